using System.Text.Json.Serialization;
using DeepTime.Sweeps.Search;

namespace DeepTime.Sweeps.Planning;

/// <summary>What a sweep's <c>search</c> block says of its sampler.</summary>
/// <param name="Samples">For each cell of the main table.</param>
/// <param name="Round">The samples that are proposed together.</param>
public sealed record SearchSpec(string Sampler, int Seed, int Samples, int Round, IReadOnlyList<SearchRange> Ranges)
{
    [JsonIgnore]
    public bool Learns => Samplers.All[Sampler].Learns;
}

/// <summary>One proposal, and the points that it gives with the cell's seeds and other selected axes.</summary>
public sealed record Sample(IReadOnlyList<string> Values, IReadOnlyList<GridPoint> Points);

/// <summary>One round of one cell's search. It is stored, so its shape is part of the store's format.</summary>
/// <param name="Cell">The cell's number, in the order of the grid.</param>
/// <param name="Number">From 0.</param>
/// <param name="IsLast">Whether the cell has had all its samples, or its space has no more.</param>
public sealed record SearchRound(
    int Cell,
    int Number,
    IReadOnlyList<Sample> Samples,
    IReadOnlyList<PlannedTrial> Trials,
    bool IsLast
);

/// <summary>Asks for a cell's next round.</summary>
/// <param name="Finished">The samples of all its earlier rounds.</param>
public sealed record RoundRequest(int Cell, int Number, IReadOnlyList<Observation> Finished);

/// <summary>How the plan of a search that learns grows, round by round.</summary>
public static class SearchPlan
{
    /// <summary>The order of its points follows from the rounds alone, and not from when each came.</summary>
    public static SweepPlan With(this SweepPlan plan, IEnumerable<SearchRound> further)
    {
        var rounds = (plan.Rounds ?? []).Concat(further).OrderBy(round => (round.Number, round.Cell)).ToList();
        if (rounds.Count == (plan.Rounds?.Count ?? 0))
            return plan;
        var points = rounds.SelectMany(round => round.Samples).SelectMany(sample => sample.Points);
        return plan with
        {
            Rounds = rounds,
            Points = [.. points.DistinctBy(point => point.Identity())],
            Trials = [.. rounds.SelectMany(round => round.Trials).DistinctBy(trial => trial.Id)],
        };
    }

    /// <summary>
    /// A guess at the trials that are still to be proposed: so many times each of a cell's first round.
    /// </summary>
    public static IEnumerable<(PlannedTrial Like, double Times)> Unproposed(this SweepPlan plan)
    {
        foreach (var cell in (plan.Rounds ?? []).GroupBy(round => round.Cell).Where(cell => !cell.Last().IsLast))
        {
            var first = cell.First();
            double left = plan.Search!.Samples - cell.Sum(round => round.Samples.Count);
            foreach (var trial in first.Trials)
                yield return (trial, left / first.Samples.Count);
        }
    }
}
