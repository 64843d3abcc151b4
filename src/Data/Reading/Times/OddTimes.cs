namespace DeepTime.Engine.Reading.Times;

/// <summary>
/// Finds rows whose times do not go with the others': a mistyped date, or an opening on a closed day.
/// </summary>
internal static class OddTimes
{
    /// <summary>A stray time is this many usual steps from all others, at the least.</summary>
    private const int StraySteps = 20;

    /// <summary>Its distance is also this many times any distance between the others.</summary>
    private const int StrayFactor = 5;

    private const int MostStrays = 3;
    private const int FewestTimes = 8;
    private const int MostListed = 5;

    /// <summary>
    /// A lone time far before or after the rest is an error if its row lies among theirs in a sorted file. At the
    /// file's end it may be meant, and gets a warning.
    /// </summary>
    public static void CheckStrays(Source source, TimeColumn time, int[] lines)
    {
        DateTime[] sorted = [.. time.Instants.Distinct().Order()];
        if (sorted.Length < FewestTimes)
            return;
        TimeSpan[] gaps = [.. sorted.Skip(1).Zip(sorted, (next, last) => next - last)];
        double limit = Math.Max(
            StraySteps * (double)StepFinder.UsualStep(sorted).Ticks,
            StrayFactor * (double)gaps[MostStrays..^MostStrays].Max().Ticks
        );
        int first = 1 + Array.FindLastIndex(gaps, MostStrays - 1, gap => gap.Ticks > limit);
        int last = Array.FindIndex(gaps, gaps.Length - MostStrays, gap => gap.Ticks > limit);
        var from = sorted[first];
        var to = sorted[last < 0 ? ^1 : last];
        int row = Array.FindIndex(time.Instants, instant => instant < from || instant > to);
        if (row < 0)
            return;

        string span =
            $"{time.Texts[Array.IndexOf(time.Instants, from)]} to {time.Texts[Array.IndexOf(time.Instants, to)]}";
        string fault = $"{time.Texts[row]} is far from the other times, which run from {span}";
        if (LiesBetweenNeighbours(time.Instants, row, limit))
            throw source.Error(lines[row], $"{fault}. The row before it has {time.Texts[row - 1]}. Correct it.");
        source.Notes.Add($"Warning: line {lines[row]}: {fault}. If it is mistyped, correct it.");
    }

    /// <summary>
    /// The rows to keep, if a few fall on days or at hours that are otherwise closed; or else null. Left in, each would
    /// shift the weekly cycle by a row.
    /// </summary>
    public static int[]? WithinOpeningTimes(Source source, TimeColumn time, int[] lines, SeriesGroups groups)
    {
        int[] all = [.. Enumerable.Range(0, lines.Length)];
        int[] distinct = [.. all.DistinctBy(row => time.Instants[row]).OrderBy(row => time.Instants[row])];
        var step = StepFinder.Infer(time, distinct);
        if (source.Options.KeepsOddTimes || step is { HasOpeningHours: false, ClosedDays: [] })
            return null;
        int[] odd = Array.FindAll(all, row => !step.IsOpen(time.Times[row]));

        // A series that is mostly at such times keeps a calendar of its own.
        var sizes = groups.OfRow.CountBy(group => group).ToDictionary();
        if (odd.Length == 0 || odd.CountBy(row => groups.OfRow[row]).Any(group => 2 * group.Value > sizes[group.Key]))
            return null;

        var listed = odd.Take(MostListed).Select(row => $"line {lines[row]} ({time.Texts[row]})");
        string more = odd.Length > MostListed ? " and more" : "";
        source.Notes.Add(
            $"Left out {Words.Count(odd.Length, "row")} at times that otherwise have none: "
                + $"{string.Join(", ", listed)}{more}. The steps are {step}."
        );
        return [.. all.Except(odd)];
    }

    private static bool LiesBetweenNeighbours(DateTime[] times, int row, double limit) =>
        row > 0 && row < times.Length - 1 && 2.0 * Math.Abs((times[row + 1] - times[row - 1]).Ticks) < limit;
}
