namespace DeepTime.Engine.Data;

/// <summary>What planning needs to know about a dataset, without its values.</summary>
public sealed record DataShape(int Channels, Split Split)
{
    private const int DaysPerWeek = 7;
    private const int WeeksPerYear = 52;
    private const int MonthsPerYear = 12;
    private const int QuartersPerYear = 4;

    /// <summary>The usual time between rows; null without a calendar.</summary>
    public TimeSpan? Step { get; init; }

    /// <summary>Rows in the shortest natural cycle: a day of hours, a week of days, a year of months.</summary>
    public int Season { get; init; } = 1;

    public bool HasGaps { get; init; }

    /// <summary>If not zero, the rows are independent tasks of this length, and each task is one window.</summary>
    public int TaskLength { get; init; }

    /// <summary>
    /// Null on a shared clock. For a panel, the channels are its series, and each part ends with the longest.
    /// </summary>
    public PanelShape? Panel { get; init; }

    /// <summary>The columns that are known ahead, which a model may take with each window.</summary>
    public int Covariates { get; init; }

    /// <summary>Holidays and the like. They are too rare for a window, and count only through their effects.</summary>
    public int Events { get; init; }

    /// <summary>The season of a series that has a value at every <paramref name="step"/>.</summary>
    public static int SeasonOf(TimeSpan step)
    {
        // Steps of seconds repeat each minute, and other steps within a day repeat each day.
        var cycle = step < TimeSpan.FromMinutes(1) ? TimeSpan.FromMinutes(1) : TimeSpan.FromDays(1);
        return step.TotalDays switch
        {
            <= 0 => 1,
            < 1 when cycle.Ticks % step.Ticks == 0 => (int)(cycle.Ticks / step.Ticks),
            1 => DaysPerWeek,
            7 => WeeksPerYear,
            >= 28 and <= 31 => MonthsPerYear,
            >= 89 and <= 92 => QuartersPerYear,
            _ => 1,
        };
    }
}

/// <summary>What planning needs to know about a panel beyond its <see cref="DataShape"/>.</summary>
/// <param name="Values">The rows of all its series together.</param>
public sealed record PanelShape(long Values);
