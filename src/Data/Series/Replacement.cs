namespace DeepTime.Engine.Data;

/// <summary>A glitch that the reader has replaced. The file's value is kept, so that no guess is ever scored.</summary>
internal sealed record Replacement(int Row, double Written, double Taken)
{
    /// <summary>Those that still stand in these values, which a program may have cut or changed since.</summary>
    public static Replacement[] StandingIn(double[] values, IEnumerable<Replacement> replacements) =>
        [.. replacements.Where(each => each.Row >= 0 && each.Row < values.Length && values[each.Row] == each.Taken)];

    /// <summary>A copy of the values as the file has them.</summary>
    public static double[] Undo(double[] values, IEnumerable<Replacement> replacements)
    {
        double[] written = [.. values];
        foreach (var replacement in StandingIn(values, replacements))
            written[replacement.Row] = replacement.Written;
        return written;
    }
}
