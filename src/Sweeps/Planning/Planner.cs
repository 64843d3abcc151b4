using System.Security.Cryptography;
using System.Text.Json;
using DeepTime.Engine;
using DeepTime.Engine.Files;
using DeepTime.Engine.Models;
using DeepTime.Sweeps.Syntax;

namespace DeepTime.Sweeps.Planning;

/// <summary>Turns a sweep file and the shapes of its data into trials.</summary>
public static class Planner
{
    private const int MostReasons = 5;

    /// <param name="memory">The most bytes that any silo can give a trial.</param>
    /// <param name="samplerRevision">That of an earlier submission, which counts unless the file names one.</param>
    /// <exception cref="InputException">
    /// Settings do not go together, a trial cannot fit, or no cell is feasible.
    /// </exception>
    public static SweepPlan Plan(
        SweepFile file,
        IReadOnlyList<DataInfo> data,
        long memory = long.MaxValue,
        int? samplerRevision = null
    )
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
            Search = file.Search.SpecAt(samplerRevision),
            Objective = file.Objective,
            Models = file.Models,
        };
        plan = plan.Search is { IsInRounds: true } search
            ? WithFirstRounds(plan with { MostBytes = memory }, new(file, search, layouts, points))
            : WithGrid(plan, new(file, points));

        if (plan.Trials.Count == 0)
        {
            var reasons = plan
                .Points.Select(point => point.SkipReason)
                .Distinct()
                .Take(MostReasons)
                .DefaultIfEmpty(file.Source.Only.Count > 0 ? "--only leaves no trial." : "exclude leaves no trial.");
            throw new InputException(
                string.Join("\n  ", [$"{file.Source.FileName}: no cell of the sweep can be run.", .. reasons])
            );
        }
        layouts.CheckCells(plan.Points);
        plan = plan with
        {
            Id = IdOf(plan),
            Warnings = points.Warnings.All(),
            Data = [.. file.DataNeeded.Select(key => data.First(info => info.Key == key))],
        };
        return plan.Rounds is null ? plan : plan with { RoundsKey = RoundsKeyOf(plan) };
    }

    /// <summary>
    /// Begins each cell's search with the samples that these trials belong to. The id stays, so that submitting again
    /// finds the sweep, though the store has learnt more by then.
    /// </summary>
    public static SweepPlan Reusing(SweepPlan plan, IReadOnlyList<StoredTrial> finished)
    {
        var planner = RoundPlanner.For(plan);
        return Beginning(plan, planner.FirstRounds(planner.FindSamples(finished)));
    }

    /// <summary>Begins each cell's search with the samples that an earlier submission of the sweep reused.</summary>
    public static SweepPlan Reusing(SweepPlan plan, SweepPlan earlier)
    {
        var reused = earlier
            .Rounds!.SelectMany(round => round.Samples.Where(sample => sample.IsReused), ValueTuple.Create)
            .ToLookup(pair => pair.Item1.Cell, pair => pair.Item2.Values);
        return Beginning(plan, RoundPlanner.For(plan).FirstRounds(cell => reused[cell]));
    }

    /// <summary>The id of an owner's copy of a sweep that another owner has submitted first.</summary>
    public static string IdOfCopy(SweepPlan plan) => IdOf(plan.Name, [plan.Id, plan.Owner?.ToUpperInvariant()]);

    /// <summary>Finds the mistakes that need no data, so that they are reported before a download.</summary>
    public static void Check(SweepFile file) => _ = new Layouts(file);

    private static SweepPlan WithGrid(SweepPlan plan, GridPlanner planner)
    {
        var (points, trials) = planner.Plan();
        return plan with { Revision = RevisionOf(planner.Models, plan.Models), Points = points, Trials = trials };
    }

    private static SweepPlan Beginning(SweepPlan plan, List<SearchRound> firstRounds)
    {
        var begun = (plan with { Rounds = null }).With(firstRounds);
        return begun with { RoundsKey = RoundsKeyOf(begun) };
    }

    private static SweepPlan WithFirstRounds(SweepPlan plan, RoundPlanner planner) =>
        plan.With(planner.FirstRounds(reused: _ => [])) with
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
        if (plan.Objective != Objective.Mse)
            content.Add(plan.Objective);
        return IdOf(plan.Name, content);
    }

    private static string RoundsKeyOf(SweepPlan plan)
    {
        List<object?> basis = [plan.Source, plan.Data.Select(data => data.Id), plan.MostBytes];
        if (plan.Search!.Reuse)
            basis.Add(plan.Trials.Select(trial => trial.Id));
        return PlannedTrial.IdOf(JsonSerializer.Serialize(basis, JsonFormat.Options));
    }

    private static string IdOf(string name, List<object?> content)
    {
        byte[] hash = SHA256.HashData(JsonSerializer.SerializeToUtf8Bytes(content, JsonFormat.Options));
        string slug = string.Concat(name.Select(c => char.IsAsciiLetterOrDigit(c) || c == '-' ? c : '_'));
        return $"{slug}-{Convert.ToHexStringLower(hash, 0, 4)}";
    }
}
