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
        CheckCount(file, Choices(grid) * (search.Spec?.Samples ?? 1));
        var blocks = Expand([Block.Empty.With(settings, 0)], grid, 1);
        if (search.Draws is { } draws)
            blocks = Expand(blocks, draws, DrawDepth);

        string[] known =
        [
            .. datasets.Select(own => own.Name),
            .. Benchmark.All.Select(data => data.Name),
            .. GeneratedData.All.Select(data => data.Name),
        ];
        Blocks = [.. blocks.Select(block => Checked(block.With(set, SetDepth), file, known))];
        foreach (var filter in only)
            Blocks = Filtered(filter, models);
        int samplesEach = search.Spec is { Learns: true } spec ? spec.Samples : 1;
        CheckCount(file, samplesEach * Blocks.Sum(block => block.Count));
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

    private static bool Same(string a, string b) => a.Equals(b, StringComparison.OrdinalIgnoreCase);

    private List<Block> Filtered(Entry filter, ModelSet models)
    {
        string name = filter.Name;
        bool isGroup = Blocks.Any(block => block.Labels.ContainsKey(name));
        var setting = isGroup
            ? null
            : SweepKeys.Setting(name, models)
                ?? throw filter.Place.Error(
                    $"there is no axis '{filter.Key}'. "
                        + Spelling.Suggest(
                            filter.Key,
                            Blocks
                                .SelectMany(block =>
                                    block.Labels.Keys.Concat(block.Axes.Select(item => item.Axis.Name))
                                )
                                .Distinct()
                        )
                );
        var wanted = filter
            .Value.OneOrMany.Select(item => setting is null ? item.Text(name) : item.Read(name, setting.Rule))
            .ToHashSet(StringComparer.OrdinalIgnoreCase);

        var given = isGroup
            ? Blocks.Select(block => block.Labels.GetValueOrDefault(name, ""))
            : Blocks.SelectMany(block => block[name]?.Values ?? [setting!.Default ?? ""]);
        string[] present = [.. given.Where(value => value.Length > 0).Distinct()];
        if (wanted.Count == 0)
            throw filter.Place.Error("give at least one value.");
        if (wanted.FirstOrDefault(value => !present.Any(known => Same(known, value))) is { } absent)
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
    }
}
