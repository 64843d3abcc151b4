using static DeepTime.Sweeps.Search.RandomSampler;

namespace DeepTime.Sweeps.Search;

/// <summary>
/// Bayesian optimisation: each sample is where a Gaussian process expects the most improvement (Jones, Schonlau and
/// Welch, 1998). Within a round, the process takes its own prediction for each sample's result before it picks the next
/// (Ginsbourger, Le Riche and Carraro, 2010), which spreads them out.
/// </summary>
/// <param name="drawsAgain">Whether it passes over what the space does not accept. The first revision did not.</param>
internal sealed class BayesSampler(ModelAssumptions assumed, bool drawsAgain) : ISampler
{
    /// <summary>The first samples are random search's: as many as there are ranges, and this many more.</summary>
    private const int ExtraFirstDraws = 2;

    /// <summary>After this many draws in a row that have been tried, the space counts as used up.</summary>
    private const int MostRepeats = 2000;

    /// <summary>
    /// After this many proposals that the space does not accept, the round goes on with random draws.
    /// </summary>
    private const int MostRefused = 20;

    public bool Learns => true;

    public IReadOnlyList<string[]> Propose(SearchSpace space, IReadOnlyList<Observation> finished, int count)
    {
        var tried = finished.Select(observation => KeyOf(observation.Values)).ToHashSet();
        bool hasEnough = finished.Count >= space.Ranges.Count + ExtraFirstDraws;
        var model = hasEnough ? LossModel.Fit(space.Ranges, finished, assumed) : null;
        var random = new Random((int)(int.MaxValue * Uniform($"{space.Seed}/{finished.Count}")));
        var finder = model is null ? null : new ImprovementFinder(model, random, IsNew);
        using var draws = NewDraws().GetEnumerator();

        List<string[]> samples = [];
        int refused = 0;
        while (samples.Count < count)
        {
            string[]? proposed = refused < MostRefused ? finder?.Next() : null;
            if ((proposed ?? (draws.MoveNext() ? draws.Current : null)) is not { } sample)
                break;
            tried.Add(KeyOf(sample));
            if (IsAccepted(sample))
                samples.Add(sample);
            else
                refused++;
        }
        return samples;

        bool IsAccepted(string[] values) => !drawsAgain || space.Accepts(values);

        bool IsNew(string[] values) => !tried.Contains(KeyOf(values));

        IEnumerable<string[]> NewDraws()
        {
            int lastNew = finished.Count;
            for (int index = lastNew; index < lastNew + MostRepeats; index++)
            {
                string[] draw = Draw(space, index);
                if (!IsNew(draw) || !IsAccepted(draw))
                    continue;
                lastNew = index;
                yield return draw;
            }
        }
    }
}
