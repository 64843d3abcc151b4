using System.Collections.Frozen;
using System.Security.Cryptography;
using System.Text;
using System.Text.Json.Serialization;
using DeepTime.Engine.Costs;
using DeepTime.Engine.Data;
using DeepTime.Engine.Models;
using DeepTime.Engine.Panels;
using DeepTime.Sweeps.Syntax;

namespace DeepTime.Sweeps.Planning;

/// <summary>A sweep as it is frozen when submitted. It is stored, so its shape is part of the store's format.</summary>
/// <param name="Revision">The revisions of the models that it uses, which gave the trial ids.</param>
/// <param name="Tables">The main table first. Its cells are what selection and halving work on.</param>
public sealed record SweepPlan(
    string Id,
    string Name,
    string Revision,
    SweepSource Source,
    IReadOnlyList<DataInfo> Data,
    IReadOnlyList<string> Axes,
    IReadOnlyList<string> Select,
    IReadOnlyList<TableSpec> Tables,
    IReadOnlyList<PlotSpec> Plots,
    Halving? Halving,
    IReadOnlyList<GridPoint> Points,
    IReadOnlyList<PlannedTrial> Trials
)
{
    /// <summary>Null if no setting is drawn, and in the first release's plans.</summary>
    public SearchSpec? Search { get; init; }

    /// <summary>
    /// For a search in rounds: the rounds that the points and trials come from. The stored plan has each cell's
    /// first.
    /// </summary>
    public IReadOnlyList<SearchRound>? Rounds { get; init; }

    /// <summary>
    /// For a search in rounds: the most that a silo could give a trial. Larger samples are skipped.
    /// </summary>
    public long? MostBytes { get; init; }

    /// <summary>
    /// For a search in rounds: a hash of all that its later rounds are planned from, which the id does not cover.
    /// They are stored under it. Null in the first releases' plans.
    /// </summary>
    public string? RoundsKey { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public Objective Objective { get; init; }

    /// <summary>Who submitted it; null if they did not say.</summary>
    public string? Owner { get; init; }

    /// <summary>The models of the process that made or read it. They may lack a plug-in that it has.</summary>
    [JsonIgnore]
    public ModelSet Models { get; init; } = ModelSet.BuiltIn;

    /// <summary>What the sweep says to no effect, or to a surprising one. Only a fresh plan has them.</summary>
    [JsonIgnore]
    public IReadOnlyList<string> Warnings { get; init; } = [];

    [JsonIgnore]
    public bool HasFolds => Data.Any(data => data.Key.Fold > 0);

    public DataInfo DataOf(GridPoint point) => Data.First(data => data.Key == point.Data);

    /// <summary>These axes and, if the sweep has folds, theirs. Each fold of a cell makes its own choices.</summary>
    public IReadOnlyList<string> WithFold(IReadOnlyList<string> axes) => HasFolds ? [.. axes.Union(["fold"])] : axes;

    public bool IsSetting(string axis) => Points.Any(point => point.IsSetting(axis));

    /// <summary>The first point of each trial, and the skipped points.</summary>
    public IEnumerable<GridPoint> DistinctPoints() => Points.DistinctBy(point => (object?)point.Trial ?? point);
}

/// <summary>A dataset as a sweep uses it: all of its channels, or only its target.</summary>
public sealed record DataKey(string Name, bool Univariate)
{
    /// <summary>Which of its folds, from 1; 0 if it has none.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public int Fold { get; init; }

    [JsonIgnore]
    public string Title => Fold == 0 ? Name : $"fold {Fold} of {Name}";
}

/// <summary>Where a dataset came from, which decides how it is credited.</summary>
public enum DataOrigin
{
    File,
    Benchmark,
    Generated,
}

/// <summary>What the command line found out about a dataset.</summary>
/// <param name="Id">Null if it has not been read: a dry run, or left out as missing.</param>
public sealed record DataInfo(DataKey Key, DataOrigin Origin, DataShape Shape, string? Id = null)
{
    public IReadOnlyList<string> Columns { get; init; } = [];

    /// <summary>The step between rows, in words.</summary>
    public string? Step { get; init; }

    /// <summary>Null if nothing is known ahead.</summary>
    public CovariateSet? Covariates { get; init; }

    /// <summary>Whether <c>--skip-missing</c> left it out.</summary>
    public bool Missing { get; init; }
}

/// <summary>One combination of the grid's values.</summary>
/// <param name="Values">Its axes, with its dataset and horizon.</param>
/// <param name="Trial">The trial's id; null if the point is skipped.</param>
public sealed record GridPoint(
    IReadOnlyDictionary<string, string> Values,
    DataKey Data,
    string? Trial,
    string? SkipReason = null
)
{
    /// <summary>
    /// The first release's settings. Its plans do not say which of their axes are settings, and these are.
    /// </summary>
    private static readonly FrozenSet<string> FirstSettings = FrozenSet.Create(
        (
            "dataset horizon mu lookback features device seed model backbone adaptation "
            + "inner_steps inner_learning_rate "
            + "datetime_features scales fourier_features layers layer_size dropout lambda_init "
            + "epochs warmup_epochs patience "
            + "batch_size steps_per_epoch learning_rate lambda_learning_rate max_gradient_norm "
            + "train_fraction eval_stride "
            + "center ridge_alpha per_channel season"
        ).Split(' ')
    );

    /// <summary>
    /// Those of its axes that are settings of a later release or of a plug-in; null if none is. So a plan reads the
    /// same without its plug-in, and a group stays a group when a new setting comes to have its name.
    /// </summary>
    public IReadOnlyList<string>? LaterSettings { get; init; }

    /// <summary>Empty for an axis that does not apply here.</summary>
    public string this[string axis] => Values.GetValueOrDefault(axis, "");

    public static bool IsFirstSetting(string axis) => FirstSettings.Contains(axis);

    /// <summary>False for a group, whose values are labels.</summary>
    public bool IsSetting(string axis) => IsFirstSetting(axis) || LaterSettings?.Contains(axis) == true;

    /// <summary>Equal for points that fall together.</summary>
    public string Identity() => string.Join('\0', Values) + Trial;

    public string Key(IEnumerable<string> axes) => string.Join('\0', axes.Select(axis => this[axis]));

    public string Describe(IEnumerable<string> axes) =>
        string.Join(
            ", ",
            axes.Where(axis => this[axis].Length > 0)
                .Select(axis => axis == "dataset" || !IsSetting(axis) ? this[axis] : $"{axis} {this[axis]}")
        );
}

/// <summary>The values of the <c>device</c> setting.</summary>
public enum DeviceNeed
{
    Auto,
    Gpu,
    Cpu,
}

/// <summary>What does a trial's arithmetic.</summary>
public enum Runtime
{
    Engine,
    Python,

    /// <summary>A combination with members of each kind.</summary>
    Both,
}

/// <summary>All that a silo needs to run a trial.</summary>
/// <param name="Settings">Resolved, in canonical text.</param>
public sealed record PlannedTrial(string Id, string Settings, string DataId, DeviceNeed Device, Cost Cost)
{
    /// <summary>
    /// Its model's entry of the plan's revision. The first release's plans lack it, and their whole revision counts.
    /// </summary>
    public string? Revision { get; init; }

    /// <summary>Whether it trains epoch by epoch, and so can be pruned.</summary>
    public bool HasEpochs { get; init; }

    /// <summary>Its model would leave a GPU idle, so it takes one only if no CPU slot is free.</summary>
    public bool PrefersCpu { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public Runtime Runtime { get; init; }

    /// <summary>For a seed ensemble or a combination: the trials whose mean forecast it scores.</summary>
    public IReadOnlyList<PlannedTrial>? Members { get; init; }

    /// <summary>
    /// For a combination: how many of the members, in their order, are the seeds of each of its models.
    /// </summary>
    public IReadOnlyList<int>? SeedCounts { get; init; }

    /// <summary>For a trial that slots share: the trials that each forecast some of its series first.</summary>
    public IReadOnlyList<string>? Parts { get; init; }

    /// <summary>For one of those: which it is.</summary>
    public TrialPart? Part { get; init; }

    /// <summary>For one of those: the trial that it is a part of.</summary>
    public string? Whole { get; init; }

    /// <summary>The id of a trial that is made of other trials, or is part of one.</summary>
    public static string IdOf(string description) =>
        Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(description)), 0, 10);

    /// <summary>The trials whose models give its forecast: for each model, its seeds.</summary>
    public IEnumerable<IReadOnlyList<PlannedTrial>> Columns()
    {
        var members = Members ?? [this];
        int first = 0;
        foreach (int count in SeedCounts ?? [members.Count])
        {
            yield return [.. members.Skip(first).Take(count)];
            first += count;
        }
    }
}

/// <summary>After each rung, in epochs, this share of a cell's candidates goes on.</summary>
public sealed record Halving(IReadOnlyList<int> Rungs, double Keep);
