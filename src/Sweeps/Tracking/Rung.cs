namespace DeepTime.Sweeps.Tracking;

/// <summary>Successive halving's decision at one rung.</summary>
internal static class Rung
{
    /// <summary>The rivals that are within the best share of all candidates that have reached this rung.</summary>
    /// <param name="earlier">The losses here of earlier rounds' candidates. The rivals' are added.</param>
    public static List<Candidate> Survivors(
        List<Candidate> rivals,
        Func<string, double?> loss,
        List<double> earlier,
        double keep
    )
    {
        int places = (int)Math.Ceiling((rivals.Count + earlier.Count) * (decimal)keep);
        var ranked = Cell.Ranked(rivals, loss).ToList();
        var survivors = ranked.Where((rival, ahead) => ahead + EarlierAhead(MeanOf(rival)) < places).ToList();
        earlier.AddRange(ranked.Select(MeanOf));
        return survivors;

        int EarlierAhead(double mean) => earlier.Count(other => other <= mean);

        double MeanOf(Candidate candidate) => candidate.Trials.Average(loss)!.Value;
    }
}
