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
    // Places in the list that DrawsOf returns.
    private const int FirstDropout = 0;
    private const int SecondDropout = 1;
    private const int UniformDraw = 2;
    private const int NormalDraw = 3;
    private const int DropoutAfterTraining = 4;

    private static readonly TrialSettings Small = new() { Horizon = 4, Lookback = 6 };

    private readonly Lab _lab = new();

    public void Dispose() => _lab.Dispose();

    [Fact]
    public void A_batch_has_the_mask_and_the_calendar_and_no_way_to_the_horizon()
    {
        var series = GeneratedData.Seasons(100, 2);
        series.Channels[1][12] = double.NaN;
        var last = series.Time.Times[19];
        double[] lastCalendar =
        [
            last.Hour / 23.0 - 0.5,
            ((int)last.DayOfWeek + 6) % 7 / 6.0 - 0.5,
            (last.Day - 1) / 30.0 - 0.5,
            (last.DayOfYear - 1) / 365.0 - 0.5,
        ];

        Step(_ => Check, data: new(series.ToDataset()), starts: [10]);

        void Check(WindowBatch batch)
        {
            Assert.Equal([1, 1, 1, 1, 1, 0, 1, 1, 1, 1, 1, 1], Values(batch.Observed));
            Assert.Equal(12, batch.Lookback.storage<float>().Count);
            Assert.Equal([1, 10, 4], batch.Calendar.shape);
            Cases.Close(lastCalendar, Values(batch.Calendar[0, 9]), 1e-6);
        }
    }

    [Theory]
    [InlineData(Loss.Mse, (0.25 + 9 + 4) / 3)]
    [InlineData(Loss.Mae, (0.5 + 3 + 2) / 3)]
    [InlineData(Loss.Huber, (0.125 + 2.5 + 1.5) / 3)]
    public void The_loss_is_the_mean_over_the_observed_values(Loss loss, double expected)
    {
        double[] values = [0, 0, 0, 0, 0, 0, 0.5, -3, double.NaN, 2];
        var data = new PreparedData(new([values], null, new(10, 10, 10)), new([0], [1]));

        var step = Step(_ => _ => { }, Small with { Loss = loss }, data, [0]);

        Assert.Equal(expected, step.Loss, 1e-6);
    }

    [Fact]
    public void Normalize_gives_the_model_lookbacks_of_unit_spread_and_scales_its_forecast_back()
    {
        double[][] channels = [[1, 3, 1, 3, 1, 3, 0, 0, 0, 0], [10, 30, 10, 30, 10, 30, 0, 0, 0, 0]];
        var data = new PreparedData(new(channels, null, new(10, 10, 10)), new([0, 0], [1, 1]));
        var settings = (Small with { Normalize = true }).Resolve(data.Shape);
        var context = new ModelContext(settings, data, _lab.Fast);
        var network = new ClockNetwork(context, _ => new Given(batch =>
        {
            Cases.Close([-1, -1, 1, 1], Values(batch.Lookback).Take(4), 1e-4);
            return full([1, 4, 2], 2f);
        }));

        double[] forecast = Lab.Predict(context, network, 0);

        Cases.Close([4, 4, 4, 4, 40, 40, 40, 40], forecast, 1e-4);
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
                var input = arange(1f, 5f).view(1, 4, 1);

                var output = layer.Forward(input);

                Assert.Equal(expected, Values(output));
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
                    FillFreedMemoryWithNaN();

                    var output = layer.Forward(input);

                    Assert.DoesNotContain(Values(output), double.IsNaN);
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
            var batchNorm = builder.BatchNorm("b", 5);
            var layerNorm = builder.LayerNorm("l", 5);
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
        var runningVariance = network.Parameters.Within(network.Parameters.Values, "b.running_var");
        Cases.Close(Values(variance), Lab.Values(runningVariance), 1e-6);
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
                var query = Heads("query", input);
                var key = Heads("key", source);
                var value = Heads("value", source);
                var mixed = nn.functional.scaled_dot_product_attention(query, key, value, is_casual: causal);
                var expected = Map("out", mixed.transpose(1, 2).flatten(2));

                var actual = layer.Forward(input, source, causal);

                Cases.Close(Values(expected), Values(actual), 1e-5);

                Tensor Map(string name, Tensor x) =>
                    x.matmul(batch.Weights[$"a.{name}.weight"]) + batch.Weights[$"a.{name}.bias"];

                Tensor Heads(string name, Tensor x) => Map(name, x).view(3, 5, 2, 4).transpose(1, 2);
            };
        });

    [Fact]
    public void Draws_follow_the_step()
    {
        var first = DrawsOf(key: 1);
        var again = DrawsOf(key: 1);
        var other = DrawsOf(key: 2);

        Assert.Equal(first, again);
        Assert.All([FirstDropout, UniformDraw, NormalDraw], index => Assert.NotEqual(first[index], other[index]));
    }

    [Fact]
    public void Draws_differ_from_call_to_call()
    {
        var draws = DrawsOf(key: 1);

        Assert.NotEqual(draws[FirstDropout], draws[SecondDropout]);
    }

    [Fact]
    public void Draws_have_their_distributions()
    {
        var draws = DrawsOf(key: 1);

        Assert.InRange(draws[FirstDropout].Count(value => value == 0), 2300, 2700);
        Assert.InRange(draws[UniformDraw].Average(), 0.49, 0.51);
        Assert.InRange(draws[NormalDraw].Average(value => value * value), 0.95, 1.05);
    }

    [Fact]
    public void Dropout_rests_after_training()
    {
        var draws = DrawsOf(key: 1);

        Assert.All(draws[DropoutAfterTraining], value => Assert.Equal(1, value));
    }

    [Fact]
    public void A_forecast_of_the_wrong_shape_is_refused_with_both_shapes()
    {
        var context = new ModelContext(Small, Lab.Seasons(), _lab.Fast);
        var misshapen = new ClockNetwork(context, _ => new Given(batch => batch.Lookback));

        var refusal = Assert.Throws<InputException>(() => Lab.Predict(context, misshapen, 0));

        Assert.Contains("[1, 6, 2]. They must be [windows, horizon, channels], here [1, 4, 2]", refusal.Message);
    }

    [Fact]
    public void A_second_parameter_of_one_name_is_refused()
    {
        var refusal = Assert.Throws<ArgumentException>(() => Step(builder => Declare(builder, "zero")));

        Assert.Contains("'zero' is taken", refusal.Message);
    }

    [Fact]
    public void A_parameter_that_is_declared_during_a_step_is_refused()
    {
        var refusal = Assert.Throws<InvalidOperationException>(() => Step(builder => _ => Declare(builder, "late")));

        Assert.Contains("in the model's constructor", refusal.Message);
    }

    private static Action<WindowBatch> Declare(ModelBuilder builder, string name)
    {
        builder.Parameter(name, [1], Initial.Normal(1));
        return _ => { };
    }

    private static void FillFreedMemoryWithNaN()
    {
        var blocks = Enumerable.Range(4, 14).Select(power => full([1L << power], float.NaN)).ToList();
        blocks.ForEach(block => block.Dispose());
    }

    private static double[] Values(Tensor tensor) => [.. tensor.Floats().ToArray().Select(value => (double)value)];

    /// <summary>Four draws of a training step, and then the same four of a forecast.</summary>
    private List<double[]> DrawsOf(ulong key)
    {
        List<double[]> draws = [];
        var (network, _) = Step(builder =>
        {
            var dropout = builder.Dropout(0.25);
            return batch =>
            {
                draws.Add(Values(dropout.Forward(ones(9999))));
                draws.Add(Values(dropout.Forward(ones(9999))));
                draws.Add(Values(batch.Uniform(9999)));
                draws.Add(Values(batch.Normal(9999)));
            };
        }, key: key);
        network.Predict(_lab.Fast.Zeros(2, 6), [0], _lab.Fast.Zeros(2, 4));
        return draws;
    }

    /// <summary>Takes a training step with a model that forecasts 0, and lets the test look on from within.</summary>
    private (ClockNetwork Network, double Loss) Step(
        Func<ModelBuilder, Action<WindowBatch>> declare,
        TrialSettings settings = null,
        PreparedData data = null,
        int[] starts = null,
        ulong key = 0
    )
    {
        var context = new ModelContext(settings ?? Small, data ?? Lab.Seasons(), _lab.Fast);
        var network = new ClockNetwork(context, builder =>
        {
            var zero = builder.Parameter("zero", [1], Initial.Constant(0));
            var look = declare(builder);
            return new Given(batch =>
            {
                look(batch);
                return zero.Value.expand(batch.Lookback.shape[0], 4, batch.Lookback.shape[2]);
            });
        });
        double loss = network.ComputeGradient(new(starts ?? [0], new(key, 0)));
        return (network, loss);
    }

    private sealed class Given(Func<WindowBatch, Tensor> forward) : WindowModel
    {
        public override Tensor Forward(WindowBatch batch) => forward(batch);
    }
}
