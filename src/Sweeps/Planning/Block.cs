using System.Collections.Immutable;
using DeepTime.Sweeps.Syntax;

namespace DeepTime.Sweeps.Planning;

/// <summary>An axis with the depth at which it was given. The innermost wins.</summary>
internal readonly record struct Given(Axis Axis, int Depth);

/// <summary>One choice from every group: a plain product of axes, with the labels of the entries chosen.</summary>
/// <param name="Fixed">The axes that list their values, whether or not a range has taken their place.</param>
/// <param name="Ranges">The axes whose values are searched for.</param>
internal sealed record Block(
    ImmutableList<Given> Fixed,
    ImmutableList<Given> Ranges,
    ImmutableDictionary<string, string> Labels
)
{
    public static readonly Block Empty = new([], [], ImmutableDictionary<string, string>.Empty);

    /// <summary>Those that count: the listed ones that no range has replaced, and the ranges.</summary>
    public IEnumerable<Axis> Axes => Listed.Concat(Searched);

    public IEnumerable<Axis> Searched => Ranges.Select(given => given.Axis);

    /// <summary>Its points, for one sample of its ranges.</summary>
    public double Count => Listed.Aggregate(1.0, (count, axis) => count * axis.Values.Count);

    private IEnumerable<Axis> Listed => Fixed.Select(given => given.Axis).Where(axis => !Searches(axis.Name));

    public Axis? this[string name] => Axes.FirstOrDefault(axis => axis.Name == name);

    /// <summary><c>mu</c> and <c>lookback</c> are one setting in two spellings.</summary>
    public static string SlotOf(string setting) => setting == "mu" ? "lookback" : setting;

    public bool Searches(string setting) => IndexIn(Ranges, setting) >= 0;

    /// <summary>What a searched setting would be without its range; null if it would have its default.</summary>
    public Axis? WithoutSearch(string setting) => Fixed.ElementAtOrDefault(IndexIn(Fixed, setting)).Axis;

    public Block With(IEnumerable<Axis> axes, int depth) =>
        axes.Aggregate(this, (block, axis) => block.With(new Given(axis, depth)));

    /// <summary>Changes the values of a listed axis, unless a range has taken its place.</summary>
    public Block Replace(string name, Func<Axis, IEnumerable<string>> values)
    {
        int index = Fixed.FindIndex(given => given.Axis.Name == name);
        if (index < 0 || Searches(name))
            return this;
        var (axis, depth) = Fixed[index];
        return this with { Fixed = Fixed.SetItem(index, new(axis with { Values = [.. values(axis)] }, depth)) };
    }

    /// <summary>Every combination of the listed values. The axis written last varies fastest.</summary>
    public IEnumerable<Dictionary<string, string>> Points()
    {
        Axis[] axes = [.. Listed.OrderByDescending(axis => axis.Place.Line)];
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

    private static int IndexIn(ImmutableList<Given> axes, string setting) =>
        axes.IsEmpty ? -1 : axes.FindIndex(given => SlotOf(given.Axis.Name) == SlotOf(setting));

    /// <summary>Whether one of these gives the same setting further in.</summary>
    private static bool IsOverruled(Given added, ImmutableList<Given> axes)
    {
        int index = IndexIn(axes, added.Axis.Name);
        if (index < 0)
            return false;
        var (other, depth) = axes[index];
        if (depth == added.Depth)
            throw added.Axis.Place.Error(
                $"{added.Axis.Name} is given here, and {other.Name} at {other.Place}, at the same level. "
                    + "Give it in one place."
            );
        return depth > added.Depth;
    }

    private static ImmutableList<Given> Set(ImmutableList<Given> axes, Given added) =>
        IndexIn(axes, added.Axis.Name) is >= 0 and var index ? axes.SetItem(index, added) : axes.Add(added);

    private Block With(Given added)
    {
        bool losesToRange = IsOverruled(added, Ranges);
        if (IsOverruled(added, Fixed))
            return this;
        if (added.Axis.Range is not null)
            return losesToRange ? this : this with { Ranges = Set(Ranges, added) };

        int replaced = losesToRange ? -1 : IndexIn(Ranges, added.Axis.Name);
        return this with { Fixed = Set(Fixed, added), Ranges = replaced < 0 ? Ranges : Ranges.RemoveAt(replaced) };
    }
}
