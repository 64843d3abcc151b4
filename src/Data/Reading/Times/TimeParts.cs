namespace DeepTime.Engine.Reading.Times;

/// <summary>
/// The columns that together give a row's time: a date and its time of day, or a year and what follows.
/// </summary>
internal sealed class TimeParts(string[] names)
{
    public string Name => names[0];

    public bool StartsWithYear { get; } = names.Length > 1 && TimeColumnFinder.IsCalledYear(names[0]);

    private bool HasQuarter { get; } =
        names is [_, var second] && second.Equals("quarter", StringComparison.OrdinalIgnoreCase);

    private bool HasWeek { get; } = names is [_, var second] && WeekCodes.IsCalledWeek(second);

    /// <summary>Writes a row's time cells as one text that can be parsed.</summary>
    public string Join(string[] cells)
    {
        if (StartsWithYear && HasQuarter)
            return $"{cells[0]}Q{cells[1].TrimStart('Q', 'q')}";
        if (StartsWithYear && HasWeek)
            return $"{cells[0]}-W{string.Concat(cells[1].SkipWhile(char.IsAsciiLetter)).Trim()}";

        int dateParts = StartsWithYear ? 3 : 1;
        string date = string.Join('-', cells.Take(dateParts));
        string[] clockParts = cells[Math.Min(dateParts, cells.Length)..];
        return clockParts switch
        {
            [] => date,
            [var clock] when clock.Contains(':') => $"{date} {clock}",
            [var hour] => $"{date} {hour}:00",
            _ => $"{date} {string.Join(':', clockParts.Select(part => part.PadLeft(2, '0')))}",
        };
    }
}
