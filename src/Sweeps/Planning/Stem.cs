using DeepTime.Engine.Models;
using DeepTime.Sweeps.Search;
using DeepTime.Sweeps.Syntax;

namespace DeepTime.Sweeps.Planning;

/// <summary>One combination of a block's listed values. With a sample of its ranges, it is a point.</summary>
internal sealed record Stem(Block Block, Dictionary<string, string> Values, ModelSet Models)
{
    public static IEnumerable<Stem> Of(Block block, ModelSet models) =>
        block.Points().Select(values => new Stem(block, values, models));

    public PointValues With(IEnumerable<(SearchRange Range, string Value)> searched) => new(Merged(searched), Models);

    /// <summary>
    /// With a sample of <c>start</c>. A setting that it leaves empty has the values that it would have without the
    /// search, so there may be several points.
    /// </summary>
    public IEnumerable<PointValues> WithPartial(IReadOnlyList<(SearchRange Range, string Value)> searched)
    {
        var leftOut = searched.Where(pair => pair.Value.Length == 0).Select(pair => pair.Range).ToList();
        if (leftOut.Count == 0)
            return [With(searched)];

        var given = Merged(searched);
        leftOut.ForEach(range => given.Remove(range.Name));
        var listed = Block.Empty.With(leftOut.Select(range => Block.WithoutSearch(range.Name)).OfType<Axis>(), 0);
        return listed.Points().Select(values =>
        {
            // The file may give mu where the lookback is searched, and the point must show the one that is searched.
            var plain = new PointValues(given.Concat(values).ToDictionary(), Models);
            var settled = leftOut.Select(range => (Range: range, Value: plain.InEffect(range.Name)));
            return With(searched.Concat(settled).Where(pair => pair.Value.Length > 0));
        });
    }

    private Dictionary<string, string> Merged(IEnumerable<(SearchRange Range, string Value)> searched)
    {
        var values = new Dictionary<string, string>(Values);
        foreach (var (range, value) in searched)
            values[range.Name] = SweepKeys.Setting(range.Name, Models)!.Rule.Canonical(value) ?? value;
        return values;
    }
}
