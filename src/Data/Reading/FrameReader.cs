using System.Text.RegularExpressions;
using DeepTime.Engine.Reading.Cells;

namespace DeepTime.Engine.Reading;

/// <summary>Reads every row of a frame into arrays of the right size.</summary>
internal sealed partial class FrameReader(Source source, CellSource cells, FrameLayout layout)
{
    /// <summary>A long frame has each time many times over, and this many of the texts are kept only once.</summary>
    private const int MostSharedTimes = 100_000;

    private readonly HashSet<string> _times = [];

    public Frame Read()
    {
        var survey = new FrameSurvey(source, cells, layout);
        var frame = EmptyFrame(survey.RowCount, survey.Roles);
        Fill(frame, survey);
        if (layout.Across is null)
            LeaveOutRowCounters(frame);
        return frame;
    }

    private Frame EmptyFrame(int rowCount, ColumnRoles roles)
    {
        var times = layout.Time.Select(_ => new string[rowCount]);
        var numbers = roles.Numeric.Select(column => (layout.Names[column], new double[rowCount]));
        var labels = roles.Text.Select(column => new LabelColumn(
            layout.Names[column],
            new int[rowCount],
            [],
            NamesSeries: roles.Ids.Contains(column)
        ));
        return new(new int[rowCount], layout.TimeNames, [.. times], [.. numbers], [.. labels]);
    }

    private void Fill(Frame frame, FrameSurvey survey)
    {
        var roles = survey.Roles;
        var labelCodes = roles
            .Text.Select(_ => new Dictionary<string, int>().GetAlternateLookup<ReadOnlySpan<char>>())
            .ToArray();
        foreach (var (index, row) in survey.Rows().Index())
        {
            frame.Lines[index] = row.Line;
            for (int i = 0; i < layout.Time.Length; i++)
                frame.Times[i][index] = TimeText(row[layout.Time[i]]);
            for (int i = 0; i < roles.Numeric.Length; i++)
                frame.Numbers[i].Values[index] = survey.Number(row, i);
            for (int i = 0; i < roles.Text.Length; i++)
            {
                var label = row[roles.Text[i]];
                var column = frame.Labels[i];
                bool isNew = labelCodes[i].TryAdd(label, column.Labels.Count);
                if (isNew)
                    column.Labels.Add(label.ToString());
                column.Codes[index] = labelCodes[i][label];
            }
        }
    }

    private string TimeText(ReadOnlySpan<char> cell)
    {
        if (_times.GetAlternateLookup<ReadOnlySpan<char>>().TryGetValue(cell, out string? known))
            return known;
        string text = cell.ToString();
        if (_times.Count < MostSharedTimes)
            _times.Add(text);
        return text;
    }

    private void LeaveOutRowCounters(Frame frame)
    {
        if (!layout.HasHeader || source.Options.Columns is not null)
            return;

        foreach (var numbers in frame.Numbers.ToArray())
        {
            // The only column of numbers is the data, whatever its name.
            int column = Array.IndexOf(layout.Names, numbers.Name);
            if (
                frame.Numbers.Count == 1
                || ColumnRoles.IsCovariate(source, numbers.Name)
                || !IsRowCounter(column, numbers.Values)
            )
                continue;
            source.Notes.Add($"Left out column {column + 1}, which only numbers the rows.");
            frame.Numbers.Remove(numbers);
        }
    }

    /// <summary>The row numbers that pandas and R write in a column without a name.</summary>
    private bool IsRowCounter(int column, double[] values)
    {
        string header = layout.Header.ElementAtOrDefault(column) ?? "";
        if (!CounterName().IsMatch(header) || !values.All(double.IsInteger))
            return false;

        // Row numbers may repeat, as in frames that were joined end to end, if they come first and start at 0 or 1.
        bool allDiffer = values.Distinct().Count() == values.Length;
        return allDiffer || (column == 0 && values[0] is 0 or 1);
    }

    [GeneratedRegex(
        @"^(|unnamed: ?\d+(\.\d+)?|__index_level_\d+__|index|id|row|no\.?|nr\.?|#|\.\.\.1)$",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex CounterName();
}
