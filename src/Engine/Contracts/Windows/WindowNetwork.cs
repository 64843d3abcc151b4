using DeepTime.Engine.Costs;
using DeepTime.Engine.Numerics;
using static TorchSharp.torch;

namespace DeepTime.Engine.Models.Windows;

/// <summary>
/// Trains and runs any <see cref="WindowModel"/> through autograd, in chunks that bound memory. A protocol's subclass
/// says how its windows are cut and scaled, and how their errors are weighed.
/// </summary>
internal abstract class WindowNetwork(ModelContext context, Func<ModelBuilder, WindowModel> create, int channels)
    : NetworkModel(context, create, channels)
{
    /// <summary>A batch's statistics and draws depend on how it is cut, so the device must not decide this.</summary>
    protected virtual int TrainedAtOnce => WindowCosts.MostTrainedAtOnce;

    public override double ComputeGradient(Batch batch)
    {
        using var outer = NewDisposeScope();
        int[] starts = StartsOf(batch);
        int size = TrainedAtOnce;
        double count = Math.Max(1, TargetCount(new(starts, 0, batch.Mask, IsTraining: true, batch.Channel)));
        var loss = Context.Kernels.NewSum();
        var gradient = Parameters.Gradient.SliceColumns(0, Parameters.TrainedLength).AsTensor().zero_();
        var buffers = CopyOfBuffers();
        for (int first = 0; first < starts.Length; first += size)
        {
            Context.Liveness.Signal();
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

    protected abstract int[] StartsOf(Batch batch);

    /// <summary>The values of a batch's horizons that count toward its loss.</summary>
    protected abstract double TargetCount(Chunk batch);

    protected abstract Tensor LossSum(Chunk chunk, Tensor leaf, Matrix? buffers);

    protected Chunk ScoringChunk(int[] starts)
    {
        // No training step has the index −1, so these draws are nobody else's.
        var key = Batch.MaskOf(Context.Settings.Seed, step: -1, dropout: 0);
        return new(starts, Position: 0, key, IsTraining: false);
    }

    /// <summary>The model works on a copy, so that a step that is cancelled half-way leaves no trace.</summary>
    protected Matrix? CopyOfBuffers() =>
        Parameters.HasBuffers ? Matrix.From(Parameters.Buffers.AsTensor(), Context.Kernels.Device) : null;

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
