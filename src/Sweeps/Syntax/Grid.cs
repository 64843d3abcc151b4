using DeepTime.Engine;
using DeepTime.Engine.Models;
using DeepTime.Engine.Settings;
using DeepTime.Sweeps.Search;

namespace DeepTime.Sweeps.Syntax;

/// <summary>A setting and its alternatives, in canonical text.</summary>
internal sealed record Axis(string Name, Place Place, IReadOnlyList<string> Values)
{
    /// <summary>Null unless its value is searched for.</summary>
    public SearchRange? Range { get; init; }

    /// <summary>What messages call the part of the file that gives it.</summary>
    public string Within { get; init; } = "settings";

    /// <summary>As in <c>grid</c>: a list of alternatives, or one.</summary>
    public static Axis Alternatives(Entry entry, ModelSet models)
    {
        var setting = SettingOf(entry, models);
        var items = entry.Value.OneOrMany;
        if (items.Count == 0)
            throw entry.Place.Error($"{entry.Name} has an empty list; it needs at least one value.");
        if (
            setting.Rule is { TakesList: true, ListsAlternatives: false }
            && entry.Value is Sequence
            && items.All(item => item is Scalar scalar && !IsFlag(setting, scalar))
        )
        {
            string[] texts = [.. items.Select(item => item.Text(entry.Name))];
            throw entry.Place.Error(
                $"{entry.Name} takes a list, so a flat list here is ambiguous. "
                    + $"Write [{ValueRule.Join(texts)}] for one trial with all of them, "
                    + $"or {ValueRule.Join(texts.Select(text => $"[{text}]"))} for one trial with each."
            );
        }
        return new(entry.Name, entry.Place, [.. items.Select(item => item.Read(entry.Name, setting.Rule)).Distinct()]);
    }

    /// <summary>As in <c>settings</c>: exactly one value.</summary>
    public static Axis Single(Entry entry, ModelSet models)
    {
        var setting = SettingOf(entry, models);
        if (RangeReader.IsRange(entry.Value))
            throw entry.Place.Error($"{entry.Name} takes one value here. A range goes under search, or in a group.");
        return entry.Value is Sequence && !setting.Rule.TakesList
            ? throw entry.Place.Error($"{entry.Name} takes one value under settings. Alternatives go under grid.")
            : new(entry.Name, entry.Place, [entry.Value.Read(entry.Name, setting.Rule)]);
    }

    /// <summary>The axes of one level, which may not give the lookback twice.</summary>
    public static List<Axis> Level(IEnumerable<Axis> axes)
    {
        var level = axes.ToList();
        return
            level.Find(axis => axis.Name == "lookback") is { } lookback
            && level.Find(axis => axis.Name == "mu") is { } mu
            ? throw lookback.Place.Error($"lookback is given beside mu ({mu.Place}); give one of them.")
            : level;
    }

    public static Setting SettingOf(Entry entry, ModelSet models) =>
        SweepKeys.Setting(entry.Name, models)
        ?? throw entry.Place.Error(
            $"there is no setting '{Spelling.Shorten(entry.Key)}'. "
                + SettingHints.For(entry.Key, SweepKeys.SettingsOf(models).Select(setting => setting.Name))
        );

    private static bool IsFlag(Setting setting, Scalar scalar) =>
        setting.Rule.Canonical(scalar.Value) is "true" or "false";
}

/// <summary>Alternatives that are grids of their own. With labels, the group is an axis too.</summary>
internal sealed record Group(string Name, Place Place, IReadOnlyList<(string? Label, Grid Grid)> Entries)
{
    public bool IsNamed => Entries[0].Label is not null;
}

/// <summary>The <c>grid</c> block, or one entry of a group within it.</summary>
internal sealed record Grid(IReadOnlyList<Axis> Axes, IReadOnlyList<Group> Groups, IReadOnlyList<string> AxisNames)
{
    /// <summary>Its own groups, and those within their entries.</summary>
    public IEnumerable<Group> AllGroups =>
        Groups.SelectMany(group => group.Entries.SelectMany(entry => entry.Grid.AllGroups).Prepend(group));

    /// <summary>The ranges at any depth, each with the labels of the entries that it stands in.</summary>
    public IEnumerable<EntryRange> Ranges =>
        [
            .. Axes.Select(axis => axis.Range).OfType<SearchRange>().Select(range => new EntryRange(range)),
            .. from outer in Groups
            from entry in outer.Entries
            from range in entry.Grid.Ranges
            select entry.Label is null ? range : range.In(outer.Name, entry.Label),
        ];

    public static Grid Parse(Node? node, string what, ModelSet models)
    {
        List<Axis> axes = [];
        List<Group> groups = [];
        List<string> names = [];
        foreach (var entry in node?.Map(what).Entries ?? [])
        {
            bool isRange = RangeReader.IsRange(entry.Value);
            if (!isRange && ParseGroup(entry, models) is { } group)
            {
                groups.Add(group);
                if (group.IsNamed)
                    names.Add(group.Name);
                names.AddRange(group.Entries.SelectMany(inner => inner.Grid.AxisNames));
            }
            else
            {
                var axis = isRange ? RangeReader.Read(entry, models) : Axis.Alternatives(entry, models);
                axes.Add(axis with { Within = what });
                names.Add(entry.Name);
            }
        }
        return new(Axis.Level(axes), groups, [.. names.Distinct()]);
    }

    private static Group? ParseGroup(Entry entry, ModelSet models)
    {
        if (entry.Value is Sequence list && list.Items.Any(item => item is Mapping))
        {
            var grids = list.Items.Select(item => Parse(item, $"an entry of the group {entry.Key}", models));
            return new(entry.Name, entry.Place, [.. grids.Select(grid => ((string?)null, grid))]);
        }
        if (entry.Value is not Mapping map)
            return null;
        if (map.Entries.Count == 0)
            throw entry.Place.Error($"the group {entry.Key} has no entries.");
        return new(entry.Name, entry.Place, [.. map.Entries.Select(Labelled)]);

        (string?, Grid) Labelled(Entry named) =>
            (named.Key, Parse(named.Value, $"the entry '{named.Key}' of the group {entry.Key}", models));
    }
}
