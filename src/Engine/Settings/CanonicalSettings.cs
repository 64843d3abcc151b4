using System.Security.Cryptography;
using System.Text;
using DeepTime.Engine.Data;
using DeepTime.Engine.Models;

namespace DeepTime.Engine.Settings;

/// <summary>Settings as text, <c>name=value;...</c>, with one spelling for all settings that train the same model.</summary>
public static class CanonicalSettings
{
    private static readonly Dictionary<string, EngineSetting> ByName = SettingCatalog.Declared.ToDictionary(setting => setting.Name);
    private static readonly EngineSetting[] Alphabetical =
    [
        .. SettingCatalog.Declared.OrderBy(setting => setting.Name, StringComparer.Ordinal),
    ];

    /// <summary>Builds settings from canonical values. Names that the engine does not know are passed over.</summary>
    public static TrialSettings From(IEnumerable<KeyValuePair<string, string>> values) =>
        values.Aggregate(SettingCatalog.Defaults, (settings, pair) =>
            ByName.TryGetValue(pair.Key, out var setting) ? setting.Write(settings, pair.Value) : settings
        );

    public static TrialSettings Parse(string text) => From(Pairs(text));

    public static IEnumerable<KeyValuePair<string, string>> Pairs(string text) =>
        text.Split(';').Select(pair => pair.Split('=', 2)).Select(pair => KeyValuePair.Create(pair[0], pair[1]));

    /// <summary>The settings that are not at their default, by name.</summary>
    public static string ToText(this TrialSettings settings) =>
        string.Join(
            ';',
            Alphabetical
                .Select(setting => (setting, Value: setting.Read(settings)))
                .Where(item => item.Value != item.setting.Default)
                .Select(item => $"{item.setting.Name}={item.Value}")
        );

    /// <summary>Whether the named setting has any effect on this model.</summary>
    public static bool Uses(this TrialSettings settings, string name) =>
        !ByName.TryGetValue(name, out var setting) || setting.Applies(settings);

    /// <summary>Resets what does not apply to the model, settles what depends on the data, and checks the result.</summary>
    /// <exception cref="InputException">A value is out of range, or the settings do not go together.</exception>
    public static TrialSettings Resolve(this TrialSettings settings, DataShape data)
    {
        var kind = ModelKind.Named(settings.Model);
        var resolved = SettingCatalog.Defaults;
        foreach (var setting in SettingCatalog.Declared.Where(setting => setting.Applies(settings)))
        {
            string value = setting.Read(settings);
            if (value == setting.Default)
                continue;
            resolved = setting.Write(
                resolved,
                setting.Rule.Canonical(value) ?? throw new InputException($"{setting.Name} is {value}; it must be {setting.Rule.Expected}.")
            );
        }
        return kind.Resolve(resolved, data);
    }

    /// <summary>The id of a trial: a hash of its resolved settings, its data's id and its model's revision.</summary>
    public static string TrialId(this TrialSettings resolved, string dataId)
    {
        string content = $"{resolved.ToText()}\n{dataId}\n{ModelKind.Named(resolved.Model).Revision}";
        return Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(content)), 0, 10);
    }
}
