using System.Text.RegularExpressions;
using DeepTime.Engine.Data;
using DeepTime.Engine.Reading.Cells;

namespace DeepTime.Engine.Reading;

/// <summary>Which columns are read as numbers and which as text. Time columns and unused ones are in neither.</summary>
/// <param name="Ids">The columns that name each row's series. They come first among those of text.</param>
internal sealed partial record ColumnRoles(int[] Numeric, int[] Text, int[] Ids)
{
    public static ColumnRoles Assign(Source source, FrameLayout layout, ColumnProfile[] profiles)
    {
        int[] ids = IdColumns(source, layout);
        int[] others = [.. Enumerable.Range(0, profiles.Length).Except(layout.Time).Except(ids)];
        if (layout.Across is { } across)
            return new(across.Columns, [.. ids, .. others.Except(across.Columns)], ids);

        var wanted = WantedColumns(source, layout);
        int[] numeric = [.. others.Where(IsReadAsNumbers)];
        if (numeric.Length == 0 && source.Options.Aggregate != Aggregation.Count)
        {
            string besideTimes = layout.Time.Length > 0 ? " beside its times" : "";
            string count = source.Options.Every is null
                ? ""
                : $" To count its rows, give {ReadOptions.Hint("aggregate", "count")}.";
            throw source.Error($"it has no column of numbers{besideTimes}.{count}");
        }
        int[] text = [.. others.Except(numeric).Where(MayLabelRows)];

        var unused = others.Except(numeric).Except(text);
        string[] empty =
        [
            .. unused.Where(column => profiles[column].Numbers == 0).Select(column => layout.Names[column]),
        ];
        if (empty.Length > 0)
            source.Notes.Add($"Left out {Words.Count(empty.Length, "empty column")}: {Words.QuoteSome(empty)}.");
        return new(numeric, [.. ids, .. text], ids);

        bool IsReadAsNumbers(int column)
        {
            if (IsCovariate(source, layout.Names[column]))
                return !HoldsText(profiles[column]);
            return wanted is null ? profiles[column].IsNumeric : wanted.Contains(column);
        }

        bool MayLabelRows(int column) =>
            HoldsText(profiles[column]) || (profiles[column].IsNumeric && IsCalledId(layout.Names[column]));
    }

    public static bool IsCovariate(Source source, string name) =>
        source.Options.Covariates.Any(covariate => Series.Find([name], covariate) == 0);

    /// <summary>Whether a column of this name would hold codes, even if they are numbers.</summary>
    public static bool IsCalledId(string name) => IdName().IsMatch(name);

    /// <summary>Those that the options name, or else one that is called so.</summary>
    private static int[] IdColumns(Source source, FrameLayout layout)
    {
        var names = source.Options.Ids;
        if (names is null && source.Options.Id is { } id)
            names = Series.Find(layout.Names, id) >= 0 ? [id] : id.Split(',');
        if (names is null)
        {
            int named = Array.FindIndex(layout.Names, SeriesIdName().IsMatch);
            return named < 0 || source.Options.Layout == FileLayout.Wide ? [] : [named];
        }

        int[] columns = [.. names.Select(name => layout.Column(source, name)).Distinct()];
        if (columns.Intersect([.. layout.Time, .. layout.Across?.Columns ?? []]).ToList() is [var time, ..])
            throw source.Error(
                $"column {Words.Quote(layout.Names[time])} tells the time, and cannot name a series too."
            );
        return columns;
    }

    /// <summary>
    /// The columns that --columns asks for, which spares the others from being checked. Null if it is not given, or if
    /// one of its names is not a column's, since the names may then be those of a long frame's series.
    /// </summary>
    private static List<int>? WantedColumns(Source source, FrameLayout layout)
    {
        if (source.Options.Columns is not { } names)
            return null;
        var columns = names.Select(name => Series.Find(layout.Names, name)).ToList();
        return columns.Contains(-1) ? null : columns;
    }

    private static bool HoldsText(ColumnProfile profile) => !profile.IsNumeric && profile[NumberKind.Text] > 0;

    [GeneratedRegex("^(unique|series|item)[ _]?id$", RegexOptions.IgnoreCase)]
    private static partial Regex SeriesIdName();

    [GeneratedRegex(
        @"(?i:(^|[ _.-])(id|no|nr|nbr|number|code|key|sku|ean|upc|zip)\.?$)|[a-z](Id|ID|No|Nr|Code|Key)$|#"
            + @"|(?i:^(store|shop|branch|site|item|product|article|dept|department|region|warehouse|station"
            + @"|order|invoice|receipt|ticket|transaction|customer|till|register|cashier|filiale|artikel|kunde|magasin|tienda)(id)?$)"
    )]
    private static partial Regex IdName();
}
