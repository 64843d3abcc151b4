using DeepTime.Engine.Costs;
using DeepTime.Engine.Data;
using DeepTime.Engine.Models.Local;
using DeepTime.Engine.Models.Windows;
using DeepTime.Engine.Settings;

namespace DeepTime.Engine.Models;

/// <summary>
/// A value of the <c>model</c> setting: a model's name, its revision, the settings that it takes, and how to make it.
/// The sweep keys, the schema, the reference and the trials' ids all follow from this.
/// </summary>
public sealed record ModelKind
{
    private readonly OrderedDictionary<string, Setting> _settings = [];

    /// <param name="settings">
    /// Beside those that every model takes. One that comes again replaces the earlier one.
    /// </param>
    internal ModelKind(string name, int revision, ModelForm form, IEnumerable<Setting> settings)
    {
        Name = name;
        Revision = revision;
        Form = form;
        Setting[] all = [SharedSettings.Horizon, .. settings, SharedSettings.EvalStride, .. ProtocolSettings.ForAll];
        foreach (var setting in all)
            _settings[setting.Name] = setting;
    }

    public string Name { get; }

    /// <summary>
    /// Part of every trial's id. It rises when the method, a default or the random stream changes, not for rounding.
    /// </summary>
    public int Revision { get; }

    /// <summary>All that it takes, with its own defaults.</summary>
    public IReadOnlyList<Setting> Settings => _settings.Values;

    /// <summary>Its lookback in horizons, where a sweep gives neither <c>mu</c> nor <c>lookback</c>.</summary>
    public double Mu { get; init; } = 1;

    /// <summary>
    /// Settles what depends on the data. It refuses settings that do not go together by throwing an
    /// <see cref="InputException"/> that names one of them.
    /// </summary>
    public Func<TrialSettings, DataShape, TrialSettings> Resolve { get; init; } = (settings, _) => settings;

    /// <summary>
    /// For a window model that treats every channel alike and apart: each training step takes its windows at random
    /// from one channel, so that its cost does not grow with the channels. An epoch is then <c>steps_per_epoch</c>
    /// steps.
    /// </summary>
    public bool SamplesOneChannel { get; init; }

    /// <summary>False if it does its work on the CPU whatever its device is.</summary>
    public bool UsesGpu { get; internal init; }

    /// <summary>Whether a Python process does its work, with that process's GPUs and not this one's.</summary>
    public bool RunsInPython { get; internal init; }

    /// <summary>
    /// Whether it forecasts each series from that series alone, so that slots can share a panel's series.
    /// </summary>
    public bool IsLocal => !Learns;

    /// <summary>A hash of the plug-in that it came from; null for a model that is part of the program.</summary>
    public string? Build { get; internal init; }

    internal bool IsBuiltIn { get; init; }

    /// <summary>What its author wrote, which any protocol can run.</summary>
    internal ModelForm Form { get; }

    /// <summary>What ids hold. With the hash, a rebuilt plug-in is never answered with the old one's results.</summary>
    internal string ExactRevision => Build is null ? $"{Revision}" : $"{Revision}+{Build}";

    /// <summary>False if the settings alone give the forecast, so that there is no model to store.</summary>
    internal bool Learns => Form is not SeriesForm;

    /// <summary>Whether it sees the series as it is, and not less its covariates' effects.</summary>
    internal bool IgnoresCovariates { get; init; }

    /// <summary>Whether its form's forecast from a whole lookback is a matrix times that lookback.</summary>
    internal bool IsLinear { get; init; }

    /// <summary>A hook: what runs in place of its form where windows share a clock, such as a faster path.</summary>
    internal Func<ModelContext, IClockModel>? OnSharedClock { get; init; }

    /// <summary>A hook: what decides the rounding, where the length of a trial with these settings has a say.</summary>
    internal Func<ModelContext, TrialSettings, object?> NumericPath { get; init; } = (_, _) => null;

    /// <summary>A hook: the seconds and bytes that each window takes more if it has a mask.</summary>
    internal Func<Workload, (double Seconds, double Bytes)> MaskCost { get; init; } = _ => (0, 0);

    /// <summary>A hook: a model may replace this with an estimate that knows its paths.</summary>
    internal Func<Workload, Cost> Estimate { get; init; } = null!;

    /// <summary>
    /// Declares a <see cref="WindowModel"/>. It takes the settings of training, such as <c>epochs</c>, unasked.
    /// </summary>
    /// <param name="name">Lower-case letters, digits and underscores.</param>
    /// <param name="settings">
    /// Its own, and any of <see cref="SharedSettings"/> that it needs or gives another default.
    /// </param>
    public static ModelKind Window(
        string name,
        int revision,
        Func<ModelBuilder, WindowModel> create,
        params Setting[] settings
    ) =>
        new(name, revision, new WindowForm(create), [.. SharedSettings.Training, .. settings])
        {
            UsesGpu = true,
            Estimate = work => WindowCosts.Estimate(work, create),
        };

    /// <summary>Declares a <see cref="SeriesModel"/>. Its history is the lookback, by default five horizons.</summary>
    /// <inheritdoc cref="Window" path="/param"/>
    public static ModelKind Series(
        string name,
        int revision,
        Func<TrialSettings, SeriesModel> create,
        params Setting[] settings
    ) =>
        new(name, revision, new SeriesForm(create), [SharedSettings.Lookback, .. settings])
        {
            Mu = 5,
            Estimate = work => create(work.Settings).Estimate(work),
        };

    /// <summary>Null if it takes no setting of that name.</summary>
    public Setting? Find(string setting) => _settings.GetValueOrDefault(setting);

    /// <summary>
    /// Whether a trial with these settings trains epoch by epoch, so that a search can pause and prune it.
    /// </summary>
    public bool HasEpochs(TrialSettings settings) => Find(SharedSettings.Epochs.Name)?.AppliesTo(settings) == true;
}
