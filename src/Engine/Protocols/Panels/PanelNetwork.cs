using DeepTime.Engine.Models;
using DeepTime.Engine.Models.Windows;
using DeepTime.Engine.Numerics;
using static TorchSharp.torch;

namespace DeepTime.Engine.Panels;

/// <summary>
/// Trains and runs any <see cref="WindowModel"/> on all of a panel's series at once. A batch's starts are numbers of
/// <see cref="TrainingWindows"/>.
/// </summary>
internal sealed class PanelNetwork(ModelContext context, Func<ModelBuilder, WindowModel> create)
    : WindowNetwork(context, create, channels: 1),
        IPanelModel
{
    /// <summary>A target is cut off at this many of its window's spreads, which float32 can still square.</summary>
    private const double Farthest = 1e12;

    /// <summary>
    /// A flat lookback at a huge level has a spread far above its series' changes, and must not swamp a batch.
    /// </summary>
    private const double MostWeight = 1000;

    private TrainingWindows? _windows;

    public int SeriesAtOnce => 256;

    public void Fit(TrainingWindows windows) => _windows = windows;

    /// <param name="step">Counted from 0. The batch follows from it and the seed.</param>
    public Batch BatchAt(long step)
    {
        var settings = Context.Settings;
        var mask = Batch.MaskOf(settings.Seed, step, settings.Dropout);
        return new(_windows!.Draw(settings.BatchSize, new RandomStream(settings.Seed, Draw.Shuffle, step)), mask);
    }

    public double[][] Forecast(IReadOnlyList<History> histories)
    {
        Context.Liveness.Signal();
        using var scope = NewDisposeScope();
        var inputs = new PanelInputs(Context, histories);
        var outputs = Outputs(ScoringChunk(new int[histories.Count]), inputs, Parameters.Trained(), CopyOfBuffers());
        var scaled = outputs.detach().Floats().ToArray().Chunk(Context.Settings.Horizon);
        return [.. scaled.Zip(inputs.Windows, Restore)];

        static double[] Restore(float[] steps, ScaledWindow window) =>
            [.. steps.Select(value => window.Level + value * window.Spread)];
    }

    protected override int[] StartsOf(Batch batch) => batch.Starts!;

    protected override double TargetCount(Chunk batch) =>
        batch.Starts.Select(number => _windows![number].Targets).Sum(each => each.Length - each.Span.Count(double.NaN));

    /// <summary>The errors are in units of each series' naive error, and only observed values have one.</summary>
    protected override Tensor LossSum(Chunk chunk, Tensor leaf, Matrix? buffers)
    {
        int horizon = Context.Settings.Horizon;
        TrainingWindow[] windows = [.. chunk.Starts.Select(number => _windows![number])];
        var inputs = new PanelInputs(Context, [.. windows.Select(window => window.History)]);

        var both = zeros([2, windows.Length, horizon], ScalarType.Float32);
        var targets = both.Span<float>();
        var weights = targets[(windows.Length * horizon)..];
        foreach (var (index, scaled) in inputs.Windows.Index())
        {
            var truth = windows[index].Targets.Span;
            for (int step = 0; step < truth.Length && scaled.Spread > 0; step++)
            {
                if (double.IsNaN(truth[step]))
                    continue;
                double target = (truth[step] - scaled.Level) / scaled.Spread;
                targets[index * horizon + step] = (float)Math.Clamp(target, -Farthest, Farthest);
                weights[index * horizon + step] = (float)Math.Min(scaled.Spread / windows[index].Unit, MostWeight);
            }
        }

        var onDevice = both.to(Context.Kernels.Device);
        if (Definition.HasOwnLoss)
            return (
                OwnLoss(BatchOf(chunk, inputs, leaf, buffers), onDevice[0].unsqueeze(2)).squeeze(2) * onDevice[1].sign()
            ).sum();
        var errors = (Outputs(chunk, inputs, leaf, buffers) - onDevice[0]) * onDevice[1];
        return Losses.Of(errors, Context.Settings.Loss).sum();
    }

    /// <summary>[windows, H], on each window's own scale.</summary>
    private Tensor Outputs(Chunk chunk, PanelInputs inputs, Tensor trained, Matrix? buffers) =>
        Run(BatchOf(chunk, inputs, trained, buffers)).squeeze(2);

    private WindowBatch BatchOf(Chunk chunk, PanelInputs inputs, Tensor trained, Matrix? buffers) =>
        new(chunk, inputs, Parameters, trained, buffers);
}
