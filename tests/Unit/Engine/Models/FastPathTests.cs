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
    private const double LossTolerance = 1e-3;
    private const double GradientTolerance = 5e-3;

    private static readonly bool[] Both = [false, true];

    /// <summary>
    /// Lookbacks on both sides of the width, odd and even windows, and widths that do and do not fill the SIMD lanes.
    /// </summary>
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
    public void Every_path_agrees_on_a_trend_with_a_large_offset() =>
        Shapes.Each(15, settings => CheckAllPaths(settings, Trending()));

    [Theory]
    [InlineData(Loss.Mse)]
    [InlineData(Loss.Mae)]
    [InlineData(Loss.Huber)]
    public void Every_path_agrees_with_each_loss_and_normalised_windows(Loss loss) =>
        Shapes.Each(8, shape =>
        {
            var settings = shape with { Loss = loss, Normalize = true, Center = Centering.Last };
            CheckAllPaths(settings, Lab.Seasons(220, 3));
        });

    [Fact]
    public void Every_path_agrees_when_a_batch_takes_several_chunks() => CheckAllPaths(Lab.Tiny, Lab.Seasons(220, 150));

    [Fact]
    public void The_papers_network_passes_the_device_check() =>
        Assert.InRange(DeviceCheck.GradientDifference("cpu"), 1e-9, GradientTolerance);

    [Fact]
    public void Forecasts_and_validation_loss_from_moments_equal_the_plain_forms() =>
        Shapes
            .Select(Gen.Int[1, 3])
            .Each(25, test =>
            {
                var (settings, stride) = test;
                using var lab = new Lab();
                var context = new ModelContext(settings with { EvalStride = stride }, Trending(400), lab.Fast);
                var windows = context.Windows.Validation;
                var model = new SharedSolveModel(context, new(true, false, false, ValidationMoments: true));
                model.PrepareTraining();
                var perWindow = DeepTimeKind.PerWindow(context);

                var plain = Scorer.Score(context, perWindow, windows, ErrorTotals.None(2), _ => { });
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
        var settings = new TrialSettings { Horizon = 1, Lookback = length - 1 };
        var features = new FourierFeatures(new(settings, Lab.Seasons(), lab.Fast));
        Matrix weight = Lab.Random(4096, 16, 1);
        Matrix dense = lab.Fast.Zeros(length, 16);
        Matrix lowRank = lab.Fast.Zeros(length, 16);
        new DenseFourierLayer(lab.Fast, features, length).Forward(weight, dense);

        foreach (var kernels in new TensorKernels[] { new CpuKernels<WideFloats>(), new CpuKernels<NativeFloats>() })
        {
            new LowRankFourierLayer(kernels, features.TimeFrequencies, length, 16).Forward(weight, lowRank);

            Cases.Close(Lab.Values(dense), Lab.Values(lowRank), 4e-6);
        }
    }

    private static PreparedData Trending(int rows = 220)
    {
        var series = GeneratedData.Seasons(rows, 2);
        double[][] channels = [.. series.Channels.Select(WithTrend)];
        return new(new Dataset(channels, null, Split.ByShare(rows)));

        static double[] WithTrend(double[] values) => [.. values.Select((value, row) => 1e9 + 2.0 * row + value)];
    }

    private static void CheckAllPaths(TrialSettings settings, PreparedData data)
    {
        using var lab = new Lab();
        var context = new ModelContext(settings, data, lab.Plain);
        var train = context.Windows.Train;
        var nineStarts = Enumerable.Range(0, 9).Select(index => train[(train.Count - 1) * (8 - index) / 8]);
        int[] starts = settings.BatchSize == TrialSettings.AllWindows ? null : [.. nineStarts];
        var batch = new Batch(starts, new((ulong)settings.Seed << 30, settings.Dropout));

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
        var forms =
            from kernels in new[] { lab.Fast, narrow, lab.Plain }
            from lowRank in Both
            from factored in Both
            from moments in Both
            where !moments || settings.Loss == Loss.Mse
            select (kernels, new FastPaths(lowRank, factored, moments, false));
        foreach (var (kernels, paths) in forms)
        {
            var model = new SharedSolveModel(context with { Kernels = kernels }, paths);

            var actual = Lab.Gradient(model, batch);

            Cases.Close([expected.Loss], [actual.Loss], LossTolerance, $"losses of {paths} on {kernels}");
            Cases.Close(expected.Gradient, actual.Gradient, GradientTolerance, $"gradients of {paths} on {kernels}");
        }
    }
}
