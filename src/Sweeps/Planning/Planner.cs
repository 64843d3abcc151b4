using System.Security.Cryptography;
using System.Text.Json;
using DeepTime.Engine;
using DeepTime.Engine.Files;
using DeepTime.Engine.Models;

namespace DeepTime.Sweeps.Planning;

/// <summary>Turns a sweep file and the shapes of its data into trials.</summary>
public static class Planner
{
    private const int MostReasons = 5;

    /// <param name="memory">The most bytes that any silo can give a trial.</param>
    /// <exception cref="InputException">
    /// Settings do not go together, a trial cannot fit, or no cell is feasible.
    /// </exception>
    public static SweepPlan Plan(SweepFile file, IReadOnlyList<DataInfo> data, long memory = long.MaxValue)
    {
        var layouts = new Layouts(file);
        var points = new PointPlanner(file, layouts, data, memory);
        var plan = new SweepPlan(
            Id: "",
            file.Name,
            Revision: "",
            file.Source,
            Data: [],
            file.Axes,
            layouts.Select,
            layouts.Tables,
            layouts.Plots,
            file.Search.Halving,
            Points: [],
            Trials: []
        )
        {
            Search = file.Search.Spec,
            Models = file.Models,
        };
        plan = plan.Search is { Learns: true }
            ? WithFirstRounds(plan with { MostBytes = memory }, new(file, layouts, points))
            : WithGrid(plan, file, points);

        if (plan.Trials.Count == 0)
        {
            var reasons = plan
                .Points.Select(point => point.SkipReason)
                .Distinct()
                .Take(MostReasons)
                .DefaultIfEmpty("--only leaves no trial.");
            throw new InputException(
                string.Join("\n  ", [$"{file.Source.FileName}: no cell of the sweep can be run.", .. reasons])
            );
        }
        layouts.CheckCells(plan.Points);
        plan = plan with
        {
            Id = IdOf(plan),
            Warnings = [.. points.Unused.Warnings()],
            Data = [.. file.DataNeeded.Select(key => data.First(info => info.Key == key))],
        };
        return plan.Rounds is null ? plan : plan with { RoundsKey = RoundsKeyOf(plan) };
    }

    /// <summary>The id of an owner's copy of a sweep that another owner has submitted first.</summary>
    public static string IdOfCopy(SweepPlan plan) => IdOf(plan.Name, [plan.Id, plan.Owner?.ToUpperInvariant()]);

    /// <summary>Finds the mistakes that need no data, so that they are reported before a download.</summary>
    public static void Check(SweepFile file) => _ = new Layouts(file);

    private static SweepPlan WithGrid(SweepPlan plan, SweepFile file, PointPlanner planner)
    {
        OrderedDictionary<string, GridPoint> points = [];
        OrderedDictionary<string, PlannedTrial> trials = [];
        HashSet<string> models = [];
        foreach (var block in file.Expansion.Blocks)
        {
            foreach (var given in block.Points().Select(values => new PointValues(values, file.Models)))
            {
                if (planner.Locate(block, given) is not { } located)
                    continue;
                var planned = planner.Plan(located, block, given);
                points.TryAdd(planned.Point.Identity(), planned.Point);
                foreach (var trial in planned.Trials)
                    trials.TryAdd(trial.Id, trial);
                if (planned.Trials.Count > 0)
                    models.Add(given.Model.Name);
            }
        }
        string revision = RevisionOf(models, file.Models);
        return plan with { Revision = revision, Points = [.. points.Values], Trials = [.. trials.Values] };
    }

    private static SweepPlan WithFirstRounds(SweepPlan plan, RoundPlanner planner) =>
        plan.With(planner.FirstRounds()) with
        {
            Revision = RevisionOf(planner.Models, plan.Models),
        };

    private static string RevisionOf(IReadOnlySet<string> names, ModelSet models) =>
        EngineRevision.Of(models.All.Where(kind => names.Contains(kind.Name)));

    /// <summary>The id covers what the sweep does and shows: not its comments, its file's name, or estimates.</summary>
    private static string IdOf(SweepPlan plan)
    {
        List<object?> content =
        [
            plan.Name,
            plan.Axes,
            plan.Select,
            plan.Tables,
            plan.Plots,
            plan.Halving,
            plan.Points.Select(point => new { point.Values, point.Trial }),
            plan.Trials.Where(trial => trial.Part is null).Select(trial => trial.Device),
        ];
        if (plan.Rounds is not null)
            content.Add(plan.Search);
        return IdOf(plan.Name, content);
    }

    private static string RoundsKeyOf(SweepPlan plan)
    {
        object?[] basis = [plan.Source, plan.Data.Select(data => data.Id), plan.MostBytes];
        return PlannedTrial.IdOf(JsonSerializer.Serialize(basis, JsonFormat.Options));
    }

    private static string IdOf(string name, List<object?> content)
    {
        byte[] hash = SHA256.HashData(JsonSerializer.SerializeToUtf8Bytes(content, JsonFormat.Options));
        string slug = string.Concat(name.Select(c => char.IsAsciiLetterOrDigit(c) || c == '-' ? c : '_'));
        return $"{slug}-{Convert.ToHexStringLower(hash, 0, 4)}";
    }
}
