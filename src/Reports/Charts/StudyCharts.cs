using DeepTime.Reports.Insight;
using DeepTime.Reports.Tables;
using DeepTime.Sweeps.Formatting;
using DeepTime.Sweeps.Search;
using DeepTime.Sweeps.Tracking;

namespace DeepTime.Reports.Charts;

/// <summary>The pictures of one cell's search. All errors in them are on validation data.</summary>
internal sealed class StudyCharts(CellStudy study)
{
    public const int MostDrawn = 150;

    private const int MostCurves = 60;

    /// <summary>Worst first, so that the best are drawn on top.</summary>
    private readonly List<CandidateSummary> _drawn = [.. Enumerable.Reverse(Subsample.Of(study.Ranked, MostDrawn))];

    private readonly Scale _errors = Scale.OfErrors(study.Ranked.Select(one => one.Loss?.Mean).OfType<double>());

    public IEnumerable<Chart> Progress()
    {
        var milestones = study.Progress().ToList();
        if (milestones.Count == 0)
            yield break;
        var (unit, seconds) = milestones[^1].Seconds switch
        {
            < 300 => ("seconds", 1.0),
            < 3 * 3600 => ("minutes", 60),
            _ => ("hours", 3600),
        };
        yield return Staircase("Best so far, by trials", "trials", milestones, reached => reached.Trials);
        yield return Staircase("Best so far, by compute time", $"slot {unit}", milestones, reached =>
            reached.Seconds / seconds
        );
    }

    public IEnumerable<Chart> Importances()
    {
        const int NameRoom = 130;
        const double LongestBar = 0.85;
        if (study.Importances() is not { } shares)
            yield break;
        var chart = new Chart("Importance of each setting", left: NameRoom);
        double row = 1.0 / Math.Max(shares.Length, 5);
        foreach (var (place, (range, share)) in study.Ranges.Zip(shares).OrderByDescending(pair => pair.Second).Index())
        {
            double y = 1 - (place + 0.5) * row;
            double length = LongestBar * share / shares.Max();
            chart.Text(0, y, range.Name, "end", dx: -6, dy: 4);
            chart.Bar(length, y, 0.6 * row);
            chart.Text(length, y, $"{share:0%}", "start", dx: 5, dy: 4);
        }
        yield return chart;
    }

    public IEnumerable<Chart> AgainstEachSetting()
    {
        foreach (var (axis, range) in study.Ranges.Index())
        {
            var chart = new Chart($"Error against {range.Name}").WithAxes(
                range.Name,
                Scale.TicksOf(range),
                study.LossTitle,
                _errors.Ticks()
            );
            foreach (var one in _drawn)
            {
                if (range.PositionOf(one.Values[axis]) is not { } x)
                    continue;
                if (one.State == TrialState.Succeeded)
                    chart.Dot(x, HeightOf(one), StyleOf(one), HintOf(one));
                else
                    chart.Cross(x, HeightOf(one), StyleOf(one), HintOf(one));
            }
            yield return chart;
        }
    }

    /// <summary>A line for each candidate, through its value of each setting to its error.</summary>
    public Chart ParallelCoordinates()
    {
        const int WideChart = 1100;
        int last = study.Ranges.Count;
        var chart = new Chart("Parallel coordinates", WideChart, left: 110);
        foreach (var one in _drawn)
        {
            var corners = study.Ranges.Select((range, axis) => (X: XOf(axis), Y: range.PositionOf(one.Values[axis])));
            var applying = corners.Where(corner => corner.Y is not null).Select(corner => (corner.X, corner.Y!.Value));
            chart.Line([.. applying, (XOf(last), HeightOf(one))], StyleOf(one), HintOf(one));
        }

        var axes = study
            .Ranges.Select(range => (range.Name, Ticks: Scale.TicksOf(range)))
            .Append((study.LossTitle, _errors.Ticks()));
        foreach (var (axis, (name, ticks)) in axes.Index())
        {
            chart.Line([(XOf(axis), 0), (XOf(axis), 1)], "axis");
            chart.Text(XOf(axis), 0, name, dy: 24);
            foreach (var tick in ticks)
                chart.Text(XOf(axis), tick.Share, tick.Label, "end", dx: -5, dy: 4);
        }
        return chart;

        // The last axis' name needs room too.
        double XOf(int axis) => 0.96 * axis / last;
    }

    /// <summary>Those that still run are drawn too, up to their last checkpoint.</summary>
    public IEnumerable<Chart> LearningCurves()
    {
        var learners = study.Candidates.Where(one => one.Curve.Count > 0).OrderBy(one => one.Curve.Min()).ToList();
        if (learners.Count == 0)
            yield break;
        var drawn = Subsample.Of(learners, MostCurves);
        var epochs = new Scale(1, Math.Max(2, drawn.Max(one => one.Curve.Count)));
        var errors = Scale.OfErrors(drawn.SelectMany(one => one.Curve));
        var chart = new Chart("Learning curves")
            .WithAxes("epoch", epochs.Ticks(areWhole: true), "validation MSE", errors.Ticks());
        foreach (var one in drawn.AsEnumerable().Reverse().OrderBy(one => one == study.Best))
        {
            var points = one
                .Curve.Select((loss, epoch) => (X: epochs.ShareOf(epoch + 1), Y: errors.ShareOf(loss)))
                .ToList();
            chart.Line(Subsample.Of(points, MostDrawn), StyleOf(one), HintOf(one));
            if (one.State == TrialState.Pruned || one.BrokeDown)
                chart.Cross(points[^1].X, points[^1].Y, StyleOf(one), HintOf(one));
        }
        yield return chart;
    }

    private Chart Staircase(
        string title,
        string label,
        List<Milestone> milestones,
        Func<Milestone, double> effort
    )
    {
        var gains = milestones.DistinctBy(reached => reached.BestLoss).ToList();
        var across = new Scale(0, effort(milestones[^1]));
        var errors = Scale.OfErrors(gains.Select(reached => reached.BestLoss));
        var chart = new Chart(title)
            .WithAxes(label, across.Ticks(areWhole: label == "trials"), study.LossTitle, errors.Ticks());

        var corners = Subsample
            .Of(gains, MostDrawn)
            .ConvertAll(reached => (X: across.ShareOf(effort(reached)), Y: errors.ShareOf(reached.BestLoss)));
        var ends = corners.Skip(1).Select(corner => corner.X).Append(1);
        chart.Line(
            corners.Zip(ends, (corner, end) => new[] { corner, (end, corner.Y) }).SelectMany(step => step),
            "chosen"
        );
        return chart;
    }

    private static string HintOf(CandidateSummary one)
    {
        string error = one.Loss is { } loss ? $"{TableBuilder.Format(loss.Mean)}, " : "";
        return $"{one.Label}: {error}{Units.Word(one.State)}";
    }

    private double HeightOf(CandidateSummary one) => _errors.ShareOf(one.Loss?.Mean ?? double.PositiveInfinity);

    private string StyleOf(CandidateSummary one)
    {
        const int LeadingShare = 5;
        if (one == study.Best)
            return "chosen";
        if (one.BrokeDown)
            return "broken";
        if (one.State == TrialState.Pruned)
            return "pruned";
        bool isLeading =
            study.Ranked.Count > 0 && one.Loss?.Mean <= study.Ranked[study.Ranked.Count / LeadingShare].Loss?.Mean;
        return isLeading ? "leading" : "other";
    }
}
