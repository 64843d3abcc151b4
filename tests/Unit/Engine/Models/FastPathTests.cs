using CsCheck;
using DeepTime.Engine.Catalogue;
using DeepTime.Engine.Data;
using DeepTime.Engine.Models;
using DeepTime.Engine.Models.TimeIndex;
using DeepTime.Engine.Models.TimeIndex.Fast;
using DeepTime.Engine.Models.Windows;
using DeepTime.Engine.Numerics;
using DeepTime.Engine.Numerics.Simd;
using DeepTime.Engine.Protocols.SharedClock;
using DeepTime.Engine.Settings;
using DeepTime.Engine.Training;

namespace DeepTime.Tests.Engine.Models;

/// <summary>Every fast path against the plain per-window form. docs/performance.md states these tolerances.</summary>
public class FastPathTests
{
    private const double LossTolerance = 1e-3,
        GradientTolerance = 5e-3;

    private static readonly bool[] Both = [false, true];

    /// <summary>Lookbacks on both sides of the width, odd and even windows, and widths that do and do not fill the SIMD lanes.</summary>
    private static readonly Gen<TrialSettings> Shapes =
        from horizon in Gen.Int[1, 30]
        from lookback in Gen.Int[2, 70]
        from width in Gen.OneOf(12, 16, 32, 48)
        from layers in Gen.Int[1, 3]
        from features in Gen.OneOf(16, 144, 400)
        from backbone in Gen.OneOf(Backbone.Fourier, Backbone.Fourier, Backbone.Fourier, Backbone.Mlp, Backbone.Siren)
        from center in Gen.Enum<Centering>()
        from batch in Gen.OneOf(TrialSettings.AllWindows, 9, 9)
        from dropout in Gen.OneOf(0, 0.1)
        from seed in Gen.Int[0, 1000]
        select new TrialSettings
        {
            Horizon = horizon,
            Lookback = lookback,
            LayerSize = width,
            Layers = layers,
            FourierFeatures = features,
            Backbone = backbone,
            Center = center,
            BatchSize = batch,
            Dropout = dropout,
            Seed = seed,
        };

    [Fact]
    public void Every_path_gives_the_plain_forms_loss_and_gradient() =>
        Shapes.Select(Gen.Int[1, 9]).Each(40, test => CheckAllPaths(test.Item1, Lab.Seasons(220, test.Item2)));

    [Fact]
    public void So_they_do_on_a_trend_with_a_large_offset() => Shapes.Each(15, settings => CheckAllPaths(settings, Trending()));

    [Theory]
    [InlineData(Loss.Mse)]
    [InlineData(Loss.Mae)]
    [InlineData(Loss.Huber)]
    public void So_they_do_with_each_loss_and_normalised_windows(Loss loss) =>
        Shapes.Each(8, settings => CheckAllPaths(settings with { Loss = loss, Normalize = true, Center = Centering.Last }, Lab.Seasons(220, 3)));

    [Fact]
    public void Only_the_squared_error_is_taken_from_moments() =>
        Assert.False(FastPaths.For(ClockProtocol.WorkOf(Benchmark.Named("Traffic").Shape, new() { Horizon = 96, Lookback = 864, Loss = Loss.Mae })).Moments);

    [Fact]
    public void So_they_do_when_a_batch_takes_several_chunks() => CheckAllPaths(Lab.Tiny, Lab.Seasons(220, 150));

    [Fact]
    public void The_papers_network_passes_the_device_check() =>
        Assert.InRange(DeviceCheck.GradientDifference("cpu"), 1e-9, GradientTolerance);

    [Fact]
    public void Forecasts_and_validation_loss_from_moments_equal_the_plain_forms() =>
        Shapes
            .Select(Gen.Int[1, 3])
            .Each(25, test =>
            {
                using var lab = new Lab();
                var context = new ModelContext(test.Item1 with { EvalStride = test.Item2 }, Trending(400), lab.Fast);
                var windows = context.Windows.Validation;
                var model = new SharedSolveModel(context, new(true, false, false, ValidationMoments: true));
                model.PrepareTraining();

                var plain = Scorer.Score(context, DeepTimeKind.PerWindow(context), windows, ErrorTotals.None(2), _ => { });
                var fast = Scorer.Score(context, model.CreateForecaster(), windows, ErrorTotals.None(2), _ => { });
                Cases.Close([plain.Mse, plain.Mae], [fast.Mse, fast.Mae], 5 * LossTolerance, "scores");
                Cases.Close([fast.Mse], [model.QuickValidationMse().Value], LossTolerance, "validation losses");
            });

    [Theory]
    [InlineData(239)]
    [InlineData(1200)]
    public void The_low_rank_features_are_within_a_few_millionths_of_the_true_ones(int length)
    {
        using var lab = new Lab();
        var features = new FourierFeatures(new(new() { Horizon = 1, Lookback = length - 1 }, Lab.Seasons(), lab.Fast));
        Matrix weight = Lab.Random(4096, 16, 1),
            dense = lab.Fast.Zeros(length, 16),
            lowRank = lab.Fast.Zeros(length, 16);
        new DenseFourierLayer(lab.Fast, features, length).Forward(weight, dense);
        foreach (var kernels in new TensorKernels[] { new CpuKernels<WideFloats>(), new CpuKernels<NativeFloats>() })
        {
            new LowRankFourierLayer(kernels, features.TimeFrequencies, length, 16).Forward(weight, lowRank);
            Cases.Close(Lab.Values(dense), Lab.Values(lowRank), 4e-6);
        }
    }

    [Theory]
    [InlineData("ILI", 24, 216, false, false)]
    [InlineData("ETTm2", 96, 672, false, false)]
    [InlineData("ETTm2", 720, 2160, true, false)]
    [InlineData("Traffic", 96, 864, false, true)]
    [InlineData("Traffic", 720, 6480, true, true)]
    public void The_cost_model_picks_paths_by_shape(string data, int horizon, int lookback, bool factored, bool moments)
    {
        var paths = FastPaths.For(ClockProtocol.WorkOf(Benchmark.Named(data).Shape, new() { Horizon = horizon, Lookback = lookback }));
        Assert.Equal((true, factored, moments), (paths.LowRank, paths.Factored, paths.Moments));
    }

    [Fact]
    public void A_trial_of_one_step_skips_the_low_rank_set_up() =>
        Assert.False(
            FastPaths
                .For(
                    ClockProtocol.WorkOf(
                        Benchmark.Named("ILI").Shape,
                        new()
                        {
                            Horizon = 24,
                            Lookback = 216,
                            Epochs = 1,
                            Scales = [1000],
                        }
                    )
                )
                .LowRank
        );

    private static PreparedData Trending(int rows = 220) =>
        new(
            new Dataset(
                [
                    .. GeneratedData
                        .Seasons(rows, 2)
                        .Channels.Select(values => values.Select((value, row) => 1e9 + 2.0 * row + value).ToArray()),
                ],
                null,
                Split.ByShare(rows)
            )
        );

    private static void CheckAllPaths(TrialSettings settings, PreparedData data)
    {
        using var lab = new Lab();
        var context = new ModelContext(settings, data, lab.Plain);
        var train = context.Windows.Train;
        var batch = new Batch(
            settings.BatchSize == TrialSettings.AllWindows
                ? null
                : [.. Enumerable.Range(0, 9).Select(index => train[(train.Count - 1) * (8 - index) / 8])],
            new((ulong)settings.Seed << 30, settings.Dropout)
        );
        var expected = Lab.Gradient(DeepTimeKind.PerWindow(context), batch);
        if (settings is { Backbone: Backbone.Fourier, Loss: Loss.Mse, Normalize: false })
        {
            var paper = Lab.Gradient(new ClockNetwork(context, builder => new DeepTimeModel(builder)), batch);
            Cases.Close([paper.Loss], [expected.Loss], LossTolerance, "losses of a solve for each window");
            Cases.Close(paper.Gradient, expected.Gradient, GradientTolerance, "gradients of a solve for each window");
            expected = paper;
        }

        // The tensor kernels are those that a GPU runs. Narrow vectors have a low-rank form of their own.
        using var narrow = new CpuKernels<NativeFloats>();
        foreach (
            var (kernels, paths) in from kernels in new[] { lab.Fast, narrow, lab.Plain }
                                    from a in Both
                                    from b in Both
                                    from c in Both
                                    where !c || settings.Loss == Loss.Mse
                                    select (kernels, new FastPaths(a, b, c, false))
        )
        {
            var actual = Lab.Gradient(new SharedSolveModel(context with { Kernels = kernels }, paths), batch);
            Cases.Close([expected.Loss], [actual.Loss], LossTolerance, $"losses of {paths} on {kernels}");
            Cases.Close(expected.Gradient, actual.Gradient, GradientTolerance, $"gradients of {paths} on {kernels}");
        }
    }
}
