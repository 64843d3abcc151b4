using DeepTime.Reports.Tables;
using DeepTime.Sweeps.Formatting;
using DeepTime.Sweeps.Results;
using DeepTime.Sweeps.Tracking;

namespace DeepTime.Reports.Pages;

/// <summary>How far a sweep or a trial has got, alike in the terminal and on the pages.</summary>
public static class ProgressText
{
    /// <summary>"12 of 60 trials done (1 failed), 2 running, about 3 min left".</summary>
    public static string Of(SweepSnapshot status)
    {
        if (status.Counts.Count == 0)
            return "reading the store";
        string[] others =
        [
            .. new[] { TrialState.Pruned, TrialState.Diverged, TrialState.Failed }
                .Where(state => status[state] > 0)
                .Select(state => $"{status[state]:N0} {Units.Word(state)}"),
        ];
        return $"{status.Done:N0} of {Units.Count(status.Trials, "trial")} done"
            + (others.Length > 0 ? $" ({string.Join(", ", others)})" : "")
            + string.Concat(
                new[] { TrialState.Running, TrialState.Cancelled, TrialState.Skipped }
                    .Where(state => status[state] > 0)
                    .Select(state => $", {status[state]:N0} {Units.Word(state)}")
            )
            + (status.DescribeTimeLeft() is { } left ? $", {left}" : "");
    }

    public static string Of(RunningTrial trial) =>
        trial.Problem
        ?? (
            trial.ValidationMse is { } loss
                ? $"epoch {trial.Epoch}, validation MSE {TableBuilder.Format(loss)}"
                : "starting"
        );
}
