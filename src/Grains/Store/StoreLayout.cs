using System.Text.RegularExpressions;
using DeepTime.Sweeps.Planning;

namespace DeepTime.Grains.Store;

/// <summary>The name of everything in a store. docs/formats.md describes each.</summary>
public static partial class StoreLayout
{
    public const string Marker = "store.json";
    public const string Sweeps = "sweeps/";
    public const string Trials = "trials/";
    public const string Checkpoints = "checkpoints/";
    public const string LastEpochs = "last-epochs/";
    public const string Lineages = "lineages/";
    public const string Datasets = "data/";
    public const string Deleted = "deleted/";
    public const string Models = "models/";
    public const string Memberships = "membership/";

    public static string Membership(string cluster) => $"{Memberships}{cluster}.json";

    public static string Sweep(string id) => $"{Sweeps}{id}.json";

    public static string Plan(string id) => $"plans/{id}.json";

    public static string DeletedSweep(string id, string submission) => $"{Deleted}{id}-{submission}.json";

    public static string AllRounds(string sweep) => $"rounds/{sweep}/";

    /// <summary>
    /// The prefix of a plan's later rounds. It changes with all that they are planned from, so no plan reads another's.
    /// </summary>
    public static string Rounds(SweepPlan plan) =>
        $"{AllRounds(plan.Id)}{PlannedTrial.IdOf(plan.Revision + plan.RoundsKey)}-";

    public static string Round(string prefix, int cell, int number) => $"{prefix}{cell}-{number}.json";

    public static string Data(string id) => $"{Datasets}{id}.safetensors";

    public static string Trial(string id) => $"{Trials}{id}.json";

    /// <summary>An attempt writes only under its own number, so a superseded one can replace nothing.</summary>
    public static string Checkpoint(string trial, int attempt, int sequence) =>
        $"{Checkpoints}{trial}-{attempt}-{sequence}.safetensors";

    public static string LastEpoch(string trial, int attempt) => $"{LastEpochs}{trial}-{attempt}.safetensors";

    /// <summary>A CPU and a GPU round differently, so neither goes on from the other's related trials.</summary>
    public static string Lineage(string id, bool onGpu) => $"{Lineages}{id}-{(onGpu ? "gpu" : "cpu")}.json";

    public static string Model(string trial, int attempt) => $"{Models}{trial}-{attempt}.safetensors";

    /// <summary>
    /// A model that was trained again and came out differently, so that its trial's scores are not its own.
    /// </summary>
    public static string Substitute(string trial) => Model(trial, attempt: 0);

    /// <summary>The trial that a record, checkpoint or model belongs to.</summary>
    public static string TrialOf(string name) => Path.GetFileNameWithoutExtension(name).Split('-')[0];

    /// <summary>Whether an attempt could have written it. A bucket may hold its owner's files too.</summary>
    public static bool IsAttempts(string name) => AttemptsName().IsMatch(name);

    [GeneratedRegex(@"\A[a-z-]+/[0-9a-f]{20}(-[0-9]+){1,2}\.safetensors\z")]
    private static partial Regex AttemptsName();
}
