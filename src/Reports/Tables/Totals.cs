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
        return Ending(result, [.. totals.SelectMany(total => byMethod.Select(method => OwnRow(total, method)))]);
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
        var keys = spec.Rows.Select((_, index) => index == 0 ? total.Title : "");
        return RowOf(keys, column => table.Columns[column].Competes ? byColumn[column] : null, total);
    }

    private List<TableCell> OwnRow(Total total, IGrouping<string, Placed> method)
    {
        string[] keys = [.. spec.Rows.Select((_, index) => index == 0 ? total.Title : "")];
        keys[^1] = keys.Length > 1 ? method.Key : $"{total.Title}, {method.Key}";
        return RowOf(keys, column => column == 0 ? method : null, total);
    }

    /// <param name="entriesOf">What is totalled under a column; null for nothing.</param>
    private List<TableCell> RowOf(IEnumerable<string> keys, Func<int, IEnumerable<Placed>?> entriesOf, Total total)
    {
        List<string> texts = [.. keys];
        foreach (var (index, column) in table.Columns.Index())
        {
            var entries = entriesOf(index);
            texts.AddRange(spec.Metrics.Select(metric => entries is null ? "" : total.Of(entries, metric)));
            if (column.LabelHeader is not null)
                texts.Add("");
        }
        return texts.ConvertAll(text => new TableCell(text));
    }

    private ResultTable AfterRows(ResultTable result, List<Total> totals, ILookup<int, Placed> byRow)
    {
        string[] headers = [.. spec.Metrics.Select(metric => metric.ToUpperInvariant())];
        return result with
        {
            Groups = [.. result.Groups, .. totals.Select(total => new ColumnGroup(total.Title, headers))],
            Rows = [.. result.Rows.Select((cells, row) => cells.Concat(CellsOf(row)).ToList())],
        };

        IEnumerable<TableCell> CellsOf(int row) =>
            totals.SelectMany(total => spec.Metrics.Select(metric => new TableCell(total.Of(byRow[row], metric))));
    }

    /// <param name="Of">From some entries of one method, and a metric, to the text.</param>
    private sealed record Total(string Title, Func<IEnumerable<Placed>, string, string> Of);
}
