using System.Collections.Immutable;
using DeepTime.Sweeps.Syntax;

namespace DeepTime.Sweeps.Planning;

/// <summary>One choice from every group: a plain product of axes, with the labels of the entries chosen.</summary>
/// <param name="Axes">Each with the depth at which it was given. The innermost wins.</param>
internal sealed record Block(ImmutableList<(Axis Axis, int Depth)> Axes, ImmutableDictionary<string, string> Labels)
{
    public static readonly Block Empty = new([], ImmutableDictionary<string, string>.Empty);

    public double Count => Axes.Aggregate(1.0, (count, item) => count * item.Axis.Values.Count);

    public IEnumerable<DataKey> DataNeeded =>
        from dataset in this["dataset"]!.Values
        from features in this["features"]?.Values ?? [SweepKeys.Features.Default!]
        select new DataKey(dataset, features == "univariate");

    public Axis? this[string name] => Axes.Find(item => item.Axis.Name == name).Axis;

    public Block With(IEnumerable<Axis> axes, int depth) =>
        axes.Aggregate(this, (block, axis) => block.With(axis, depth));

    public Block Replace(string name, Func<Axis, IEnumerable<string>> values) =>
        this with
        {
            Axes = Axes.ConvertAll(item =>
                item.Axis.Name == name ? (item.Axis with { Values = [.. values(item.Axis)] }, item.Depth) : item
            ),
        };

    /// <summary>Every combination of values. The axis written last varies fastest.</summary>
    public IEnumerable<Dictionary<string, string>> Points()
    {
        Axis[] axes = [.. Axes.Select(item => item.Axis).OrderByDescending(axis => axis.Place.Line)];
        for (long index = 0, count = (long)Count; index < count; index++)
        {
            var values = new Dictionary<string, string>(axes.Length);
            long rest = index;
            foreach (var axis in axes)
            {
                (rest, long digit) = Math.DivRem(rest, axis.Values.Count);
                values[axis.Name] = axis.Values[(int)digit];
            }
            yield return values;
        }
    }

    /// <summary><c>mu</c> and <c>lookback</c> are one setting in two spellings.</summary>
    public static string SlotOf(string setting) => setting == "mu" ? "lookback" : setting;

    private Block With(Axis axis, int depth)
    {
        int index = Axes.FindIndex(item => SlotOf(item.Axis.Name) == SlotOf(axis.Name));
        if (index < 0)
            return this with { Axes = Axes.Add((axis, depth)) };
        var (other, otherDepth) = Axes[index];
        if (otherDepth == depth)
            throw axis.Place.Error(
                $"{axis.Name} is given here, and {other.Name} at {other.Place}, at the same level. "
                    + "Give it in one place."
            );
        return otherDepth > depth ? this : this with { Axes = Axes.SetItem(index, (axis, depth)) };
    }
}
