using DeepTime.Engine.Costs;
using DeepTime.Engine.Models.Windows;
using DeepTime.Engine.Settings;

namespace DeepTime.Engine.Models.TimeIndex.Fast;

/// <summary>
/// The time and memory of a shared-solve trial on given paths. A product of [a, b] and [b, c] takes 2abc operations;
/// the other factors count passes and calls in the code, roughly. The estimates choose the paths, and so decide a
/// trial's rounding: changing one may change the last bits of results.
/// </summary>
internal sealed class SharedSolveCost(Workload work, FastPaths paths, KernelRates rates)
{
    /// <summary>Calls into libtorch in a step, or in making a forecaster, whatever the shapes.</summary>
    private const double FixedCalls = 100;

    /// <summary>The same for the low-rank layer, beside one for each of its blocks.</summary>
    private const double LowRankCalls = 30;

    /// <summary>Drawing a weight takes about as long as this many passes over it.</summary>
    private const double PassesPerDraw = 20;

    /// <summary>So does a sine or a cosine.</summary>
    private const double PassesPerSine = 8;

    /// <summary>
    /// The weights, their gradient, Adam's two moments, the best weights, and the model's file with its copy. The last
    /// is to spare, for what the allocators keep.
    /// </summary>
    private const double CopiesOfWeights = 8;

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
    private readonly double _parameters = NetworkCost.Parameters(work);

    /// <summary>The side of the system that is solved: L in the Woodbury form, and D in the other.</summary>
    private readonly double _system = Math.Min(work.L, work.D);

    /// <summary>The basis vectors that a block of frequencies needs, on average.</summary>
    private double MeanRank => _scales.Average(scale => Math.Min(work.N, MeanRankPerScale * scale + ExtraRank));

    /// <summary>The size of the whole nested basis.</summary>
    private double Rank => Math.Min(Math.Min(work.N, _features), RankPerScale * _scales.Max() + ExtraRank);

    /// <summary>The memory of <see cref="MomentBand"/>: N diagonals over the training rows.</summary>
    public static double BandBytes(Workload work) => sizeof(float) * work.N * (work.Rows(work.Windows.Train) + work.N);

    public Cost Estimate()
    {
        // A forecast takes P whole, or its two factors in turn.
        double productsPerForecast = Math.Min(work.L * work.H, work.N * work.D);
        double validation = paths.ValidationMoments
            ? Machine.Float64(2 * work.N * work.L * _system)
            : work.ApplySeconds(work.Windows.Validation, productsPerForecast, rates);
        double keepingTheBest = Machine.Elementwise(_parameters);
        double epoch = work.StepsPerEpoch * StepSeconds() + ForecasterSeconds() + keepingTheBest + validation;

        double test = work.ApplySeconds(work.Windows.Test, productsPerForecast, rates);
        double seconds = SetUpSeconds() + work.TypicalEpochs * epoch + ForecasterSeconds() + test;
        long held = WindowCosts.HeldBytes(_parameters) + (long)(sizeof(float) * ActivationFloats());
        return new(epoch, seconds, work.BaseBytes + (long)Bytes()) { HeldBytes = held };
    }

    private double SetUpSeconds()
    {
        double seconds = Machine.Elementwise(PassesPerDraw * _parameters + PassesPerSine * work.N * _features);
        if (paths.LowRank)
            seconds += Machine.Float64(3 * work.N * _features * MeanRank / 2); // Gram–Schmidt, on half of the points
        if (paths.ValidationMoments)
            seconds += work.MomentsSeconds(work.Windows.Validation);
        if (paths.Moments && work.FullBatch)
            seconds += work.MomentsSeconds(work.Windows.Train);
        else if (paths.Moments)
            seconds += BandSeconds();
        return seconds;
    }

    private double BandSeconds()
    {
        double products = 2 * work.Rows(work.Windows.Train) * work.N * work.Channels;
        return rates.Products(products) + Machine.Elementwise(BandBytes(work));
    }

    /// <summary>
    /// Each layer keeps four [N, W] arrays. The ridge and the float64 forecaster take some sixteen, and six of P's
    /// size.
    /// </summary>
    private double ActivationFloats() => work.N * work.W * (4 * _layers + 16) + 6 * work.L * work.H;

    private double Bytes()
    {
        double bytes = sizeof(float) * (CopiesOfWeights * _parameters + ActivationFloats());

        // The dense features pass through float64 on their way to float32, which takes five times their final size.
        bytes += paths.LowRank ? sizeof(double) * work.N * Rank : 5 * sizeof(float) * work.N * _features;
        if (paths.ValidationMoments)
            bytes += sizeof(double) * work.N * work.N + work.MomentsBytes(work.Windows.Validation);
        if (paths.Moments && work.FullBatch)
            bytes += (sizeof(double) + sizeof(float)) * work.N * work.N + work.MomentsBytes(work.Windows.Train);
        else if (paths.Moments)
            bytes += BandBytes(work);
        return bytes;
    }

    /// <summary>A forward pass, which is a third of a step's, and then the ridge solve in float64.</summary>
    private double ForecasterSeconds()
    {
        double gramAndSolve = 2 * _system * (work.N * work.D + work.H * _system);
        double cholesky = _system * _system * _system / 3;
        return BasisSeconds() / 3 + Machine.Float64(gramAndSolve + cholesky) + Machine.Calls(FixedCalls);
    }

    private double StepSeconds()
    {
        // Clipping reads the gradient, and Adam takes about two passes.
        double adam = Machine.Elementwise(3 * _parameters);
        return BasisSeconds() + RidgeSeconds() + LossSeconds() + BlockSumSeconds() + adam + Machine.Calls(FixedCalls);
    }

    /// <summary>The network's forward and backward pass.</summary>
    private double BasisSeconds()
    {
        if (work.Settings.Backbone != Backbone.Fourier)
            return NetworkCost.PassSeconds(work, work.N);

        // The first layer takes two products, since its input needs no gradient. Each later one takes three.
        double firstLayer = paths.LowRank ? _features * MeanRank + work.N / 2 * Rank : _features * work.N;
        double products = 4 * work.W * firstLayer + 6 * (_layers - 1) * work.N * work.W * work.W;
        double activations = 2 * _layers * work.N * work.W;
        double calls = paths.LowRank ? LowRankCalls + _features / LowRankFourierLayer.BlockSize : 0;
        return rates.Products(products) + Machine.Elementwise(activations) + Machine.Calls(calls);
    }

    private double RidgeSeconds()
    {
        double gram = 3 * work.L * work.D * _system; // half a product forward, and a whole one back
        double solves = 10 * work.H * _system * _system; // two products each way, and one for dA
        double multiplyingOut = paths.Factored ? 0 : 6 * work.H * work.L * work.D; // P, and its two gradients
        double inverse = 2 * _system * _system * _system;
        return rates.Products(gram + solves + multiplyingOut) + Machine.Float64(inverse);
    }

    /// <summary>The products of <see cref="WindowLoss"/> or of <see cref="MomentLoss"/>.</summary>
    private double LossSeconds()
    {
        if (paths.Moments && paths.Factored)
            return rates.Products(2 * work.L * work.D * (work.N + work.H + 2 * work.D));
        if (paths.Moments)
            return rates.Products(2 * work.H * work.L * work.L);

        double rows = work.BatchSize * work.Channels;
        double products = paths.Factored ? rows * work.D * (4 * work.L + 6 * work.H) : 4 * rows * work.L * work.H;
        return rates.Products(products) + Machine.Elementwise(rows * work.N);
    }

    /// <summary>A batch's moments are half an N x N block for each window, from one pass over the band.</summary>
    private double BlockSumSeconds()
    {
        if (!paths.Moments || work.FullBatch)
            return 0;
        return rates.CachedSums(work.BatchSize * work.N * work.N / 2)
            + Machine.Elementwise(BandBytes(work) / sizeof(float));
    }
}
