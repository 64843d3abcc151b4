using DeepTime.Grains.Slots;
using DeepTime.Sweeps.Planning;

namespace DeepTime.Grains.Scheduling;

/// <summary>
/// One sweep's demands: those that lost their silo, and then the longest. They queue in lanes by what they need, so
/// that one that cannot be placed holds up only its like.
/// </summary>
internal sealed class SweepQueue(SweepSession session)
{
    /// <summary>A trial that needs more memory than this shares a lane only with those of exactly its size.</summary>
    private const long LargeTrialBytes = 1L << 30;

    /// <summary>Smaller trials share a lane for each 2^28 bytes, which is 256 MiB.</summary>
    private const int SizeClassBits = 28;

    private readonly Dictionary<Needs, SortedSet<Queued>> _lanes = [];
    private readonly Dictionary<string, Queued> _wanted = [];
    private long _arrivals;

    public SweepSession Session => session;

    public int Running { get; private set; }

    public int Waiting => _wanted.Count - Running;

    /// <summary>When it last got a slot, which breaks ties in the fair share.</summary>
    public long LastServed { get; set; }

    /// <summary>Each lane's next demand and its length, in the queue's order.</summary>
    public IEnumerable<(Demand Demand, int Count)> Heads =>
        _lanes
            .Values.Where(lane => lane.Count > 0)
            .OrderBy(lane => lane.Min)
            .Select(lane => (lane.Min!.Demand, lane.Count));

    public IEnumerable<WaitingLike> WaitingLikes =>
        Heads.Select(head => new WaitingLike(session, head.Demand, head.Count));

    public Demand? DemandFor(string trial) => _wanted.GetValueOrDefault(trial)?.Demand;

    public void Add(Demand demand, bool isRunning)
    {
        Remove(demand.Trial.Id);
        var queued = new Queued(demand, _arrivals);
        _arrivals++;
        _wanted[demand.Trial.Id] = queued;
        if (isRunning)
            Running++;
        else
            LaneOf(demand).Add(queued);
    }

    public void MarkRunning(string trial)
    {
        if (!_wanted.TryGetValue(trial, out var queued))
            return;
        bool wasWaiting = LaneOf(queued.Demand).Remove(queued);
        if (wasWaiting)
            Running++;
    }

    public bool Remove(string trial)
    {
        if (!_wanted.Remove(trial, out var queued))
            return false;
        bool wasWaiting = LaneOf(queued.Demand).Remove(queued);
        if (!wasWaiting)
            Running--;
        return true;
    }

    private SortedSet<Queued> LaneOf(Demand demand)
    {
        // Large trials have a lane for each size, since one may fit a silo that the next does not.
        long bytes = demand.Trial.Cost.Bytes;
        long size = bytes > LargeTrialBytes ? bytes : bytes >> SizeClassBits;
        var needs = new Needs(
            demand.Trial.Revision,
            demand.Trial.Device,
            demand.Isolation,
            string.Join(' ', demand.Avoid),
            size
        );
        if (!_lanes.ContainsKey(needs))
            _lanes[needs] = [];
        return _lanes[needs];
    }

    /// <summary>What the demands of one lane have in common.</summary>
    private readonly record struct Needs(
        string? Model,
        DeviceNeed Device,
        Isolation Isolation,
        string Avoid,
        long Size
    );

    /// <summary>A demand with its place in the queue.</summary>
    private sealed record Queued(Demand Demand, long Arrival) : IComparable<Queued>
    {
        private (bool, double, long) Rank => (!Demand.WasLost, -Demand.Trial.Cost.Seconds, Arrival);

        public int CompareTo(Queued? other) => Rank.CompareTo(other!.Rank);
    }
}
