using DeepTime.Engine.Costs;
using DeepTime.Engine.Settings;

namespace DeepTime.Engine.Models.TimeIndex.Fast;

/// <summary>
/// The way in which a shared-solve trial computes its gradient and its validation loss. All give the same, up to
/// rounding.
/// </summary>
/// <param name="LowRank">Multiply by the Fourier features through their nested basis.</param>
/// <param name="Factored">Apply P as K Z_lᵀ without multiplying it out.</param>
/// <param name="Moments">Take the loss from second moments, not from windows.</param>
/// <param name="ValidationMoments">The same for validation.</param>
internal sealed record FastPaths(bool LowRank, bool Factored, bool Moments, bool ValidationMoments)
{
    /// <summary>Validation's moments may take no more than this, so that long windows fall back on scoring.</summary>
    private const double MostMomentBytes = 700e6;

    /// <summary>
    /// The same for training's. It is far higher, since with hundreds of channels the windows take eight times as long.
    /// </summary>
    private const double MostBandBytes = 1.5e9;

    /// <summary>These stay as they are when a loop gets faster, so that a trial keeps its paths and its bits.</summary>
    private static readonly Rates FrozenRates = new(130e9, 18e9, 60e9, 30e9, 4e9, CallSeconds: 4e-6);

    /// <summary>The cheapest over a typical trial, set-up included.</summary>
    /// <param name="onGpu">There, the paths that trade arithmetic for many small calls are left out.</param>
    public static FastPaths For(Workload work, bool onGpu = false)
    {
        var settings = work.Settings;
        bool canLowRank = settings.Backbone == Backbone.Fourier && !onGpu;
        bool canFactor = !RidgeRegressor.UsesWoodbury(settings.Lookback, settings.LayerSize);

        // Only a squared error is a function of the moments, and moments cannot leave a gap out of a score.
        bool bandFits = !onGpu && PathTime.BandBytes(work) <= MostBandBytes;
        bool canUseMoments = settings.Loss == Loss.Mse && (work.FullBatch || bandFits);
        bool canValidateByMoments = !work.Data.HasGaps && sizeof(double) * work.N * work.N <= MostMomentBytes;

        var candidates =
            from lowRank in Choices(canLowRank)
            from factored in Choices(canFactor)
            from moments in Choices(canUseMoments)
            from validation in Choices(canValidateByMoments)
            select new FastPaths(lowRank, factored, moments, validation);
        return candidates.MinBy(paths => new PathTime(work, paths, FrozenRates).TrialSeconds())!;
    }

    private static bool[] Choices(bool isPossible) => isPossible ? [false, true] : [false];
}
