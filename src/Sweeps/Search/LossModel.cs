namespace DeepTime.Sweeps.Search;

/// <summary>What the finished samples say of the loss all over the space.</summary>
/// <param name="Process">
/// Over places, which have a position for each range. It models the loss's <see cref="Scores"/>.
/// </param>
/// <param name="Leaders">The places of the best few samples.</param>
internal sealed record LossModel(
    IReadOnlyList<SearchRange> Ranges,
    GaussianProcess Process,
    IReadOnlyList<double[]> Leaders
)
{
    /// <summary>The work grows with the cube of these, so a long search is modelled by a part of its samples.</summary>
    private const int MostModelled = 256;

    private const int MostFitted = 96;
    private const int MostLeaders = 5;

    /// <summary>Losses beyond about twenty times the bend's distance from the best all count the same.</summary>
    private const double MostBent = 3;

    /// <summary>Null while fewer than two different outcomes are known.</summary>
    /// <param name="mostFitted">The samples that the kernel is fitted to, which takes most of the time.</param>
    public static LossModel? Fit(
        IReadOnlyList<SearchRange> ranges,
        IReadOnlyList<Observation> finished,
        ModelAssumptions assumed,
        int mostFitted = MostFitted
    )
    {
        if (finished.DistinctBy(observation => observation.Loss).Count() < 2)
            return null;
        var ranked = finished.OrderBy(observation => observation.Loss ?? double.PositiveInfinity).ToList();
        var modelled = Subsample.Of(ranked, MostModelled);
        var scores = Scores(modelled, assumed);
        var samples = modelled
            .Select((one, index) => (Place: PlaceOf(ranges, one.Values), Score: scores[index]))
            .ToList();

        bool[] isOrdered = [.. ranges.Select(range => range.IsOrdered)];
        var process = new GaussianProcess(KernelFit.Best(isOrdered, Subsample.Of(samples, mostFitted), assumed));
        foreach (var (place, score) in samples)
            process.Add(place, score);
        return new(ranges, process, [.. samples.Take(MostLeaders).Select(sample => sample.Place)]);
    }

    /// <summary>A setting that did not apply stands in the middle of its range.</summary>
    public static double[] PlaceOf(IReadOnlyList<SearchRange> ranges, IReadOnlyList<string> values) =>
        [.. ranges.Select((range, axis) => range.NearestPosition(values[axis]) ?? 0.5)];

    /// <summary>
    /// Standardised, after a logarithm that is straight near the best loss and bends further up, so that a few
    /// terrible samples do not drown the rest. A sample without a loss counts as a little worse than any other:
    /// a second process for the chance of diverging would let far more samples diverge.
    /// </summary>
    /// <param name="ranked">Best first.</param>
    private static double[] Scores(List<Observation> ranked, ModelAssumptions assumed)
    {
        double[] losses = [.. ranked.Select(observation => observation.Loss).OfType<double>()];
        double best = losses[0];
        int straight = (int)(losses.Length * assumed.BendShare);
        double bend = losses.Skip(straight).FirstOrDefault(loss => loss > best, best + 1) - best;
        double worst = Bent(losses[^1]) + Math.Log(2);
        double[] bent = [.. ranked.Select(observation => observation.Loss is { } loss ? Bent(loss) : worst)];

        double mean = bent.Average();
        double deviation = Math.Sqrt(bent.Average(value => (value - mean) * (value - mean)));
        return Array.ConvertAll(bent, value => deviation > 0 ? (value - mean) / deviation - assumed.Pessimism : 0);

        double Bent(double loss) => Math.Min(Math.Log(1 + (loss - best) / bend), MostBent);
    }
}
