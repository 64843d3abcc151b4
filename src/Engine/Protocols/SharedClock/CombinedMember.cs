using DeepTime.Engine.Models;
using DeepTime.Engine.Numerics;
using static TorchSharp.torch;

namespace DeepTime.Engine.Protocols.SharedClock;

/// <summary>
/// One model of a combination, with its seeds. The combination's windows have the longest lookback of any of its
/// models, and this one sees the end of each.
/// </summary>
/// <param name="own">The context that the seeds were made in.</param>
/// <param name="lookback">The combination's.</param>
internal sealed class CombinedMember(ModelContext own, IReadOnlyList<IClockModel> seeds, int lookback) : IClockModel
{
    private readonly int _unseen = lookback - own.Settings.Lookback;

    public IForecaster CreateForecaster() => new Shortened(own, ClockModels.Mean(own, seeds), _unseen);

    /// <summary>The seeds' mean, with zeros for the steps that it does not see.</summary>
    public IEnumerable<Tensor>? Matrices()
    {
        var matrices = seeds.Select(seed => seed.Matrices()).ToList();
        if (matrices.Contains(null))
            return null;
        var mean = stack(matrices.Select(each => stack(each!))).mean([0]);
        return nn.functional.pad(mean, [_unseen, 0L]).unbind(0);
    }

    private sealed class Shortened(ModelContext own, IForecaster inner, int unseen) : IForecaster
    {
        public int WindowsAtOnce => inner.WindowsAtOnce;

        public void Predict(Matrix lookbacks, int[] starts, Matrix forecasts)
        {
            using var scope = NewDisposeScope();
            var seen = Matrix.From(
                lookbacks.SliceColumns(unseen, own.Settings.Lookback).AsTensor(),
                own.Kernels.Device
            );
            inner.Predict(seen, [.. starts.Select(start => start + unseen)], forecasts);
        }
    }
}
