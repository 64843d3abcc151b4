namespace DeepTime.Sweeps.Search;

/// <summary>
/// Bayesian optimisation: each sample is where a Gaussian process expects the most improvement (Jones, Schonlau and
/// Welch, 1998). Within a round, the process takes its own prediction for each sample's result before it picks the next
/// (Ginsbourger, Le Riche and Carraro, 2010), which spreads them out.
/// </summary>
internal sealed class BayesSampler : ISampler
{
    /// <summary>The first samples are random search's: as many as there are ranges, and this many more.</summary>
    private const int ExtraFirstDraws = 2;

    /// <summary>After this many draws in a row that have been tried, the space counts as used up.</summary>
    private const int MostRepeats = 2000;

    public bool Learns => true;

    public IReadOnlyList<string[]> Propose(SearchSpace space, IReadOnlyList<Observation> finished, int count)
    {
        var tried = finished.Select(observation => KeyOf(observation.Values)).ToHashSet();
        bool hasEnough = finished.Count >= space.Ranges.Count + ExtraFirstDraws;
        var model = hasEnough ? LossModel.Fit(space.Ranges, finished) : null;
        var random = new Random((int)(int.MaxValue * RandomSampler.Uniform($"{space.Seed}/{finished.Count}")));
        var finder = model is null ? null : new ImprovementFinder(model, random, IsNew);
        using var draws = NewDraws().GetEnumerator();

        List<string[]> samples = [];
        while (samples.Count < count)
        {
            string[]? sample = finder?.Next() ?? (draws.MoveNext() ? draws.Current : null);
            if (sample is null)
                break;
            samples.Add(sample);
            tried.Add(KeyOf(sample));
        }
        return samples;

        bool IsNew(string[] values) => !tried.Contains(KeyOf(values));

        IEnumerable<string[]> NewDraws()
        {
            int lastNew = finished.Count;
            for (int index = lastNew; index < lastNew + MostRepeats; index++)
            {
                string[] draw = RandomSampler.Draw(space, index);
                if (!IsNew(draw))
                    continue;
                lastNew = index;
                yield return draw;
            }
        }
    }

    private static string KeyOf(IEnumerable<string> values) => string.Join('\0', values);
}
