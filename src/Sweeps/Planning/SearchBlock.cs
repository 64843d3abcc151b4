using System.Globalization;
using DeepTime.Engine;
using DeepTime.Engine.Models;
using DeepTime.Engine.Settings;
using DeepTime.Sweeps.Search;
using DeepTime.Sweeps.Syntax;

namespace DeepTime.Sweeps.Planning;

/// <summary>The <c>search</c> block.</summary>
/// <param name="Spec">Null if the sweep has no range.</param>
/// <param name="Space">The block's own ranges, which hold wherever the grid gives none for that setting.</param>
internal sealed record SearchBlock(SearchSpec? Spec, IReadOnlyList<Axis> Space, Halving? Halving)
{
    /// <summary>The settings that have a range anywhere, even if <c>--set</c> has taken its place.</summary>
    public IReadOnlyList<string> Drawn { get; private init; } = [];

    private bool NamesRevision { get; init; }

    /// <param name="set">The axes of <c>--set</c>, which take the place of their ranges.</param>
    public static SearchBlock Parse(Mapping root, Grid grid, IReadOnlyList<Axis> set, ModelSet models)
    {
        var map = (root["search"] ?? new Scalar(root.Place, "")).Map("search").Only("search", SweepKeys.Search);
        var halving = HalvingOf(map);
        if (map["random"] is not null && map["space"] is { } second)
            throw second.Place.Error("space is another name for random. Give one of them.");
        var entries = (map["space"] ?? map["random"])?.Map("the settings to search").Entries ?? [];
        var space = Axis.Level(entries.Select(entry => RangeReader.Read(entry, models)));
        var inEntries = grid.Ranges.ToList();
        string[] drawn = [.. space.Select(axis => axis.Name).Union(inEntries.Select(entry => entry.Range.Name))];
        if (drawn.Length == 0)
        {
            CheckWithoutRanges(root, map, halving);
            return new(null, [], halving);
        }

        string sampler = Value("sampler")!;
        var ranges = space.Select(axis => axis.Range!).Where(IsFree);
        var (seed, samples, round) = (Whole("seed")!.Value, Whole("samples")!.Value, Whole("round")!.Value);
        var spec = new SearchSpec(sampler, seed, samples, round, [.. ranges])
        {
            EntryRanges = inEntries.Count == 0 ? null : inEntries.FindAll(entry => IsFree(entry.Range)),
            Start = map["start"]?.Maps("start") is [_, ..] starts ? starts.ConvertAll(StartOf) : null,
            Reuse = Value("reuse") == "true",
            Plateau = Whole("plateau"),
        }.AtRevision(Whole("revision") ?? Samplers.Revisions[sampler].Count);
        Check(spec, map);
        if (spec.IsInRounds && drawn.Contains("horizon"))
        {
            var place = space.Find(axis => axis.Name == "horizon")?.Place ?? map.Place;
            throw place.Error("horizon cannot be searched: errors at different horizons do not compare.");
        }
        return new(spec, space, halving) { Drawn = drawn, NamesRevision = map["revision"] is not null };

        string? Value(string key) => map.Value(SweepKeys.Search, key);

        int? Whole(string key) => Value(key) is { } text ? int.Parse(text, CultureInfo.InvariantCulture) : null;

        bool IsFree(SearchRange range) => !set.Any(axis => Block.SlotOf(axis.Name) == Block.SlotOf(range.Name));

        IReadOnlyDictionary<string, string> StartOf(Mapping start)
        {
            var axes = Axis.Level(start.Entries.Select(entry => Axis.Single(entry, models)));
            if (axes.Find(axis => !drawn.Contains(axis.Name)) is { } other)
                throw other.Place.Error(
                    $"start gives {other.Name}, which is not searched. {Spelling.Suggest(other.Name, drawn)}"
                );
            var values = axes.ToDictionary(axis => axis.Name, axis => axis.Values[0]);
            return new SortedDictionary<string, string>(values, StringComparer.Ordinal);
        }
    }

    /// <summary>With this revision of its sampler, unless that is null or the block names one.</summary>
    public SearchSpec? SpecAt(int? revision) =>
        revision is null || NamesRevision ? Spec : Spec?.AtRevision(revision.Value);

    /// <summary>Whether this setting's values are chosen round by round, so that they are not known ahead.</summary>
    public bool ChoosesInRounds(string setting) =>
        Spec is { IsInRounds: true } && Spec.AllRanges.Any(range => range.Name == setting);

    private static void CheckWithoutRanges(Mapping root, Mapping search, Halving? halving)
    {
        bool asksForSamples = search.Entries.Any(entry => entry.Name is "sampler" or "start" or "reuse" or "plateau");
        if (root["search"] is not null && (halving is null || asksForSamples))
            throw search.Place.Error(
                "search needs random (settings to draw), rungs (for successive halving), or both. "
                    + "Ranges may also stand in a group's entries."
            );
    }

    private static void Check(SearchSpec spec, Mapping map)
    {
        int latest = Samplers.Revisions[spec.Sampler].Count;
        if (spec.Revision > latest)
            throw map["revision"]!.Place.Error($"revision is {spec.Revision}; {spec.Sampler}'s latest is {latest}.");
        if (spec.Start?.Count > spec.Samples)
            throw map["start"]!.Place.Error(
                $"start has {spec.Start.Count} samples, and they count among the {spec.Samples} of samples. Raise that."
            );
    }

    private static Halving? HalvingOf(Mapping map)
    {
        if (map.Value(SweepKeys.Search, "rungs") is not { } rungs)
            return null;
        var epochs = ValueRule.Items(rungs).Select(rung => int.Parse(rung, CultureInfo.InvariantCulture));
        return new([.. epochs.Distinct().Order()], ValueRule.ParseNumber(map.Value(SweepKeys.Search, "keep")!)!.Value);
    }
}
