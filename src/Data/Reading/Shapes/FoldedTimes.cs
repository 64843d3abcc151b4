using System.Globalization;

namespace DeepTime.Engine.Reading.Shapes;

/// <summary>
/// Unfolds a frame that has a part of each time down its rows and the rest across its columns: years and months either
/// way round, or dates and hours. Each cell becomes a row.
/// </summary>
internal static class FoldedTimes
{
    public static Frame Unfold(Source source, FrameLayout layout, Frame frame)
    {
        var header = layout.Across!;
        ReadLimits.Check(source, rows: (long)frame.Lines.Length * header.Columns.Length, columns: 1);
        frame = frame.Only([.. Enumerable.Range(0, frame.Lines.Length).Where(frame.HasValue)]);
        var down = frame.Labels.Find(column => column.Name == layout.Names[header.Down])!;
        var times = TimesOf(source, header, down, frame.Lines);

        List<(int Row, string Time, double Value)> cells = [];
        for (int row = 0; row < frame.Lines.Length; row++)
        {
            // The empty cells after the last value are the rest of this year, and the others are absent rows.
            foreach (var (column, (_, values)) in frame.Numbers.Index())
            {
                if (!double.IsNaN(values[row]))
                    cells.Add((row, times(row, column), values[row]));
            }
        }
        if (cells.Count == 0)
            throw source.Error("it has no rows of numbers.");

        string otherwise = source.Options.Layout is null
            ? $" If each column is a series, give {ReadOptions.Hint("layout", "wide")}."
            : "";
        source.Notes.Add(
            $"The columns from {Words.Quote(frame.Numbers[0].Name)} to "
                + $"{Words.Quote(frame.Numbers[^1].Name)} were taken "
                + $"with {Words.Quote(down.Name)} as the times of one series.{otherwise}"
        );
        frame.Labels.Remove(down);
        var rows = (frame with { Numbers = [] }).Only([.. cells.Select(cell => cell.Row)]);
        return rows with
        {
            TimeNames = [header.Kind == HeaderKind.TimesOfDay ? down.Name : "date"],
            Times =
            [
                [.. cells.Select(cell => cell.Time)],
            ],
            Numbers = [("value", [.. cells.Select(cell => cell.Value)])],
        };
    }

    /// <summary>Gives the text of the time at a row and a column.</summary>
    private static Func<int, int, string> TimesOf(Source source, TimeHeader header, LabelColumn down, int[] lines)
    {
        if (header.Kind == HeaderKind.TimesOfDay)
            return (row, column) => $"{down[row]} {header.Times[column]}";

        bool yearsGoDown = header.Kind == HeaderKind.PartsOfYear;
        var kind = yearsGoDown ? HeaderKind.Years : HeaderKind.PartsOfYear;
        string[] rows = [.. lines.Select((line, row) => TimeHeader.TimeOf(down[row], kind) ?? throw NotATime(row))];
        string[] years = yearsGoDown ? rows : header.Times;
        string[] parts = yearsGoDown ? header.Times : rows;

        // A financial year that starts in April runs on into the next calendar year.
        bool isFinancial = parts.Zip(parts.Skip(1)).Take(11).Contains(("12", "01"));
        if (isFinancial)
            source.Notes.Add($"Each year was taken to start in its month {parts[0]}, and to run on into the next.");
        return (row, column) => yearsGoDown ? Join(years[row], parts[column]) : Join(years[column], parts[row]);

        string Join(string year, string part)
        {
            bool isNextYear = isFinancial && string.CompareOrdinal(part, parts[0]) < 0;
            return $"{int.Parse(year, CultureInfo.InvariantCulture) + (isNextYear ? 1 : 0)}-{part}";
        }

        InputException NotATime(int row) =>
            source.Error(
                lines[row],
                $"column {Words.Quote(down.Name)} holds {Words.Quote(down[row])}, "
                    + $"which is not a {(yearsGoDown ? "year" : "month")}."
            );
    }
}
