using DeepTime.Engine.Models;
using DeepTime.Engine.Models.Windows;
using DeepTime.Engine.Python;
using static TorchSharp.torch;

namespace DeepTime.Engine.Panels;

/// <summary>A PyTorch model on all of a panel's series at once. Each window is one series, as one channel.</summary>
internal sealed class PanelPython(ModelContext context, PythonForm form)
    : PythonNetwork(context, form, channels: 1),
        IPanelNetwork
{
    private PanelBatches? _batches;

    public int SeriesAtOnce => ScoredAtOnce;

    public void Fit(TrainingWindows windows) => _batches = new(Context, windows);

    public Batch BatchAt(long step) => _batches!.At(step);

    public double[][] Forecast(IReadOnlyList<History> histories)
    {
        Context.Liveness.Signal();
        using var scope = NewDisposeScope();
        var inputs = new PanelInputs(Context, histories);
        return inputs.Restore(Forecast(InputsOf(inputs)));
    }

    protected override (int[] Starts, double Count) WindowsOf(Batch batch) =>
        (batch.Starts!, _batches!.TargetCount(batch.Starts!));

    protected override PythonChunk ChunkOf(int[] starts)
    {
        var (inputs, targets, weights) = _batches!.Cut(starts);
        return new(InputsOf(inputs), targets.unsqueeze(2), weights.unsqueeze(2));
    }

    private PythonInputs InputsOf(PanelInputs inputs) =>
        new(inputs.Lookback, Marks is null ? null : inputs.Calendar(Marks));
}
