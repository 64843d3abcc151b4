using DeepTime.Engine;
using DeepTime.Engine.Costs;
using DeepTime.Engine.Data;
using DeepTime.Engine.Models;
using DeepTime.Engine.Settings;
using DeepTime.Sweeps.Syntax;

namespace DeepTime.Sweeps.Planning;

/// <summary>A point with its trial and that trial's parts, or with none if it is skipped.</summary>
internal sealed record PlannedPoint(GridPoint Point, IReadOnlyList<PlannedTrial> Trials);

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
        _axes = [.. file.Axes.Union(_layouts.Shown).Union(["dataset", "horizon"])];
        _settingAxes = [.. _axes.Where(axis => file.SettingOf(axis) is not null)];
    }

    /// <summary>Over the points that have been planned.</summary>
    public UnusedSettings Unused { get; } = new();

    /// <summary>The point before it has a trial; null if <c>--only</c> leaves it out.</summary>
    public GridPoint? Locate(Block block, PointValues given)
    {
        if (_file.Expansion.Kept.Any(filter => given.Applies(filter.Key) && !filter.Value.Contains(given[filter.Key])))
            return null;

        var key = new DataKey(given["dataset"], given["features"] == "univariate");
        var data = _data.GetValueOrDefault(key)
            ?? throw block["dataset"]!.Place.Error($"the request has no data for {key.Name}.");
        given.SetData(data.Shape);
        var shown = Shown(block, given);
        string[] later = [.. shown.Keys.Where(axis => _settingAxes.Contains(axis) && !GridPoint.IsFirstSetting(axis))];
        return new(shown, key, null, $"{key.Name} is not available, and --skip-missing left it out.")
        {
            LaterSettings = later.Length > 0 ? later : null,
        };
    }

    /// <exception cref="InputException">The settings do not go together, or the trial cannot fit.</exception>
    public PlannedPoint Plan(GridPoint located, Block block, PointValues given) =>
        _data[located.Data] is { Missing: false } data ? WithTrial(located, block, data, given) : new(located, []);

    /// <summary>
    /// An axis that does not apply is left out, so that its points fall together; but a table's rows and columns keep
    /// it.
    /// </summary>
    private OrderedDictionary<string, string> Shown(Block block, PointValues given)
    {
        var shown = new OrderedDictionary<string, string>();
        foreach (string axis in _axes)
        {
            bool counts =
                _settingAxes.Contains(axis)
                && (given.Applies(axis) || (_layouts.Shown.Contains(axis) && given.Has(axis)));
            string value = block.Labels.GetValueOrDefault(axis) ?? (counts ? given[axis] : "");
            if (value.Length > 0)
                shown[axis] = value;
        }
        return shown;
    }

    private PlannedPoint WithTrial(GridPoint point, Block block, DataInfo data, PointValues given)
    {
        var settings = WithErrorsPlaced(block, data, () => given.Settings.Resolve(data.Shape));
        if (TrialWindows.Shortfall(data.Shape, settings) is { } lack)
            return new(point with { SkipReason = WhySkipped(point, block, settings, lack) }, []);
        Unused.Add(block, data.Key.Name, given.Settings);

        // The seed changes no cost.
        var shape = (data.Key, (settings with { Seed = 0 }).ToText());
        if (!_costs.ContainsKey(shape))
            _costs[shape] = WithErrorsPlaced(block, data, () => Cost.Of(data.Shape, settings));
        var cost = _costs[shape];
        if (cost.Bytes > _memory)
        {
            throw LookbackPlace(block)
                .Error(
                    $"{point.Describe(point.Values.Keys)} needs about {cost.Bytes / 1e9:N1} GB, "
                        + "and the most that a silo can give a trial is "
                        + $"{_memory / 1e9:N1} GB. Shorten the lookback, make the model smaller, or add a larger silo."
                );
        }

        string dataId = data.Id ?? $"unread {data.Key}";
        var device = Enum.Parse<DeviceNeed>(given["device"], ignoreCase: true);
        var trial = new PlannedTrial(settings.TrialId(dataId), settings.ToText(), dataId, device, cost)
        {
            Revision = EngineRevision.Of([given.Model]),
            HasEpochs = given.Model.HasEpochs(settings),
            PrefersCpu = !given.Model.UsesGpu,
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
        string needs = $"needs {lack.Needed:N0} {lack.What}; {point.Data.Name} has {lack.Present:N0}.";

        // The lookback is to blame only for the part that must hold a whole window.
        if (lack.Needed <= settings.Horizon || !settings.Uses("lookback") || settings.Rules.SplitsEachSeries)
            return $"{block["horizon"]!.Place}: horizon {settings.Horizon} {needs}";
        string lookback = point["mu"].Length > 0 ? $"mu {point["mu"]}" : $"lookback {settings.Lookback}";
        return $"{LookbackPlace(block)}: horizon {settings.Horizon} with {lookback} {needs}";
    }
}
