using DeepTime.Engine.Data;
using DeepTime.Engine.Reading.Values;

namespace DeepTime.Engine.Reading;

/// <summary>A series, and how its file was understood.</summary>
/// <param name="Format">The file's kind, with its encoding and separator.</param>
/// <param name="IsLong">Whether the file has a row for each time and series, not a column for each series.</param>
/// <param name="Notes">What was left out, filled in or looks suspect. Show these to the user.</param>
public sealed record SeriesFile(Series Series, string Format, bool HasHeader, bool IsLong, IReadOnlyList<string> Notes)
{
    /// <summary>How the file was taken to arrange its series.</summary>
    public FileLayout Layout { get; init; }
}

/// <summary>A file's series, each from its own start to its own end.</summary>
/// <param name="Notes">What was left out, filled in or looks suspect. Show these to the user.</param>
public sealed record PanelFile(Panel Panel, IReadOnlyList<string> Notes)
{
    /// <summary>The file's kind, with its encoding and separator.</summary>
    public string Format { get; init; } = "";

    public bool HasHeader { get; init; }

    /// <summary>How the file was taken to arrange its series.</summary>
    public FileLayout Layout { get; init; }
}

/// <summary>
/// Reads CSV, TSV (either also gzipped), Parquet, Excel and .tsf files as people save them. It never guesses in
/// silence.
/// </summary>
public static class SeriesReader
{
    /// <exception cref="InputException">
    /// The file cannot be read, or is ambiguous. The message names the place and the cause.
    /// </exception>
    public static SeriesFile Read(string path, ReadOptions? options = null)
    {
        var source = new Source(path, options ?? new());
        var parsed = Parse(source);
        var review = new ValueReview(source, parsed.Frame.IncompleteStep);
        var series = new SeriesBuilder(source, parsed).Build(review);
        if (SeriesAskedFor(source, parsed) is { } names)
            series = source.Naming(() => series.Select(names));
        review.Finish(series.Names);
        series = series with { Covariates = WithHolidays(source, series.Covariates) };
        return new(series, parsed.Format, parsed.Layout.HasHeader, parsed.Groups.IsLong, source.Notes)
        {
            Layout = parsed.Arrangement,
        };
    }

    /// <summary>Reads a file's series without padding them to each other's dates, which they need not share.</summary>
    /// <inheritdoc cref="Read" path="/exception"/>
    public static PanelFile ReadPanel(string path, ReadOptions? options = null)
    {
        var source = new Source(path, options ?? new());
        var parsed = Parse(source);
        var review = new ValueReview(source, parsed.Frame.IncompleteStep);
        var panel = parsed.Groups.IsLong
            ? new PanelBuilder(source, parsed).Build(review)
            : Panel.Of(new SeriesBuilder(source, parsed).Build(review));
        if (SeriesAskedFor(source, parsed) is { } names)
            panel = source.Naming(() => panel.Select(names));
        if (panel.Longest.Values.Length == 0)
            throw source.Error("no series has a value.");

        review.Finish(panel.Series.Select(series => series.Name));
        var series = panel.Series.Select(each => each with { Covariates = WithHolidays(source, each.Covariates) });
        return new(panel with { Series = [.. series] }, source.Notes)
        {
            Format = parsed.Format,
            HasHeader = parsed.Layout.HasHeader,
            Layout = parsed.Arrangement,
        };
    }

    /// <summary>
    /// Null for all. In a long frame, the options may name its own columns, which are picked already, or its series.
    /// </summary>
    private static IEnumerable<string>? SeriesAskedFor(Source source, ParsedFrame parsed)
    {
        if (source.Options.Columns is not { Count: > 0 } columns)
            return null;
        bool arePicked = parsed.Groups.IsLong && columns.All(name => Series.Find(parsed.Layout.Names, name) >= 0);
        return arePicked ? null : columns.Where(name => !ColumnRoles.IsCovariate(source, name)).Distinct();
    }

    private static ParsedFrame Parse(Source source)
    {
        var parsed = source.Reading(() => ParsedFrame.Read(source));
        KnownAhead.Suggest(source, parsed);
        if (source.Options.Holidays is not { } place)
            return parsed;
        if (parsed.Time is not { Style: not (TimeStyle.Number or TimeStyle.Clock) } time)
            throw source.Error("holidays need a time column with dates, and it has none.");

        source.Holidays = HolidayCalendar.Load(place, time.Times.Min().Year, time.Times.Max().Year);
        var last = source.Holidays.SelectMany(holiday => holiday.Dates).DefaultIfEmpty().Max();
        if (last <= DateOnly.FromDateTime(time.Times.Max()))
            source.Notes.Add($"Warning: the holidays of {place} end on {last:O}, so none is expected in a forecast.");
        return parsed;
    }

    private static Covariates? WithHolidays(Source source, Covariates? columns) =>
        source.Holidays.Count == 0 ? columns : (columns ?? Covariates.None) with { Events = source.Holidays };
}
