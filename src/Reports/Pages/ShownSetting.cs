using DeepTime.Engine.Models;
using DeepTime.Engine.Settings;
using DeepTime.Reports.Markup;

namespace DeepTime.Reports.Pages;

/// <summary>One setting of a trial, as a page shows it.</summary>
internal sealed record ShownSetting(string Name, string? Value, bool IsDefault)
{
    /// <summary>Every setting that applies. Without its plug-in, only those that were given are known.</summary>
    public static IEnumerable<ShownSetting> Of(string text, ModelSet models)
    {
        var settings = models.ParseSettings(text);
        var given = CanonicalSettings.Pairs(text).ToDictionary();
        var names = models.Settings.Select(setting => setting.Name).Union(given.Keys).Where(settings.Uses);
        foreach (string name in names)
        {
            string? usual = name == "model" ? settings.Model : settings.TextOf(name);
            yield return new(name, given.GetValueOrDefault(name) ?? usual, !given.ContainsKey(name));
        }
    }

    /// <summary>A default is grey.</summary>
    public Html Draw() => IsDefault ? Html.Of($"""<span class="quiet">{Value}</span>""") : Html.Of($"{Value}");
}
