using DeepTime.Engine;
using DeepTime.Sweeps.Syntax;

namespace DeepTime.Sweeps.Planning;

/// <summary>One entry of <c>exclude</c>.</summary>
/// <param name="Values">For each setting or group that it names, the values or labels that match.</param>
internal sealed record Exclusion(Place Place, IReadOnlyDictionary<string, HashSet<string>> Values)
{
    public static List<Exclusion> Parse(SweepFile file) =>
        (file.Root["exclude"]?.Maps("exclude") ?? []).ConvertAll(map =>
            map.Entries.Count > 0
                ? new Exclusion(map.Place, map.Entries.ToDictionary(key => key.Name, key => ValuesOf(key, file)))
                : throw map.Place.Error("this entry of exclude is empty, so it would leave out every trial.")
        );

    /// <param name="valueOf">A point's value on an axis; empty if that does not apply to it.</param>
    public bool Matches(Func<string, string> valueOf) => Values.All(pair => pair.Value.Contains(valueOf(pair.Key)));

    private static HashSet<string> ValuesOf(Entry entry, SweepFile file)
    {
        if (file.SettingOf(entry.Name) is not null)
            return Axis.Alternatives(entry, file.Models).Values.ToHashSet(StringComparer.OrdinalIgnoreCase);
        if (file.Axes.Contains(entry.Name))
            return new(entry.Value.OneOrMany.Select(item => item.Text(entry.Name)), StringComparer.OrdinalIgnoreCase);

        var known = file.Axes.Union(SweepKeys.SettingsOf(file.Models).Select(setting => setting.Name));
        throw entry.Place.Error(
            $"there is no setting or group '{Spelling.Shorten(entry.Key)}'. {SettingHints.For(entry.Key, known)}"
        );
    }
}
