using DeepTime.Grains.Health;
using DeepTime.Grains.Scaling;
using DeepTime.Grains.Scheduling;
using DeepTime.Grains.Slots;
using DeepTime.Sweeps.Planning;

namespace DeepTime.Benchmarks.Cluster;

/// <summary>A generated sweep: when it is submitted, and how long each of its trials takes.</summary>
internal sealed record SimulatedSweep(TimeSpan Submitted, IReadOnlyList<TimeSpan> Trials);

/// <summary>What a pool has cost over a simulated time.</summary>
/// <param name="ComingSlotHours">Of silos that had been asked for and had not yet joined.</param>
/// <param name="Interrupted">Trials whose silo was removed under them.</param>
/// <param name="SweepTimes">Of those that ended, from submission to the last trial.</param>
internal sealed record PoolCost(
    double BusySlotHours,
    double IdleSlotHours,
    double ComingSlotHours,
    int Interrupted,
    int LargestSize,
    int LastSize,
    IReadOnlyList<TimeSpan> SweepTimes
);

/// <summary>
/// The real dispatcher and the real autoscaling decision, on a simulated clock. Kubernetes is modelled: each new pod
/// waits for a node, readiness follows the truth with a delay, and the pods that are not ready are removed first.
/// </summary>
internal sealed class SimulatedPool(Pool pool, TimeSpan nodeDelay)
{
    private const string Revision = "model:1";

    private static readonly TimeSpan Look = TimeSpan.FromSeconds(2);
    private static readonly TimeSpan ProbeDelay = TimeSpan.FromSeconds(6);

    private readonly Dispatcher _dispatcher = new();
    private readonly List<Pod> _pods = [];
    private readonly PriorityQueue<Lease, TimeSpan> _running = new();
    private readonly Dictionary<string, TimeSpan> _submitted = [];
    private readonly List<TimeSpan> _sweepTimes = [];
    private PoolHistory? _history;
    private TimeSpan _now;
    private int _interrupted;
    private int _podsMade;

    private int SlotsPerSilo => pool.Like.Slots.Count;

    public static Pool Of(int slotsPerSilo, int least, int most, TimeSpan patience) =>
        new("pool", OfferOf("", slotsPerSilo), least, most, patience);

    public PoolCost Run(IEnumerable<SimulatedSweep> sweeps, TimeSpan length)
    {
        var toCome = new Queue<SimulatedSweep>(sweeps.OrderBy(sweep => sweep.Submitted));
        long busy = 0;
        long joined = 0;
        long asked = 0;
        int largest = 0;
        Resize(pool.Least, comesAt: -ProbeDelay);
        for (_now = TimeSpan.Zero; _now < length; _now += Look)
        {
            while (toCome.TryPeek(out var sweep) && sweep.Submitted <= _now)
                Submit(toCome.Dequeue());
            Work();
            Scale();

            busy += _dispatcher.Leases.Count;
            joined += _dispatcher.Silos.Count * SlotsPerSilo;
            asked += _pods.Count * SlotsPerSilo;
            largest = Math.Max(largest, _pods.Count);
        }
        double hours = Look.TotalHours;
        double idle = (joined - busy) * hours;
        return new(busy * hours, idle, (asked - joined) * hours, _interrupted, largest, _pods.Count, _sweepTimes);
    }

    private static SiloOffer OfferOf(string address, int slots)
    {
        var all = Enumerable.Range(0, slots).Select(index => new Slot(address, index, address, "cpu", ""));
        return new(address, address, Revision, long.MaxValue, [.. all], []) { Pool = "pool" };
    }

    private void Submit(SimulatedSweep sweep)
    {
        string name = $"sweep{_submitted.Count}";
        _submitted[name] = _now;
        _dispatcher.Open(new(name, "", "", 0, Revision));
        foreach (var (number, time) in sweep.Trials.Index())
        {
            var trial = new PlannedTrial($"{name}-{number}", "", "", DeviceNeed.Auto, new(0, time.TotalSeconds, 1));
            _dispatcher.Enqueue(name, new(trial));
        }
    }

    private void Work()
    {
        foreach (var pod in _pods.Where(pod => pod.ComesAt <= _now && !_dispatcher.Silos.ContainsKey(pod.Address)))
            _dispatcher.Meet(OfferOf(pod.Address, SlotsPerSilo));
        while (_running.TryPeek(out _, out var end) && end <= _now)
            _dispatcher.Release(_running.Dequeue());
        foreach (var (name, _) in _dispatcher.Sweeps.Where(each => each.Value is { Waiting: 0, Running: 0 }).ToList())
        {
            _sweepTimes.Add(_now - _submitted[name]);
            _dispatcher.Withdraw(name);
        }
        foreach (var lease in _dispatcher.Assign())
            _running.Enqueue(lease, _now + TimeSpan.FromSeconds(lease.Trial.Cost.Seconds));
    }

    private void Scale()
    {
        foreach (var pod in _pods.Where(pod => _now - pod.ChangedAt >= ProbeDelay))
            pod.IsReady = !pod.IsRetired;
        var seen = pool with { Size = _pods.Count, Ready = _pods.Count(pod => pod.IsReady), History = _history };
        var decision = Autoscaling.Decide([seen], _dispatcher.Load(), _now).Pools[0];
        _history = decision.History;
        foreach (string silo in decision.Recall)
            SetRetired(silo, isRetired: false);
        Resize(decision.Size, comesAt: _now + nodeDelay);
        foreach (string silo in decision.Retire)
            SetRetired(silo, isRetired: true);
    }

    private void Resize(int size, TimeSpan comesAt)
    {
        for (; _pods.Count < size; _podsMade++)
            _pods.Add(new($"silo{_podsMade}", comesAt));
        var inOrderOfRemoval = _pods.OrderBy(pod => (pod.ComesAt <= _now, pod.IsReady, -pod.ComesAt));
        foreach (var pod in inOrderOfRemoval.Take(_pods.Count - size).ToList())
        {
            _interrupted += _dispatcher.Silos.GetValueOrDefault(pod.Address)?.Busy ?? 0;
            _dispatcher.Forget(pod.Address);
            _pods.Remove(pod);
        }
    }

    private void SetRetired(string silo, bool isRetired)
    {
        if (_pods.Find(pod => pod.Address == silo) is not { } pod)
            return;
        pod.IsRetired = isRetired;
        pod.ChangedAt = _now;
        long version = _dispatcher.Silos[silo].Condition.Version + 1;
        _dispatcher.Learn(silo, SiloCondition.Healthy with { Version = version, IsRetired = isRetired });
    }

    private sealed record Pod(string Address, TimeSpan ComesAt)
    {
        public TimeSpan ChangedAt { get; set; } = ComesAt;
        public bool IsRetired { get; set; }
        public bool IsReady { get; set; }
    }
}
