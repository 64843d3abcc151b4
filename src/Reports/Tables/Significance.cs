using DeepTime.Engine.Evaluation;
using DeepTime.Reports.Statistics;
using DeepTime.Sweeps.Results;

namespace DeepTime.Reports.Tables;

/// <summary>A finished trial's test losses; null if the model that gave its scores cannot be run here.</summary>
public delegate TestLosses? LossSource(TrialReport trial);

/// <summary>One method's test against the best measured one of its comparison.</summary>
/// <param name="Pairs">The windows or series that both have a loss for; null if the losses could not be had.</param>
/// <param name="Test">Null if it could not be made.</param>
internal sealed record Significance(Placed Entry, Placed Best, int? Pairs, DieboldMariano? Test)
{
    /// <summary>After Holm's correction for the comparison's other tests.</summary>
    public double? CorrectedP { get; init; }

    /// <summary>Of each measured method but the best.</summary>
    public static List<Significance> Of(Comparison comparison, string metric, LossSource source)
    {
        var measured = Measured(comparison, metric);
        if (measured.Count < 2)
            return [];
        var best = LossesOf(measured[0].Figures, metric, source);
        var tests = measured.Skip(1).Select(Against).ToList();

        var corrected = new Queue<double>(Holm.Correct([.. tests.Select(each => each.Test?.P).OfType<double>()]));
        return tests.ConvertAll(each => each.Test is null ? each : each with { CorrectedP = corrected.Dequeue() });

        Significance Against(Placed entry)
        {
            if (best is null || LossesOf(entry.Figures, metric, source) is not { } own)
                return new(entry, measured[0], Pairs: null, Test: null);
            int[] places = [.. own.ByPlace.Keys.Where(best.ByPlace.ContainsKey).Order()];
            double[] differences = Array.ConvertAll(places, place => own.ByPlace[place] - best.ByPlace[place]);
            return new(entry, measured[0], places.Length, DieboldMariano.Of(differences, Overlap(places, own.Length)));
        }
    }

    /// <summary>The entries that are not quoted, from the lowest error.</summary>
    public static List<Placed> Measured(Comparison comparison, string metric) =>
        [.. comparison.Ordered(metric).Select(each => each.Entry).Where(entry => entry.Figures.Trials.Count > 0)];

    /// <summary>The most windows in a row that share a value.</summary>
    private static int Overlap(int[] places, int length)
    {
        int most = 1;
        int first = 0;
        foreach (var (last, place) in places.Index())
        {
            while (place - places[first] >= length)
                first++;
            most = Math.Max(most, last - first + 1);
        }
        return most;
    }

    /// <summary>The means over the seeds, for the folds one after another.</summary>
    private static Losses? LossesOf(Figures figures, string metric, LossSource source)
    {
        Dictionary<int, double> byPlace = [];
        int length = 1;
        foreach (var seeds in figures.Trials)
        {
            foreach (var seed in seeds)
            {
                if (source(seed) is not { } losses)
                    return null;
                length = losses.Length;
                var values = losses.ByMetric[metric == "rmse" ? "mse" : metric];
                foreach (var (place, loss) in losses.Places.Zip(values).Where(each => double.IsFinite(each.Second)))
                    byPlace[place] = byPlace.GetValueOrDefault(place) + loss / seeds.Count;
            }
        }
        return new(byPlace, length);
    }

    private sealed record Losses(Dictionary<int, double> ByPlace, int Length);
}
