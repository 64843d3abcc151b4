using DeepTime.Engine.Data;
using DeepTime.Engine.Reading.Cells;
using DeepTime.Engine.Reading.Times;

namespace DeepTime.Engine.Reading.Shapes;

/// <summary><c>every</c>: from rows at any times, such as transactions, to a row for each step and series.</summary>
internal static class Gathering
{
    /// <summary>Stands between the cells that name a series. No cell holds it.</summary>
    private const char Between = '\0';

    /// <summary>
    /// A column whose numbers only ever stay or rise by 1 numbers the rows, once it has risen this often.
    /// </summary>
    private const int RisesOfCounter = 10;

    /// <summary>In two passes over the file, without holding its rows.</summary>
    public static (Frame Frame, TimeColumn Time) FromFile(Source source, CellSource cells, FrameLayout layout)
    {
        if (layout.Time.Length == 0)
            throw NeedsDates(source);
        var times = new StreamedTimes(source, layout);
        var survey = new FrameSurvey(source, cells, layout, times.Observe);
        var roles = survey.Roles;
        string[] names = [.. roles.Numeric.Select(column => layout.Names[column])];
        string[] texts = [.. roles.Text.Except(roles.Ids).Select(column => layout.Names[column])];
        if (texts.FirstOrDefault(name => ColumnRoles.IsCovariate(source, name)) is { } covariate)
            throw source.Error(
                $"--every takes the mean of each covariate, and {Words.Quote(covariate)} holds words. "
                    + "Write it as numbers."
            );

        var totals = new StepTotals(source, names);
        var groups = new OrderedDictionary<string, int>();
        double[] values = new double[names.Length];
        int[] rises = new int[names.Length]; // −1 once the column is seen to be no counter
        foreach (var (index, row) in survey.Rows().Index())
        {
            for (int column = 0; column < values.Length; column++)
            {
                double value = survey.Number(row, column);
                if (index > 0 && rises[column] >= 0)
                    rises[column] = value - values[column] is 0 or 1
                        ? rises[column] + (int)(value - values[column])
                        : -1;
                values[column] = value;
            }
            groups.TryAdd(KeyOf(row, roles.Ids), groups.Count, out int group);
            totals.Add(group, times.Read(row), row.Line, values);
        }

        int[] kept = [.. Enumerable.Range(0, names.Length).Where(IsAmount)];
        NoteLeftOut(source, [.. names.Except(kept.Select(column => names[column])), .. texts], roles.Ids.Length > 0);
        if (kept.Length == 0 && source.Options.Aggregate != Aggregation.Count)
            throw source.Error(
                $"it has no column of amounts. To count its rows, give {ReadOptions.Hint("aggregate", "count")}."
            );
        return totals.Finish(times.Name, kept, LabelsOf);

        bool IsAmount(int column)
        {
            bool isNamed =
                Series.Find([.. source.Options.Columns ?? [], .. source.Options.Covariates], names[column]) >= 0;
            bool isCounter = rises[column] >= RisesOfCounter && names.Length > 1;
            return isNamed || !(isCounter || ColumnRoles.IsCalledId(names[column]));
        }

        List<LabelColumn> LabelsOf(int[] groupOfRow)
        {
            string[][] keys = [.. groups.Keys.Select(key => key.Split(Between))];
            return
            [
                .. roles.Ids.Select(
                    (column, part) =>
                        LabelColumn.Of(
                            layout.Names[column],
                            groupOfRow.Select(group => keys[group][part]),
                            namesSeries: true
                        )
                ),
            ];
        }
    }

    /// <summary>For a frame that had to be turned or unfolded first.</summary>
    public static (Frame Frame, TimeColumn Time) FromFrame(Source source, Frame frame, TimeColumn? time)
    {
        if (time is not { Style: not (TimeStyle.Number or TimeStyle.Clock) })
            throw NeedsDates(source);
        var groups = SeriesKeys.GroupsOf(source, frame, time);
        var totals = new StepTotals(source, [.. frame.Numbers.Select(column => column.Name)]);
        foreach (var (row, line) in frame.Lines.Index())
            totals.Add(
                groups.OfRow[row],
                time.Times[row],
                line,
                [.. frame.Numbers.Select(column => column.Values[row])]
            );

        var (gathered, steps) = totals.Finish(time.Name, Enumerable.Range(0, frame.Numbers.Count), LabelsOf);
        return (gathered with { SeriesLines = frame.SeriesLines }, steps);

        List<LabelColumn> LabelsOf(int[] groupOfRow) =>
            groups.IsLong ? [new(groups.Name, groupOfRow, groups.Labels, NamesSeries: true)] : [];
    }

    private static string KeyOf(CellRow row, int[] ids) =>
        ids switch
        {
            [] => "",
            [var only] => row[only].ToString(),
            _ => string.Join(Between, ids.Select(column => row[column].ToString())),
        };

    private static void NoteLeftOut(Source source, string[] names, bool hasIds)
    {
        if (names.Length == 0)
            return;
        string note = $"Left out {Words.Count(names.Length, "column")} of names or codes: {Words.QuoteSome(names)}.";
        string hint = $" For a series for each value of one, give {ReadOptions.Hint("id", "COLUMN")}.";
        source.Notes.Add(hasIds ? note : note + hint);
    }

    private static InputException NeedsDates(Source source) =>
        source.Error(
            $"--every needs a column of dates, and none was found. Name it with {ReadOptions.Hint("time", "COLUMN")}."
        );
}
