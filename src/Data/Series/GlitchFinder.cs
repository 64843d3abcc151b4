namespace DeepTime.Engine.Data;

/// <summary>A value that does not go with the rest.</summary>
/// <param name="Expected">What the rows around it and the season suggest.</param>
internal readonly record struct Glitch(int Row, double Expected);

/// <summary>
/// Finds isolated values that stand far from the rows on both sides, once the season is taken out. A change of level
/// has one side near it, and a peak that recurs has others like it, so neither is a glitch.
/// </summary>
internal sealed class GlitchFinder
{
    private const int FewestValues = 12;

    /// <summary>
    /// A row is compared with the median of this many values on each side, so a glitch may last two rows.
    /// </summary>
    private const int Side = 3;

    /// <summary>A glitch stands out this many times as far as nine in ten changes from row to row.</summary>
    private const double BeyondChanges = 8;

    /// <summary>The same for a last period that is low, which is a far commoner fault.</summary>
    private const double BeyondChangesAtEnd = 4;

    /// <summary>A glitch also stands out this many times as far as any row that is none.</summary>
    private const double BeyondOthers = 4;

    /// <summary>The same where most values are 0, and the others come in lumps.</summary>
    private const double BeyondOtherDemands = 20;

    /// <summary>An incomplete period has at most this share of what was expected.</summary>
    private const double IncompleteShare = 0.8;

    /// <summary>More rows than two, and than one in this many, are a feature of the series.</summary>
    private const int RowsPerGlitch = 50;

    private const int MostCycles = 60;
    private const int MostChanges = 1000;

    private readonly double[] _values;
    private readonly int _season;
    private readonly int _year;

    /// <summary>The rows that have a value, and those values less the season.</summary>
    private readonly int[] _rows;
    private readonly double[] _adjusted;

    /// <summary>What nine in ten changes are below.</summary>
    private readonly double _change;

    /// <param name="year">The rows in a year, if that is longer than the season; or else 0.</param>
    public GlitchFinder(double[] values, int season, int year)
    {
        _values = values;
        _season = season;
        _year = year;
        _rows = ObservedRows(values);
        _adjusted = new double[_rows.Length];
        double[] figure = SeasonalFigure();
        for (int index = 0; index < _rows.Length; index++)
            _adjusted[index] = values[_rows[index]] - figure[_rows[index] % figure.Length];

        int stride = 1 + _rows.Length / MostChanges;
        List<double> changes = [];
        for (int index = 1; index < _rows.Length; index += stride)
            changes.Add(Math.Abs(_adjusted[index] - _adjusted[index - 1]));
        changes.Sort();

        // A short series must have two changes to spare for the glitch itself.
        _change = changes.ElementAtOrDefault(Math.Min(changes.Count * 9 / 10, changes.Count - 3));
    }

    public List<Glitch> Isolated()
    {
        if (_rows.Length < FewestValues || !HasLargeChange())
            return [];
        var standouts = Enumerable
            .Range(0, _rows.Length)
            .Select(index => (Index: index, Size: Math.Abs(Excess(index))))
            .Where(each => each.Size > BeyondChanges / BeyondOtherDemands * _change)
            .OrderByDescending(each => each.Size)
            .Take(Math.Max(2, _rows.Length / RowsPerGlitch) + 1)
            .ToList();

        bool isIntermittent = 3 * _values.Count(0) > _rows.Length;
        for (int count = Math.Min(standouts.Count, Math.Max(2, _rows.Length / RowsPerGlitch)); count > 0; count--)
        {
            double size = standouts[count - 1].Size;
            double next = standouts.ElementAtOrDefault(count).Size;
            bool standsApart = isIntermittent
                ? next > 0 && size > BeyondOtherDemands * next
                : size > BeyondOthers * next;
            if (!standsApart || size <= BeyondChanges * _change)
                continue;
            int[] found = [.. standouts.Take(count).Select(each => each.Index).Order()];
            return AreEvenlySpaced(found)
                ? []
                : [.. found.Where(index => !Recurs(index) && !MayBeNewLevel(index)).Select(At)];
        }
        return [];
    }

    /// <summary>The last value, if it is a fraction of what the rows before it suggest.</summary>
    /// <param name="isKnown">Whether the file's times show that the period is not over.</param>
    public Glitch? IncompleteEnd(bool isKnown)
    {
        int last = _rows.Length - 1;
        if (_rows.Length < (isKnown ? Side : FewestValues))
            return null;
        double value = _values[_rows[last]];
        var glitch = At(last);
        if (isKnown)
            return value < glitch.Expected ? glitch : null;

        // Until a season has been seen to repeat, a low period may be part of it.
        bool isLow =
            value > 0 && value < IncompleteShare * glitch.Expected && -Excess(last) > BeyondChangesAtEnd * _change;
        bool fellAtOnce = _adjusted[last - 1] - _adjusted[last] > (glitch.Expected - value) / 2;
        return isLow && fellAtOnce && _rows[last] >= _season && !Recurs(last) ? glitch : null;
    }

    private static double Median(ReadOnlySpan<double> values)
    {
        Span<double> sorted = values.Length <= Side ? stackalloc double[Side] : new double[values.Length];
        sorted = sorted[..values.Length];
        values.CopyTo(sorted);
        sorted.Sort();
        return sorted.IsEmpty ? double.NaN : (sorted[(sorted.Length - 1) / 2] + sorted[sorted.Length / 2]) / 2;
    }

    private static int[] ObservedRows(double[] values)
    {
        int[] rows = new int[values.Length - values.Count(double.NaN)];
        int count = 0;
        for (int row = 0; row < values.Length; row++)
        {
            if (!double.IsNaN(values[row]))
                rows[count++] = row;
        }
        return rows;
    }

    /// <summary>
    /// A glitch is reached in one or two changes. Most series have none so large, and are spared the search.
    /// </summary>
    private bool HasLargeChange()
    {
        for (int index = 1; index < _adjusted.Length; index++)
        {
            if (2 * Math.Abs(_adjusted[index] - _adjusted[index - 1]) > BeyondChanges * _change)
                return true;
        }
        return false;
    }

    private Glitch At(int index)
    {
        var (before, after) = Sides(index);
        double around =
            double.IsNaN(before) ? after
            : double.IsNaN(after) ? before
            : (before + after) / 2;
        return new(_rows[index], _values[_rows[index]] - _adjusted[index] + around);
    }

    /// <summary>The medians on each side; NaN where there is no row.</summary>
    private (double Before, double After) Sides(int index) =>
        (
            Median(_adjusted.AsSpan(Math.Max(0, index - Side)..index)),
            Median(_adjusted.AsSpan((index + 1)..Math.Min(_adjusted.Length, index + 1 + Side)))
        );

    /// <summary>How far a value lies above both sides or, with a minus, below both; else 0.</summary>
    private double Excess(int index)
    {
        var (before, after) = Sides(index);
        double value = _adjusted[index];

        // The last rows may be a new level, which the row before the last would share.
        if (double.IsNaN(after))
            after = _adjusted[index - 1];
        if (double.IsNaN(before))
            before = _adjusted[index + 1];
        return value - Math.Clamp(value, Math.Min(before, after), Math.Max(before, after));
    }

    /// <summary>Whether a row a season or about a year away stands out in the same way.</summary>
    private bool Recurs(int index)
    {
        double excess = Excess(index);
        int row = _rows[index];
        int reach = _year / 12 + 1; // Easter moves by up to five weeks
        bool IsAlike(int other)
        {
            int distance = Math.Abs(_rows[other] - row);
            bool isSeason = _season > 1 && distance == _season;
            bool isYear =
                _year > 0 && distance >= _year - reach && Math.Abs(Math.IEEERemainder(distance, _year)) <= reach;
            return (isSeason || isYear) && Excess(other) / excess > 1 / BeyondOthers;
        }
        return Enumerable.Range(0, _rows.Length).Any(IsAlike);
    }

    /// <summary>
    /// Whether this is one of the last two rows, and both have left the level before them for the same side.
    /// </summary>
    private bool MayBeNewLevel(int index)
    {
        double before = Sides(_rows.Length - 2).Before;
        double ratio = (_adjusted[^1] - before) / (_adjusted[^2] - before);
        return index >= _rows.Length - 2 && ratio is > 1 / BeyondOthers and < BeyondOthers;
    }

    private bool AreEvenlySpaced(int[] found)
    {
        int[] distances = [.. found.Skip(1).Zip(found, (next, index) => _rows[next] - _rows[index])];
        return distances.Length >= 2 && distances.Min() > Side && distances.Max() <= 1.1 * distances.Min();
    }

    /// <summary>
    /// For each phase, the median of its latest values less their own cycle's median. For under three cycles it is
    /// a single zero, since the season of very fine steps has more phases than memory can hold.
    /// </summary>
    private double[] SeasonalFigure()
    {
        int end = _rows.LastOrDefault() + 1;
        int cycles = Math.Min(MostCycles, (end - _rows.FirstOrDefault()) / _season);
        if (_season == 1 || cycles < 3)
            return [0];

        var departures = Enumerable.Range(0, _season).Select(_ => new List<double>()).ToArray();
        for (int start = end - cycles * _season; start < end; start += _season)
        {
            double[] cycle = _values[start..(start + _season)];
            double level = Median(Array.FindAll(cycle, double.IsFinite));
            foreach (var (step, value) in cycle.Index().Where(each => !double.IsNaN(each.Item)))
                departures[(start + step) % _season].Add(value - level);
        }
        return [.. departures.Select(phase => phase.Count > 0 ? Median([.. phase]) : 0)];
    }
}
