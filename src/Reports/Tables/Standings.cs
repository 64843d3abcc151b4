using System.Globalization;
using DeepTime.Reports.Statistics;
using DeepTime.Sweeps.Planning;
using DeepTime.Sweeps.Results;

namespace DeepTime.Reports.Tables;

/// <summary>How one figure stands among those that it is compared with.</summary>
internal sealed record Standing(Emphasis Emphasis = Emphasis.None)
{
    /// <summary>It is the best, but within the noise of the runner-up.</summary>
    public bool IsCloseWin { get; init; }

    /// <summary>It is not significantly worse than the best.</summary>
    public bool IsAsGood { get; init; }

    /// <summary>Why its significance is not known, if that was asked for.</summary>
    public string? Untested { get; init; }
}

/// <summary>The standing of each figure of a table.</summary>
internal sealed class Standings
{
    private const string NoModel = "Not tested for significance: a model that gave the errors cannot be run here.";
    private const string TooFew = "Not tested for significance: the test part has too few windows that do not overlap.";

    private readonly Dictionary<(int Row, int Column, string Metric), Standing> _standings = [];
    private readonly bool _marksWorst;

    /// <param name="losses">Null to leave out the tests of significance.</param>
    public Standings(Comparisons table, TableSpec spec, LossSource? losses)
    {
        _marksWorst = spec.Mark.Contains("worst");
        foreach (var comparison in table.All)
        {
            foreach (string metric in spec.Metrics)
            {
                Rank(comparison, metric);
                if (spec.Significance && losses is not null)
                    Take(Significance.Of(comparison, metric, losses), metric);
            }
        }
    }

    public Standing this[int row, int column, string metric] =>
        _standings.GetValueOrDefault((row, column, metric)) ?? new();

    public bool Any(Func<Standing, bool> condition) => _standings.Values.Any(condition);

    private static double Printed(Estimate error) =>
        double.Parse(TableBuilder.Format(error.Mean), CultureInfo.InvariantCulture);

    /// <summary>As printed, so that figures that look the same are marked the same.</summary>
    private void Rank(Comparison comparison, string metric)
    {
        var ordered = comparison.Ordered(metric);
        if (ordered.Count < 2)
            return;
        var printed = ordered.ConvertAll(each => Printed(each.Error));
        foreach (var entry in comparison.Entries)
        {
            if (entry.Figures.Metric(metric) is not { } error)
                continue;
            var emphasis = EmphasisOf(Printed(error), printed);
            var runnerUp = ordered.First(other => other.Entry.Method != entry.Method).Error;
            _standings[(entry.Row, entry.Column, metric)] = new(emphasis)
            {
                IsCloseWin = emphasis == Emphasis.Best && runnerUp.IsWithinNoiseOf(error),
            };
        }
    }

    private Emphasis EmphasisOf(double value, List<double> sorted)
    {
        if (value == sorted[0])
            return Emphasis.Best;
        if (value == sorted[^1] && _marksWorst)
            return Emphasis.Worst;
        return value == sorted.Find(other => other > sorted[0]) ? Emphasis.Second : Emphasis.None;
    }

    private void Take(List<Significance> tests, string metric)
    {
        foreach (var test in tests)
        {
            if (test.CorrectedP is not { } p)
            {
                Change(test.Entry, standing => standing with { Untested = test.Pairs is null ? NoModel : TooFew });
                continue;
            }

            // On the windows that both have, the one with the higher figure may even be the better.
            bool isAsGood = p >= Friedman.Level || test.Test!.Statistic < 0;
            Change(test.Entry, standing => standing with { IsAsGood = isAsGood });
            Change(test.Best, standing => standing with { IsAsGood = true });
        }

        void Change(Placed entry, Func<Standing, Standing> change) =>
            _standings[(entry.Row, entry.Column, metric)] = change(this[entry.Row, entry.Column, metric]);
    }
}
