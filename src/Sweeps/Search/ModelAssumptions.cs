namespace DeepTime.Sweeps.Search;

/// <summary>What a <see cref="LossModel"/> takes for granted before it has seen a sample.</summary>
/// <param name="ChoiceLength">The prior's length for choices without an order. Longer makes them more alike.</param>
/// <param name="AdditiveShare">The share of the loss's variance that comes from each setting by itself.</param>
/// <param name="BendShare">The share of the samples, from the best, whose losses are taken nearly as they are.</param>
/// <param name="Pessimism">How much worse than the samples' mean an untried place is expected to be, in SDs.</param>
internal sealed record ModelAssumptions(double ChoiceLength, double AdditiveShare, double BendShare, double Pessimism)
{
    public static ModelAssumptions Neutral { get; } = new(0.7, AdditiveShare: 0, BendShare: 0.5, Pessimism: 0);

    /// <summary>
    /// A real model's settings act largely apart, a choice such as the centring mostly shifts the error, and much of
    /// the space is bad. The values were chosen on the development problems of the benchmark <c>search real</c>.
    /// </summary>
    public static ModelAssumptions OfRealErrors { get; } = new(3, AdditiveShare: 0.5, BendShare: 0.25, Pessimism: 0.5);
}
