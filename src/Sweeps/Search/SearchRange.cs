using System.Globalization;
using System.Text.Json.Serialization;
using DeepTime.Engine.Settings;

namespace DeepTime.Sweeps.Search;

/// <summary>How a range's values are spread.</summary>
public enum RangeKind
{
    Uniform,
    Log,
    Choice,
}

/// <summary>The values that one setting is searched over. Each value has a position from 0 to 1.</summary>
public sealed record SearchRange(string Name, RangeKind Kind, double Low = 0, double High = 0)
{
    public bool IsWhole { get; init; }

    public IReadOnlyList<string> Choices { get; init; } = [];

    /// <summary>For a lattice: its values are the low end and every so much above it.</summary>
    public double? Step { get; init; }

    /// <summary>Whether values at near positions are alike. Choices are, if they are numbers.</summary>
    [JsonIgnore]
    public bool IsOrdered => Choices.All(choice => NumberOf(choice) is not null);

    /// <summary>Each whole number has the stretch from itself to the next.</summary>
    private double End => IsWhole ? High + 1 : High;

    /// <summary>The values of a lattice. Decimals keep 0.3 / 0.1 from falling short of 3.</summary>
    private double LatticeSize => (double)Math.Floor(((decimal)High - (decimal)Low) / (decimal)Step!.Value) + 1;

    /// <summary>Choices that are all numbers are put in their order.</summary>
    public static SearchRange Among(string name, IEnumerable<string> choices)
    {
        var range = new SearchRange(name, RangeKind.Choice) { Choices = [.. choices.Distinct()] };
        return range.IsOrdered ? range with { Choices = [.. range.Choices.OrderBy(NumberOf)] } : range;
    }

    /// <summary>A list of one number counts as that number.</summary>
    public static double? NumberOf(string value) =>
        ValueRule.Items(value) is [var only] ? ValueRule.ParseNumber(only) : null;

    public string ValueAt(double position)
    {
        if (Kind == RangeKind.Choice)
            return Choices[Math.Clamp((int)(position * Choices.Count), 0, Choices.Count - 1)];
        if (Step is { } step)
        {
            decimal steps = (decimal)Math.Clamp(Math.Floor(position * LatticeSize), 0, LatticeSize - 1);
            return ValueRule.Format((double)((decimal)Low + steps * (decimal)step));
        }
        double value = Kind == RangeKind.Log ? Low * Math.Pow(End / Low, position) : Low + (End - Low) * position;

        // Four digits read well in a table, and keep the last bit of a platform's pow out of the trial ids.
        double rounded = IsWhole
            ? Math.Floor(value)
            : double.Parse(value.ToString("G4", CultureInfo.InvariantCulture), CultureInfo.InvariantCulture);
        return ValueRule.Format(Math.Clamp(rounded, Low, High));
    }

    /// <summary>Null for a value that the range does not have.</summary>
    public double? PositionOf(string value)
    {
        if (Kind == RangeKind.Choice)
        {
            int index = Choices.TakeWhile(choice => choice != value).Count();
            return index < Choices.Count ? (index + 0.5) / Choices.Count : null;
        }
        if (NumberOf(value) is not { } number || number < Low || number > High)
            return null;
        double position = PositionOf(number);
        return Step is null || NumberOf(ValueAt(position)) == number ? position : null;
    }

    /// <summary>That of the range's value that is nearest to this one; null if none is near.</summary>
    public double? NearestPosition(string value)
    {
        if (PositionOf(value) is { } own)
            return own;
        if (!IsOrdered || NumberOf(value) is not { } number)
            return null;
        return Kind == RangeKind.Choice
            ? PositionOf(Choices.MinBy(choice => Math.Abs(NumberOf(choice)!.Value - number))!)
            : PositionOf(Math.Clamp(number, Low, High));
    }

    private double PositionOf(double number)
    {
        if (Step is { } step)
            return (Math.Min(Math.Round((number - Low) / step), LatticeSize - 1) + 0.5) / LatticeSize;
        return IsWhole ? (ShareAt(number) + ShareAt(number + 1)) / 2 : ShareAt(number);
    }

    private double ShareAt(double number) =>
        Kind == RangeKind.Log ? Math.Log(number / Low) / Math.Log(End / Low) : (number - Low) / (End - Low);
}
