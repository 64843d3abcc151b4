namespace DeepTime.Engine.Reading.Shapes;

/// <summary>Turns a frame that has a series on each row into one that has it in a column.</summary>
internal static class SeriesOnRows
{
    public static Frame Turn(Source source, FrameLayout layout, Frame frame)
    {
        ReadLimits.Check(source, rows: frame.Numbers.Count, columns: frame.Lines.Length);
        var keys = NamingColumns(source, frame);
        string[] names = Names(source, frame, keys);

        // A sheet often has columns for the times to come.
        int first = Math.Max(0, frame.Numbers.FindIndex(HasValue));
        int end = source.Options.Covariates.Count > 0 ? frame.Numbers.Count : frame.Numbers.FindLastIndex(HasValue) + 1;
        if (end == 0)
            throw source.Error("it has no rows of numbers.");
        var steps = frame.Numbers[first..end];
        List<(string, double[])> series =
        [
            .. names.Select((name, row) => (name, steps.Select(step => step.Values[row]).ToArray())),
        ];

        string by = keys.Count > 0 ? $", named by {Words.QuoteSome(keys.Select(key => key.Name))}" : "";
        string otherwise = source.Options.Layout is null
            ? $" If each column is one, give {ReadOptions.Hint("layout", "wide")}."
            : "";
        source.Notes.Add(
            $"Each row was taken as a series{by}, with time across the columns from {Words.Quote(steps[0].Name)} "
                + $"to {Words.Quote(steps[^1].Name)}.{otherwise}"
        );
        string[] unused = [.. frame.Labels.Except(keys).Select(column => column.Name)];
        if (unused.Length > 0)
            source.Notes.Add($"Left out {Words.Count(unused.Length, "other column")}: {Words.QuoteSome(unused)}.");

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
            SeriesLines = names.Zip(frame.Lines).ToDictionary(),
        };

        static bool HasValue((string, double[] Values) column) => column.Values.ContainsAnyExcept(double.NaN);
    }

    /// <summary>Null if the steps are only counted. M4's files start at V2, since V1 holds the names.</summary>
    private static string? TimeNameOf(FrameLayout layout) =>
        layout.Across switch
        {
            { Kind: HeaderKind.Dates } => "date",
            { Kind: HeaderKind.Years } => "year",
            { Times: [_, ..], Columns: [var first, ..] } when TimeHeader.PrefixOf(layout.Header[first]) != "v" =>
                "step",
            _ => null,
        };

    /// <summary>Those that the options name; else one that tells all rows apart; else as many as that takes.</summary>
    private static List<LabelColumn> NamingColumns(Source source, Frame frame)
    {
        var named = frame.Labels.FindAll(column => column.NamesSeries);
        if (source.Options.Id is not null || source.Options.Ids is not null)
            return named;

        // Words make better names than numbers, which may be totals.
        var candidates = frame
            .Labels.OrderBy(column => !column.NamesSeries && !HasWords(column) && !ColumnRoles.IsCalledId(column.Name))
            .ToList();
        List<LabelColumn> keys = [];
        foreach (var column in candidates)
        {
            if (column.Labels.Count == frame.Lines.Length && !column.Labels.Contains(""))
                return [column];
            if (column.Labels.Count > 1)
                keys.Add(column);
            if (keys.Count > 0 && SeriesGroups.Of(keys, frame.Lines.Length).Labels.Count == frame.Lines.Length)
                break;
        }
        return keys;

        static bool HasWords(LabelColumn column) => column.Labels.Exists(label => label.Any(char.IsLetter));
    }

    private static string[] Names(Source source, Frame frame, List<LabelColumn> keys)
    {
        if (keys.Count == 0)
            return [.. frame.Lines.Select(line => $"line_{line}")];
        var groups = SeriesGroups.Of(keys, frame.Lines.Length);
        int repeat = Enumerable.Range(0, frame.Lines.Length).FirstOrDefault(row => groups.OfRow[row] != row, -1);
        if (repeat < 0)
            return [.. groups.Labels];
        int earlier = groups.OfRow[repeat];
        throw source.Error(
            $"lines {frame.Lines[earlier]} and {frame.Lines[repeat]} have the same name, "
                + $"{Words.Quote(groups.Labels[earlier])}. "
                + $"Rename one, or say which columns name a series with {ReadOptions.Hint("id", "A,B")}."
        );
    }
}
