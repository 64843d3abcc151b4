using DeepTime.Grains.Scheduling;
using DeepTime.Sweeps.Planning;

namespace DeepTime.Grains.Scaling;

/// <summary>
/// Decides how many silos each pool has, without any I/O. A pool shrinks in two steps, so that no trial is lost to it.
/// First idle silos retire, and so fail their readiness probe. Then its size falls, but never below the
/// number that are ready.
/// </summary>
public static class Autoscaling
{
    /// <summary>Shares of a silo are added up, and 3 × ⅓ must not round up to two silos.</summary>
    private const double RoundingSlack = 1e-9;

    /// <summary>A pool whose nodes have not come in this time may never get them, as when spot nodes run out.</summary>
    private static readonly TimeSpan NodePatience = TimeSpan.FromMinutes(10);

    /// <summary>A silo takes work before its probes have found it ready. By this time they have.</summary>
    private static readonly TimeSpan ProbeDelay = TimeSpan.FromSeconds(10);

    /// <param name="now">By any clock that does not go back.</param>
    public static ScalingDecision Decide(IReadOnlyList<Pool> pools, ClusterLoad load, TimeSpan now)
    {
        var members = load.Silos.ToLookup(silo => silo.Offer.Pool);
        var shares = pools.Select(pool => new Share(pool, [.. members[pool.Name]], now)).ToList();
        var unplaceable = new Dictionary<string, int>();
        foreach (var waiting in load.Waiting)
        {
            if (!TryPlace(waiting, shares))
                unplaceable[waiting.Sweep.Sweep] = unplaceable.GetValueOrDefault(waiting.Sweep.Sweep) + waiting.Count;
        }

        if (load.HasOtherWork)
            KeepOneSilo(shares, load);
        return new(shares.ConvertAll(share => Decide(share, now)), unplaceable);
    }

    /// <summary>
    /// Fills the pools of the trials' best kind first, each up to its most. A trial that would leave a GPU idle brings
    /// one only if no other pool could take it. A starved pool keeps asking, and the next is asked too. Returns whether
    /// any pool could take them.
    /// </summary>
    private static bool TryPlace(WaitingLike waiting, List<Share> shares)
    {
        var trial = waiting.Demand.Trial;
        var able = shares.FindAll(share => share.Pool.Most > 0 && share.CapacityFor(waiting) > 0);
        if (able.Exists(share => !share.Pool.HasGpus))
            able.RemoveAll(share => share.Pool.HasGpus && !share.WouldUseGpu(trial));

        int left = waiting.Count;
        foreach (var share in able.OrderBy(share => !share.WouldUseGpu(trial)))
        {
            int capacity = share.CapacityFor(waiting);
            double room = Math.Max(0, share.Pool.Most - share.Silos);
            int taken = (int)Math.Min(left, room * capacity + RoundingSlack);
            share.Silos += (double)taken / capacity;
            left -= share.IsStarved ? 0 : taken;
        }
        return able.Count > 0;
    }

    /// <summary>The grains need some silo to run on: one that is there already, or else one without a GPU.</summary>
    private static void KeepOneSilo(List<Share> shares, ClusterLoad load)
    {
        bool hasOutsider = load.Silos.Any(silo => silo.TakesWork && !shares.Exists(share => share.Has(silo)));
        if (hasOutsider || shares.Exists(share => share.WillHaveSilo))
            return;
        var allowed = shares.Where(share => share.Pool.Most > 0);
        if (allowed.MinBy(share => (share.IsStarved, share.Members.Count == 0, share.Pool.HasGpus)) is { } cheapest)
            cheapest.Silos = Math.Max(cheapest.Silos, 1);
    }

    private static PoolDecision Decide(Share share, TimeSpan now)
    {
        var pool = share.Pool;
        var serving = share.Members.FindAll(silo => silo.TakesWork);
        var need = new Need(now, (int)Math.Ceiling(share.Silos - RoundingSlack));
        var history = PoolHistory.Of(pool, need, [.. serving.Select(AddressOf)]);
        int wanted = Math.Clamp(history.Needs[0].Silos, pool.Least, pool.Most);

        var retire = serving.Where(silo => !silo.IsBusy).TakeLast(serving.Count - wanted);
        var recall = share.Members.Where(silo => silo.IsRetired).Take(wanted - serving.Count).ToList();
        bool hasNewcomer = recall.Count > 0 || now - history.NewcomerAt < ProbeDelay;
        bool mayShrink = !hasNewcomer && RemovesOnlyIdleSilos(share, serving.Count);
        int kept = mayShrink ? Math.Min(pool.Size, pool.Ready) : pool.Size;
        return new(Math.Max(wanted, kept), [.. retire.Select(AddressOf)], [.. recall.Select(AddressOf)], history);

        static string AddressOf(SiloLoad silo) => silo.Offer.Address;
    }

    /// <summary>Whether the pods that are not ready, which Kubernetes removes first, are all without work.</summary>
    private static bool RemovesOnlyIdleSilos(Share share, int serving)
    {
        bool isBusyButUnready = share.Members.Exists(silo => silo.IsBusy && !silo.TakesWork);
        return !isBusyButUnready && share.Pool.Ready >= serving && !(share.Pool.IsRolling && serving > 0);
    }

    /// <summary>A pool's part of the work, while that is being dealt out.</summary>
    private sealed class Share(Pool pool, List<SiloLoad> members, TimeSpan now)
    {
        private readonly SiloSlots _idleSilo = new(pool.Like);

        public Pool Pool => pool;

        public List<SiloLoad> Members => members;

        /// <summary>Those that are busy, and the shares of further ones that the waiting trials would fill.</summary>
        public double Silos { get; set; } = members.Count(silo => silo.IsBusy && silo.TakesWork);

        public bool IsStarved => now - pool.History?.ShortSince >= NodePatience;

        public bool WillHaveSilo =>
            (Silos > 0 || pool.Least > 0) && (!IsStarved || members.Exists(silo => silo.TakesWork));

        public bool Has(SiloLoad silo) => silo.Offer.Pool == pool.Name;

        /// <summary>A new silo is not one on which the trial has thrown.</summary>
        public int CapacityFor(WaitingLike waiting) =>
            _idleSilo.CapacityFor(waiting.Demand with { Avoid = [] }, waiting.Sweep);

        public bool WouldUseGpu(PlannedTrial trial) =>
            trial is { PrefersCpu: false, Device: not DeviceNeed.Cpu } && _idleSilo.HasBestKindFor(trial);
    }
}
