using DeepTime.Engine.Models;
using DeepTime.Engine.Models.Windows;
using DeepTime.Engine.Numerics;
using static TorchSharp.torch;

namespace DeepTime.Engine.Panels;

/// <summary>Draws a panel's training windows for any network, and scales them.</summary>
internal sealed class PanelBatches(ModelContext context, TrainingWindows windows)
{
    /// <summary>A target is cut off at this many of its window's spreads, which float32 can still square.</summary>
    private const double Farthest = 1e12;

    /// <summary>
    /// A flat lookback at a huge level has a spread far above its series' changes, and must not swamp a batch.
    /// </summary>
    private const double MostWeight = 1000;

    public Batch At(long step)
    {
        var settings = context.Settings;
        var mask = Batch.MaskOf(settings.Seed, step, settings.Dropout);
        return new(windows.Draw(settings.BatchSize, new RandomStream(settings.Seed, Draw.Shuffle, step)), mask);
    }

    /// <summary>The observed values of these windows' horizons.</summary>
    public double TargetCount(int[] numbers) =>
        numbers.Select(number => windows[number].Targets).Sum(each => each.Length - each.Span.Count(double.NaN));

    /// <summary>
    /// The targets and the weights are [windows, H]. A weight puts an error in units of its series' naive error, and is
    /// 0 for a value that was not observed.
    /// </summary>
    public (PanelInputs Inputs, Tensor Targets, Tensor Weights) Cut(int[] numbers)
    {
        int horizon = context.Settings.Horizon;
        TrainingWindow[] drawn = [.. numbers.Select(number => windows[number])];
        var inputs = new PanelInputs(context, [.. drawn.Select(window => window.History)]);

        var both = zeros([2, drawn.Length, horizon], ScalarType.Float32);
        var targets = both.Span<float>();
        var weights = targets[(drawn.Length * horizon)..];
        foreach (var (index, scaled) in inputs.Windows.Index())
        {
            var truth = drawn[index].Targets.Span;
            for (int step = 0; step < truth.Length && scaled.Spread > 0; step++)
            {
                if (double.IsNaN(truth[step]))
                    continue;
                double target = (truth[step] - scaled.Level) / scaled.Spread;
                targets[index * horizon + step] = (float)Math.Clamp(target, -Farthest, Farthest);
                weights[index * horizon + step] = (float)Math.Min(scaled.Spread / drawn[index].Unit, MostWeight);
            }
        }

        var onDevice = both.to(context.Kernels.Device);
        return (inputs, onDevice[0], onDevice[1]);
    }
}
