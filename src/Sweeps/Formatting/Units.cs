namespace DeepTime.Sweeps.Formatting;

/// <summary>Figures in words, alike in the terminal and on the pages.</summary>
public static class Units
{
    public static string Duration(double seconds) =>
        seconds switch
        {
            < 0.995 => $"{seconds:0.##} s",
            < 9.95 => $"{seconds:0.#} s",
            < 99.5 => $"{seconds:0} s",
            < 5970 => $"{seconds / 60:0} min",
            < 72 * 3600 => $"{seconds / 3600:0.#} h",
            _ => $"{seconds / 86_400:N0} days",
        };

    public static string Bytes(double bytes) =>
        bytes switch
        {
            < 1e6 => $"{bytes / 1e3:0} KB",
            < 1e9 => $"{bytes / 1e6:0} MB",
            _ => $"{bytes / 1e9:0.0} GB",
        };

    public static string Time(DateTimeOffset time) => $"{time.UtcDateTime:yyyy-MM-dd HH:mm} UTC";

    public static string Word(Enum value) => value.ToString().ToLowerInvariant();

    public static string Count(long count, string noun) => $"{count:N0} {noun}{(count == 1 ? "" : "s")}";
}
