using System.Text.Json;
using System.Text.Json.Serialization;
using DeepTime.Sweeps.Search;

namespace DeepTime.Sweeps.Planning;

/// <summary>What a sweep's <c>search</c> block says of its sampler.</summary>
/// <param name="Samples">For each cell of the main table.</param>
/// <param name="Round">The samples that are proposed together.</param>
/// <param name="Ranges">Those of the <c>search</c> block itself.</param>
/// <remarks>Every later option is left out at its default, so that a sweep keeps its id.</remarks>
public sealed record SearchSpec(string Sampler, int Seed, int Samples, int Round, IReadOnlyList<SearchRange> Ranges)
{
    /// <summary>The sampler's revision; null for its first.</summary>
    public int? Revision { get; init; }

    public IReadOnlyList<EntryRange>? EntryRanges { get; init; }

    /// <summary>The samples to try first, each with some of the searched settings.</summary>
    public IReadOnlyList<IReadOnlyDictionary<string, string>>? Start { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool Reuse { get; init; }

    public int? Plateau { get; init; }

    /// <summary>
    /// Whether each cell searches for itself, a round at a time. If not, all samples are drawn at once.
    /// </summary>
    [JsonIgnore]
    public bool IsInRounds => WaitsForResults || Reuse || Start is not null;

    /// <summary>Whether what it proposes, or whether it does, depends on the results so far.</summary>
    internal bool WaitsForResults => Proposer.Learns || Plateau is not null;

    internal ISampler Proposer => Samplers.Revisions[Sampler][(Revision ?? 1) - 1];

    internal IEnumerable<SearchRange> AllRanges => Ranges.Concat((EntryRanges ?? []).Select(entry => entry.Range));

    public SearchSpec AtRevision(int revision) => this with { Revision = revision == 1 ? null : revision };

    /// <summary>Whether the two would begin with the same samples, at the same revision.</summary>
    public bool HasProposalsOf(SearchSpec other)
    {
        return TextOf(this) == TextOf(other);

        static string TextOf(SearchSpec search) =>
            JsonSerializer.Serialize(search with { Samples = 0, Revision = null, Plateau = null });
    }

    /// <summary>The ranges that may hold for a setting at a point, from the innermost.</summary>
    public IEnumerable<SearchRange> RangesAt(GridPoint point, string setting) =>
        (EntryRanges ?? [])
            .Where(entry => entry.Labels.All(label => point[label.Key] == label.Value))
            .OrderByDescending(entry => entry.Labels.Count)
            .Select(entry => entry.Range)
            .Concat(Ranges)
            .Where(range => range.Name == setting);
}

/// <summary>One proposal, and the points that it gives with the cell's seeds and other selected axes.</summary>
/// <param name="Values">One for each range; empty where a sample of <c>start</c> leaves that setting out.</param>
public sealed record Sample(IReadOnlyList<string> Values, IReadOnlyList<GridPoint> Points)
{
    /// <summary>Whether <c>reuse</c> found it in the store.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool IsReused { get; init; }
}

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
)
{
    /// <summary>Whether its samples are those of <c>start</c> and <c>reuse</c>, which are never pruned.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool IsGiven { get; init; }
}

/// <summary>Asks for a cell's next round.</summary>
/// <param name="Finished">The samples of all its earlier rounds.</param>
/// <param name="Given">How many of them, at their start, were given and not proposed.</param>
public sealed record RoundRequest(int Cell, int Number, IReadOnlyList<Observation> Finished, int Given = 0)
{
    /// <summary>The proposed samples that have come after the best one.</summary>
    internal int SinceBest
    {
        get
        {
            double? least = Finished.Min(observation => observation.Loss);
            int upToBest = least is null ? 0 : Finished.TakeWhile(observation => observation.Loss != least).Count() + 1;
            return Finished.Count - Math.Max(upToBest, Given);
        }
    }
}

/// <summary>How the plan of a search grows, round by round.</summary>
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
