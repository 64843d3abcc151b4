using System.Globalization;
using DeepTime.Engine;
using DeepTime.Engine.Data;
using DeepTime.Engine.Models;
using DeepTime.Engine.Settings;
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
        Grid = Grid.Parse(Root["grid"], "grid", models);
        var set = Axis.Level(
            source.Set.Select(option => Axis.Alternatives(Assignment("--set", option, value => value), models))
        );
        var only = source.Only.Select(option => Assignment("--only", option, values => $"[{values}]")).ToList();
        Search = SearchBlock.Parse(Root, Grid, set, models);
        if (only.Find(filter => Search.ChoosesInRounds(filter.Name)) is { } searched)
            throw searched.Place.Error($"the search chooses {searched.Name}. To fix its value, use --set.");
        Axes =
        [
            .. Grid
                .AxisNames.Concat(Search.Drawn)
                .Concat(
                    set.Where(axis => axis.Values.Count > 1 || axis.Name is "mu" or "lookback")
                        .Select(axis => axis.Name)
                )
                .Distinct(),
        ];
        Expansion = new(Root.Place, Datasets, settings, Grid, Search, set, only, models);
        Exclusions = Exclusion.Parse(this);
        Objective = Enum.Parse<Objective>(Root.Value(SweepKeys.Root, "objective")!, ignoreCase: true);
    }

    public SweepSource Source { get; }

    /// <summary>Those whose names and settings it may use.</summary>
    public ModelSet Models { get; }

    public string Name { get; }

    public IReadOnlyList<OwnData> Datasets { get; }

    /// <summary>The data that the grid uses, after <c>--only</c> and <c>--set</c>.</summary>
    public IReadOnlyList<DataKey> DataNeeded => [.. Expansion.Blocks.SelectMany(DataOf).Distinct()];

    internal Mapping Root { get; }

    internal Grid Grid { get; }

    internal List<Exclusion> Exclusions { get; }

    internal Objective Objective { get; }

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
    public IEnumerable<string> ModelNames() =>
        Expansion
            .Blocks.SelectMany(block => new[] { block["model"], block.WithoutSearch("model") })
            .SelectMany(axis => axis?.Values ?? [])
            .Distinct();

    /// <summary>A dataset's split, with the shares and the folds that the sweep gives it.</summary>
    public Split SplitOf(DataKey key, Split usual) =>
        Datasets.FirstOrDefault(own => own.Name == key.Name)?.SplitOf(usual, key.Fold) ?? usual;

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
            var started = (Search.Spec?.Start ?? []).SelectMany(start =>
                start.TryGetValue(setting, out string? value) ? [value] : block.WithoutSearch(setting)?.Values ?? [""]
            );
            var values = (block[setting]?.Values ?? [""]).Concat(started);
            return values.Max(value => ValueRule.ParseNumber(value) ?? byDefault);
        }
    }

    /// <param name="fold">Counts only if the dataset has folds.</param>
    internal DataKey KeyOf(string dataset, string features, string fold)
    {
        bool hasFolds = Datasets.Any(own => own.Name == dataset && own.Folds > 1);
        int number = hasFolds ? int.Parse(fold, CultureInfo.InvariantCulture) : 0;
        return new(dataset, features == "univariate") { Fold = number };
    }

    /// <summary>
    /// Null for a group. One that has the name of a setting from after the first release stays a group.
    /// </summary>
    internal Setting? SettingOf(string axis)
    {
        bool isGroup = !GridPoint.IsFirstSetting(axis) && Expansion.Blocks.Any(block => block.Labels.ContainsKey(axis));
        return isGroup ? null : SweepKeys.Setting(axis, Models);
    }

    private IEnumerable<DataKey> DataOf(Block block) =>
        from dataset in block["dataset"]!.Values
        from features in block["features"]?.Values ?? [SweepKeys.Features.Default!]
        from fold in block[SweepKeys.Fold.Name]?.Values ?? [""]
        select KeyOf(dataset, features, fold);
}
