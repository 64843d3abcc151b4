using System.Globalization;
using System.Text.RegularExpressions;
using DeepTime.Engine.Data;

namespace DeepTime.Engine.Reading.Times;

/// <summary>Takes apart the many ways in which people write a date or a time.</summary>
internal static partial class StampParser
{
    private const int ShortestText = 4;
    private const int LongestText = 64;

    /// <summary>A tick is the seventh decimal of a second.</summary>
    private const int TickDecimals = 7;

    private const int LastYearOfWeeks = 9000;
    private const int MostWeeksInYear = 53;

    /// <summary>
    /// In English, German, French, Spanish, Italian, Portuguese and Dutch. Any start of three letters or more will do.
    /// </summary>
    private static readonly string[][] MonthNames =
    [
        .. new[]
        {
            "january januar jänner janvier enero gennaio janeiro januari",
            "february februar février fevrier febrero febbraio fevereiro februari",
            "march märz mrz mars marzo março maart mrt",
            "april avril abril aprile",
            "may mai mayo maggio maio mei",
            "june juni juin junio giugno junho",
            "july juli juillet julio luglio julho",
            "august août aout agosto augustus",
            "september septembre septiembre settembre setembro",
            "october oktober octobre octubre ottobre outubro",
            "november novembre noviembre novembro",
            "december dezember décembre diciembre dicembre dezembro",
        }.Select(names => names.Split(' ')),
    ];

    /// <summary>2024.01 or 01.2024, which are also numbers.</summary>
    public static bool IsDottedMonth(string text) => DottedMonth().IsMatch(text);

    public static Stamp? Parse(string text)
    {
        if (text.Length is < ShortestText or > LongestText)
            return null;
        if (PlainIso(text) is { } plain)
            return plain;
        var clock = ClockPart().Match(text);
        if (!clock.Success)
            return ParseDate(text);
        if (TimeOfDay(clock) is not { } time)
            return null;

        // A time of day without a date is put on an arbitrary day.
        if (clock.Index == 0)
            return new(2000, 1, 1, DateOrder.YearFirst, TimeStyle.Clock, time);
        if (ParseDate(text[..clock.Index]) is not { } date)
            return null;
        return date with { Style = TimeStyle.DateTime, Clock = time, Offset = UtcOffset(clock) };
    }

    /// <summary>
    /// The commonest forms, 2024-01-31 and 2024-01-31 09:30:00, without the patterns, which are slow.
    /// </summary>
    private static Stamp? PlainIso(ReadOnlySpan<char> text)
    {
        if (text is not [not '0', _, _, _, '-', _, _, '-', _, _, ..])
            return null;
        var date = Ymd(Digits(text[..4]), Digits(text[5..7]), Digits(text[8..10]), TimeStyle.Date);
        if (date is not { A: >= 0, B: >= 0, C: >= 0 })
            return null;
        if (text[10..] is not [' ' or 'T', _, _, ':', _, _, ':', _, _])
            return text.Length == 10 ? date : null;

        var hour = Digits(text[11..13]);
        var minute = Digits(text[14..16]);
        var second = Digits(text[17..]);
        bool isClock = hour is >= 0 and < 24 && minute is >= 0 and < 60 && second is >= 0 and < 60;
        return isClock ? date with { Style = TimeStyle.DateTime, Clock = new(hour, minute, second) } : null;

        static int Digits(ReadOnlySpan<char> digits) =>
            int.TryParse(digits, NumberStyles.None, CultureInfo.InvariantCulture, out int number) ? number : -1;
    }

    /// <summary>Null if no clock shows such a time. 24:00 is allowed, for the end of a day.</summary>
    private static TimeSpan? TimeOfDay(Match clock)
    {
        int hour = Number(clock, "h");
        int minute = Number(clock, "m");
        int second = Number(clock, "s");
        if (minute > 59 || second > 59)
            return null;
        if (clock.Groups["half"].Success)
        {
            if (hour is < 1 or > 12)
                return null;
            bool isAfternoon = clock.Groups["half"].Value[0] is 'p' or 'P';
            hour = hour % 12 + (isAfternoon ? 12 : 0);
        }

        string decimals = clock.Groups["f"].Value.PadRight(TickDecimals, '0')[..TickDecimals];
        var fraction = TimeSpan.FromTicks(long.Parse(decimals, CultureInfo.InvariantCulture));
        var time = new TimeSpan(hour, minute, second) + fraction;
        return time <= TimeSpan.FromDays(1) ? time : null;
    }

    private static TimeSpan? UtcOffset(Match clock)
    {
        var sign = clock.Groups["sign"];
        if (!sign.Success)
            return clock.Groups["utc"].Success ? TimeSpan.Zero : null;
        var offset = new TimeSpan(Number(clock, "oh"), Number(clock, "om"), 0);
        return sign.Value == "+" ? offset : -offset;
    }

    private static Stamp? ParseDate(string text)
    {
        if (Numeric().Match(text) is { Success: true } numeric)
            return FromNumbers(numeric);
        if (Period().Match(text) is { Success: true } period)
            return FromQuarterOrWeek(period);
        if (Named().Match(text) is { Success: true } named)
            return FromNamedMonth(named);
        return null;
    }

    private static Stamp? FromNumbers(Match numeric)
    {
        int a = Number(numeric, "a");
        int b = Number(numeric, "b");
        if (numeric.Groups["c"].Success)
        {
            DateOrder? order = a >= Stamp.FirstYear ? DateOrder.YearFirst : null;
            return new(a, b, Number(numeric, "c"), order, TimeStyle.Date);
        }

        // Two numbers are a year and its month, in either order.
        int year = Math.Max(a, b);
        int month = Math.Min(a, b);
        return year >= Stamp.FirstYear ? Ymd(year, month, 1, TimeStyle.Month) : null;
    }

    /// <summary>A quarter or a week stands for its first day.</summary>
    private static Stamp? FromQuarterOrWeek(Match period)
    {
        int year = Number(period, "y");
        int number = Number(period, "n");
        bool isWeek = period.Groups["kind"].Value is "W" or "w";
        if (!isWeek)
            return Ymd(year, month: 3 * number - 2, day: 1, TimeStyle.Quarter);
        if (year is < Stamp.FirstYear or > LastYearOfWeeks || number is < 1 or > MostWeeksInYear)
            return null;
        var monday = ISOWeek.ToDateTime(year, number, DayOfWeek.Monday);
        return Ymd(monday.Year, monday.Month, monday.Day, TimeStyle.Date);
    }

    /// <summary>Jan 2024, Jan-24, 5 Jan 2024, 05-Jan-24, Friday, January 5th, 2024, 2024-Jan-05.</summary>
    private static Stamp? FromNamedMonth(Match named)
    {
        var name = named.Groups["name"];
        if (MonthCalled(name.Value) is not { } month)
            return null;

        var digits = named.Groups["n"];
        int[] numbers =
        [
            .. digits.Captures.Select(capture => int.Parse(capture.ValueSpan, CultureInfo.InvariantCulture)),
        ];

        // Two digits on their own are a year only after the name: Jan-24 is a month, and 24-Jan lacks its year.
        bool endsInShortYear = digits.Length == 2 && digits.Index > name.Index;
        return numbers switch
        {
            [var year] when year >= Stamp.FirstYear || endsInShortYear => Ymd(year, month, 1, TimeStyle.Month),
            [>= Stamp.FirstYear and var year, var day] => Ymd(year, month, day, TimeStyle.Date),
            [var day, var year] => Ymd(year, month, day, TimeStyle.Date),
            _ => null,
        };
    }

    /// <summary>The number, from 1, of the first month that has a name with this start.</summary>
    public static int? MonthCalled(string start)
    {
        for (int index = 0; index < MonthNames.Length; index++)
        {
            foreach (string name in MonthNames[index])
            {
                if (name.StartsWith(start, StringComparison.OrdinalIgnoreCase))
                    return index + 1;
            }
        }
        return null;
    }

    private static Stamp Ymd(int year, int month, int day, TimeStyle style) =>
        new(year, month, day, DateOrder.YearFirst, style);

    /// <summary>A group that did not match counts as zero.</summary>
    private static int Number(Match match, string group) =>
        match.Groups[group].Success ? int.Parse(match.Groups[group].ValueSpan, CultureInfo.InvariantCulture) : 0;

    [GeneratedRegex(@"^((19|20)[0-9]{2}\.(0[1-9]|1[0-2])|(0[1-9]|1[0-2])\.(19|20)[0-9]{2})$")]
    private static partial Regex DottedMonth();

    /// <summary>A time of day at the end of a cell: the clock, then am or pm, then the offset from UTC.</summary>
    [GeneratedRegex(
        @"(^|[T_, ]+)(?<h>[0-9]{1,2}):(?<m>[0-9]{2})(:(?<s>[0-9]{2})([.,](?<f>[0-9]{1,9}))?)?"
            + @"\s*((?<half>[ap])\.?m\.?)?"
            + @"\s*(?<utc>Z|UTC|GMT)?((?<sign>[+-])(?<oh>[01][0-9])(:?(?<om>[0-5][0-9]))?)?$",
        RegexOptions.IgnoreCase | RegexOptions.ExplicitCapture
    )]
    private static partial Regex ClockPart();

    /// <summary>An optional weekday, then two or three separated numbers, or else eight digits.</summary>
    [GeneratedRegex(
        @"^(\p{L}{2,10}[.,]* )?"
            + @"((?<a>[0-9]{1,4})([-/M年]|\. ?)(?<b>[0-9]{1,4})(([-/月]|\. ?)(?<c>[0-9]{1,4}))?[.月日]?"
            + @"|(?<a>[0-9]{4})(?<b>[0-9]{2})(?<c>[0-9]{2}))$",
        RegexOptions.ExplicitCapture
    )]
    private static partial Regex Numeric();

    /// <summary>A quarter or an ISO week, such as 2024-Q1, Q1 24 or 2024-W05.</summary>
    [GeneratedRegex(
        @"^((?<y>[0-9]{4})[-/ ]?(?<kind>[QW])(?<n>[0-9]{1,2})|(?<kind>Q)(?<n>[1-4])[-/ ]*(?<y>[0-9]{4}|[0-9]{2}))$",
        RegexOptions.IgnoreCase | RegexOptions.ExplicitCapture
    )]
    private static partial Regex Period();

    /// <summary>An optional weekday and number, then a month's name, then up to two numbers.</summary>
    [GeneratedRegex(
        @"^(\p{L}{2,10}[.,]* )??((?<n>[0-9]{1,4})(st|nd|rd|th)?[-/. ]*)?"
            + @"(?<name>\p{L}{3,10})"
            + @"([-/.,' ]*(?<n>[0-9]{4}|[0-9]{1,2})(st|nd|rd|th)?(?![0-9])){0,2}$",
        RegexOptions.ExplicitCapture
    )]
    private static partial Regex Named();
}
