using System.Text.Json.Serialization;
using DeepTime.Engine.Training;
using DeepTime.Grains.Slots;

namespace DeepTime.Grains.Trials;

/// <summary>Why an attempt left its slot, which decides whether it counts against the trial.</summary>
public enum AttemptEnding
{
    Finished,

    /// <summary>
    /// It left its slot through no fault of its own: at a rung, on a cancel, or because its silo was shutting down, was
    /// cut off from the store or had a broken device.
    /// </summary>
    Stopped,
    Error,
    OutOfMemory,

    /// <summary>Its silo died, hung or was cut off from the others, or its device broke under it.</summary>
    Lost,
}

/// <summary>One run of a trial on one slot.</summary>
/// <param name="Submissions">The sweep submissions that it ran for. Its failure counts against those only.</param>
public sealed record Attempt(
    int Number,
    string Lease,
    IReadOnlyList<string> Submissions,
    string Silo,
    string Device,
    string Hardware,
    DateTimeOffset Started
)
{
    /// <summary>Null while it runs.</summary>
    public AttemptEnding? Ending { get; init; }

    public string? Error { get; init; }
    public double Seconds { get; init; }
    public long ResumedFromStep { get; init; }
    public int Checkpoints { get; init; }

    /// <summary>Without the attempt's set-up and its end. Null unless it has done two epochs.</summary>
    public double? SecondsPerEpoch { get; init; }

    /// <inheritdoc cref="Slot.Kills"/>
    public MemoryKills? Kills { get; init; }

    /// <summary>Whether it was lost with a silo that, by all signs, was killed for its memory.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool LostToMemory { get; init; }

    /// <summary>Closes it as lost. A killed silo cannot say why, so what it last reported must.</summary>
    public Attempt Lost(MemoryUse? lastUse) =>
        lastUse?.IsNearLimit() == true
            ? KilledForMemory($"it had {lastUse} in use")
            : this with { Ending = AttemptEnding.Lost };

    /// <summary>
    /// Gives a loss its cause, if a later silo on the same machine has seen the kernel kill for memory.
    /// </summary>
    public Attempt SeenFrom(Slot later) =>
        this is { Ending: AttemptEnding.Lost, Error: null } && later.Kills?.HasRisenSince(Kills) == true
            ? KilledForMemory("the kernel has killed a process of that machine for it")
            : this;

    private Attempt KilledForMemory(string sign) =>
        this with
        {
            Ending = AttemptEnding.Lost,
            LostToMemory = true,
            Error =
                $"The silo {Silo} has most likely died of memory: {sign}. "
                + "Give it more, or lower its --slots or --memory-gb.",
        };
}

/// <summary>
/// A trial's attempts, checkpoints and result, in one blob. Only the last attempt, while it is open, may change it.
/// That is the fence: what a superseded attempt writes elsewhere is never named here, so it is never read.
/// </summary>
/// <param name="Settings">With <paramref name="DataId"/>, makes the record readable without a sweep.</param>
[Immutable]
public sealed record TrialRecord(string Settings, string DataId, IReadOnlyList<Attempt> Attempts)
{
    public static readonly TrialRecord Blank = new("", "", []);

    /// <summary>Blob names, newest first. The one before the newest is kept in case that is damaged.</summary>
    public IReadOnlyList<string> Checkpoints { get; init; } = [];

    /// <summary>As of the furthest checkpoint; null once there is a result.</summary>
    public TrialProgress? Progress { get; init; }

    public TrialResult? Result { get; init; }

    /// <summary>The blob with the best weights. <c>gc</c> may have freed it.</summary>
    public string? Model { get; init; }

    /// <summary>
    /// The checkpoint from which a trial with more epochs or patience goes on. <c>gc</c> may free it.
    /// </summary>
    public string? LastEpoch { get; init; }

    public bool IsHeldBy(string lease) => Attempts is [.., { Ending: null } last] && last.Lease == lease;

    /// <summary>
    /// Starts the lease's attempt, unless it has had one or nothing is left to do. An attempt still open is superseded.
    /// </summary>
    public TrialRecord Open(Lease lease, DateTimeOffset now)
    {
        bool hasHadAttempt = Attempts.Any(attempt => attempt.Lease == lease.Id);
        bool isFarEnough = Progress?.Epochs.Count >= lease.UntilEpoch;
        if (hasHadAttempt || isFarEnough)
            return this;

        var closed = Attempts.Select(attempt => attempt with { Ending = attempt.Ending ?? AttemptEnding.Lost });
        var slot = lease.Slot;
        var opened = new Attempt(
            Attempts.Count + 1,
            lease.Id,
            lease.Submissions,
            slot.SiloName,
            slot.Device,
            slot.Hardware,
            now
        )
        {
            Kills = slot.Kills,
        };
        return this with
        {
            Settings = lease.Trial.Settings,
            DataId = lease.Trial.DataId,
            Attempts = [.. closed.Select(attempt => attempt.SeenFrom(slot)), opened],
        };
    }

    /// <summary>Applies a change by the lease's attempt, if that still holds the trial.</summary>
    public TrialRecord Amend(
        string lease,
        Func<Attempt, Attempt> attempt,
        Func<TrialRecord, TrialRecord>? record = null
    )
    {
        if (!IsHeldBy(lease))
            return this;
        var changed = record?.Invoke(this) ?? this;
        return changed with { Attempts = [.. Attempts.SkipLast(1), attempt(Attempts[^1])] };
    }
}
