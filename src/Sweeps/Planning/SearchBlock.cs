using System.Globalization;
using DeepTime.Engine.Models;
using DeepTime.Engine.Settings;
using DeepTime.Sweeps.Search;
using DeepTime.Sweeps.Syntax;

namespace DeepTime.Sweeps.Planning;

/// <summary>The <c>search</c> block.</summary>
/// <param name="Draws">
/// One more group of the grid, with an entry for each sample. For a sampler that learns it has one, as a stand-in.
/// </param>
internal sealed record SearchBlock(SearchSpec? Spec, Group? Draws, Halving? Halving)
{
    public IReadOnlyList<string> Drawn => Draws?.Entries[0].Grid.AxisNames ?? [];

    /// <param name="set">The axes of <c>--set</c>, which take the place of their ranges.</param>
    public static SearchBlock Parse(Node? node, IReadOnlyList<Axis> set, ModelSet models)
    {
        if (node?.Map("search").Only("search", SweepKeys.Search) is not { } map)
            return new(null, null, null);
        var halving = HalvingOf(map);
        if (map["random"] is not null && map["space"] is { } second)
            throw second.Place.Error("space is another name for random. Give one of them.");
        if ((map["space"] ?? map["random"])?.Map("the settings to search") is not { Entries.Count: > 0 } space)
        {
            return halving is not null && map["sampler"] is null
                ? new(null, null, halving)
                : throw map.Place.Error(
                    "search needs random (settings to draw), rungs (for successive halving), or both."
                );
        }

        var ranges = space.Entries.Select(entry => RangeReader.Read(entry, models)).ToList();
        var spec = new SearchSpec(
            map.Value(SweepKeys.Search, "sampler")!,
            Whole("seed"),
            Whole("samples"),
            Whole("round"),
            ranges
        );
        if (spec.Learns && space["horizon"] is { } horizon)
            throw horizon.Place.Error("horizon cannot be searched: errors at different horizons do not compare.");

        var samples = Samplers.All[spec.Sampler].Propose(new(ranges, spec.Seed), [], spec.Learns ? 1 : spec.Samples);
        var draws = new Group(
            "random",
            space.Place,
            [.. samples.Select(sample => ((string?)null, GridOf(space, sample, models)))]
        );
        var free = ranges.FindAll(range => !set.Any(axis => Block.SlotOf(axis.Name) == Block.SlotOf(range.Name)));
        return new(spec with { Ranges = free }, draws, halving);

        int Whole(string key) => int.Parse(map.Value(SweepKeys.Search, key)!, CultureInfo.InvariantCulture);
    }

    /// <summary>
    /// Whether a sampler that learns chooses this setting's values, so that they are not known ahead.
    /// </summary>
    public bool Learns(string setting) => Spec is { Learns: true } && Spec.Ranges.Any(range => range.Name == setting);

    private static Halving? HalvingOf(Mapping map)
    {
        if (map.Value(SweepKeys.Search, "rungs") is not { } rungs)
            return null;
        var epochs = ValueRule.Items(rungs).Select(rung => int.Parse(rung, CultureInfo.InvariantCulture));
        return new([.. epochs.Distinct().Order()], ValueRule.ParseNumber(map.Value(SweepKeys.Search, "keep")!)!.Value);
    }

    private static Grid GridOf(Mapping space, string[] sample, ModelSet models)
    {
        var axes = space.Entries.Zip(sample, (entry, value) =>
            new Axis(entry.Name, entry.Place, [RangeReader.Checked(entry, value, models)])
        );
        return new(Axis.Level(axes), [], [.. space.Entries.Select(entry => entry.Name)]);
    }
}
