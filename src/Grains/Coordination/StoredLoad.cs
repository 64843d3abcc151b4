using DeepTime.Engine.Models;
using DeepTime.Grains.Scheduling;
using DeepTime.Grains.Store;
using DeepTime.Sweeps.Results;

namespace DeepTime.Grains.Coordination;

/// <summary>The load of a cluster that has no silo, and so no scheduler to ask.</summary>
public static class StoredLoad
{
    public static async Task<ClusterLoad> ReadAsync(
        ClusterStore store,
        DateTimeOffset now,
        CancellationToken cancellation
    )
    {
        var sweeps = await store.ListSweepsAsync(cancellation);
        List<WaitingLike> waiting = [];
        bool hasOtherWork = false;
        foreach (var sweep in sweeps.Where(IsRunning).OrderByDescending(sweep => sweep.Priority))
        {
            // No silo could go on with a sweep whose plan is damaged.
            if (await store.FindPlanAsync(sweep.Id, cancellation) is not { } plan)
                continue;
            if (now >= sweep.StopsAt || EngineRevision.IsOutdated(plan.Revision))
            {
                hasOtherWork = true;
                continue;
            }

            var progress = await SweepProgress.LoadAsync(store, sweep, plan, [], cancellation);
            var queue = new SweepQueue(new(sweep.Id, "", sweep.Submission, sweep.Priority, plan.Revision));
            foreach (var demand in progress.Outstanding)
                queue.Add(demand, isRunning: false);
            waiting.AddRange(queue.WaitingLikes);
            hasOtherWork |= queue.Waiting == 0;
        }
        return new([], waiting, hasOtherWork);

        static bool IsRunning(SweepRecord sweep) => sweep.Phase == SweepPhase.Running;
    }
}
