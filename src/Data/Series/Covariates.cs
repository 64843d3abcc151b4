namespace DeepTime.Engine.Data;

/// <summary>Something that happens on known dates, such as a holiday.</summary>
public sealed record CalendarEvent(string Name, IReadOnlyList<DateOnly> Dates);

/// <summary>What is known ahead of a series. It helps to forecast the series, and is not forecast itself.</summary>
/// <param name="Values">
/// One array for each name, from the series' first row on. To forecast, it must go on over the horizon. A gap within
/// the series takes the value before it.
/// </param>
public sealed record Covariates(IReadOnlyList<string> Names, IReadOnlyList<double[]> Values)
{
    /// <summary>The most columns and events together.</summary>
    public const int Most = 128;

    public static Covariates None { get; } = new([], []);

    /// <summary>They need a series with dates, and no values: each counts its dates within each row's step.</summary>
    public IReadOnlyList<CalendarEvent> Events { get; init; } = [];

    /// <summary>The columns and the events together.</summary>
    public int Count => Names.Count + Events.Count;

    /// <summary>The rows past the series' end for which a dataset holds the events.</summary>
    internal int EventRowsAhead { get; init; }

    internal bool HasSameNamesAs(Covariates other) =>
        Names.SequenceEqual(other.Names) && Events.Count == other.Events.Count;

    internal Covariates From(int row) =>
        row == 0 ? this : this with { Values = [.. Values.Select(values => values[Math.Min(row, values.Length)..])] };
}
