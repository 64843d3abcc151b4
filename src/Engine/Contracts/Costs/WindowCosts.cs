using DeepTime.Engine.Models.Windows;

namespace DeepTime.Engine.Costs;

/// <summary>
/// The time and memory of a window model, from its <see cref="WindowCost"/> or from its parameters' shapes.
/// </summary>
internal static class WindowCosts
{
    /// <summary>A larger batch is cut into chunks of this many windows.</summary>
    public const int MostTrainedAtOnce = 1024;

    /// <summary>The memory that a chunk of scored windows may take on a CPU.</summary>
    private const double ScoredBytes = 200e6;

    /// <summary>The backward pass takes two products for each one of the forward pass.</summary>
    private const double TrainingFactor = 3;

    /// <summary>
    /// The weights, their gradient and its chunk's, Adam's two moments, the best weights, and the model's file with
    /// its copies.
    /// </summary>
    private const double CopiesOfWeights = 14;

    /// <summary>
    /// Each layer's output is followed by about this many tensors of its size: an activation, a mask, a sum.
    /// </summary>
    private const double TensorsPerLayer = 4;

    /// <summary>Calls into libtorch for each parameter tensor, in a forward and a backward pass.</summary>
    private const double CallsPerParameter = 12;

    /// <summary>Measured: a tensor that is newly allocated costs about two passes over it.</summary>
    public const double PassesPerValue = 2;

    /// <summary>Measured: building the network, its first slow steps, and storing it.</summary>
    private const double SetUpSeconds = 0.25;

    public static Cost Estimate(Workload work, Func<ModelBuilder, WindowModel> create)
    {
        var builder = new ModelBuilder(work.Settings, work.Data.Channels, context: null)
        {
            Covariates = work.Data.Covariates,
        };
        var model = create(builder);
        var parameters = builder.Finish();
        var window = Of(model, parameters, work);
        double weights = parameters.Sum(parameter => (double)parameter.Size);

        // A step on one channel's windows does that share of the work.
        double share = work.SamplesOneChannel ? 1 / work.Channels : 1;
        double forward = Machine.Float32(window.Operations) + Machine.Elementwise(PassesPerValue * window.Values);
        var scoring = window.Scoring ?? window;
        double scoredBytesEach = BytesOf(work, scoring);
        int scoredAtOnce = ScoredAtOnce(work, scoredBytesEach);
        double scored =
            Machine.Float32(scoring.Operations)
            + Machine.Elementwise(PassesPerValue * scoring.Values)
            + Machine.Calls(scoring.Calls) / scoredAtOnce;
        double step =
            TrainingFactor * work.BatchSize * share * forward
            + Machine.Elementwise(TrainingFactor * weights)
            + Machine.Calls(CallsPerParameter * parameters.Count + TrainingFactor * window.Calls);
        double epoch = work.StepsPerEpoch * step + work.Windows.Validation.Count * scored;

        double windowBytes = BytesOf(work, window);
        double trainedBytes = Math.Min(work.BatchSize, MostTrainedAtOnce) * share * windowBytes;
        double scoredBytes = scoredAtOnce * scoredBytesEach;
        double bytes = sizeof(float) * CopiesOfWeights * weights + Math.Max(trainedBytes, scoredBytes);
        double seconds = SetUpSeconds + work.TypicalEpochs * epoch + work.Windows.Test.Count * scored;
        return new(epoch, seconds, work.BaseBytes + (long)bytes) { HeldBytes = HeldBytes(weights) };
    }

    /// <summary>A finished network's file, its weights and its gradient.</summary>
    public static long HeldBytes(double weights) => (long)(3 * sizeof(float) * weights);

    /// <summary>Without the model's own word: as if each channel passed once through each parameter.</summary>
    public static WindowCost Of(WindowModel model, IReadOnlyList<Parameter> parameters, Workload work)
    {
        if (model.Cost is { } stated)
            return stated;
        double weights = parameters.Sum(parameter => (double)parameter.Size);
        double outputs = parameters
            .Where(parameter => parameter.Shape is [> 1, _, ..])
            .Sum(parameter => (double)parameter.Shape[^1]);
        return new(2 * weights * work.Channels, TensorsPerLayer * outputs * work.Channels);
    }

    /// <summary>One window's memory, with the engine's own copies of its values.</summary>
    public static double BytesOf(Workload work, WindowCost window) =>
        sizeof(float) * window.Values + Workload.BytesPerValue * work.N * work.Channels;

    public static int ScoredAtOnce(Workload work, double windowBytes) =>
        (int)
            Math.Clamp(
                ScoredBytes / windowBytes,
                1,
                Workload.WindowsPerChunk(work.Data.Channels, work.Settings.WindowLength)
            );
}
