using System.Globalization;
using DeepTime.Engine.Reading.Times;

namespace DeepTime.Engine.Reading;

/// <summary>Finds out which series each of a frame's rows belongs to.</summary>
internal static class SeriesKeys
{
    /// <summary>Numbers without a telling name are ids only if their series fill this share of all the times.</summary>
    private const double DenseShare = 0.7;

    private const int MostNumericKeys = 6;
    private const int FewestRepeats = 10;

    /// <summary>A column of numbers that turns out to name series is taken out of the frame's numbers.</summary>
    public static SeriesGroups GroupsOf(Source source, Frame frame, TimeColumn? time)
    {
        var keys = Find(source, frame, time);
        if (keys.Count == 0 && source.Options.Layout == FileLayout.Long)
            throw source.Error(
                $"no column was found that names each row's series. Give {ReadOptions.Hint("id", "COLUMN")}."
            );
        frame.Numbers.RemoveAll(column => keys.Exists(key => key.Name == column.Name));
        NoteUnusedText(source, frame, keys);

        var groups = SeriesGroups.Of(keys, frame.Lines.Length);
        if (keys.Exists(key => !key.NamesSeries))
        {
            string keyNames = string.Join(" with ", keys.Select(key => Words.Quote(key.Name)));
            source.Notes.Add(
                $"Times repeat, so {keyNames} was taken to name each row's series: there are {groups.Labels.Count:N0}."
            );
        }
        NoteLookalikes(source, groups.Labels);
        return groups;
    }

    /// <summary>
    /// The columns that are said to name the series, and any more that it takes to tell a time's rows apart.
    /// </summary>
    private static List<LabelColumn> Find(Source source, Frame frame, TimeColumn? time)
    {
        var options = source.Options;
        var named = frame.Labels.FindAll(column => column.NamesSeries);
        bool isSettled = options.Id is not null || options.Ids is not null || options.Layout == FileLayout.Wide;
        if (isSettled || time is null || options.RowByRow)
            return named;

        // A few repeated times are mistakes. Series that list only the days with a sale may repeat no more than a
        // tenth.
        int rows = frame.Lines.Length;
        int repeats = rows - DistinctRows(named, time);
        if (3 * repeats < rows && (repeats < FewestRepeats || 10 * repeats < rows))
            return named;

        // A key has several labels, with at least two rows for each on average.
        var texts = frame.Labels.FindAll(column => !column.NamesSeries && IsPossibleKey(column));
        if (texts.Find(column => DistinctRows([.. named, column], time) == rows) is { } sufficient)
            return [.. named, sufficient];
        List<LabelColumn> keys = [.. named, .. texts];
        return DistinctRows(keys, time) == rows ? keys : WithNumericKeys(frame, time, keys) ?? keys;
    }

    /// <summary>Null unless some columns of whole numbers, with these keys, tell all rows apart.</summary>
    private static List<LabelColumn>? WithNumericKeys(Frame frame, TimeColumn time, List<LabelColumn> textKeys)
    {
        var whole = frame.Numbers.Where(column => column.Values.All(double.IsInteger));
        var candidates = whole
            .OrderByDescending(column => ColumnRoles.IsCalledId(column.Name))
            .Take(Math.Min(MostNumericKeys, frame.Numbers.Count - 1));
        List<LabelColumn> keys = [.. textKeys];
        int distinct = DistinctRows(keys, time);
        foreach (var (name, values) in candidates)
        {
            var column = LabelColumn.Of(
                name,
                values.Select(value => value.ToString("0", CultureInfo.InvariantCulture)),
                namesSeries: false
            );
            int withIt = IsPossibleKey(column) ? DistinctRows([.. keys, column], time) : 0;
            if (withIt <= distinct)
                continue;
            keys.Add(column);
            distinct = withIt;
            if (distinct < frame.Lines.Length)
                continue;

            // Transactions differ in their numbers too, but their "series" would have a row here and there.
            double places = (double)SeriesGroups.Of(keys, distinct).Labels.Count * time.Instants.Distinct().Count();
            bool areCalledIds = keys.Except(textKeys).All(key => ColumnRoles.IsCalledId(key.Name));
            return distinct >= (areCalledIds ? DenseShare / 4 : DenseShare) * places ? keys : null;
        }
        return null;
    }

    private static bool IsPossibleKey(LabelColumn column) =>
        column.Labels.Count > 1 && 2 * column.Labels.Count <= column.Codes.Length;

    private static int DistinctRows(List<LabelColumn> keys, TimeColumn time) =>
        SeriesGroups.Of(keys, time.Instants.Length).OfRow.Zip(time.Instants).Distinct().Count();

    /// <summary>
    /// A name that was typed in two ways splits its series in two, which only the user can tell from two series.
    /// </summary>
    private static void NoteLookalikes(Source source, List<string> labels)
    {
        var alike = labels.GroupBy(Plain, StringComparer.OrdinalIgnoreCase).Where(names => names.Count() > 1).ToList();
        if (alike.Count == 0)
            return;
        string more = alike.Count > 1 ? $" So are {Words.Count(alike.Count - 1, "more set")} of names." : "";
        source.Notes.Add($"Warning: {Words.QuoteSome(alike[0])} look alike, and are taken as different series.{more}");

        static string Plain(string label) => string.Concat(label.TrimEnd('.').Select(Narrow));

        // East Asian keyboards type ASCII's letters and digits at full width.
        static char Narrow(char letter) => letter is >= '！' and <= '～' ? (char)(letter - '！' + '!') : letter;
    }

    private static void NoteUnusedText(Source source, Frame frame, List<LabelColumn> keys)
    {
        string[] unused = [.. frame.Labels.Except(keys).Select(column => column.Name)];
        if (unused.Length > 0 && source.Options.Columns is null)
            source.Notes.Add($"Left out {Words.Count(unused.Length, "column")} of text: {Words.QuoteSome(unused)}.");
    }
}
