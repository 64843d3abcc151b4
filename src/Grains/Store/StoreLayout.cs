using DeepTime.Sweeps.Planning;

namespace DeepTime.Grains.Store;

/// <summary>The name of everything in a store. docs/formats.md describes each.</summary>
public static class StoreLayout
{
    public const string Marker = "store.json";
    public const string Sweeps = "sweeps/";
    public const string Trials = "trials/";
    public const string Checkpoints = "checkpoints/";
    public const string Models = "models/";
    public const string Memberships = "membership/";

    public static string Membership(string cluster) => $"{Memberships}{cluster}.json";

    public static string Sweep(string id) => $"{Sweeps}{id}.json";

    public static string Plan(string id) => $"plans/{id}.json";

    /// <summary>
    /// The prefix of a plan's later rounds. It changes with all that they are planned from, so no plan reads another's.
    /// </summary>
    public static string Rounds(SweepPlan plan) =>
        $"rounds/{plan.Id}/{PlannedTrial.IdOf(plan.Revision + plan.RoundsKey)}-";

    public static string Round(string prefix, int cell, int number) => $"{prefix}{cell}-{number}.json";

    public static string Data(string id) => $"data/{id}.safetensors";

    public static string Trial(string id) => $"{Trials}{id}.json";

    /// <summary>An attempt writes only under its own number, so a superseded one can replace nothing.</summary>
    public static string Checkpoint(string trial, int attempt, int sequence) =>
        $"{Checkpoints}{trial}-{attempt}-{sequence}.safetensors";

    public static string Model(string trial, int attempt) => $"{Models}{trial}-{attempt}.safetensors";

    /// <summary>
    /// A model that was trained again and came out differently, so that its trial's scores are not its own.
    /// </summary>
    public static string Substitute(string trial) => Model(trial, attempt: 0);

    /// <summary>The trial that a record, checkpoint or model belongs to.</summary>
    public static string TrialOf(string name) => Path.GetFileNameWithoutExtension(name).Split('-')[0];
}
