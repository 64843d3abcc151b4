using DeepTime.Engine.Data;
using DeepTime.Engine.Numerics;
using DeepTime.Engine.Settings;

namespace DeepTime.Engine.Panels;

/// <summary>A window to learn from.</summary>
/// <param name="Targets">The rows after the history: a horizon, or fewer where the training rows end.</param>
/// <param name="Unit">What its errors are divided by: its series' naive error.</param>
internal readonly record struct TrainingWindow(History History, ReadOnlyMemory<double> Targets, double Unit);

/// <summary>
/// The windows of a panel that a pooled model learns from, numbered through all series. Each has at least one row on
/// both sides of its origin, so short series and the latest rows are trained on too.
/// </summary>
internal sealed class TrainingWindows
{
    private readonly int _horizon;
    private readonly List<Stretch> _stretches = [];

    /// <summary>The number of each stretch's first window.</summary>
    private readonly List<int> _firsts = [];

    /// <param name="heldOut">The rows to leave off each series' end.</param>
    public TrainingWindows(PreparedData panel, TrialSettings settings, int heldOut)
    {
        _horizon = settings.Horizon;
        int recent = settings.Get(ProtocolSettings.Recent);
        foreach (var (series, values) in panel.Source.Channels.Index())
        {
            int end = values.Length - heldOut;
            if (end < 2)
                continue;
            int windows = Math.Max(1, (int)((end - 1) * (decimal)settings.TrainFraction));
            if (recent > 0)
                windows = Math.Min(windows, recent);

            var rows = History.Of(panel, series, end, heldOut);
            if (rows.Known is { } known && !settings.Kind.IgnoresCovariates && settings.Kind.Learns)
                rows = rows with { Values = known.EffectOn(rows.Values).Remove(rows.Values.Span, known.Columns) };
            _stretches.Add(new(rows, windows, SeriesScale.Unit(rows.Values.Span, panel.Shape.Season)));
            _firsts.Add(Count);
            Count += windows;
        }
    }

    public int Count { get; }

    public TrainingWindow this[int number]
    {
        get
        {
            int found = _firsts.BinarySearch(number);
            int index = found >= 0 ? found : ~found - 1;
            var (rows, windows, unit) = _stretches[index];
            int end = rows.Values.Length;
            int origin = end - windows + (number - _firsts[index]);
            var targets = rows.Values.Slice(origin, Math.Min(_horizon, end - origin));
            return new(rows with { Values = rows.Values[..origin] }, targets, unit);
        }
    }

    /// <summary>
    /// Numbers of windows, with replacement. Every series is as likely, as each counts the same in a score.
    /// </summary>
    public int[] Draw(int count, RandomStream random)
    {
        int[] numbers = new int[count];
        for (int draw = 0; draw < count; draw++)
        {
            int index = random.Below(_stretches.Count);
            numbers[draw] = _firsts[index] + random.Below(_stretches[index].Windows);
        }
        return numbers;
    }

    /// <summary>One series' training rows, less their covariates' effects.</summary>
    private readonly record struct Stretch(History Rows, int Windows, double Unit);
}
