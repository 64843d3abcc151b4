using DeepTime.Engine.Costs;
using DeepTime.Engine.Models;
using DeepTime.Engine.Models.Windows;
using DeepTime.Engine.Numerics;

namespace DeepTime.Engine.Protocols.SharedClock;

/// <summary>
/// A trial's batches. Each follows from the seed and its step's number, so a checkpoint needs only that number.
/// </summary>
internal sealed class BatchSource(ModelContext context)
{
    private readonly Workload _work = context.Work;
    private readonly int _seed = context.Settings.Seed;
    private readonly double _dropout = context.Settings.Dropout;

    /// <summary>For a pass over the windows: their first rows, as they are shuffled for an epoch.</summary>
    private (long Epoch, int[] Starts)? _order;

    /// <summary>The channels that have values to train on. If none has, channel 0 stands in.</summary>
    private int[] TrainedChannels =>
        field ??= [.. Enumerable.Range(0, _work.Data.Channels).Where(context.Data.Source.IsTrained).DefaultIfEmpty()];

    /// <param name="step">Counted from 0 over the whole trial.</param>
    public Batch At(long step)
    {
        var mask = Batch.MaskOf(_seed, step, _dropout);
        if (_work.FullBatch)
            return new(Starts: null, mask);
        return _work.SamplesOneChannel ? DrawnAt(step, mask) : new(PassAt(step), mask);
    }

    private int[] PassAt(long step)
    {
        var (epoch, stepInEpoch) = Math.DivRem(step, _work.StepsPerEpoch);
        if (_order?.Epoch != epoch)
        {
            int[] starts = _work.Windows.Train.Starts(0, int.MaxValue);
            new RandomStream(_seed, Draw.Shuffle, epoch).Shuffle(starts);
            _order = (epoch, starts);
        }
        int first = (int)stepInEpoch * _work.BatchSize;
        return _order.Value.Starts[first..(first + _work.BatchSize)];
    }

    /// <summary>Both the channel and the windows are drawn with replacement.</summary>
    private Batch DrawnAt(long step, DropoutMask mask)
    {
        var random = new RandomStream(_seed, Draw.Shuffle, step);
        var windows = _work.Windows.Train;
        int[] starts = new int[_work.BatchSize];
        for (int index = 0; index < starts.Length; index++)
            starts[index] = windows[random.Below(windows.Count)];
        int channel = TrainedChannels[random.Below(TrainedChannels.Length)];
        return new(starts, mask, channel);
    }
}
