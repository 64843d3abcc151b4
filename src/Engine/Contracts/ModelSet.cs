using System.Text.RegularExpressions;
using DeepTime.Engine.Settings;

namespace DeepTime.Engine.Models;

/// <summary>
/// A catalogue of models by name. It never changes: <see cref="With"/> gives a larger one. Settings that it makes look
/// their model up in it, wherever they are passed.
/// </summary>
public sealed partial class ModelSet
{
    /// <summary>Keys of a sweep file and columns of its results, which no model may declare as a setting.</summary>
    internal static readonly string[] Reserved =
    [
        "model",
        "dataset",
        "mu",
        "features",
        "device",
        "id",
        "state",
        "seconds",
        "steps",
        "n",
    ];

    private readonly Dictionary<string, ModelKind> _models;
    private readonly Dictionary<string, Setting> _settings;

    private ModelSet(IReadOnlyList<ModelKind> models)
    {
        All = models;
        Settings = SettingsOf(models);
        _models = models.ToDictionary(kind => kind.Name);
        _settings = Settings.ToDictionary(setting => setting.Name);
    }

    /// <summary>In the order in which they were added.</summary>
    public IReadOnlyList<ModelKind> All { get; }

    /// <summary>Each name once. Its rule allows what any model allows, and its default is the first model's.</summary>
    public IReadOnlyList<Setting> Settings { get; }

    /// <summary>What these models compute, as each one's revision: <c>deeptime:1,linear:1</c>.</summary>
    public string Revision => RevisionOf(All);

    /// <summary>These models and one more. Adding the same one again changes nothing.</summary>
    /// <exception cref="InputException">Its name is taken, or it or a setting is not well declared.</exception>
    public ModelSet With(ModelKind kind)
    {
        Check(kind);
        var known = Find(kind.Name);
        if (known is null)
            return new([.. All, kind]);
        if (ReferenceEquals(known, kind) || (kind.Build is not null && known.Build == kind.Build))
            return this;
        throw new InputException($"There is a model named {kind.Name} already. Give this one another name.");
    }

    /// <summary>Null if there is none of that name.</summary>
    public ModelKind? Find(string name) => _models.GetValueOrDefault(name);

    /// <exception cref="InputException">There is none of that name.</exception>
    public ModelKind Named(string name) =>
        Find(name)
        ?? throw new InputException(
            $"There is no model '{name}'. {Spelling.Suggest(name, All.Select(kind => kind.Name))} "
                + "A model from a plug-in needs that plug-in loaded, as by --plugin."
        );

    /// <summary>Reads settings as <see cref="TrialSettings.ToString"/> writes them: <c>name=value;...</c>.</summary>
    public TrialSettings ParseSettings(string text) => SettingsFrom(CanonicalSettings.Pairs(text));

    /// <summary>
    /// Builds settings from canonical values. Names that no model takes are passed over, unless the model itself is not
    /// among these, and so may take any.
    /// </summary>
    public TrialSettings SettingsFrom(IEnumerable<KeyValuePair<string, string>> values) =>
        CanonicalSettings.Fill(new(() => this) { Horizon = 0, Lookback = 0 }, values);

    internal static string RevisionOf(IEnumerable<ModelKind> models) =>
        string.Join(',', models.Select(kind => $"{kind.Name}:{kind.ExactRevision}"));

    internal Setting? FindSetting(string name) => _settings.GetValueOrDefault(name);

    internal static IReadOnlyList<Setting> SettingsOf(IReadOnlyList<ModelKind> models)
    {
        var names = ValueRule.Choice([.. models.Select(kind => kind.Name)]);
        Setting[] first = [SharedSettings.Horizon, SharedSettings.Lookback, SharedSettings.Model with { Rule = names }];
        var settings = new OrderedDictionary<string, Setting>(
            first.Select(setting => KeyValuePair.Create(setting.Name, setting))
        );
        foreach (var setting in models.SelectMany(kind => kind.Settings))
        {
            if (!settings.TryGetValue(setting.Name, out var known))
                settings[setting.Name] = setting;
            else if (!known.Rule.Expected.Contains(setting.Rule.Expected, StringComparison.Ordinal))
                settings[setting.Name] = known with { Rule = known.Rule.Or(setting.Rule) };
        }
        return [.. settings.Values];
    }

    private static void Check(ModelKind kind)
    {
        const string NameRule = "must start with a lower-case letter, and have only those, digits and underscores";
        if (!PlainName().IsMatch(kind.Name))
            throw new InputException($"The model's name '{Spelling.Shorten(kind.Name)}' {NameRule}.");
        if (!(kind.Mu > 0))
            throw new InputException($"The model {kind.Name} has a Mu of {kind.Mu}; it must be above 0.");
        foreach (var setting in kind.Settings)
        {
            string place = $"The setting '{Spelling.Shorten(setting.Name)}' of the model {kind.Name}";
            if (!PlainName().IsMatch(setting.Name))
                throw new InputException($"{place} {NameRule}.");
            if (Reserved.Contains(setting.Name))
                throw new InputException($"{place} has a name that sweeps use themselves. Give it another.");
            if (setting.Default is { } value && setting.Rule.Canonical(value) != value)
                throw new InputException($"{place} has the default {value}; it must be {setting.Rule.Expected}.");
        }
    }

    [GeneratedRegex(@"\A[a-z][a-z0-9_]{0,59}\z")]
    private static partial Regex PlainName();
}
