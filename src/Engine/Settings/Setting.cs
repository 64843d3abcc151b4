namespace DeepTime.Engine.Settings;

/// <summary>A key of the sweep file. Its validation, schema entry and line in the reference follow from this.</summary>
/// <param name="Default">In canonical text; null if there is none.</param>
public record Setting(string Name, ValueRule Rule, string? Default, string Description);

/// <summary>A setting that is a property of <see cref="TrialSettings"/>, and so part of a trial's id where it applies.</summary>
internal sealed record EngineSetting(
    string Name,
    ValueRule Rule,
    string? Default,
    string Description,
    Func<TrialSettings, string> Read,
    Func<TrialSettings, string, TrialSettings> Write,
    Func<TrialSettings, bool> Applies
) : Setting(Name, Rule, Default, Description);
