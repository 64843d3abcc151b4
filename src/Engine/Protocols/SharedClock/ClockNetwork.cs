using DeepTime.Engine.Costs;
using DeepTime.Engine.Models;
using DeepTime.Engine.Models.Windows;
using DeepTime.Engine.Numerics;
using static TorchSharp.torch;

namespace DeepTime.Engine.Protocols.SharedClock;

/// <summary>A <see cref="WindowModel"/> on windows of all channels, standardised by the training part.</summary>
internal class ClockNetwork(ModelContext context, Func<ModelBuilder, WindowModel> create)
    : WindowNetwork(context, create, context.Data.Shape.Channels),
        IClockModel,
        IForecaster
{
    public virtual int WindowsAtOnce
    {
        get
        {
            var work = Context.Work;
            var cost = WindowCosts.Of(Definition, Builder.Finish(), work);
            double bytes = WindowCosts.BytesOf(work, cost.Scoring ?? cost);
            return Context.Kernels.WindowsAtOnce(WindowCosts.ScoredAtOnce(work, bytes), bytes);
        }
    }

    /// <summary>Whether a gap in a horizon counts toward the loss, with the value that fills it.</summary>
    protected virtual bool TrainsOnGaps => false;

    public IForecaster CreateForecaster() => this;

    public void Predict(Matrix lookbacks, int[] starts, Matrix forecasts)
    {
        using var scope = NewDisposeScope();
        var chunk = ScoringChunk(starts);
        forecasts.CopyFrom(Forecast(chunk, lookbacks.AsTensor(), Parameters.Trained(), CopyOfBuffers()).detach());
    }

    protected override int[] StartsOf(Batch batch) => batch.Starts ?? Context.Windows.Train.Starts(0, int.MaxValue);

    protected override double TargetCount(Chunk batch) =>
        TrainsOnGaps ? Context.AllTargets(batch) : Context.ObservedTargets(batch);

    protected override Tensor LossSum(Chunk chunk, Tensor leaf, Matrix? buffers)
    {
        var settings = Context.Settings;
        var windows = Gather(chunk, Context.Data.Values);
        var lookbacks = windows.SliceColumns(0, settings.Lookback).AsTensor();
        var truth = windows.SliceColumns(settings.Lookback, settings.Horizon).AsTensor();
        var mask =
            !TrainsOnGaps && Context.Data.Observed is { } observed
                ? Gather(chunk, observed).SliceColumns(settings.Lookback, settings.Horizon).AsTensor()
                : null;
        if (Definition.HasOwnLoss)
        {
            var (batch, level, spread) = Prepare(chunk, lookbacks, leaf, buffers);
            var horizon = spread is null ? truth - level : (truth - level) / spread;
            var losses = OwnLoss(batch, horizon.reshape(chunk.Starts.Length, -1, settings.Horizon).mT)
                .mT.reshape(-1, settings.Horizon);
            return (mask is null ? losses : losses * mask).sum();
        }

        var errors = Forecast(chunk, lookbacks, leaf, buffers) - truth;
        return Losses.Of(mask is null ? errors : errors * mask, settings.Loss).sum();
    }

    /// <summary>[windows · channels, N].</summary>
    private Matrix Gather(Chunk chunk, ChannelArray values)
    {
        var (source, starts) = chunk.Locate(values);
        var windows = Context.Kernels.Zeros(starts.Length * source.Channels, Context.Settings.WindowLength);
        Context.Kernels.Gather(windows, source, starts);
        return windows;
    }

    /// <summary>[windows · channels, L] to [windows · channels, H], by way of the model's own layout.</summary>
    private Tensor Forecast(Chunk chunk, Tensor lookbacks, Tensor trained, Matrix? buffers)
    {
        var (batch, level, spread) = Prepare(chunk, lookbacks, trained, buffers);
        var outputs = Run(batch).mT.reshape(-1, Context.Settings.Horizon);
        return (spread is null ? outputs : outputs * spread) + level;
    }

    /// <summary>The batch, and what each lookback was centred and normalised by.</summary>
    private (WindowBatch Batch, Tensor Level, Tensor? Spread) Prepare(
        Chunk chunk,
        Tensor lookbacks,
        Tensor trained,
        Matrix? buffers
    )
    {
        var settings = Context.Settings;
        var level = Level.Of(lookbacks, settings.Center);
        var spread = settings.Normalize ? Level.SpreadOf(lookbacks) : null;

        // The subtraction makes a copy, so the model cannot reach the horizon through the lookback's memory.
        var inputs = spread is null ? lookbacks - level : (lookbacks - level) / spread;
        var byWindow = inputs.reshape(chunk.Starts.Length, -1, settings.Lookback).mT;
        return (new(chunk, new ClockInputs(Context, chunk, byWindow), Parameters, trained, buffers), level, spread);
    }
}
