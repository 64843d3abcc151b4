using DeepTime.Engine;
using DeepTime.Engine.Costs;
using DeepTime.Engine.Data;
using DeepTime.Engine.Models;
using DeepTime.Engine.Settings;
using DeepTime.Sweeps.Syntax;

namespace DeepTime.Sweeps.Planning;

/// <summary>A point with its trial and that trial's parts, or with none if it is skipped.</summary>
internal sealed record PlannedPoint(GridPoint Point, IReadOnlyList<PlannedTrial> Trials);

/// <summary>A trial needs more memory than any silo has.</summary>
internal sealed class TooLargeException(string message) : InputException(message);

/// <summary>Turns one combination of a grid's values into a point and its trial.</summary>
internal sealed class PointPlanner
{
    private readonly SweepFile _file;
    private readonly Layouts _layouts;
    private readonly Dictionary<DataKey, DataInfo> _data;
    private readonly long _memory;
    private readonly Dictionary<(DataKey, string), Cost> _costs = [];

    /// <summary>The axes that a point records, where they apply to it.</summary>
    private readonly string[] _axes;

    /// <summary>Those of them that are settings, not groups.</summary>
    private readonly HashSet<string> _settingAxes;

    public PointPlanner(SweepFile file, Layouts layouts, IReadOnlyList<DataInfo> data, long memory)
    {
        _file = file;
        _layouts = layouts;
        _data = data.DistinctBy(info => info.Key).ToDictionary(info => info.Key);
        _memory = memory;
        string[] fold = file.Datasets.Any(own => own.Folds > 1) ? [SweepKeys.Fold.Name] : [];
        _axes = [.. file.Axes.Union(_layouts.Shown).Union(["dataset", "horizon", .. fold])];
        _settingAxes = [.. _axes.Where(axis => file.SettingOf(axis) is not null)];
        Warnings = new(file);
    }

    /// <summary>Over the points that have been planned.</summary>
    public SweepWarnings Warnings { get; }

    /// <summary>The point before it has a trial; null if <c>--only</c> or <c>exclude</c> leaves it out.</summary>
    public GridPoint? Locate(Block block, PointValues given) =>
        LocateStem(block, given) is { } point && !ExcludesDraw(block, given) ? point : null;

    /// <summary>Like <see cref="Locate"/>, but a point stays if other values of its ranges might let it.</summary>
    public GridPoint? LocateStem(Block block, PointValues given)
    {
        if (_file.Expansion.Kept.Any(filter => given.Applies(filter.Key) && !filter.Value.Contains(given[filter.Key])))
            return null;

        var key = KeyOf(given);
        var data = _data.GetValueOrDefault(key)
            ?? throw block["dataset"]!.Place.Error($"the request has no data for {key.Name}.");
        given.SetData(data.Shape);
        var exclusions = ExclusionsOf(block, given);
        exclusions.ForEach(Warnings.Matched);
        if (exclusions.Count > 0 && !ExcludesDraw(block, given))
            return null;

        var shown = Shown(block, given);
        string[] later = [.. shown.Keys.Where(axis => _settingAxes.Contains(axis) && !GridPoint.IsFirstSetting(axis))];
        return new(shown, key, null, $"{key.Name} is not available, and --skip-missing left it out.")
        {
            LaterSettings = later.Length > 0 ? later : null,
        };
    }

    /// <summary>Whether <c>exclude</c> leaves a point out for its searched values, so that others might do.</summary>
    public bool ExcludesDraw(Block block, PointValues given) =>
        ExclusionsOf(block, given) is [_, ..] exclusions
        && exclusions.TrueForAll(exclusion => exclusion.Values.Keys.Any(block.Searches));

    /// <summary>A dry run has not read all of its data, and makes an id up.</summary>
    public string DataIdOf(PointValues given) => _data[KeyOf(given)].Id ?? $"unread {KeyOf(given)}";

    /// <exception cref="InputException">The settings do not go together, or the trial cannot fit.</exception>
    public PlannedPoint Plan(GridPoint located, Block block, PointValues given) =>
        _data[located.Data] is { Missing: false } data
            ? WithTrial(located, block, data, given)
            : Missing(located, block, given);

    /// <summary>
    /// An axis that does not apply is left out, so that its points fall together; but a table's rows and columns keep
    /// it.
    /// </summary>
    private OrderedDictionary<string, string> Shown(Block block, PointValues given)
    {
        var shown = new OrderedDictionary<string, string>();
        foreach (string axis in _axes)
        {
            bool counts = _settingAxes.Contains(axis) && Counts(axis, given);
            string value = block.Labels.GetValueOrDefault(axis) ?? (counts ? given[axis] : "");
            if (value.Length > 0)
                shown[axis] = value;
        }
        return shown;
    }

    private PlannedPoint Missing(GridPoint point, Block block, PointValues given)
    {
        Warnings.Add(block, point.Data.Name, given.Settings);
        return new(point, []);
    }

    private DataKey KeyOf(PointValues given) =>
        _file.KeyOf(given["dataset"], given["features"], given[SweepKeys.Fold.Name]);

    private bool Counts(string setting, PointValues given) =>
        given.Applies(setting) || (_layouts.Shown.Contains(setting) && given.Has(setting));

    private List<Exclusion> ExclusionsOf(Block block, PointValues given)
    {
        return _file.Exclusions.FindAll(exclusion => exclusion.Matches(ValueOf));

        string ValueOf(string axis) =>
            block.Labels.GetValueOrDefault(axis) ?? (Counts(axis, given) ? given.InEffect(axis) : "");
    }

    /// <summary>A rung ranks by each epoch's objective, and unasked an epoch records only its MSE.</summary>
    private TrialSettings WithErrorsForRungs(TrialSettings settings) =>
        _file.Search.Halving is null || _file.Objective == Objective.Mse
            ? settings
            : settings.With(SharedSettings.EpochErrors, EpochErrors.All);

    private PlannedPoint WithTrial(GridPoint point, Block block, DataInfo data, PointValues given)
    {
        var settings = WithErrorsPlaced(block, data, () => WithErrorsForRungs(given.Settings).Resolve(data.Shape));
        Warnings.Add(block, data.Key.Name, given.Settings);
        if (TrialWindows.Shortfall(data.Shape, settings) is { } lack)
            return new(point with { SkipReason = WhySkipped(point, block, settings, lack) }, []);

        // The seed changes no cost.
        var shape = (data.Key, (settings with { Seed = 0 }).ToText());
        if (!_costs.ContainsKey(shape))
            _costs[shape] = WithErrorsPlaced(block, data, () => Cost.Of(data.Shape, settings));
        var cost = _costs[shape];
        if (cost.Bytes > _memory)
        {
            throw new TooLargeException(
                $"{LookbackPlace(block)}: {point.Describe(point.Values.Keys)} needs about {cost.Bytes / 1e9:N1} GB, "
                    + "and the most that a silo can give a trial is "
                    + $"{_memory / 1e9:N1} GB. Shorten the lookback, make the model smaller, or add a larger silo."
            );
        }

        string dataId = DataIdOf(given);
        var device = Enum.Parse<DeviceNeed>(given["device"], ignoreCase: true);
        var trial = new PlannedTrial(settings.TrialId(dataId), settings.ToText(), dataId, device, cost)
        {
            Revision = EngineRevision.Of([given.Model]),
            HasEpochs = given.Model.HasEpochs(settings),
            PrefersCpu = !given.Model.UsesGpu,
            Runtime = given.Model.RunsInPython ? Runtime.Python : Runtime.Engine,
        };
        return new(point with { Trial = trial.Id, SkipReason = null }, [.. TrialParts.Of(trial, settings, data.Shape)]);
    }

    private static Place LookbackPlace(Block block) => (block["mu"] ?? block["lookback"] ?? block["horizon"]!).Place;

    /// <summary>
    /// Puts an error at the line of the setting that it names or, if the sweep does not give that, of the lookback.
    /// </summary>
    private static T WithErrorsPlaced<T>(Block block, DataInfo data, Func<T> work)
    {
        try
        {
            return work();
        }
        catch (InputException error)
        {
            var axis = error.Setting is { } name ? block[name] : null;
            throw (axis?.Place ?? LookbackPlace(block)).Error($"with {data.Key.Name}, {error.Message}");
        }
    }

    private static string WhySkipped(GridPoint point, Block block, TrialSettings settings, Shortfall lack)
    {
        string needs = $"needs {lack.Needed:N0} {lack.What}; {point.Data.Title} has {lack.Present:N0}.";

        // The lookback is to blame only for the part that must hold a whole window.
        if (lack.Needed <= settings.Horizon || !settings.Uses("lookback") || settings.Rules.SplitsEachSeries)
            return $"{block["horizon"]!.Place}: horizon {settings.Horizon} {needs}";
        string lookback = point["mu"].Length > 0 ? $"mu {point["mu"]}" : $"lookback {settings.Lookback}";
        return $"{LookbackPlace(block)}: horizon {settings.Horizon} with {lookback} {needs}";
    }
}
