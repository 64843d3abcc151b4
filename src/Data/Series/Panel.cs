namespace DeepTime.Engine.Data;

/// <summary>One series of a <see cref="Panel"/>, from its own start to its own end.</summary>
/// <param name="Values">Evenly spaced and oldest first, with NaN for a gap.</param>
/// <param name="Time">Null if its rows are only numbered.</param>
public sealed record PanelSeries(string Name, double[] Values, Timeline? Time = null)
{
    /// <summary>Where it starts on the clock that its panel's series share, if they share one.</summary>
    public int FirstRow { get; init; }

    /// <summary>What is known ahead of it; null if nothing is. All of a panel's series have the same names.</summary>
    public Covariates? Covariates { get; init; }

    /// <summary>What the reader has replaced; null if it kept the glitches.</summary>
    internal IReadOnlyList<Replacement>? Replaced { get; init; }

    /// <summary>The row after its last.</summary>
    public int EndRow => FirstRow + Values.Length;

    /// <summary>From its first value to its last. One without any value has no rows.</summary>
    public PanelSeries Trimmed()
    {
        int first = Math.Max(0, Values.AsSpan().IndexOfAnyExcept(double.NaN));
        int end = Values.AsSpan().LastIndexOfAnyExcept(double.NaN) + 1;
        if (first == 0 && end == Values.Length)
            return this;
        return new(Name, Values[first..end], Time?.Slice(first, end - first))
        {
            FirstRow = FirstRow + first,
            Covariates = Covariates?.From(first),
            Replaced = Replaced?.Select(each => each with { Row = each.Row - first }).ToList(),
        };
    }

    /// <summary>With the file's own value in place of each guess.</summary>
    internal PanelSeries AsWritten() =>
        Replaced is null ? this : this with { Values = Replacement.Undo(Values, Replaced), Replaced = null };
}

/// <summary>Many series with one step, each with its own start and end. None is padded to the others' dates.</summary>
public sealed record Panel(IReadOnlyList<PanelSeries> Series)
{
    /// <summary>What the long layout calls the column of the series' names.</summary>
    public string IdName { get; init; } = "unique_id";

    /// <summary>What the long layout calls the column of times.</summary>
    public string TimeName { get; init; } = "ds";

    /// <summary>What the long layout calls the column of values.</summary>
    public string ValueName { get; init; } = "y";

    /// <summary>
    /// False if the series' times fall between each other's, as for weeks that end on different days.
    /// </summary>
    public bool SharesClock { get; init; } = true;

    /// <summary>The rows without any value that followed the last value, in the channels that it was made of.</summary>
    public int EmptyRowsAtEnd { get; init; }

    /// <summary>The series whose step and calendar stand for the panel's.</summary>
    public PanelSeries Longest => Series.MaxBy(series => series.Values.Length)!;

    /// <summary>Each channel, from its first value to its last.</summary>
    public static Panel Of(Series table)
    {
        var whole = table.Names.Zip(table.Channels, (name, values) =>
            new PanelSeries(name, values, table.Time)
            {
                Covariates = table.Covariates,
                Replaced = table.Replaced?.GetValueOrDefault(name),
            }
        );
        PanelSeries[] trimmed = [.. whole.Select(series => series.Trimmed())];
        return new(trimmed) { EmptyRowsAtEnd = table.Rows - trimmed.Max(series => series.EndRow) };
    }

    /// <summary>The named series, in that order. Letter case matters only where it tells two names apart.</summary>
    public Panel Select(IEnumerable<string> names)
    {
        string[] known = [.. Series.Select(series => series.Name)];
        var exact = Series.ToLookup(series => series.Name);
        return this with { Series = [.. names.Select(name => exact[name].FirstOrDefault() ?? Loosely(name))] };

        PanelSeries Loosely(string name)
        {
            int index = Data.Series.Find(known, name);
            if (index >= 0)
                return Series[index];
            throw new InputException($"There is no series '{Spelling.Shorten(name)}'. {Spelling.Suggest(name, known)}");
        }
    }

    /// <param name="season">Steps in a season. By default it follows from the calendar, and is 1 without one.</param>
    /// <exception cref="InputException">No series has a value.</exception>
    public Dataset ToDataset(int? season = null) => Dataset.OfPanel([.. Series.Select(each => each.Trimmed())], season);
}
