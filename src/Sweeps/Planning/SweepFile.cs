using DeepTime.Engine;
using DeepTime.Engine.Models;
using DeepTime.Engine.Settings;
using DeepTime.Sweeps.Search;
using DeepTime.Sweeps.Syntax;

namespace DeepTime.Sweeps.Planning;

/// <summary>A sweep, from a file or a program, with its grid expanded. It knows nothing yet of the data.</summary>
public sealed class SweepFile
{
    private const int LongestName = 100;

    /// <exception cref="InputException">The message gives the line and the cause.</exception>
    public SweepFile(SweepSource source, ModelSet models)
        : this(source, YamlReader.ReadFile(source.FileName, source.Text), models) { }

    /// <param name="root">What the source's text stands for.</param>
    internal SweepFile(SweepSource source, Node root, ModelSet models)
    {
        Source = source;
        Models = models;
        Root = root.Map("a sweep file").Only("a sweep file", SweepKeys.Root);
        Name = CheckedName(
            Root["name"]?.Text("name") ?? Path.GetFileNameWithoutExtension(source.FileName),
            (Root["name"] ?? Root).Place
        );
        Datasets = [.. (Root["datasets"]?.Map("datasets").Entries ?? []).Select(OwnData.Parse)];

        var given = Root["settings"]?.Map("settings").Entries ?? [];
        var settings = Axis.Level(given.Select(entry => Axis.Single(entry, models)));
        var grid = Grid.Parse(Root["grid"], "grid", models);
        var set = Axis.Level(
            source.Set.Select(option => Axis.Alternatives(Assignment("--set", option, value => value), models))
        );
        var only = source.Only.Select(option => Assignment("--only", option, values => $"[{values}]")).ToList();
        Search = SearchBlock.Parse(Root["search"], set, models);
        if (only.Find(filter => Search.Learns(filter.Name)) is { } searched)
            throw searched.Place.Error($"the search chooses {searched.Name}. To fix its value, use --set.");
        Axes =
        [
            .. grid
                .AxisNames.Concat(Search.Drawn)
                .Concat(
                    set.Where(axis => axis.Values.Count > 1 || axis.Name is "mu" or "lookback")
                        .Select(axis => axis.Name)
                )
                .Distinct(),
        ];
        Expansion = new(Root.Place, Datasets, settings, grid, Search, set, only, models);
    }

    public SweepSource Source { get; }

    /// <summary>Those whose names and settings it may use.</summary>
    public ModelSet Models { get; }

    public string Name { get; }

    public IReadOnlyList<OwnData> Datasets { get; }

    /// <summary>The data that the grid uses, after <c>--only</c> and <c>--set</c>.</summary>
    public IReadOnlyList<DataKey> DataNeeded => [.. Expansion.Blocks.SelectMany(block => block.DataNeeded).Distinct()];

    internal Mapping Root { get; }

    internal SearchBlock Search { get; }

    /// <summary>The settings and named groups of the grid, in the order written.</summary>
    internal IReadOnlyList<string> Axes { get; }

    internal Expansion Expansion { get; }

    /// <summary>Reads KEY=VALUE, with the value as YAML.</summary>
    internal static Entry Assignment(string flag, string option, Func<string, string> yaml)
    {
        var place = new Place($"{flag} {Spelling.Shorten(option)}");
        return option.Split('=', 2) is [{ Length: > 0 } key, var value]
            ? new(key, place, YamlReader.ReadOption(place.Origin, yaml(value)))
            : throw place.Error("write it as KEY=VALUE.");
    }

    private static string CheckedName(string name, Place place) =>
        name.Length <= LongestName
        && name.Trim('.', ' ').Length > 0
        && !name.Any(c => c is '/' or '\\' || char.IsControl(c))
        && !Path.IsPathRooted(name)
            ? name
            : throw place.Error(
                $"the name '{Spelling.Shorten(name)}' cannot be a folder's name. "
                    + $"It takes up to {LongestName} characters, without / or \\."
            );

    /// <summary>The names of the models that its trials may have.</summary>
    public IEnumerable<string> ModelNames()
    {
        var searched = Search.Spec?.Ranges.FirstOrDefault(range => range.Name == "model")?.Choices ?? [];
        return Expansion.Blocks.SelectMany(block => block["model"]?.Values ?? []).Union(searched);
    }

    /// <summary>The most rows that any of its trials holds out at the end of each series of a panel.</summary>
    public int MostHeldOut(string dataset)
    {
        var blocks = Expansion.Blocks.Where(block => block["dataset"]!.Values.Contains(dataset));
        return (int)Math.Min(int.MaxValue, blocks.Max(HeldOut));

        double HeldOut(Block block)
        {
            double horizon = Largest(block, "horizon", byDefault: 0);
            return (1 + Largest(block, "origins", byDefault: 1)) * Largest(block, "holdout", byDefault: horizon);
        }

        // A word, such as auto, stands for the default.
        double Largest(Block block, string setting, double byDefault)
        {
            var range = Search.Spec?.Ranges.FirstOrDefault(each => each.Name == setting);
            if (range is { Kind: not RangeKind.Choice })
                return range.High;
            var values = range?.Choices ?? block[setting]?.Values ?? [""];
            return values.Max(value => ValueRule.ParseNumber(value) ?? byDefault);
        }
    }

    /// <summary>
    /// Null for a group. One that has the name of a setting from after the first release stays a group.
    /// </summary>
    internal Setting? SettingOf(string axis)
    {
        bool isGroup = !GridPoint.IsFirstSetting(axis) && Expansion.Blocks.Any(block => block.Labels.ContainsKey(axis));
        return isGroup ? null : SweepKeys.Setting(axis, Models);
    }
}
