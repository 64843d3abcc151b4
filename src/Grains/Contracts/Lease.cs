using System.Text.Json.Serialization;
using DeepTime.Grains.Health;
using DeepTime.Grains.Trials;
using DeepTime.Sweeps.Planning;

namespace DeepTime.Grains.Slots;

/// <summary>What a trial must have to itself.</summary>
public enum Isolation
{
    None,
    Device,
    Silo,
}

/// <summary>A place on a silo where one trial runs at a time.</summary>
/// <param name="Silo">The silo's address, which is never used again once it has died.</param>
/// <param name="Device"><c>cpu</c> or <c>cuda:N</c>.</param>
public sealed record Slot(string Silo, int Index, string SiloName, string Device, string Hardware)
{
    /// <summary>A core that a GPU silo has left over. It takes only trials that would not use a GPU.</summary>
    public bool IsSpare { get; init; }

    /// <summary>Null unless its silo has GPUs that only some of its models can use.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public Runtime? GpusOnlyFor { get; init; }

    /// <summary>As of its silo's start; null where the system does not tell.</summary>
    public MemoryKills? Kills { get; init; }

    internal string Key => KeyOf(Silo, Index);

    [JsonIgnore]
    public bool IsGpu => Device != "cpu";

    /// <summary>Whether the trial could use a GPU of its silo's.</summary>
    internal bool HasGpuRuntimeFor(PlannedTrial trial) => GpusOnlyFor is null || GpusOnlyFor == trial.Runtime;

    internal static string Place(string siloName, string device) => $"{siloName}/{device}";

    internal static string KeyOf(string silo, int index) => $"{silo}/{index}";
}

/// <summary>
/// What a silo advertises, with the leases that it is running so that a new scheduler can take them over.
/// </summary>
/// <param name="Memory">The bytes that its trials may use together.</param>
public sealed record SiloOffer(
    string Address,
    string Name,
    string Revision,
    long Memory,
    IReadOnlyList<Slot> Slots,
    IReadOnlyList<Lease> Running
)
{
    public SiloCondition Condition { get; init; } = SiloCondition.Healthy;

    /// <summary>How many times as long as estimated a trial takes on one of its cores.</summary>
    public double Slowdown { get; init; } = 1;

    /// <summary>The pool that may remove it while it is idle; null if none may.</summary>
    public string? Pool { get; init; }

    /// <summary>By its name, why each PyTorch model that it was given could not be loaded.</summary>
    public IReadOnlyDictionary<string, string> LeftOut { get; init; } = new Dictionary<string, string>();
}

/// <summary>A slot, lent to one attempt at a trial.</summary>
/// <param name="Sweeps">Those that it runs for, for logs and traces.</param>
[Immutable]
public sealed record Lease(
    string Id,
    Slot Slot,
    PlannedTrial Trial,
    int UntilEpoch,
    Isolation Isolation,
    IReadOnlyList<string> Submissions,
    IReadOnlyList<string> Sweeps
)
{
    /// <summary>No sweep wants the trial any more: checkpoint and leave the slot.</summary>
    public bool Stop { get; init; }
}

/// <summary>How a lease's attempt is getting on.</summary>
[Immutable]
public sealed record LeaseState
{
    public int Epoch { get; init; }

    /// <summary>The epochs since its validation error was lowest.</summary>
    public int EpochsSinceBest { get; init; }

    /// <inheritdoc cref="Attempt.SecondsPerEpoch"/>
    public double? SecondsPerEpoch { get; init; }

    /// <summary>Steps taken in this attempt.</summary>
    public long Steps { get; init; }

    public double? ValidationMse { get; init; }
    public double Seconds { get; init; }
    public int Checkpoints { get; init; }
    public double CheckpointSeconds { get; init; }

    /// <summary>Why it is held up, if it is.</summary>
    [JsonPropertyName("trouble")]
    public string? Problem { get; init; }

    /// <summary>That of its silo, while the attempt runs.</summary>
    public MemoryUse? Memory { get; init; }

    /// <summary>The slot did not take it: it is busy or out of service, or its silo takes no work.</summary>
    public bool Refused { get; init; }

    /// <summary>Set if its thread has hung, so that it cannot close its own attempt.</summary>
    public string? Hang { get; init; }

    /// <summary>That of its silo, so that the scheduler knows it before it leases the slot again.</summary>
    public SiloCondition? Condition { get; init; }

    /// <summary>The silo takes no more work.</summary>
    public bool Draining { get; init; }

    /// <summary>The trial as the attempt left it; null while the attempt runs.</summary>
    public TrialRecord? Record { get; init; }
}
