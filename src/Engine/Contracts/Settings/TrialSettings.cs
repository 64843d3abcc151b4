using System.Collections.Immutable;
using DeepTime.Engine.Models;

namespace DeepTime.Engine.Settings;

/// <summary>
/// Everything but the data that decides a trial's outcome. A setting that is not given has its model's default, which
/// for DeepTime is the paper's recipe. Two of these are equal if their values are.
/// </summary>
public sealed partial record TrialSettings
{
    /// <summary>As <see cref="BatchSize"/>: take the exact gradient over all training windows.</summary>
    public const int AllWindows = 0;

    private readonly Func<ModelSet> _models;

    /// <param name="models">Gives the models among which <see cref="Model"/> is looked up.</param>
    internal TrialSettings(Func<ModelSet> models) => _models = models;

    /// <summary>The name of a built-in model, or of one that the program has added.</summary>
    public string Model
    {
        get => Given.GetValueOrDefault(SharedSettings.Model.Name, SharedSettings.Model.Default!);
        init => Set(SharedSettings.Model, value);
    }

    /// <summary>N in the paper.</summary>
    public int WindowLength => Lookback + Horizon;

    /// <summary>Whether a finished trial has learnt something to keep.</summary>
    public bool StoresModel => Kind.Learns;

    /// <summary>The values that were given, in canonical text and in the order of their names.</summary>
    internal ImmutableSortedDictionary<string, string> Given { get; private set; } =
        ImmutableSortedDictionary.Create<string, string>(StringComparer.Ordinal);

    internal ModelSet Models => _models();

    internal ModelKind Kind => Models.Named(Model);

    internal ProtocolRules Rules => ProtocolRules.RecordedIn(this);

    internal int DatetimeCount => DatetimeFeatures?.Count ?? 0;

    /// <summary>The value that was given, or else the model's default.</summary>
    public T Get<T>(Setting<T> setting)
    {
        string? text = TextOf(setting.Name) ?? setting.Default;
        return text is null ? default! : setting.Parse(text);
    }

    /// <summary>A copy with one setting changed.</summary>
    public TrialSettings With<T>(Setting<T> setting, T value) => WithText(setting.Name, setting.Format(value));

    /// <summary>
    /// A copy with one setting changed, named and written as in a sweep file: <c>With("pooling", "[4, 2, 1]")</c>.
    /// </summary>
    /// <exception cref="InputException">The model takes no such setting, or no such value.</exception>
    public TrialSettings With(string name, string value)
    {
        if (Kind.Find(name) is not { } setting)
        {
            string hint = Spelling.Suggest(name, Kind.Settings.Select(taken => taken.Name));
            throw new InputException($"The model {Model} has no setting '{Spelling.Shorten(name)}'. {hint}");
        }
        return setting.Rule.Canonical(value) is { } canonical
            ? WithText(name, canonical)
            : throw setting.Refusal($"{name} is {value}; it must be {setting.Rule.Expected}.");
    }

    /// <summary>
    /// A setting's value as a sweep file would have it; null if it was not given and the model has no default.
    /// </summary>
    public string? TextOf(string name) => Given.GetValueOrDefault(name) ?? Models.Find(Model)?.Find(name)?.Default;

    public bool Equals(TrialSettings? other) => other is not null && this.ToText() == other.ToText();

    public override int GetHashCode() => this.ToText().GetHashCode(StringComparison.Ordinal);

    public override string ToString() => this.ToText();

    /// <summary>Settings for the same models, in which nothing is given.</summary>
    internal TrialSettings Blank() => new(_models) { Horizon = 0, Lookback = 0 };

    internal TrialSettings WithText(string name, string text) => this with { Given = Given.SetItem(name, text) };

    private void Set<T>(Setting<T> setting, T value) => Given = Given.SetItem(setting.Name, setting.Format(value));
}
