using System.ComponentModel;
using System.Security.Cryptography;
using System.Text;
using DeepTime.Engine.Data;
using DeepTime.Engine.Models;

namespace DeepTime.Engine.Settings;

/// <summary>
/// Settings as text, <c>name=value;...</c>, with one spelling for all settings that train the same model.
/// </summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public static partial class CanonicalSettings
{
    private const int IdBytes = 10;

    public static IEnumerable<KeyValuePair<string, string>> Pairs(string text) =>
        text.Split(';').Select(pair => pair.Split('=', 2)).Select(pair => KeyValuePair.Create(pair[0], pair[1]));

    /// <summary>The settings that are not at their model's default, by name.</summary>
    public static string ToText(this TrialSettings settings)
    {
        var kind = settings.Models.Find(settings.Model);
        var changed = settings.Given.Where(pair => kind is null || pair.Value != DefaultOf(pair.Key));
        return string.Join(';', changed.Select(pair => $"{pair.Key}={pair.Value}"));

        string? DefaultOf(string name) => (kind.Find(name) ?? settings.Models.FindSetting(name))?.Default;
    }

    /// <summary>Whether the named setting has any effect on this model.</summary>
    public static bool Uses(this TrialSettings settings, string name)
    {
        if (settings.Models.Find(settings.Model) is not { } kind)
            return settings.Given.ContainsKey(name);
        if (kind.Find(name) is { } setting)
            return setting.AppliesTo(settings);
        return name == SharedSettings.Model.Name || settings.Models.FindSetting(name) is null;
    }

    /// <summary>The same settings, which now record the protocol of this data.</summary>
    public static TrialSettings For(this TrialSettings settings, DataShape data) =>
        ProtocolRules.Of(data).Record(settings);

    /// <summary>
    /// Resets what does not apply to the model, settles what depends on the data, and checks the result.
    /// </summary>
    /// <exception cref="InputException">A value is out of range, or the settings do not go together.</exception>
    public static TrialSettings Resolve(this TrialSettings settings, DataShape data)
    {
        var kind = settings.Kind;
        settings = settings.For(data);
        var resolved = settings.Blank() with { Model = kind.Name };
        foreach (var setting in kind.Settings)
        {
            if (!settings.Given.TryGetValue(setting.Name, out string? given) || !setting.AppliesTo(settings))
                continue;
            if (setting.Rule.Canonical(given) is not { } value)
                throw setting.Refusal($"{setting.Name} is {given}; it must be {setting.Rule.Expected}.");
            resolved = resolved.WithText(setting.Name, value);
        }
        resolved = resolved.Rules.Settle(resolved);
        resolved = SharedSettings.Settle(resolved, data);
        return kind.Resolve(resolved, data);
    }

    /// <summary>The id of a trial: a hash of its resolved settings, its data's id and its model's revision.</summary>
    public static string TrialId(this TrialSettings resolved, string dataId)
    {
        string content = $"{resolved.ToText()}\n{dataId}\n{resolved.Kind.ExactRevision}";
        return Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(content)), 0, IdBytes);
    }

    /// <summary>Adds canonical values to blank settings, as <see cref="ModelSet.SettingsFrom"/> says.</summary>
    internal static TrialSettings Fill(TrialSettings settings, IEnumerable<KeyValuePair<string, string>> values)
    {
        var pairs = values.ToList();
        string model = pairs.FindLast(pair => pair.Key == SharedSettings.Model.Name).Value ?? settings.Model;
        var kind = settings.Models.Find(model);
        foreach (var (name, text) in pairs)
        {
            if (kind is null)
                settings = settings.WithText(name, text);
            else if ((kind.Find(name) ?? settings.Models.FindSetting(name)) is { } setting)
                settings = settings.WithText(name, Respelled(setting, text));
        }
        return settings;
    }

    /// <summary>Whether the text is a value of the setting's type. It may still break the setting's rule.</summary>
    internal static bool CanRead(Setting setting, string text) => RespelledIfRead(setting, text) is not null;

    /// <summary>A value that cannot be read is kept as it is, for <see cref="Resolve"/> to refuse.</summary>
    private static string Respelled(Setting setting, string text) => RespelledIfRead(setting, text) ?? text;

    private static string? RespelledIfRead(Setting setting, string text)
    {
        try
        {
            return setting.Respell(text);
        }
        catch (Exception error) when (error is FormatException or ArgumentException or OverflowException)
        {
            return null;
        }
    }
}
