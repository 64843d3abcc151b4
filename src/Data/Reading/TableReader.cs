using System.Text.RegularExpressions;
using DeepTime.Engine.Reading.Cells;

namespace DeepTime.Engine.Reading;

/// <summary>Reads every row of a table into arrays of the right size.</summary>
internal sealed partial class TableReader(Source source, CellSource cells, TableLayout layout)
{
    /// <summary>A long table has each time many times over, and this many of the texts are kept only once.</summary>
    private const int MostSharedTimes = 100_000;

    private readonly HashSet<string> _times = [];

    public Table Read()
    {
        var survey = new TableSurvey(source, cells, layout);
        var table = EmptyTable(survey.RowCount, survey.Roles);
        Fill(table, survey);
        if (layout.Across is null)
            LeaveOutRowCounters(table);
        return table;
    }

    private Table EmptyTable(int rowCount, ColumnRoles roles)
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

    private void Fill(Table table, TableSurvey survey)
    {
        var roles = survey.Roles;
        var labelCodes = roles
            .Text.Select(_ => new Dictionary<string, int>().GetAlternateLookup<ReadOnlySpan<char>>())
            .ToArray();
        foreach (var (index, row) in survey.Rows().Index())
        {
            table.Lines[index] = row.Line;
            for (int i = 0; i < layout.Time.Length; i++)
                table.Times[i][index] = TimeText(row[layout.Time[i]]);
            for (int i = 0; i < roles.Numeric.Length; i++)
                table.Numbers[i].Values[index] = survey.Number(row, i);
            for (int i = 0; i < roles.Text.Length; i++)
            {
                var label = row[roles.Text[i]];
                var column = table.Labels[i];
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

    private void LeaveOutRowCounters(Table table)
    {
        if (!layout.HasHeader || source.Options.Columns is not null)
            return;

        foreach (var numbers in table.Numbers.ToArray())
        {
            // The only column of numbers is the data, whatever its name.
            int column = Array.IndexOf(layout.Names, numbers.Name);
            if (
                table.Numbers.Count == 1
                || ColumnRoles.IsCovariate(source, numbers.Name)
                || !IsRowCounter(column, numbers.Values)
            )
                continue;
            source.Notes.Add($"Left out column {column + 1}, which only numbers the rows.");
            table.Numbers.Remove(numbers);
        }
    }

    /// <summary>The row numbers that pandas and R write in a column without a name.</summary>
    private bool IsRowCounter(int column, double[] values)
    {
        string header = layout.Header.ElementAtOrDefault(column) ?? "";
        if (!CounterName().IsMatch(header) || !values.All(double.IsInteger))
            return false;

        // Row numbers may repeat, as in tables that were joined end to end, if they come first and start at 0 or 1.
        bool allDiffer = values.Distinct().Count() == values.Length;
        return allDiffer || (column == 0 && values[0] is 0 or 1);
    }

    [GeneratedRegex(
        @"^(|unnamed: ?\d+(\.\d+)?|__index_level_\d+__|index|id|row|no\.?|nr\.?|#|\.\.\.1)$",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex CounterName();
}
