using DeepTime.Engine;
using DeepTime.Engine.Catalogue;
using DeepTime.Engine.Data;
using DeepTime.Engine.Models;
using DeepTime.Engine.Models.Windows;
using DeepTime.Engine.Models.Windows.Layers;
using DeepTime.Engine.Numerics;
using DeepTime.Engine.Protocols.SharedClock;
using DeepTime.Engine.Settings;
using static TorchSharp.torch;

namespace DeepTime.Tests.Engine.Contracts;

/// <summary>What the engine gives a window model: its batch, its layers, its losses and its errors.</summary>
public sealed class WindowContractTests : IDisposable
{
    private static readonly TrialSettings Small = new() { Horizon = 4, Lookback = 6 };

    private readonly Lab _lab = new();

    public void Dispose() => _lab.Dispose();

    [Fact]
    public void A_batch_has_the_mask_and_the_calendar_and_no_way_to_the_horizon()
    {
        var series = GeneratedData.Seasons(100, 2);
        series.Channels[1][12] = double.NaN;
        Step(_ => batch =>
        {
            Assert.Equal([1, 1, 1, 1, 1, 0, 1, 1, 1, 1, 1, 1], Values(batch.Observed));
            Assert.Equal(12, batch.Lookback.storage<float>().Count);
            Assert.Equal([1, 10, 4], batch.Calendar.shape);
            var last = series.Time.Times[19];
            Cases.Close(
                [last.Hour / 23.0 - 0.5, ((int)last.DayOfWeek + 6) % 7 / 6.0 - 0.5, (last.Day - 1) / 30.0 - 0.5, (last.DayOfYear - 1) / 365.0 - 0.5],
                Values(batch.Calendar[0, 9]),
                1e-6
            );
        }, data: new(series.ToDataset()), starts: [10]);
    }

    [Theory]
    [InlineData(Loss.Mse, (0.25 + 9 + 4) / 3)]
    [InlineData(Loss.Mae, (0.5 + 3 + 2) / 3)]
    [InlineData(Loss.Huber, (0.125 + 2.5 + 1.5) / 3)]
    public void The_loss_is_the_mean_over_the_observed_values(Loss loss, double expected)
    {
        double[] values = [0, 0, 0, 0, 0, 0, 0.5, -3, double.NaN, 2];
        var data = new PreparedData(new([values], null, new(10, 10, 10)), new([0], [1]));
        Assert.Equal(expected, Step(_ => _ => { }, Small with { Loss = loss }, data, [0]).Loss, 1e-6);
    }

    [Fact]
    public void Normalize_gives_the_model_lookbacks_of_unit_spread_and_scales_its_forecast_back()
    {
        var data = new PreparedData(new([[1, 3, 1, 3, 1, 3, 0, 0, 0, 0], [10, 30, 10, 30, 10, 30, 0, 0, 0, 0]], null, new(10, 10, 10)), new([0, 0], [1, 1]));
        var context = new ModelContext((Small with { Normalize = true }).Resolve(data.Shape), data, _lab.Fast);
        var network = new ClockNetwork(context, _ => new Given(batch =>
        {
            Cases.Close([-1, -1, 1, 1], Values(batch.Lookback).Take(4), 1e-4);
            return full([1, 4, 2], 2f);
        }));
        Cases.Close([4, 4, 4, 4, 40, 40, 40, 40], Lab.Predict(context, network, 0), 1e-4);
    }

    [Theory]
    [InlineData(Padding.Zeros, new[] { 210.0, 321, 432, 43 })]
    [InlineData(Padding.Circular, new[] { 214.0, 321, 432, 143 })]
    [InlineData(Padding.Causal, new[] { 100.0, 210, 321, 432 })]
    public void A_convolution_reads_the_steps_that_its_padding_says(Padding padding, double[] expected) =>
        Step(builder =>
        {
            var layer = builder.Convolution("c", 1, 1, 3, padding, bias: false);
            return batch =>
            {
                batch.Weights["c.weight"] = tensor(new[] { 1f, 10, 100 }).view(1, 1, 3);
                Assert.Equal(expected, Values(layer.Forward(arange(1f, 5f).view(1, 4, 1))));
            };
        });

    /// <summary>Freed memory is full of NaN here, and these channels fill no whole block of a vector kernel.</summary>
    [Fact]
    public void A_convolution_reads_no_memory_that_it_has_not_written() =>
        Step(builder =>
        {
            var layer = builder.Convolution("c", 36, 1, 3, Padding.Circular, bias: false);
            return _ =>
            {
                for (int round = 0; round < 20; round++)
                {
                    var input = ones(32, 7, 36);
                    Enumerable.Range(4, 14).Select(power => full([1L << power], float.NaN)).ToList().ForEach(junk => junk.Dispose());
                    Assert.DoesNotContain(Values(layer.Forward(input)), double.IsNaN);
                }
            };
        });

    [Fact]
    public void The_norms_match_libtorchs_and_running_statistics_serve_after_training()
    {
        var input = Lab.Random(12, 5, 1).AsTensor().view(3, 4, 5) * 3 + 1;
        Tensor mean = zeros(5);
        Tensor variance = ones(5);
        int calls = 0;
        var (network, _) = Step(builder =>
        {
            var (batchNorm, layerNorm) = (builder.BatchNorm("b", 5), builder.LayerNorm("l", 5));
            return batch =>
            {
                var expected = nn.functional.batch_norm(input.view(12, 5), mean, variance, training: batch.IsTraining);
                Cases.Close(Values(expected), Values(batchNorm.Forward(input)), 1e-5);
                Cases.Close(Values(nn.functional.layer_norm(input, [5])), Values(layerNorm.Forward(input)), 1e-5);
                calls++;
            };
        });
        network.Predict(_lab.Fast.Zeros(2, 6), [0], _lab.Fast.Zeros(2, 4));
        Assert.Equal(2, calls);
        Cases.Close(Values(variance), Lab.Values(network.Parameters.Within(network.Parameters.Values, "b.running_var")), 1e-6);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void Attention_matches_libtorchs(bool causal) =>
        Step(builder =>
        {
            var layer = builder.Attention("a", 8, heads: 2);
            return batch =>
            {
                var input = Lab.Random(15, 8, 1).AsTensor().view(3, 5, 8);
                var source = Lab.Random(15, 8, 2).AsTensor().view(3, 5, 8);
                var mixed = nn.functional.scaled_dot_product_attention(Heads("query", input), Heads("key", source), Heads("value", source), is_casual: causal);
                Cases.Close(Values(Map("out", mixed.transpose(1, 2).flatten(2))), Values(layer.Forward(input, source, causal)), 1e-5);

                Tensor Map(string name, Tensor x) => x.matmul(batch.Weights[$"a.{name}.weight"]) + batch.Weights[$"a.{name}.bias"];

                Tensor Heads(string name, Tensor x) => Map(name, x).view(3, 5, 2, 4).transpose(1, 2);
            };
        });

    [Fact]
    public void Draws_follow_the_step_differ_from_call_to_call_and_dropout_rests_after_training()
    {
        var (first, again, other) = (DrawsOf(key: 1), DrawsOf(key: 1), DrawsOf(key: 2));
        Assert.Equal(first, again);
        Assert.NotEqual(first[0], first[1]);
        Assert.All([0, 2, 3], index => Assert.NotEqual(first[index], other[index]));
        Assert.InRange(first[0].Count(value => value == 0), 2300, 2700);
        Assert.InRange(first[2].Average(), 0.49, 0.51);
        Assert.InRange(first[3].Average(value => value * value), 0.95, 1.05);
        Assert.All(first[4], value => Assert.Equal(1, value));

        List<double[]> DrawsOf(ulong key)
        {
            List<double[]> draws = [];
            var (network, _) = Step(builder =>
            {
                var dropout = builder.Dropout(0.25);
                return batch => draws.AddRange(
                    new[] { dropout.Forward(ones(9999)), dropout.Forward(ones(9999)), batch.Uniform(9999), batch.Normal(9999) }.Select(Values)
                );
            }, key: key);
            network.Predict(_lab.Fast.Zeros(2, 6), [0], _lab.Fast.Zeros(2, 4));
            return draws;
        }
    }

    [Fact]
    public void Mistakes_in_a_model_are_named()
    {
        var context = new ModelContext(Small, Lab.Seasons(), _lab.Fast);
        var misshapen = new ClockNetwork(context, _ => new Given(batch => batch.Lookback));
        Assert.Contains("[1, 6, 2]. They must be [windows, horizon, channels], here [1, 4, 2]", Assert.Throws<InputException>(() => Lab.Predict(context, misshapen, 0)).Message);
        Assert.Contains("'zero' is taken", Assert.Throws<ArgumentException>(() => Step(builder => Declare(builder, "zero"))).Message);
        Assert.Contains("in the model's constructor", Assert.Throws<InvalidOperationException>(() => Step(builder => _ => Declare(builder, "late"))).Message);

        static Action<WindowBatch> Declare(ModelBuilder builder, string name)
        {
            builder.Parameter(name, [1], Initial.Normal(1));
            return _ => { };
        }
    }

    private static double[] Values(Tensor tensor) => [.. tensor.Floats().ToArray().Select(value => (double)value)];

    /// <summary>Takes a training step with a model that forecasts 0, and lets the test look on from within it.</summary>
    private (ClockNetwork Network, double Loss) Step(
        Func<ModelBuilder, Action<WindowBatch>> declare,
        TrialSettings settings = null,
        PreparedData data = null,
        int[] starts = null,
        ulong key = 0
    )
    {
        var network = new ClockNetwork(new(settings ?? Small, data ?? Lab.Seasons(), _lab.Fast), builder =>
        {
            var zero = builder.Parameter("zero", [1], Initial.Constant(0));
            var look = declare(builder);
            return new Given(batch =>
            {
                look(batch);
                return zero.Value.expand(batch.Lookback.shape[0], 4, batch.Lookback.shape[2]);
            });
        });
        return (network, network.ComputeGradient(new(starts ?? [0], new(key, 0))));
    }

    private sealed class Given(Func<WindowBatch, Tensor> forward) : WindowModel
    {
        public override Tensor Forward(WindowBatch batch) => forward(batch);
    }
}
