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

    /// <param name="now">By any clock that does not go back.</param>
    public static ScalingDecision Decide(IReadOnlyList<Pool> pools, ClusterLoad load, TimeSpan now)
    {
        var members = load.Silos.ToLookup(silo => silo.Offer.Pool);
        var shares = pools.Select(pool => new Share(pool, [.. members[pool.Name]])).ToList();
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
    /// one only if no other pool could take it. Returns whether any pool could.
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
            left -= taken;
        }
        return able.Count > 0;
    }

    /// <summary>The grains need some silo to run on: one that is there already, or else one without a GPU.</summary>
    private static void KeepOneSilo(List<Share> shares, ClusterLoad load)
    {
        bool hasOutsider = load.Silos.Any(silo => silo.TakesWork && !shares.Exists(share => share.Has(silo)));
        if (hasOutsider || shares.Exists(share => share.Silos > 0 || share.Pool.Least > 0))
            return;
        var allowed = shares.Where(share => share.Pool.Most > 0);
        if (allowed.MinBy(share => (share.Pool.Size == 0, share.Pool.HasGpus)) is { } cheapest)
            cheapest.Silos = 1;
    }

    private static PoolDecision Decide(Share share, TimeSpan now)
    {
        var pool = share.Pool;
        var needs = Remember(pool, new(now, (int)Math.Ceiling(share.Silos - RoundingSlack)));
        int wanted = Math.Clamp(needs[0].Silos, pool.Least, pool.Most);

        var serving = share.Members.FindAll(silo => silo.TakesWork);
        var retire = serving.Where(silo => !silo.IsBusy).TakeLast(serving.Count - wanted);
        var recall = share.Members.Where(silo => silo.IsRetired).Take(wanted - serving.Count).ToList();
        int size = wanted >= pool.Size ? wanted : Shrunk(share, Math.Max(wanted, serving.Count), recall.Count > 0);
        return new(size, [.. retire.Select(AddressOf)], [.. recall.Select(AddressOf)], needs);

        static string AddressOf(SiloLoad silo) => silo.Offer.Address;
    }

    /// <summary>
    /// The needs within the pool's patience that no later one matches, so the first is the largest. The silos that are
    /// ready when a pool is first seen count as needed then.
    /// </summary>
    private static List<Need> Remember(Pool pool, Need latest)
    {
        var earlier = pool.Needs ?? [new(latest.At, pool.Ready)];
        return [.. earlier.Where(need => need.Silos > latest.Silos && latest.At - need.At < pool.Patience), latest];
    }

    /// <summary>The size stays while a silo that works, or is about to, could be among those removed.</summary>
    private static int Shrunk(Share share, int kept, bool isRecalling)
    {
        var pool = share.Pool;
        int serving = share.Members.Count(silo => silo.TakesWork);
        bool isBusyButUnready = share.Members.Exists(silo => silo.IsBusy && !silo.TakesWork);
        if (isRecalling || isBusyButUnready || pool.Ready < serving || (pool.IsRolling && serving > 0))
            return pool.Size;
        return Math.Min(pool.Size, Math.Max(kept, pool.Ready));
    }

    /// <summary>A pool's part of the work, while that is being dealt out.</summary>
    private sealed class Share(Pool pool, List<SiloLoad> members)
    {
        private readonly SiloSlots _idleSilo = new(pool.Like);

        public Pool Pool => pool;

        public List<SiloLoad> Members => members;

        /// <summary>Those that are busy, and the shares of further ones that the waiting trials would fill.</summary>
        public double Silos { get; set; } = members.Count(silo => silo.IsBusy && silo.TakesWork);

        public bool Has(SiloLoad silo) => silo.Offer.Pool == pool.Name;

        public int CapacityFor(WaitingLike waiting) => _idleSilo.CapacityFor(waiting.Demand, waiting.Sweep);

        public bool WouldUseGpu(PlannedTrial trial) =>
            trial is { PrefersCpu: false, Device: not DeviceNeed.Cpu } && _idleSilo.HasBestKindFor(trial);
    }
}
