using DeepTime.Engine.Data;
using DeepTime.Engine.Effects;
using DeepTime.Engine.Evaluation;
using DeepTime.Engine.Files;
using DeepTime.Engine.Models;
using DeepTime.Engine.Panels;
using DeepTime.Engine.Settings;

namespace DeepTime.Engine.Forecasting;

/// <summary>
/// Refuses an exported file whose parts do not go together, so that the code that forecasts can rely on them. A
/// member's own weights are checked as it is rebuilt, since only its model knows their sizes.
/// </summary>
internal static class ExportCheck
{
    /// <summary>Far more than any ensemble has. No arrays bear out the count of a local model's members.</summary>
    private const int MostMembers = 10_000;

    public static void Run(TensorFile file, ModelSet models)
    {
        var settings = OwnSettings(file, models);
        string[] columns = file.Json<string[]>("columns");
        if (columns.Length == 0 || columns.Any(name => name is null))
            throw file.DamagedMetadata("columns", "must be a list of at least one name");
        int members = file.Json<int>("members");
        if (members is < 1 or > MostMembers)
            throw file.DamagedMetadata("members", $"is {members}, and must be from 1 to {MostMembers:N0}");

        CheckScaler(file, columns.Length);
        CheckCovariates(file, columns.Length);
        CombinationFile.Check(file, settings, members);
        if (file.Metadata.ContainsKey(PanelExport.IntervalsKey))
            CheckPanel(file, settings, columns.Length);
        else
            CheckErrors(file, settings, columns.Length);
        if (file.Contains("operator"))
            CheckOperator(file, settings, columns.Length);
        if (file.Contains("basis"))
            CheckBases(file, settings);
        if (OnnxMember.NameIn(file) is not null)
            CheckOnnxMember(file.Nested(OnnxMember.Prefix), columns.Length, models);
    }

    /// <summary>A window is cut by the file's lookback, so that must be the longest of its models'.</summary>
    /// <param name="data">What they are about to be used on, which settles their lookbacks.</param>
    public static void CheckLookback(ExportedForecaster model, TrainedModels models, DataShape data)
    {
        int lookback = model.Settings.Lookback;
        bool isLongest = models.Combined.All(member => member.Settings.Resolve(data).Lookback <= lookback);
        if (!isLongest || models.Settings.Resolve(data).Lookback != lookback)
            throw model.File.DamagedMetadata("settings", $"has the lookback {lookback}, and its models have another");
    }

    /// <summary>Reads settings whose values must make sense. Their model need not be loaded.</summary>
    /// <param name="key">The metadata that holds them.</param>
    public static TrialSettings SettingsOf(TensorFile file, string key, string text, ModelSet models)
    {
        if (text.Split(';').FirstOrDefault(pair => !pair.Contains('=')) is { } lone)
            throw file.DamagedMetadata(key, $"has '{Spelling.Shorten(lone)}' in place of name=value");
        var settings = models.ParseSettings(text);
        var kind = models.Find(settings.Model);
        foreach (var (name, value) in settings.Given)
        {
            var taken = kind?.Find(name);
            if ((taken ?? models.FindSetting(name)) is not { } setting || !IsEngines(setting, kind))
                continue;
            bool breaksRule = taken is not null && taken.Rule.Canonical(value) is null;
            if (breaksRule || !CanonicalSettings.CanRead(setting, value))
            {
                string cause = $"has {name}={Spelling.Shorten(value)}; it must be {setting.Rule.Expected}";
                throw file.DamagedMetadata(key, cause);
            }
        }
        return settings;
    }

    /// <summary>A plug-in's own settings may have had other rules when the file was written.</summary>
    private static bool IsEngines(Setting setting, ModelKind? kind) =>
        kind is { IsBuiltIn: true } || setting.Name is "horizon" or "lookback" or "center";

    private static TrialSettings OwnSettings(TensorFile file, ModelSet models)
    {
        var settings = SettingsOf(file, "settings", file.Text("settings"), models);
        if (settings.Horizon < 1 || settings.Lookback < 1)
            throw file.DamagedMetadata("settings", "needs a horizon and a lookback");
        return settings;
    }

    private static void CheckScaler(TensorFile file, int channels)
    {
        file.Get<double>("scaler.mean", channels);
        file.Get<double>("scaler.scale", channels);
        int[] untrained = file.JsonIfAny<int[]>("untrained") ?? [];
        if (untrained.Any(channel => channel < 0 || channel >= channels))
            throw file.DamagedMetadata("untrained", $"must number channels from 0 to {channels - 1}");
    }

    /// <summary>JSON may leave out any member, and may have null for any item of a list.</summary>
    private static void CheckCovariates(TensorFile file, int channels)
    {
        if (file.JsonIfAny<CovariateSet>(ExportHeader.CovariatesKey) is { } covariates && !IsWhole(covariates))
            throw file.DamagedMetadata(ExportHeader.CovariatesKey, "lacks a name, or an event's dates");
        if (file.JsonIfAny<ChannelEffects>(ExportedForecaster.EffectsKey) is { } effects && !IsWhole(effects, channels))
            throw file.DamagedMetadata(
                ExportedForecaster.EffectsKey,
                "needs a scaler, and a whole effect for each column"
            );
    }

    private static bool IsWhole(CovariateSet covariates) =>
        covariates is { Names: not null, Events: not null }
        && covariates.Names.All(name => name is not null)
        && covariates.Events.All(each => each is { Name: not null, Dates: not null });

    private static bool IsWhole(ChannelEffects effects, int channels) =>
        effects is { Channels: not null, Scaler: { Mean: not null, Scale: not null } }
        && effects.Scaler.Mean.Length == effects.Scaler.Scale.Length
        && effects.Channels.Length == channels
        && effects.Channels.All(IsWhole);

    private static bool IsWhole(Effect? effect) =>
        effect is { Coefficients: not null }
        && effect.Lowest <= effect.Highest
        && effect.Closures.All(closure => closure is { Column: >= 0 });

    private static void CheckPanel(TensorFile file, TrialSettings settings, int series)
    {
        const string Key = PanelExport.IntervalsKey;
        var intervals = file.Json<PanelIntervals>(Key);
        if (intervals.Quantiles?.Length != ErrorQuantiles.Levels.Length)
            throw file.DamagedMetadata(Key, $"must have {ErrorQuantiles.Levels.Length} quantiles");
        if (intervals.Season < 1 || intervals.Horizon != settings.Horizon)
            throw file.DamagedMetadata(Key, $"must have a season of 1 or more, and the horizon {settings.Horizon}");
        if (!file.Contains(PanelTrial.Ahead))
            return;
        file.Text("data");
        file.Get<double>(PanelTrial.Ahead, (long)series * settings.Horizon);
    }

    private static void CheckErrors(TensorFile file, TrialSettings settings, int channels)
    {
        double[] levels = file.Get<double>("error.levels").ToArray();
        bool rises = levels.Zip(levels.Skip(1)).All(pair => pair.First < pair.Second);
        if (levels.Length < 2 || !rises)
            throw file.DamagedArray("error.levels", "must have two levels or more, in rising order");
        CheckShape(file, "error.quantiles", channels, settings.Horizon, levels.Length);
    }

    private static void CheckOperator(TensorFile file, TrialSettings settings, int channels)
    {
        int matrices = file.Shape("operator") is [1, ..] ? 1 : channels;
        CheckShape(file, "operator", matrices, settings.Horizon, settings.Lookback);
    }

    private static void CheckBases(TensorFile file, TrialSettings settings)
    {
        if (file.Shape("basis") is not [> 0 and var seeds, _, > 0 and var features])
            throw file.DamagedArray("basis", "must have the shape [seeds, points, features]");
        CheckShape(file, "basis", seeds, settings.WindowLength, features);
        file.Get<double>("penalty", seeds);
    }

    private static void CheckOnnxMember(TensorFile member, int channels, ModelSet models)
    {
        CheckScaler(member, channels);
        CheckOperator(member, OwnSettings(member, models), channels);
    }

    /// <summary>The array must hold floats.</summary>
    private static void CheckShape(TensorFile file, string name, params long[] shape)
    {
        file.Get<float>(name);
        if (!file.Shape(name).SequenceEqual(shape))
            throw file.DamagedArray(name, $"must have the shape [{string.Join(", ", shape)}]");
    }
}
