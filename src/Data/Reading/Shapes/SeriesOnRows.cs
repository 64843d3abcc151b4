namespace DeepTime.Engine.Reading.Shapes;

/// <summary>Turns a table that has a series on each row into one that has it in a column.</summary>
internal static class SeriesOnRows
{
    public static Table Turn(Source source, TableLayout layout, Table table)
    {
        ReadLimits.Check(source, rows: table.Numbers.Count, columns: table.Lines.Length);
        var keys = NamingColumns(source, table);
        string[] names = Names(source, table, keys);

        // A sheet often has columns for the times to come.
        int first = Math.Max(0, table.Numbers.FindIndex(HasValue));
        int end = source.Options.Covariates.Count > 0 ? table.Numbers.Count : table.Numbers.FindLastIndex(HasValue) + 1;
        if (end == 0)
            throw source.Error("it has no rows of numbers.");
        var steps = table.Numbers[first..end];
        List<(string, double[])> series =
        [
            .. names.Select((name, row) => (name, steps.Select(step => step.Values[row]).ToArray())),
        ];

        string by = keys.Count > 0 ? $", named by {Source.QuoteSome(keys.Select(key => key.Name))}" : "";
        string otherwise = source.Options.Layout is null
            ? $" If each column is one, give {ReadOptions.Hint("layout", "wide")}."
            : "";
        source.Notes.Add(
            $"Each row was taken as a series{by}, with time across the columns from {Source.Quote(steps[0].Name)} "
                + $"to {Source.Quote(steps[^1].Name)}.{otherwise}"
        );
        string[] unused = [.. table.Labels.Except(keys).Select(column => column.Name)];
        if (unused.Length > 0)
            source.Notes.Add($"Left out {Source.Count(unused.Length, "other column")}: {Source.QuoteSome(unused)}.");

        string? timeName = TimeNameOf(layout);
        int[] lines = [.. steps.Select(_ => layout.HeaderLine)];
        return new(
            lines,
            timeName is null ? [] : [timeName],
            timeName is null ? [] : [layout.Across!.Times[first..end]],
            series,
            []
        )
        {
            SeriesLines = names.Zip(table.Lines).ToDictionary(),
        };

        static bool HasValue((string, double[] Values) column) => column.Values.ContainsAnyExcept(double.NaN);
    }

    /// <summary>Null if the steps are only counted. M4's files start at V2, since V1 holds the names.</summary>
    private static string? TimeNameOf(TableLayout layout) =>
        layout.Across switch
        {
            { Kind: HeaderKind.Dates } => "date",
            { Kind: HeaderKind.Years } => "year",
            { Times: [_, ..], Columns: [var first, ..] } when TimeHeader.PrefixOf(layout.Header[first]) != "v" =>
                "step",
            _ => null,
        };

    /// <summary>Those that the options name; else one that tells all rows apart; else as many as that takes.</summary>
    private static List<LabelColumn> NamingColumns(Source source, Table table)
    {
        var named = table.Labels.FindAll(column => column.NamesSeries);
        if (source.Options.Id is not null || source.Options.Ids is not null)
            return named;

        // Words make better names than numbers, which may be totals.
        var candidates = table
            .Labels.OrderBy(column => !column.NamesSeries && !HasWords(column) && !ColumnRoles.IsCalledId(column.Name))
            .ToList();
        List<LabelColumn> keys = [];
        foreach (var column in candidates)
        {
            if (column.Labels.Count == table.Lines.Length && !column.Labels.Contains(""))
                return [column];
            if (column.Labels.Count > 1)
                keys.Add(column);
            if (keys.Count > 0 && SeriesGroups.Of(keys, table.Lines.Length).Labels.Count == table.Lines.Length)
                break;
        }
        return keys;

        static bool HasWords(LabelColumn column) => column.Labels.Exists(label => label.Any(char.IsLetter));
    }

    private static string[] Names(Source source, Table table, List<LabelColumn> keys)
    {
        if (keys.Count == 0)
            return [.. table.Lines.Select(line => $"line_{line}")];
        var groups = SeriesGroups.Of(keys, table.Lines.Length);
        int repeat = Enumerable.Range(0, table.Lines.Length).FirstOrDefault(row => groups.OfRow[row] != row, -1);
        if (repeat < 0)
            return [.. groups.Labels];
        int earlier = groups.OfRow[repeat];
        throw source.Error(
            $"lines {table.Lines[earlier]} and {table.Lines[repeat]} have the same name, "
                + $"{Source.Quote(groups.Labels[earlier])}. "
                + $"Rename one, or say which columns name a series with {ReadOptions.Hint("id", "A,B")}."
        );
    }
}
