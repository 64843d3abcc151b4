using System.Globalization;
using System.Text.RegularExpressions;
using DeepTime.Engine.Data;
using DeepTime.Engine.Reading.Cells;
using DeepTime.Engine.Reading.Times;

namespace DeepTime.Engine.Reading.Shapes;

/// <summary>What a header's cells tell of the time.</summary>
internal enum HeaderKind
{
    Dates,
    Years,

    /// <summary>Such as d_1, d_2 and d_3.</summary>
    Steps,

    /// <summary>Months or quarters without their year.</summary>
    PartsOfYear,

    TimesOfDay,
}

/// <summary>A header whose cells are times.</summary>
/// <param name="Row">Its index in the sample.</param>
/// <param name="Columns">Those that it gives a time.</param>
/// <param name="Times">
/// For each of them, in a spelling that can be parsed. A month is 01 to 12, and a quarter Q1 to Q4.
/// </param>
internal sealed partial record TimeHeader(int Row, HeaderKind Kind, int[] Columns, string[] Times)
{
    /// <summary>
    /// The column that gives each row's year, date or month, if the header gives only the rest; else −1.
    /// </summary>
    public int Down { get; init; } = -1;

    /// <summary>Null if the cell is no time of that kind.</summary>
    public static string? TimeOf(string cell, HeaderKind kind) =>
        kind switch
        {
            HeaderKind.Dates => DateOf(cell is ['X', >= '0' and <= '9', ..] ? cell[1..] : cell),
            HeaderKind.Years => Year().Match(cell) is { Success: true } year ? year.Groups["year"].Value : null,
            HeaderKind.Steps => Numbered().Match(cell) is { Success: true } step ? step.Groups["number"].Value : null,
            HeaderKind.PartsOfYear => PartOfYear(cell),
            _ => Stamp.Parse(cell) is { Style: TimeStyle.Clock } ? cell : null,
        };

    /// <summary>What comes before a step's number, in lower case.</summary>
    public static string PrefixOf(string cell) => Numbered().Match(cell).Groups["prefix"].Value.ToLowerInvariant();

    private static string? DateOf(string cell)
    {
        if (NumberText.Classify(cell) == NumberKind.Text)
            return Stamp.Parse(cell) is { Style: not TimeStyle.Clock } || WeekCodes.IsCode(cell) ? cell : null;
        bool isPacked =
            cell.Length is 6 or 8
            && NumericTimes.Parse(cell) is { } number
            && NumericTimes.Interpret("", [number]).Style != TimeStyle.Number;
        return isPacked || WeekCodes.IsCode(cell) || StampParser.IsDottedMonth(cell) ? cell : null;
    }

    private static string? PartOfYear(string cell)
    {
        if (QuarterOrMonth().Match(cell) is { Success: true } part)
            return part.Groups["quarter"].Success
                ? $"Q{part.Groups["quarter"].Value}"
                : part.Groups["month"].Value.PadLeft(2, '0');
        string name = cell.TrimEnd('.');
        return name.Length >= 3 ? StampParser.MonthCalled(name)?.ToString("00", CultureInfo.InvariantCulture) : null;
    }

    /// <summary>Also as R, the World Bank and accountants write it: X1990, 1990 [YR1990], FY1990 and 1990/91.</summary>
    [GeneratedRegex(
        @"^(X|Y|YR|FY ?)?(?<year>(18|19|20|21)[0-9]{2})(\.0| \[YR[0-9]{4}\]|/[0-9]{2})?$",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex Year();

    [GeneratedRegex(@"^(?<prefix>\p{L}{0,12})[ _.-]?(?<number>[0-9]{1,6})$")]
    private static partial Regex Numbered();

    [GeneratedRegex("^((Q|Qtr ?)(?<quarter>[1-4])|(M0?|0)?(?<month>1[0-2]|[1-9]))$", RegexOptions.IgnoreCase)]
    private static partial Regex QuarterOrMonth();
}
