using DeepTime.Engine.Costs;
using DeepTime.Engine.Data;
using DeepTime.Engine.Settings;

namespace DeepTime.Engine.Models.TimeIndex.Fast;

/// <summary>
/// How long a shared-solve trial takes on given paths, by which <see cref="FastPaths.For"/> chooses them. A product of
/// [a, b] and [b, c] takes 2abc operations; the other factors count passes and calls in the code, roughly.
/// </summary>
/// <remarks>
/// The paths decide a trial's rounding, so these formulas are frozen, and take nothing but shapes from elsewhere. To
/// correct an estimate, change <see cref="Machine"/> or <see cref="SharedSolveCost"/>.
/// </remarks>
internal sealed class PathTime(Workload work, FastPaths paths, Rates rates)
{
    /// <summary>Calls into libtorch in a step, or in making a forecaster, whatever the shapes.</summary>
    private const double FixedCalls = 100;

    /// <summary>The same for the low-rank layer, beside one for each of its blocks.</summary>
    private const double LowRankCalls = 30;

    private const double LowRankBlock = 64;

    /// <summary>Drawing a weight takes about as long as this many passes over it.</summary>
    private const double PassesPerDraw = 20;

    /// <summary>So does a sine or a cosine.</summary>
    private const double PassesPerSine = 8;

    /// <summary>
    /// The dimensions that the nested basis needs beyond those of its frequencies, to reach its tolerance.
    /// </summary>
    private const double ExtraRank = 14;

    /// <summary>Frequencies up to b span about 2b dimensions, and the mean |b| of a scale is about 0.8 of it.</summary>
    private const double MeanRankPerScale = 1.8;

    /// <summary>The same for the largest |b| that is drawn.</summary>
    private const double RankPerScale = 4.5;

    private readonly int _layers = work.Settings.Layers;
    private readonly double _features = work.Settings.FourierFeatures;
    private readonly IReadOnlyList<double> _scales = work.Settings.Scales;

    /// <summary>The side of the system that is solved: L in the Woodbury form, and D in the other.</summary>
    private readonly double _system = Math.Min(work.L, work.D);

    /// <summary>The width of the first layer's input.</summary>
    private double Inputs =>
        work.Settings.Backbone switch
        {
            Backbone.Fourier => _features,
            Backbone.Mlp => work.W,
            _ => 1,
        };

    private double Parameters => work.W * (Inputs + (_layers - 1) * work.W + 3 * _layers);

    /// <summary>The basis vectors that a block of frequencies needs, on average.</summary>
    private double MeanRank => _scales.Average(scale => Math.Min(work.N, MeanRankPerScale * scale + ExtraRank));

    /// <summary>The size of the whole nested basis.</summary>
    public double Rank => Math.Min(Math.Min(work.N, _features), RankPerScale * _scales.Max() + ExtraRank);

    /// <summary>The memory of <see cref="MomentBand"/>: N diagonals over the training rows.</summary>
    public static double BandBytes(Workload work) => sizeof(float) * work.N * (work.Rows(work.Windows.Train) + work.N);

    /// <summary>With its validation, and a pass over the weights to keep the best.</summary>
    public double EpochSeconds()
    {
        double validation = paths.ValidationMoments
            ? Float64(2 * work.N * work.L * _system)
            : ScoringSeconds(work.Windows.Validation);
        return work.StepsPerEpoch * StepSeconds() + ForecasterSeconds() + Elementwise(Parameters) + validation;
    }

    /// <summary>If early stopping comes soon after the warm-up and the patience have run out.</summary>
    public double TrialSeconds()
    {
        var settings = work.Settings;
        long epochs = Math.Min(settings.Epochs, settings.WarmupEpochs + 2L * settings.Patience);
        return SetUpSeconds() + epochs * EpochSeconds() + ForecasterSeconds() + ScoringSeconds(work.Windows.Test);
    }

    /// <summary>A forecast takes P whole, or its two factors in turn.</summary>
    private double ScoringSeconds(WindowSet windows)
    {
        double products = Math.Min(work.L * work.H, work.N * work.D);
        return windows.Count * work.Channels * (Products(2 * products) + Elementwise(work.L / 2 + 4 * work.H));
    }

    private double MomentsSeconds(WindowSet windows)
    {
        if (windows.Stride != 1)
            return Float64(2 * work.Channels * windows.Count * work.N * work.N);
        return Float64(work.Channels * work.N * (3.0 * windows.Count + 4 * work.N)) + Elementwise(4 * work.N * work.N);
    }

    private double SetUpSeconds()
    {
        double seconds = Elementwise(PassesPerDraw * Parameters + PassesPerSine * work.N * _features);
        if (paths.LowRank)
            seconds += Float64(3 * work.N * _features * MeanRank / 2); // Gram–Schmidt, on half of the points
        if (paths.ValidationMoments)
            seconds += MomentsSeconds(work.Windows.Validation);
        if (paths.Moments && work.FullBatch)
            seconds += MomentsSeconds(work.Windows.Train);
        else if (paths.Moments)
            seconds += BandSeconds();
        return seconds;
    }

    private double BandSeconds()
    {
        double products = 2 * work.Rows(work.Windows.Train) * work.N * work.Channels;
        return Products(products) + Elementwise(BandBytes(work));
    }

    /// <summary>A forward pass, which is a third of a step's, and then the ridge solve in float64.</summary>
    private double ForecasterSeconds()
    {
        double gramAndSolve = 2 * _system * (work.N * work.D + work.H * _system);
        double cholesky = _system * _system * _system / 3;
        return BasisSeconds() / 3 + Float64(gramAndSolve + cholesky) + Calls(FixedCalls);
    }

    private double StepSeconds()
    {
        // Clipping reads the gradient, and Adam takes about two passes.
        double adam = Elementwise(3 * Parameters);
        return BasisSeconds() + RidgeSeconds() + LossSeconds() + BlockSumSeconds() + adam + Calls(FixedCalls);
    }

    /// <summary>The network's forward and backward pass.</summary>
    private double BasisSeconds()
    {
        if (work.Settings.Backbone != Backbone.Fourier)
            return AutogradBasisSeconds();

        // The first layer takes two products, since its input needs no gradient. Each later one takes three.
        double firstLayer = paths.LowRank ? _features * MeanRank + work.N / 2 * Rank : _features * work.N;
        double products = 4 * work.W * firstLayer + 6 * (_layers - 1) * work.N * work.W * work.W;
        double activations = 2 * _layers * work.N * work.W;
        double calls = paths.LowRank ? LowRankCalls + _features / LowRankBlock : 0;
        return Products(products) + Elementwise(activations) + Calls(calls);
    }

    private double AutogradBasisSeconds()
    {
        const double PassesPerLayer = 14;
        const double CallsPerLayer = 25;
        double products = work.N * work.W * (4 * Inputs + 6 * (_layers - 1) * work.W);
        double passes = PassesPerLayer * _layers * work.N * work.W + 4 * Parameters;
        return products / rates.Float32 + Elementwise(passes) + Calls(CallsPerLayer * _layers);
    }

    private double RidgeSeconds()
    {
        double gram = 3 * work.L * work.D * _system; // half a product forward, and a whole one back
        double solves = 10 * work.H * _system * _system; // two products each way, and one for dA
        double multiplyingOut = paths.Factored ? 0 : 6 * work.H * work.L * work.D; // P, and its two gradients
        double inverse = 2 * _system * _system * _system;
        return Products(gram + solves + multiplyingOut) + Float64(inverse);
    }

    /// <summary>The products of <see cref="WindowLoss"/> or of <see cref="MomentLoss"/>.</summary>
    private double LossSeconds()
    {
        if (paths.Moments && paths.Factored)
            return Products(2 * work.L * work.D * (work.N + work.H + 2 * work.D));
        if (paths.Moments)
            return Products(2 * work.H * work.L * work.L);

        double rows = work.BatchSize * work.Channels;
        double products = paths.Factored ? rows * work.D * (4 * work.L + 6 * work.H) : 4 * rows * work.L * work.H;
        return Products(products) + Elementwise(rows * work.N);
    }

    /// <summary>A batch's moments are half an N x N block for each window, from one pass over the band.</summary>
    private double BlockSumSeconds()
    {
        if (!paths.Moments || work.FullBatch)
            return 0;
        double sums = work.BatchSize * work.N * work.N / 2;
        return sums / rates.CachedSums + Elementwise(BandBytes(work) / sizeof(float));
    }

    private double Products(double operations) => operations / rates.Products;

    private double Float64(double operations) => operations / rates.Float64;

    private double Elementwise(double elements) => elements / rates.Elementwise;

    private double Calls(double calls) => calls * rates.CallSeconds;
}
