using DeepTime.Engine.Models;
using DeepTime.Engine.Models.Windows;
using static TorchSharp.torch;

namespace DeepTime.Engine.Protocols.SharedClock;

/// <summary>What goes with a chunk's lookbacks, cut from the same rows. A gap holds the last value before it.</summary>
internal sealed class ClockInputs(ModelContext context, Chunk chunk, Tensor lookback) : IWindowInputs
{
    public Tensor Lookback => lookback;

    public Tensor? Mask => null;

    public Tensor Observed()
    {
        if (context.Data.Observed is not { } observed)
            return ones_like(lookback);
        var (source, starts) = chunk.Locate(observed);
        return context.GatherWindows(source, starts, context.Settings.Lookback);
    }

    public Tensor Calendar() =>
        context.GatherWindows(context.Data.Calendar, chunk.Starts, context.Settings.WindowLength);

    public Tensor Covariates()
    {
        var settings = context.Settings;
        if (context.Data.Shape.Covariates == 0)
            return zeros([lookback.shape[0], settings.WindowLength, 0], device: lookback.device);
        var windows = context.GatherWindows(context.Data.Covariates, chunk.Starts, settings.WindowLength);
        return windows - windows.narrow(1, 0, settings.Lookback).mean([1], keepdim: true);
    }
}
