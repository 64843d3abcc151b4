using System.Globalization;
using DeepTime.Engine.Data;
using DeepTime.Engine.Models;
using DeepTime.Engine.Settings;
using DeepTime.Sweeps.Syntax;

namespace DeepTime.Sweeps.Planning;

/// <summary>
/// The settings at one point of a grid: those that the sweep gives, and its model's defaults for the rest.
/// </summary>
internal sealed class PointValues
{
    private readonly Dictionary<string, string> _given;
    private readonly ModelSet _models;

    public PointValues(Dictionary<string, string> given, ModelSet models)
    {
        _given = given;
        _models = models;
        Settings = models.SettingsFrom(given);
        Model = models.Named(Settings.Model);
        if (Has("lookback"))
            return;
        double lookback = Math.Round(double.Parse(this["mu"], CultureInfo.InvariantCulture) * Settings.Horizon);
        Settings = Settings with { Lookback = (int)Math.Clamp(lookback, 1, int.MaxValue / 2) };
    }

    /// <summary>With the lookback that <c>mu</c> gives, and not yet resolved.</summary>
    public TrialSettings Settings { get; private set; }

    public ModelKind Model { get; }

    /// <summary>In canonical text; empty if it is not given and has no default.</summary>
    public string this[string name] => _given.GetValueOrDefault(name) ?? DefaultOf(name) ?? "";

    /// <summary>Like the indexer, but <c>mu</c> and <c>lookback</c> each follow from the other.</summary>
    public string InEffect(string name) =>
        name switch
        {
            "lookback" => ValueRule.Format(Settings.Lookback),
            "mu" when Has("lookback") => ValueRule.Format((double)Settings.Lookback / Settings.Horizon),
            _ => this[name],
        };

    /// <summary>Some settings apply only on a panel, and some only on a shared clock.</summary>
    public void SetData(DataShape data) => Settings = Settings.For(data);

    public bool Has(string name) => _given.ContainsKey(name);

    public bool Applies(string name) =>
        name == "mu" ? Settings.Uses("lookback") && !Has("lookback") : Settings.Uses(name);

    private string? DefaultOf(string name) =>
        name == "mu" ? ValueRule.Format(Model.Mu) : (Model.Find(name) ?? SweepKeys.Setting(name, _models))?.Default;
}
