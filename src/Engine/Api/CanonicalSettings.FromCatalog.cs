using DeepTime.Engine.Models;

namespace DeepTime.Engine.Settings;

// The ways to make settings whose model is looked up in ModelCatalog, even if it is added there later.
public static partial class CanonicalSettings
{
    /// <inheritdoc cref="ModelSet.SettingsFrom"/>
    public static TrialSettings From(IEnumerable<KeyValuePair<string, string>> values) =>
        Fill(new() { Horizon = 0, Lookback = 0 }, values);

    public static TrialSettings Parse(string text) => From(Pairs(text));
}

public sealed partial record TrialSettings
{
    public TrialSettings()
        : this(() => ModelCatalog.Current) { }
}
