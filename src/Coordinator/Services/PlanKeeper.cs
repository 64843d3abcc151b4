using DeepTime.Engine;
using DeepTime.Grains.Store;
using DeepTime.Sweeps.Planning;

namespace DeepTime.Coordinator.Services;

/// <summary>
/// Finds a new plan its place in the store. A sweep's id leaves out its columns' names, its text, its estimates and its
/// owner. So a plan replaces the one of its id, and takes nothing from it but what a search has proposed.
/// </summary>
internal sealed class PlanKeeper(ClusterStore store)
{
    /// <summary>
    /// A search goes on as it began: with its sampler's revision, and with the samples that it reused.
    /// </summary>
    /// <param name="planAt">Plans the sweep. The revision of its sampler counts unless the file names one.</param>
    public async Task<SweepPlan> PlanAsync(Func<int?, SweepPlan> planAt, CancellationToken cancellation)
    {
        var plan = planAt(null);
        if (plan.Rounds is null)
            return plan;
        var (_, earlier) = await PlaceAsync(plan, cancellation);
        if (earlier is null && await RevisionOfNamesakeAsync(plan, cancellation) is { } revision)
        {
            plan = planAt(revision);
            (_, earlier) = await PlaceAsync(plan, cancellation);
        }

        if (!plan.Search!.Reuse)
            return plan;
        return earlier is null
            ? Planner.Reusing(plan, await store.FinishedTrialsAsync(cancellation))
            : Planner.Reusing(plan, earlier);
    }

    /// <summary>The plan under the id that it would get, with the rounds that it would go on from.</summary>
    public async Task<SweepPlan> PreviewAsync(SweepPlan fresh, CancellationToken cancellation)
    {
        var (plan, earlier) = await PlaceAsync(fresh, cancellation);
        return plan.With(await RoundsFromAsync(earlier, plan, cancellation));
    }

    /// <summary>Returns the plan as it is stored.</summary>
    public async Task<SweepPlan> KeepAsync(SweepPlan fresh, CancellationToken cancellation)
    {
        while (true)
        {
            var (plan, earlier) = await PlaceAsync(fresh, cancellation);
            bool roundsMove = earlier?.Rounds is not null && StoreLayout.Rounds(earlier) != StoreLayout.Rounds(plan);
            foreach (var round in roundsMove ? await RoundsFromAsync(earlier, plan, cancellation) : [])
                await store.KeepRoundAsync(plan, round);

            // Another owner may have taken the id just now.
            if (!await store.WritePlanAsync(plan, stored => MayReplace(plan, stored), cancellation))
                continue;
            if (roundsMove)
                await DeleteRoundsAsync(earlier!, cancellation);
            return plan;
        }
    }

    /// <summary>A sweep without an owner goes to whoever submits it next.</summary>
    private static bool MayReplace(SweepPlan plan, SweepPlan stored) =>
        stored.Owner is null || SweepNames.IsSameOwner(stored.Owner, plan.Owner);

    /// <summary>
    /// The oldest revision at which the owner has run this search under this name, with any grid and number of samples.
    /// Its trials are of use only with the same proposals. Null if that is the plan's own, or there is none.
    /// </summary>
    private async Task<int?> RevisionOfNamesakeAsync(SweepPlan plan, CancellationToken cancellation)
    {
        int own = plan.Search!.Revision ?? 1;
        int oldest = own;
        var sweeps = own == 1 ? [] : await store.ListSweepsAsync(cancellation);
        foreach (var sweep in sweeps.Where(sweep => sweep.Name == plan.Name))
        {
            var stored = await store.FindPlanAsync(sweep.Id, cancellation);
            if (stored?.Search is { } search && MayReplace(plan, stored) && search.HasProposalsOf(plan.Search))
                oldest = Math.Min(oldest, search.Revision ?? 1);
        }
        return oldest < own ? oldest : null;
    }

    /// <summary>The plan with its id, and the one that has that id now.</summary>
    private async Task<(SweepPlan Plan, SweepPlan? Earlier)> PlaceAsync(SweepPlan fresh, CancellationToken cancellation)
    {
        var copy = fresh with { Id = Planner.IdOfCopy(fresh) };
        if (await store.FindPlanAsync(copy.Id, cancellation) is { } own)
            return MayReplace(copy, own) ? (copy, own) : throw Clash(copy);
        var first = await store.FindPlanAsync(fresh.Id, cancellation);
        return first is null || MayReplace(fresh, first) ? (fresh, first) : (copy, null);

        static InputException Clash(SweepPlan plan) =>
            new($"Another sweep has the id {plan.Id}. Change this one's name.");
    }

    private async Task DeleteRoundsAsync(SweepPlan plan, CancellationToken cancellation)
    {
        foreach (var blob in await store.Blobs.ListAsync(StoreLayout.Rounds(plan), cancellation))
            await store.Blobs.DeleteAsync(blob.Name, cancellation);
    }

    private async Task<List<SearchRound>> RoundsFromAsync(
        SweepPlan? earlier,
        SweepPlan plan,
        CancellationToken cancellation
    )
    {
        if (earlier?.Rounds is null || earlier.Revision != plan.Revision)
            return [];
        var whole = await store.WithRoundsAsync(earlier, cancellation);
        return RoundPlanner.For(plan).Carry(whole.Rounds!);
    }
}
