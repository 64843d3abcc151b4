using DeepTime.Engine.Costs;
using DeepTime.Engine.Data;
using DeepTime.Engine.Evaluation;
using DeepTime.Engine.Numerics;
using static TorchSharp.torch;

namespace DeepTime.Engine.Models.Windows;

/// <summary>Trains and runs any <see cref="WindowModel"/> through autograd, in chunks that bound memory.</summary>
internal class WindowNetwork(ModelContext context, Func<ModelBuilder, WindowModel> create)
    : NetworkModel(context, create),
        IForecaster
{
    public int WindowsAtOnce => ChunkSize(isTraining: false);

    /// <summary>Whether a gap in a horizon counts toward the loss, with the value that fills it.</summary>
    protected virtual bool TrainsOnGaps => false;

    public override IForecaster CreateForecaster() => this;

    public void Predict(Matrix lookbacks, int[] starts, Matrix forecasts)
    {
        using var scope = NewDisposeScope();
        var chunk = ScoringChunk(starts);
        forecasts.CopyFrom(Forecast(chunk, lookbacks.AsTensor(), Parameters.Trained(), CopyOfBuffers()).detach());
    }

    public override double ComputeGradient(Batch batch)
    {
        using var outer = NewDisposeScope();
        int[] starts = batch.Starts ?? Context.Windows.Train.Starts(0, int.MaxValue);
        int size = ChunkSize(isTraining: true);
        double count = Math.Max(1, TargetCount(new(starts, 0, batch.Mask, IsTraining: true, batch.Channel)));
        var loss = Context.Kernels.NewSum();
        var gradient = Parameters.Gradient.SliceColumns(0, Parameters.TrainedLength).AsTensor().zero_();
        var buffers = CopyOfBuffers();
        for (int first = 0; first < starts.Length; first += size)
        {
            Context.Pulse.Beat();
            using var scope = NewDisposeScope();
            var chunk = new Chunk(
                starts[first..Math.Min(first + size, starts.Length)],
                first,
                batch.Mask,
                IsTraining: true,
                batch.Channel
            );
            var leaf = Parameters.Leaf();
            var part = LossSum(chunk, leaf, buffers) / count;
            gradient.add_(SafeCalls.Gradient(part, leaf));
            loss.add_(part.detach());
        }

        if (buffers is { } changed)
            Parameters.Buffers.CopyFrom(changed.AsTensor().detach());
        return loss.Number();
    }

    /// <summary>The most windows to work on at once.</summary>
    protected virtual int ChunkSize(bool isTraining)
    {
        // A batch's statistics and draws depend on how it is cut, so in training that must not depend on the device.
        if (isTraining)
            return WindowCosts.MostTrainedAtOnce;
        var work = new Workload(Context.Data.Shape, Context.Settings);
        var cost = WindowCosts.Of(Definition, Builder.Finish(), work);
        double bytes = WindowCosts.BytesOf(work, cost.Scoring ?? cost);
        return Context.Kernels.WindowsAtOnce(WindowCosts.ScoredAtOnce(work, bytes), bytes);
    }

    protected Chunk ScoringChunk(int[] starts)
    {
        // No training step has the index −1, so these draws are nobody else's.
        var key = new DropoutMask(new RandomStream(Context.Settings.Seed, Draw.Dropout, index: -1).Next(), Rate: 0);
        return new(starts, Position: 0, key, IsTraining: false);
    }

    /// <summary>The model works on a copy, so that a step that is cancelled half-way leaves no trace.</summary>
    protected Matrix? CopyOfBuffers() =>
        Parameters.HasBuffers ? Matrix.From(Parameters.Buffers.AsTensor(), Context.Kernels.Device) : null;

    protected virtual double TargetCount(Chunk batch)
    {
        var settings = Context.Settings;
        int channels = batch.Channel is null ? Context.Data.Shape.Channels : 1;
        if (TrainsOnGaps || Context.Data.Observed is not { } observed)
            return (double)batch.Starts.Length * channels * settings.Horizon;

        var (source, starts) = batch.Locate(observed);
        int lookback = settings.Lookback;
        int horizon = settings.Horizon;
        double count = 0;
        for (int channel = 0; channel < channels; channel++)
        {
            foreach (int start in starts)
                count += source[channel].Slice(start + lookback, horizon).Count(1);
        }
        return count;
    }

    protected virtual Tensor LossSum(Chunk chunk, Tensor leaf, Matrix? buffers)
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

    protected Tensor OwnLoss(WindowBatch batch, Tensor horizon)
    {
        Builder.SetBatch(batch);
        try
        {
            return Definition.LossOf(batch, horizon);
        }
        finally
        {
            Builder.SetBatch(null);
        }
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
        return (new(Context, chunk, byWindow, Parameters, trained, buffers), level, spread);
    }

    protected Tensor Run(WindowBatch batch)
    {
        long[] expected = [batch.Lookback.shape[0], Context.Settings.Horizon, batch.Lookback.shape[2]];
        Builder.SetBatch(batch);
        try
        {
            var forecast = Definition.Forward(batch);
            if (forecast.shape.SequenceEqual(expected))
                return forecast;
            throw new InputException(
                $"The model {Context.Settings.Model} gave forecasts of the shape "
                    + $"[{string.Join(", ", forecast.shape)}]. "
                    + $"They must be [windows, horizon, channels], here [{string.Join(", ", expected)}]."
            );
        }
        finally
        {
            Builder.SetBatch(null);
        }
    }
}
