using System.Globalization;
using DeepTime.Sweeps.Formatting;
using DeepTime.Sweeps.Planning;

namespace DeepTime.Reports.Tables;

/// <summary>
/// Adds each method's wins and mean rank to a table: under its column, after its row or, where it has several rows, in
/// a row of its own at the end.
/// </summary>
internal sealed class Totals(Comparisons table, TableSpec spec, Standings standings)
{
    private readonly List<Placed> _entries = [.. table.All.SelectMany(comparison => comparison.Entries)];

    private readonly Dictionary<string, Ranking?> _rankings = spec.Ranks
        ? spec.Metrics.ToDictionary(metric => metric, metric => Ranking.Of(table, metric))
        : [];

    public ResultTable AddTo(ResultTable result)
    {
        List<Total> totals = [];
        if (spec.Wins)
            totals.Add(new(TableWords.Wins, Wins));
        if (spec.Ranks)
            totals.Add(new(TableWords.MeanRank, MeanRank));
        if (totals.Count == 0)
            return result;
        if (!table.MethodsAreRows)
            return Ending(result, [.. totals.Select(UnderColumns)]);

        var byRow = _entries.ToLookup(entry => entry.Row);
        var byMethod = _entries.GroupBy(entry => entry.Method).ToList();
        if (byMethod.Count == byRow.Count && byRow.All(row => row.DistinctBy(entry => entry.Method).Count() == 1))
            return AfterRows(result, totals, byRow);
        return InOwnRows(result, totals, byMethod);
    }

    /// <summary>What the ranks are over, and Friedman's test of them. Null if the table has no ranks.</summary>
    public string? Note()
    {
        if (!spec.Ranks)
            return null;
        var ranked = _rankings.Where(each => each.Value is not null).ToList();
        if (ranked.Count == 0)
            return Ranking.None;
        var outcomes = ranked.Select(each => $"{each.Key.ToUpperInvariant()}, {Describe(each.Value!)}.");
        return $"Mean ranks, with Nemenyi's critical difference at 5%. {string.Join(' ', outcomes)}";

        static string Describe(Ranking ranking)
        {
            string others = ranking.LeftOut == 0 ? "" : $" (without {ranking.LeftOut:N0} that lack a method)";
            return $"over {Units.Count(ranking.Test.Problems, "comparison")}{others}: {ranking.Outcome()}";
        }
    }

    private static ResultTable Ending(ResultTable result, List<IReadOnlyList<TableCell>> rows) =>
        result with { Rows = [.. result.Rows, .. rows], TotalRows = rows.Count };

    private string Wins(IEnumerable<Placed> entries, string metric)
    {
        var won = entries.Where(entry => standings[entry.Row, entry.Column, metric].Emphasis == Emphasis.Best);

        // A quoted figure is repeated in the rows of all the methods that it is compared with.
        var counted = won.Where(entry => entry.Figures.Trials.Count > 0 || IsFirstOfItsMethod(entry));
        return $"{counted.Count()}";
    }

    private bool IsFirstOfItsMethod(Placed entry) =>
        table.All.Exists(each => each.Entries.FirstOrDefault(other => other.Method == entry.Method) == entry);

    private string MeanRank(IEnumerable<Placed> entries, string metric)
    {
        double? rank = entries.FirstOrDefault() is { } entry ? _rankings[metric]?.MeanRankOf(entry.Method) : null;
        return rank?.ToString("F2", CultureInfo.InvariantCulture) ?? "–";
    }

    private List<TableCell> UnderColumns(Total total)
    {
        var byColumn = _entries.ToLookup(entry => entry.Column);
        List<string> texts = [.. spec.Rows.Select((_, index) => index == 0 ? total.Title : "")];
        foreach (var (index, column) in table.Columns.Index())
        {
            texts.AddRange(spec.Metrics.Select(metric => column.Competes ? total.Of(byColumn[index], metric) : ""));
            if (column.LabelHeader is not null)
                texts.Add("");
        }
        return texts.ConvertAll(text => new TableCell(text));
    }

    /// <summary>Totals over several columns get one of their own, so as not to stand under any of those.</summary>
    private ResultTable InOwnRows(ResultTable result, List<Total> totals, List<IGrouping<string, Placed>> byMethod)
    {
        int skipped = 0;
        if (table.Columns.Count > 1)
        {
            skipped = result.Groups.Sum(group => group.Columns.Count);
            result = Widened(result, [TableWords.Overall], _ => spec.Metrics.Select(_ => ""));
        }
        int width = result.Groups.Sum(group => group.Columns.Count);
        return Ending(result, [.. totals.SelectMany(_ => byMethod, RowOf)]);

        List<TableCell> RowOf(Total total, IGrouping<string, Placed> method)
        {
            string[] texts = [.. Enumerable.Repeat("", spec.Rows.Count + width)];
            texts[0] = total.Title;
            texts[spec.Rows.Count - 1] = spec.Rows.Count > 1 ? method.Key : $"{total.Title}, {method.Key}";
            foreach (var (index, metric) in spec.Metrics.Index())
                texts[spec.Rows.Count + skipped + index] = total.Of(method, metric);
            return [.. texts.Select(text => new TableCell(text))];
        }
    }

    private ResultTable AfterRows(ResultTable result, List<Total> totals, ILookup<int, Placed> byRow)
    {
        return Widened(result, totals.Select(total => total.Title), TextsOf);

        IEnumerable<string> TextsOf(int row) =>
            totals.SelectMany(_ => spec.Metrics, (total, metric) => total.Of(byRow[row], metric));
    }

    /// <summary>With a further group of columns for each title.</summary>
    private ResultTable Widened(ResultTable result, IEnumerable<string> titles, Func<int, IEnumerable<string>> textsOf)
    {
        string[] headers = [.. spec.Metrics.Select(metric => metric.ToUpperInvariant())];
        return result with
        {
            Groups = [.. result.Groups, .. titles.Select(title => new ColumnGroup(title, headers))],
            Rows = [.. result.Rows.Select(WithTexts)],
        };

        List<TableCell> WithTexts(IReadOnlyList<TableCell> cells, int row) =>
            [.. cells, .. textsOf(row).Select(text => new TableCell(text))];
    }

    /// <param name="Of">From some entries of one method, and a metric, to the text.</param>
    private sealed record Total(string Title, Func<IEnumerable<Placed>, string, string> Of);
}
