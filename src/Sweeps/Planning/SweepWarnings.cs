using DeepTime.Engine.Settings;
using DeepTime.Sweeps.Syntax;

namespace DeepTime.Sweeps.Planning;

/// <summary>Finds what a sweep says to no effect, or to another than its author is likely to expect.</summary>
internal sealed class SweepWarnings(SweepFile file)
{
    /// <summary>Settings that a dataset's protocol leaves without effect, for some trial.</summary>
    private readonly OrderedDictionary<(string Setting, string Dataset), string> _byProtocol = [];

    private readonly HashSet<(string Setting, string Dataset)> _usedOn = [];

    /// <summary>Each axis that has been met, and whether the model of any trial that has it takes it.</summary>
    private readonly OrderedDictionary<(string Setting, Place Place, string Within), AxisUse> _axes = [];

    private readonly HashSet<Exclusion> _matched = [];

    /// <param name="given">One point's settings, with their protocol recorded and not yet resolved.</param>
    public void Add(Block block, string dataset, TrialSettings given)
    {
        string[] unused = [.. given.Rules.WithoutEffect(given)];
        foreach (var axis in block.Axes)
        {
            bool isTaken = given.Uses(Block.SlotOf(axis.Name));
            if (unused.Contains(axis.Name))
            {
                string cause = $"{axis.Name} has no effect on {dataset}, which is a {given.Rules.DataName}.";
                _byProtocol.TryAdd((axis.Name, dataset), $"{axis.Place}: {cause}");
                isTaken = true;
            }
            else if (isTaken)
            {
                _usedOn.Add((axis.Name, dataset));
            }
            var key = (axis.Name, axis.Place, axis.Within);
            if (isTaken || !_axes.ContainsKey(key))
                _axes[key] = new(axis, isTaken);
        }
    }

    public void Matched(Exclusion exclusion) => _matched.Add(exclusion);

    /// <summary>A setting that counts for any trial on a dataset is not reported there.</summary>
    public List<string> All() =>
        [
            .. MisplacedKeys(),
            .. ReplacedValues().Distinct(),
            .. _byProtocol.Where(warning => !_usedOn.Contains(warning.Key)).Select(warning => warning.Value),
            .. IdleAxes(),
            .. IdleExclusions(),
        ];

    private IEnumerable<string> MisplacedKeys() =>
        file.Grid.AllGroups
            .Where(group => group.Name is "exclude" or "settings")
            .Select(group =>
                $"{group.Place}: {group.Name} is read as a group here, so its entries are the trials that run. "
                + $"The key {group.Name} belongs at the top level, beside grid."
            );

    private IEnumerable<string> ReplacedValues() =>
        from block in file.Expansion.Blocks
        from range in file.Search.Space
        let listed = block.WithoutSearch(range.Name)
        where listed is not null && block.Searched.Contains(range) && !IsLeftOutOfAStart(range.Name)
        select $"{listed.Place}: {listed.Within} gives {listed.Name} {string.Join(", ", listed.Values)}, "
            + $"but the search's range at {range.Place} takes its place. "
            + "To try it first, add start: [{}] to search. To search some entries only, give the range in those.";

    private bool IsLeftOutOfAStart(string setting) =>
        file.Search.Spec?.Start?.Any(start => !start.ContainsKey(setting)) == true;

    private IEnumerable<string> IdleAxes()
    {
        var idle = _axes.Values.Where(use => !use.IsTaken).Select(use => use.Axis).ToList();

        // --only may have left out the models that an axis is there for.
        string[] harmless = ["dataset", "horizon", "seed", "fold", .. idle.Select(axis => axis.Name)];
        var filtered = file.Source.Only.Select(option => Entry.Normalise(option.Split('=')[0]));
        return filtered.Except(harmless).Any() ? [] : idle.Select(Describe);

        static string Describe(Axis axis)
        {
            string models = axis.Within is "grid" or "settings" ? "the sweep" : axis.Within;
            string effect = axis.Values.Count > 1 ? "all its values give the same trials" : "it has no effect";
            return $"{axis.Place}: no model of {models} takes {axis.Name}, so {effect}.";
        }
    }

    private IEnumerable<string> IdleExclusions() =>
        from exclusion in file.Exclusions
        where file.Source is { Only: [], Set: [] } && !_matched.Contains(exclusion)
        where !exclusion.Values.Keys.Any(file.Search.Drawn.Contains)
        select $"{exclusion.Place}: this entry of exclude matches no trial.";

    private readonly record struct AxisUse(Axis Axis, bool IsTaken);
}
