using DeepTime.Engine.Models;
using DeepTime.Engine.Models.Windows;
using DeepTime.Engine.Numerics;
using static TorchSharp.torch;

namespace DeepTime.Engine.Panels;

/// <summary>Trains and runs any <see cref="WindowModel"/> on all of a panel's series at once.</summary>
internal sealed class PanelNetwork(ModelContext context, Func<ModelBuilder, WindowModel> create)
    : WindowNetwork(context, create, channels: 1),
        IPanelNetwork
{
    private PanelBatches? _batches;

    public int SeriesAtOnce => 256;

    public void Fit(TrainingWindows windows) => _batches = new(Context, windows);

    public Batch BatchAt(long step) => _batches!.At(step);

    public double[][] Forecast(IReadOnlyList<History> histories)
    {
        Context.Liveness.Signal();
        using var scope = NewDisposeScope();
        var inputs = new PanelInputs(Context, histories);
        var outputs = Outputs(ScoringChunk(new int[histories.Count]), inputs, Parameters.Trained(), CopyOfBuffers());
        return inputs.Restore(outputs);
    }

    protected override int[] StartsOf(Batch batch) => batch.Starts!;

    protected override double TargetCount(Chunk batch) => _batches!.TargetCount(batch.Starts);

    protected override Tensor LossSum(Chunk chunk, Tensor leaf, Matrix? buffers)
    {
        var (inputs, targets, weights) = _batches!.Cut(chunk.Starts);
        if (Definition.HasOwnLoss)
        {
            var losses = OwnLoss(BatchOf(chunk, inputs, leaf, buffers), targets.unsqueeze(2));
            return (losses.squeeze(2) * weights.sign()).sum();
        }
        var errors = (Outputs(chunk, inputs, leaf, buffers) - targets) * weights;
        return Losses.Of(errors, Context.Settings.Loss).sum();
    }

    /// <summary>[windows, H], on each window's own scale.</summary>
    private Tensor Outputs(Chunk chunk, PanelInputs inputs, Tensor trained, Matrix? buffers) =>
        Run(BatchOf(chunk, inputs, trained, buffers)).squeeze(2);

    private WindowBatch BatchOf(Chunk chunk, PanelInputs inputs, Tensor trained, Matrix? buffers) =>
        new(chunk, inputs, Parameters, trained, buffers);
}
