using System.ComponentModel;
using System.Diagnostics.CodeAnalysis;

namespace DeepTime.Engine.Reading;

/// <summary>The order of the day, the month and the year in a date such as 01/02/03.</summary>
public enum DateOrder
{
    DayFirst,
    MonthFirst,
    YearFirst,
}

/// <summary>The character before a number's decimals. The other of the two may group thousands.</summary>
public enum DecimalMark
{
    Point,
    Comma,
}

/// <summary>How a file arranges its series.</summary>
public enum FileLayout
{
    /// <summary>A row for each time, and a column for each series.</summary>
    Wide,

    /// <summary>A row for each time and series.</summary>
    [SuppressMessage("Naming", "CA1720", Justification = "It is what the layout is called.")]
    Long,

    /// <summary>Time runs across the columns.</summary>
    Across,
}

/// <summary>How the rows within a step become one value.</summary>
public enum Aggregation
{
    Sum,
    Mean,
    Last,
    Count,
}

/// <summary>What a step without a row means.</summary>
public enum AbsentRows
{
    Gap,
    Zero,
}

/// <summary>What to do with an isolated value far from the rest, or a last period that looks incomplete.</summary>
public enum Glitches
{
    /// <summary>Warn, and leave it as it is.</summary>
    Keep,

    /// <summary>
    /// Warn, and put in its place what the rows around it suggest. That guess is never scored, and no model learns one
    /// that was made from held-out rows.
    /// </summary>
    Replace,
}

/// <summary>Settles what a file leaves ambiguous. Whatever is null is worked out from the file.</summary>
public sealed record ReadOptions
{
    /// <summary>As <see cref="Time"/>: ignore all times, and take the rows as evenly spaced.</summary>
    public const string NoTime = "none";

    /// <summary>The time column's name.</summary>
    public string? Time { get; init; }

    /// <summary>The channels to keep, in this order. By default, every column of numbers.</summary>
    public IReadOnlyList<string>? Columns { get; init; }

    /// <summary>In the long layout, the column that names each row's series, or several with commas between.</summary>
    public string? Id { get; init; }

    /// <summary>Several columns that name it together, in place of <see cref="Id"/>.</summary>
    public IReadOnlyList<string>? Ids { get; init; }

    public FileLayout? Layout { get; init; }

    /// <summary>Gathers the rows into steps such as <c>hour</c>, <c>day</c>, <c>month</c> or <c>15min</c>.</summary>
    public string? Every { get; init; }

    /// <summary>For <see cref="Every"/>. By default, the sum.</summary>
    public Aggregation? Aggregate { get; init; }

    /// <summary>By default a gap, except that a sum or a count of no rows is 0.</summary>
    public AbsentRows? Absent { get; init; }

    /// <summary>Columns that are known ahead. The last rows may have only these, and are then the future.</summary>
    public IReadOnlyList<string> Covariates { get; init; } = [];

    /// <summary>A country's code, such as <c>US</c>, or a file of dates with optional names.</summary>
    public string? Holidays { get; init; }

    /// <summary>By default they are kept.</summary>
    public Glitches? Glitches { get; init; }

    /// <summary>Words the warnings for data that is split and scored, and not forecast from its end.</summary>
    [EditorBrowsable(EditorBrowsableState.Never)]
    public bool IsScored { get; init; }

    /// <summary>
    /// Keeps the odd row on a day or at an hour that is otherwise closed, though it shifts the season.
    /// </summary>
    public bool KeepsOddTimes { get; init; }

    /// <summary>
    /// Numbers or words that stand for a missing value, beside empty cells and the usual spellings of NA.
    /// </summary>
    public IReadOnlyList<string> Missing { get; init; } = [];

    public DateOrder? Dates { get; init; }

    public DecimalMark? DecimalMark { get; init; }

    public char? Separator { get; init; }

    /// <summary>A name such as <c>windows-1251</c>, for text without a byte-order mark.</summary>
    public string? Encoding { get; init; }

    /// <summary>A workbook's sheet. By default, the first that holds a frame.</summary>
    public string? Sheet { get; init; }

    /// <summary>
    /// Keeps the rows as they stand, without sorting them or adding absent ones. Published benchmarks are read so.
    /// </summary>
    internal bool RowByRow { get; init; }

    internal bool AbsentIsZero =>
        Absent is { } given
            ? given == AbsentRows.Zero
            : Every is not null && Aggregate is null or Aggregation.Sum or Aggregation.Count;

    /// <summary>Names an option both ways, for messages.</summary>
    internal static string Hint(string option, string value) =>
        $"--{option} {value} (in a sweep file, {option}: {value})";
}
