using DeepTime.Sweeps.Results;

namespace DeepTime.Grains;

// What the Orleans dashboard shows of a grain. It calls any method that is named GetState, and prints the answer as
// JSON, in which an enum would be a number. People read these, so they hold words, and never a path or an address of
// the store.

/// <summary>A sweep's grain, as the dashboard shows it.</summary>
public sealed record SweepDetails(string Sweep, string State)
{
    public string? Name { get; init; }
    public string? Owner { get; init; }

    /// <summary>The number of trials in each state.</summary>
    public IReadOnlyDictionary<string, int>? Trials { get; init; }

    public string? TimeLeft { get; init; }

    /// <summary>The first few values of each axis.</summary>
    public IReadOnlyDictionary<string, string>? Settings { get; init; }

    public IReadOnlyList<RunningTrial> Running { get; init; } = [];
    public IReadOnlyList<WaitingTrials> Waiting { get; init; } = [];
    public IReadOnlyList<string> Problems { get; init; } = [];
}

/// <summary>A trial's grain, as the dashboard shows it.</summary>
public sealed record TrialDetails(string Trial, string State)
{
    public string? WhyItWaits { get; init; }
    public int Epoch { get; init; }
    public double? ValidationMse { get; init; }
    public string? Silo { get; init; }
    public string? Device { get; init; }

    /// <summary>The key of the slot's grain, while it runs.</summary>
    public string? Slot { get; init; }

    /// <summary>Those that want it now.</summary>
    public IReadOnlyList<string> Sweeps { get; init; } = [];

    /// <summary>Its model, and those that are not at their defaults.</summary>
    public IReadOnlyDictionary<string, string>? Settings { get; init; }

    public IReadOnlyList<string> Attempts { get; init; } = [];
}

/// <summary>A slot's grain, as the dashboard shows it.</summary>
public sealed record SlotDetails(string Silo, string State)
{
    public string? Device { get; init; }
    public string? Hardware { get; init; }
    public TrialDetails? Trial { get; init; }
}

/// <summary>The scheduler's grain, as the dashboard shows it: the keys of the other grains.</summary>
/// <param name="Running">By its id, each running trial's settings and place.</param>
/// <param name="Slots">By its key, the trial that each slot runs.</param>
public sealed record SchedulerDetails(
    IReadOnlyList<string> Sweeps,
    IReadOnlyDictionary<string, string> Running,
    int Waiting,
    IReadOnlyDictionary<string, string> Slots
);
