using System.Globalization;
using System.Text;

namespace DeepTime.Sweeps.Formatting;

/// <summary>
/// Writes CSV in which numbers keep full precision in every locale, and text stays text in a spreadsheet.
/// </summary>
public static class Csv
{
    public static string Write(IEnumerable<IEnumerable<object?>> rows)
    {
        var text = new StringBuilder();
        foreach (var row in rows)
            text.AppendJoin(',', row.Select(Field)).Append('\n');
        return text.ToString();
    }

    /// <summary>Without the digits that are below the resolution.</summary>
    public static double Rounded(double value, double resolution)
    {
        if (!(resolution > 0) || !double.IsFinite(value) || value == 0)
            return value + 0.0;
        int digits = (int)(Math.Floor(Math.Log10(Math.Abs(value))) - Math.Floor(Math.Log10(resolution))) + 1;
        return digits < 1
            ? 0
            : double.Parse(
                value.ToString($"G{Math.Min(digits, 17)}", CultureInfo.InvariantCulture),
                CultureInfo.InvariantCulture
            );
    }

    private static string Field(object? value)
    {
        if (value is double.NaN or null)
            return "";
        if (value is not string text)
            return Convert.ToString(value, CultureInfo.InvariantCulture) ?? "";

        // A spreadsheet would run =, +, - or @ as a formula; an apostrophe in front stops it.
        if (
            text.TrimStart() is ['=' or '+' or '-' or '@', ..]
            && !double.TryParse(text, CultureInfo.InvariantCulture, out _)
        )
            text = "'" + text;
        text = string.Concat(text.Select(c => char.IsControl(c) ? ' ' : c));
        return text.AsSpan().ContainsAny(",\";") ? $"\"{text.Replace("\"", "\"\"")}\"" : text;
    }
}
