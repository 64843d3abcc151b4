using System.Globalization;
using System.Text.RegularExpressions;
using DeepTime.Engine.Data;

namespace DeepTime.Engine.Reading.Shapes;

/// <summary>A step that rows are gathered into. Weeks start on Monday, and each step is dated by its start.</summary>
internal sealed partial record GatheringStep(TimeStep Step)
{
    public TimeStyle Style =>
        Step switch
        {
            { Months: 0, Length.Days: 0 } => TimeStyle.DateTime,
            { Months: 0 } => TimeStyle.Date,
            { Months: 3 } => TimeStyle.Quarter,
            _ => Step.Months % 12 == 0 ? TimeStyle.Year : TimeStyle.Month,
        };

    public static GatheringStep Parse(string text) =>
        TryParse(text)
        ?? throw new InputException(
            $"every is {Words.Quote(text)}; it must be a step such as 15min, hour, day, week, month, quarter or year, "
                + "and one within a day must divide the day."
        );

    public static GatheringStep? TryParse(string text)
    {
        if (Form().Match(text.Trim()) is not { Success: true } form)
            return null;
        int count = form.Groups["count"].Success
            ? int.Parse(form.Groups["count"].ValueSpan, CultureInfo.InvariantCulture)
            : 1;
        TimeStep? step = form.Groups["unit"].Value.ToLowerInvariant() switch
        {
            "s" or "sec" or "second" or "seconds" => new(TimeSpan.FromSeconds(count)),
            "min" or "mins" or "minute" or "minutes" or "minutely" => new(TimeSpan.FromMinutes(count)),
            "h" or "hour" or "hours" or "hourly" => new(TimeSpan.FromHours(count)),
            "d" or "day" or "days" or "daily" => new(TimeSpan.FromDays(count)),
            "w" or "week" or "weeks" or "weekly" => new(TimeSpan.FromDays(7 * count)),
            "month" or "months" or "monthly" => new(TimeSpan.Zero, count),
            "q" or "quarter" or "quarters" or "quarterly" => new(TimeSpan.Zero, 3 * count),
            "y" or "year" or "years" or "yearly" => new(TimeSpan.Zero, 12 * count),
            _ => null,
        };
        bool keepsToDays =
            step is { Length.Ticks: var ticks }
            && (ticks % TimeSpan.TicksPerDay == 0 || TimeSpan.TicksPerDay % ticks == 0);
        return keepsToDays ? new(step!) : null;
    }

    /// <summary>The start of the step that a time is in. The count of ticks starts at midnight on a Monday.</summary>
    public DateTime StartOf(DateTime time)
    {
        if (Step.Months == 0)
            return new(time.Ticks - time.Ticks % Step.Length.Ticks);
        int month = (12 * time.Year + time.Month - 1) / Step.Months * Step.Months;
        return new(Math.Max(1, month / 12), month % 12 + 1, 1);
    }

    [GeneratedRegex("^(?<count>[1-9][0-9]{0,2})?[ _]?(?<unit>[A-Za-z]+)$")]
    private static partial Regex Form();
}
