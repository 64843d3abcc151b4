using DeepTime.Sweeps.Results;
using DeepTime.Sweeps.Syntax;
using DeepTime.Sweeps.Tracking;

namespace DeepTime.Reports.Insight;

/// <summary>A candidate as the views of a search see it. It has no test score, so none of them can use one.</summary>
/// <param name="Values">One for each range of its study; empty where that setting does not apply.</param>
/// <param name="State">Succeeded only if all of its seeds have.</param>
/// <param name="Loss">
/// The objective over its seeds: the final one or, if it was pruned, the best until then.
/// </param>
/// <param name="Curve">Each epoch's validation MSE, as the mean over the seeds, for as long as all of them ran.</param>
public sealed record CandidateSummary(
    string Label,
    IReadOnlyList<string> Values,
    IReadOnlyList<string> Trials,
    TrialState State,
    Estimate? Loss,
    double Seconds,
    IReadOnlyList<double> Curve
)
{
    public bool BrokeDown => State is TrialState.Diverged or TrialState.Failed;

    public static CandidateSummary Of(Candidate candidate, IReadOnlyList<string> axes, SweepResults results)
    {
        var seeds = candidate.Trials.Select(id => results.Trials[id]).ToList();
        var state = seeds
            .Select(seed => seed.State)
            .FirstOrDefault(state => state != TrialState.Succeeded, TrialState.Succeeded);
        var objective = results.Plan.Objective;
        int epochs = seeds.Min(seed => seed.Epochs.Count);
        var loss = state switch
        {
            TrialState.Succeeded => Estimate.Of(seeds.ConvertAll(seed => objective.Of(seed.Scores!)!.Value)),
            TrialState.Pruned when epochs > 0 => Estimate.Of(
                seeds.ConvertAll(seed => seed.Epochs.Min(epoch => objective.Of(epoch)))
            ),
            _ => null,
        };
        return new(
            candidate.Point.Describe(axes),
            [.. axes.Select(axis => candidate.Point[axis])],
            candidate.Trials,
            state,
            loss,
            seeds.Sum(seed => seed.Seconds),
            [.. Enumerable.Range(0, epochs).Select(epoch => seeds.Average(seed => seed.Epochs[epoch].ValidationMse))]
        );
    }
}
