using DeepTime.Engine;
using DeepTime.Engine.Catalogue;
using DeepTime.Engine.Models;
using DeepTime.Sweeps.Syntax;

namespace DeepTime.Sweeps.Planning;

/// <summary>
/// Resolves a grid's groups, <c>--set</c> and <c>--only</c> into blocks, and counts their trials before any is made.
/// </summary>
internal sealed class Expansion
{
    private const int DrawDepth = 1000;
    private const int SetDepth = 2000;

    public Expansion(
        Place file,
        IReadOnlyList<OwnData> datasets,
        List<Axis> settings,
        Grid grid,
        SearchBlock search,
        List<Axis> set,
        List<Entry> only,
        ModelSet models
    )
    {
        CheckCount(file, Choices(grid));
        var blocks = Expand([Block.Empty.With(settings, 0)], grid, 1)
            .Select(block => block.With(search.Space.Where(axis => !block.Searches(axis.Name)), DrawDepth));

        string[] known =
        [
            .. datasets.Select(own => own.Name),
            .. Benchmark.All.Select(data => data.Name),
            .. GeneratedData.All.Select(data => data.Name),
        ];
        Blocks =
        [
            .. blocks
                .Select(block => Checked(block.With(set, SetDepth), file, known))
                .SelectMany(block => ByFold(block, datasets, models)),
        ];
        foreach (var filter in only)
            Blocks = Filtered(filter, models);
        CheckCount(file, Blocks.Sum(block => block.Count * (block.Ranges.IsEmpty ? 1 : search.Spec!.Samples)));
    }

    public List<Block> Blocks { get; private set; }

    /// <summary>
    /// The <c>--only</c> filters on settings. A block that leaves one at its default passes only if the setting does
    /// not apply to it.
    /// </summary>
    public Dictionary<string, HashSet<string>> Kept { get; } = [];

    private static double Choices(Grid grid) =>
        grid.Groups.Aggregate(1.0, (count, group) => count * group.Entries.Sum(entry => Choices(entry.Grid)));

    private static void CheckCount(Place file, double trials)
    {
        if (trials > SweepLimits.Trials)
            throw file.Error(
                $"the grid has {trials:N0} trials; the limit is {SweepLimits.Trials:N0}. Split it into several sweeps."
            );
    }

    private static IEnumerable<Block> Expand(IEnumerable<Block> blocks, Grid grid, int depth) =>
        grid.Groups.Aggregate(blocks.Select(block => block.With(grid.Axes, depth)), (expanded, group) =>
            Expand(expanded, group, depth + 1).ToList()
        );

    private static IEnumerable<Block> Expand(IEnumerable<Block> blocks, Group group, int depth) =>
        from block in blocks
        from entry in @group.Entries
        from inner in Expand(
            [entry.Label is null ? block : block with { Labels = block.Labels.SetItem(@group.Name, entry.Label) }],
            entry.Grid,
            depth
        )
        select inner;

    private static Block Checked(Block block, Place file, string[] datasets)
    {
        if (Array.Find(["dataset", "horizon"], name => block[name] is null) is { } missing)
        {
            string whose = block.Labels.IsEmpty
                ? "every trial"
                : $"the entry '{string.Join("', '", block.Labels.Values)}'";
            throw file.Error($"{whose} needs a {missing}. Give it under settings or grid.");
        }
        return block.Replace("dataset", axis =>
            axis.Values.Select(name =>
                    Array.Find(datasets, known => Same(known, name))
                    ?? throw axis.Place.Error(
                        $"there is no dataset '{Spelling.Shorten(name)}'. {Spelling.Suggest(name, datasets)}"
                    )
                )
                .Distinct()
        );
    }

    /// <summary>Gives each dataset that has folds a block of its own, with an axis for them.</summary>
    private static IEnumerable<Block> ByFold(Block block, IReadOnlyList<OwnData> datasets, ModelSet models)
    {
        string fold = SweepKeys.Fold.Name;
        var names = block["dataset"]!;
        bool isNameTaken = SweepKeys.Setting(fold, models) != SweepKeys.Fold || block.Labels.ContainsKey(fold);
        if (!names.Values.Any(name => FoldsOf(name) > 1) && (isNameTaken || block[fold] is null))
            return [block];
        if (isNameTaken)
            throw names.Place.Error("a dataset with folds needs the name fold, which a group or a plug-in has here.");
        return names.Values.Select(name => WithFolds(block.Replace("dataset", _ => [name]), name));

        int FoldsOf(string name) => datasets.FirstOrDefault(own => own.Name == name)?.Folds ?? 1;

        Block WithFolds(Block own, string name)
        {
            int count = FoldsOf(name);
            string[] all = count == 1 ? [] : [.. Enumerable.Range(1, count).Select(number => $"{number}")];
            if (own[fold] is not { } given)
                return count == 1 ? own : own.With([new Axis(fold, names.Place, all)], 0);
            if (given.Values.Except(all).FirstOrDefault() is { } absent)
                throw given.Place.Error($"fold is {absent}, and {name} has {(count == 1 ? "no" : count)} folds.");
            return own;
        }
    }

    private static bool Same(string a, string b) => a.Equals(b, StringComparison.OrdinalIgnoreCase);

    private List<Block> Filtered(Entry filter, ModelSet models)
    {
        string name = filter.Name;
        bool isGroup = Blocks.Any(block => block.Labels.ContainsKey(name));
        var setting = isGroup
            ? null
            : SweepKeys.Setting(name, models)
                ?? throw filter.Place.Error($"there is no axis '{filter.Key}'. {SettingHints.For(name, Names())}");
        var wanted = filter
            .Value.OneOrMany.Select(item => setting is null ? item.Text(name) : item.Read(name, setting.Rule))
            .ToHashSet(StringComparer.OrdinalIgnoreCase);

        var given = isGroup
            ? Blocks.Select(block => block.Labels.GetValueOrDefault(name, ""))
            : Blocks.SelectMany(block => block[name]?.Values ?? [setting!.Default ?? ""]);
        string[] present = [.. given.Where(value => value.Length > 0).Distinct()];
        if (wanted.Count == 0)
            throw filter.Place.Error("give at least one value.");
        var unlisted = wanted.Except(present, StringComparer.OrdinalIgnoreCase);
        if (unlisted.FirstOrDefault(value => !MayBeDrawn(value)) is { } absent)
            throw filter.Place.Error(
                $"the grid has no {name} '{absent}'. {Spelling.Suggest(absent, present)} To add a value, use --set."
            );

        if (isGroup)
            return Blocks.FindAll(block => wanted.Contains(block.Labels.GetValueOrDefault(name, "")));
        Kept[name] = wanted;
        return
        [
            .. Blocks
                .Select(block => block.Replace(name, axis => axis.Values.Where(wanted.Contains)))
                .Where(block => block.Count > 0),
        ];

        bool MayBeDrawn(string value) => Blocks.Exists(block => block[name]?.Range?.PositionOf(value) is not null);

        IEnumerable<string> Names() =>
            Blocks.SelectMany(block => block.Labels.Keys.Concat(block.Axes.Select(axis => axis.Name))).Distinct();
    }
}
