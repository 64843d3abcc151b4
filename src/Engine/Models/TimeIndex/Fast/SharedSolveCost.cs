using DeepTime.Engine.Costs;

namespace DeepTime.Engine.Models.TimeIndex.Fast;

/// <summary>The time and memory of a shared-solve trial, on the paths that it takes on a CPU.</summary>
internal static class SharedSolveCost
{
    /// <summary>
    /// The weights, their gradient, Adam's two moments, the best weights, and the model's file with its copy. The last
    /// is to spare, for what the allocators keep.
    /// </summary>
    private const double CopiesOfWeights = 8;

    public static Cost Estimate(Workload work)
    {
        var paths = FastPaths.For(work);
        var time = new PathTime(work, paths, Machine.Rates);
        double parameters = NetworkCost.Parameters(work);

        // Each layer keeps four [N, W] arrays. The ridge and the float64 forecaster take sixteen, and six of P's size.
        double activations = work.N * work.W * (4 * work.Settings.Layers + 16) + 6 * work.L * work.H;
        double bytes = sizeof(float) * (CopiesOfWeights * parameters + activations) + BytesOf(paths, work, time.Rank);
        long held = WindowCosts.HeldBytes(parameters) + (long)(sizeof(float) * activations);
        return new(time.EpochSeconds(), time.TrialSeconds(), work.BaseBytes + (long)bytes) { HeldBytes = held };
    }

    private static double BytesOf(FastPaths paths, Workload work, double rank)
    {
        // The dense features pass through float64 on their way to float32, which takes five times their final size.
        double features = work.Settings.FourierFeatures;
        double bytes = paths.LowRank ? sizeof(double) * work.N * rank : 5 * sizeof(float) * work.N * features;
        if (paths.ValidationMoments)
            bytes += sizeof(double) * work.N * work.N + work.MomentsBytes(work.Windows.Validation);
        if (paths.Moments && work.FullBatch)
            bytes += (sizeof(double) + sizeof(float)) * work.N * work.N + work.MomentsBytes(work.Windows.Train);
        else if (paths.Moments)
            bytes += PathTime.BandBytes(work);
        return bytes;
    }
}
