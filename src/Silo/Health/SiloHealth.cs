using DeepTime.Grains.Health;
using DeepTime.Grains.Slots;
using Microsoft.Extensions.Logging;

namespace DeepTime.Silo.Health;

/// <summary>What is wrong with this silo now: for the scheduler, the health probes and the log.</summary>
public sealed partial class SiloHealth(ILogger<SiloHealth> logger)
{
    private readonly Lock _lock = new();
    private readonly Dictionary<string, string> _brokenDevices = [];
    private readonly Dictionary<int, string> _hungSlots = [];
    private IReadOnlyList<Slot> _slots = [];
    private string? _storeProblem;
    private volatile SiloCondition _condition = SiloCondition.Healthy;

    public SiloCondition Condition => _condition;

    /// <summary>Why nothing can be trained here, if that is so.</summary>
    public string? WhyNoSlotWorks
    {
        get
        {
            var condition = Condition;
            var working = _slots.Where(slot => !slot.IsSpare && !condition.SlotProblems.ContainsKey(slot.Index));
            if (condition.SlotProblems.Count == 0 || working.Any())
                return null;
            return Describe(condition with { StoreProblem = null });
        }
    }

    /// <summary>
    /// Why only a restart can help: a thread cannot be killed, and a CUDA error lasts as long as its process.
    /// </summary>
    public string? WhyNotLive
    {
        get
        {
            lock (_lock)
                return _hungSlots.Count > 0 ? Describe(Condition with { StoreProblem = null }) : WhyNoSlotWorks;
        }
    }

    public string? WhyNotReady =>
        Condition switch
        {
            { IsRetired: true } => "It is idle, and its pool is about to remove it.",
            { StoreProblem: not null } cutOff => Describe(cutOff),
            _ => WhyNotLive,
        };

    internal void Watch(IReadOnlyList<Slot> slots) => _slots = slots;

    /// <param name="problem">Null once the store answers again.</param>
    internal void SetStore(string? problem) => Change(() => _storeProblem = problem);

    /// <param name="cause">Null once the device works again.</param>
    internal void SetDevice(string device, string? cause) =>
        Change(() => Set(_brokenDevices, device, cause is null ? null : $"{device} is out of service. {cause}"));

    /// <param name="cause">Null once the slot's thread has come back.</param>
    internal void SetHang(int slot, string? cause) =>
        Change(() => Set(_hungSlots, slot, cause is null ? null : $"slot {slot} is out of service. {cause}"));

    internal void SetRetired(bool isRetired)
    {
        lock (_lock)
            _condition = _condition with { Version = _condition.Version + 1, IsRetired = isRetired };
    }

    internal bool IsBroken(string device)
    {
        lock (_lock)
            return _brokenDevices.ContainsKey(device);
    }

    private static void Set<TKey>(Dictionary<TKey, string> problems, TKey key, string? problem)
        where TKey : notnull
    {
        if (problem is null)
            problems.Remove(key);
        else
            problems.TryAdd(key, problem);
    }

    private string Describe(SiloCondition condition) => string.Join(' ', condition.Describe(_slots[0].SiloName));

    private void Change(Action change)
    {
        lock (_lock)
        {
            change();
            var problems = new Dictionary<int, string>(_hungSlots);
            foreach (var slot in _slots.Where(slot => _brokenDevices.ContainsKey(slot.Device)))
                problems.TryAdd(slot.Index, _brokenDevices[slot.Device]);

            var next = new SiloCondition(_condition.Version + 1, _storeProblem, problems)
            {
                IsRetired = _condition.IsRetired,
            };
            string description = Describe(next);
            if (description == Describe(_condition))
                return;
            _condition = next;
            if (description.Length == 0)
                LogRecovered();
            else
                LogTrouble(description);
        }
    }

    [LoggerMessage(Level = LogLevel.Warning, Message = "{Trouble}")]
    private partial void LogTrouble(string trouble);

    [LoggerMessage(Level = LogLevel.Information, Message = "The silo is back in full service")]
    private partial void LogRecovered();
}
