using System.Globalization;
using DeepTime.Reports.Statistics;

namespace DeepTime.Reports.Tables;

/// <summary>The methods' mean ranks by one error, over the comparisons that have a figure of every method.</summary>
/// <param name="Methods">In the order of the test's ranks.</param>
/// <param name="LeftOut">The number of comparisons that lack some of the methods.</param>
internal sealed record Ranking(List<string> Methods, Friedman Test, int LeftOut)
{
    public const string None = "Ranks need two or more methods that all have a figure for one dataset and horizon.";

    /// <summary>Null if there is nothing to rank.</summary>
    public static Ranking? Of(Comparisons table, string metric)
    {
        var errors = table.All.ToDictionary(
            comparison => comparison,
            comparison => comparison.Ordered(metric).ToDictionary(each => each.Entry.Method, each => each.Error.Mean)
        );
        var methods = errors.Values.SelectMany(byMethod => byMethod.Keys).Distinct().ToList();
        var whole = table.All.FindAll(comparison => errors[comparison].Count == methods.Count);
        if (methods.Count < 2 || whole.Count == 0)
            return null;
        var test = Friedman.Of([.. whole.Select(each => methods.Select(method => errors[each][method]).ToArray())]);
        return new(methods, test, errors.Values.Count(byMethod => byMethod.Count > 0) - whole.Count);
    }

    public double? MeanRankOf(string method) =>
        Methods.IndexOf(method) is >= 0 and var index ? Test.MeanRanks[index] : null;

    /// <summary>Such as "Friedman's p = 0.012, critical difference 1.35".</summary>
    public string Outcome()
    {
        if (Test.Problems < 2)
            return "too few for a test";
        var culture = CultureInfo.InvariantCulture;
        string p = Test.P < 0.001 ? "p < 0.001" : string.Create(culture, $"p = {Test.P:F3}");
        return string.Create(culture, $"Friedman's {p}, critical difference {Test.CriticalDifference:F2}");
    }
}
