namespace DeepTime.Sweeps.Search;

/// <summary>
/// How much each setting matters: Sobol's total effect, which counts its interactions too, on a Gaussian process like
/// the Bayesian sampler's. It is taken evenly over the ranges, so it does not follow where a search has dwelt.
/// </summary>
public static class Importance
{
    private const int Draws = 256;

    /// <summary>Fewer than the sampler takes, since a page waits for this.</summary>
    private const int MostFitted = 64;

    /// <summary>A share for each range, which add up to 1. Null while there is too little to tell.</summary>
    public static double[]? Of(IReadOnlyList<SearchRange> ranges, IReadOnlyList<Observation> finished)
    {
        if (
            ranges.Count < 2
            || finished.Count < ranges.Count + 2
            || LossModel.Fit(ranges, finished, ModelAssumptions.Neutral, MostFitted) is not { } model
        )
            return null;

        // Jansen's estimator (1999): the mean squared change when one setting alone is drawn again.
        var predict = model.Process.Mean();
        var random = new Random(0);
        double[] effects = new double[ranges.Count];
        for (int draw = 0; draw < Draws; draw++)
        {
            double[] place = [.. ranges.Select(DrawFrom)];
            double here = predict(place);
            foreach (var (axis, range) in ranges.Index())
            {
                double[] moved = [.. place];
                moved[axis] = DrawFrom(range);
                effects[axis] += Math.Pow(predict(moved) - here, 2);
            }
        }
        double total = effects.Sum();
        return total > 0 ? Array.ConvertAll(effects, effect => effect / total) : null;

        double DrawFrom(SearchRange range) => range.PositionOf(range.ValueAt(random.NextDouble()))!.Value;
    }
}
