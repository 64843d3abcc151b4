using System.Runtime.InteropServices;
using DeepTime.Engine.Data;
using DeepTime.Engine.Reading.Times;

namespace DeepTime.Engine.Reading.Shapes;

/// <summary>Gathers rows into steps as they come, so that its memory follows the steps and not the rows.</summary>
/// <param name="names">The columns of numbers. A covariate's rows are always averaged.</param>
internal sealed class StepTotals(Source source, string[] names)
{
    /// <summary>
    /// The last step is incomplete if its rows stop this many times as early as the others' usually do.
    /// </summary>
    private const double EarlyFactor = 3;

    /// <summary>They must also stop by this share of the step.</summary>
    private const double EarlyShare = 0.1;

    private readonly GatheringStep _step = GatheringStep.Parse(source.Options.Every!);
    private readonly Aggregation _aggregation = source.Options.Aggregate ?? Aggregation.Sum;
    private readonly bool[] _isCovariate = [.. names.Select(name => ColumnRoles.IsCovariate(source, name))];
    private readonly OrderedDictionary<(int Group, DateTime Start), int> _firstLines = [];
    private readonly List<int> _rowCounts = [];

    /// <summary>For each step of each group in turn, one for each column.</summary>
    private readonly List<Total> _totals = [];

    /// <summary>For each step, the latest time at which any group has a value.</summary>
    private readonly Dictionary<DateTime, DateTime> _latest = [];

    public void Add(int group, DateTime time, int line, ReadOnlySpan<double> values)
    {
        var start = _step.StartOf(time);
        if (_firstLines.TryAdd((group, start), line, out int step))
        {
            ReadLimits.Check(source, _firstLines.Count, names.Length);
            _rowCounts.Add(0);
            _totals.AddRange(new Total[names.Length]);
        }
        _rowCounts[step]++;

        bool hasValue = _aggregation == Aggregation.Count;
        var totals = CollectionsMarshal.AsSpan(_totals).Slice(step * names.Length, names.Length);
        for (int column = 0; column < values.Length; column++)
        {
            if (double.IsNaN(values[column]))
                continue;
            totals[column].Add(values[column], time);
            hasValue |= !_isCovariate[column];
        }
        if (hasValue && time > _latest.GetValueOrDefault(start))
            _latest[start] = time;
    }

    /// <summary>A frame with a row for each group and step that had any.</summary>
    /// <param name="columns">The indices of the names to keep.</param>
    /// <param name="labels">Makes the columns that name the series, from each row's group.</param>
    public (Frame Frame, TimeColumn Time) Finish(
        string timeName,
        IEnumerable<int> columns,
        Func<int[], List<LabelColumn>> labels
    )
    {
        List<(string, double[])> numbers = [];
        if (_aggregation == Aggregation.Count)
            numbers.Add(("count", [.. _rowCounts.Select(count => (double)count)]));
        foreach (int column in columns.Where(column => _aggregation != Aggregation.Count || _isCovariate[column]))
            numbers.Add((names[column], [.. _rowCounts.Select((_, step) => ValueOf(step, column))]));

        DateTime[] starts = [.. _firstLines.Keys.Select(key => key.Start)];
        var timeline = new Timeline(timeName, _step.Style, _step.Step, starts);
        var texts = starts
            .Index()
            .DistinctBy(start => start.Item)
            .ToDictionary(start => start.Item, start => timeline.Format(start.Index));
        source.Notes.Add(
            $"Gathered {Words.Count(_rowCounts.Sum(), "row")} into steps of {_step.Step}, "
                + $"by their {_aggregation.ToString().ToLowerInvariant()}."
        );

        var frame = new Frame(
            [.. _firstLines.Values],
            [],
            [],
            numbers,
            labels([.. _firstLines.Keys.Select(key => key.Group)])
        )
        {
            IncompleteStep = IncompleteStep(texts),
        };
        return (
            frame,
            new(timeName, _step.Style, [.. starts.Select(start => texts[start])], starts, starts, null)
            {
                Step = _step.Step,
            }
        );
    }

    private double ValueOf(int step, int column)
    {
        var total = _totals[step * names.Length + column];
        if (total.Count == 0)
            return double.NaN;
        if (_isCovariate[column] || _aggregation == Aggregation.Mean)
            return total.Sum / total.Count;
        return _aggregation == Aggregation.Last ? total.Last : total.Sum;
    }

    private DateTime? IncompleteStep(Dictionary<DateTime, string> texts)
    {
        if (_aggregation is Aggregation.Mean or Aggregation.Last || _latest.Count < 3)
            return null;
        var last = _latest.Keys.Max();
        double[] others = [.. _latest.Keys.Where(start => start != last).Select(IdleShare).Order()];
        double usual = others[others.Length / 2];
        double widest = others[others.Length * 9 / 10];
        if (IdleShare(last) <= usual + Math.Max(EarlyShare, EarlyFactor * (widest - usual)))
            return null;

        string format = _latest[last].TimeOfDay == TimeSpan.Zero ? "yyyy-MM-dd" : "yyyy-MM-dd HH:mm";
        string stop = _latest[last].ToString(format, System.Globalization.CultureInfo.InvariantCulture);
        source.Notes.Add($"Warning: the last step, {texts[last]}, looks incomplete: its rows stop at {stop}.");
        return last;

        double IdleShare(DateTime start) =>
            (_step.Step.Next(start) - _latest[start]) / (_step.Step.Next(start) - start);
    }

    private struct Total
    {
        private DateTime _lastTime;

        /// <summary>What the sum has lost to rounding (Neumaier, 1974), so that prices add up to their cents.</summary>
        private double _lost;
        private double _sum;

        /// <summary>A decimal keeps 15 digits of it, and so drops what the prices' own binary form added.</summary>
        public readonly double Sum =>
            Math.Abs(_sum) is > 1e-3 and < 1e14 ? (double)(decimal)(_sum + _lost) : _sum + _lost;

        public int Count { get; private set; }

        public double Last { get; private set; }

        public void Add(double value, DateTime time)
        {
            double sum = _sum + value;
            _lost += Math.Abs(_sum) >= Math.Abs(value) ? _sum - sum + value : value - sum + _sum;
            _sum = sum;
            Count++;
            if (time < _lastTime)
                return;
            _lastTime = time;
            Last = value;
        }
    }
}
