using DeepTime.Engine.Costs;
using DeepTime.Engine.Models;
using DeepTime.Sweeps.Planning;

namespace DeepTime.Grains.Timing;

/// <summary>How far a trial has got, and the slot time that this took.</summary>
internal readonly record struct Spent(int Epochs, double Seconds, bool HasEnded)
{
    public int EpochsSinceBest { get; init; }

    public int Attempts { get; init; }

    /// <inheritdoc cref="Trials.Attempt.SecondsPerEpoch"/>
    public double? SecondsPerEpoch { get; init; }
}

/// <summary>A trial's estimate, taken apart into its epochs and the rest.</summary>
/// <param name="Kind">Trials of one kind are expected to be off their estimates alike.</param>
/// <param name="MostEpochs">0 for a trial without epochs.</param>
/// <param name="UsualEpochs">Those that its estimate assumes.</param>
internal sealed record TrialTime(
    string Kind,
    int MostEpochs,
    int Patience,
    int UsualEpochs,
    double EpochSeconds,
    double OtherSeconds
)
{
    /// <summary>The estimate of one epoch or, without epochs, of the whole.</summary>
    public double Size => MostEpochs > 0 ? EpochSeconds : OtherSeconds;

    public static TrialTime Of(PlannedTrial trial, ModelSet models)
    {
        string role = trial switch
        {
            { Members: not null } => " ensemble",
            { Parts: not null } => " whole",
            _ => "",
        };
        string kind = trial.Revision + role;
        var cost = trial.Cost;
        if (!trial.HasEpochs || cost.EpochSeconds <= 0)
            return new(kind, MostEpochs: 0, Patience: 0, UsualEpochs: 0, EpochSeconds: 0, cost.Seconds);

        var settings = models.ParseSettings(trial.Settings);
        int usual = Cost.TypicalEpochs(settings);
        double other = Math.Max(0, cost.Seconds - usual * cost.EpochSeconds);
        return new(kind, settings.Epochs, settings.Patience, usual, cost.EpochSeconds, other);
    }

    /// <summary>The estimate of what it has done. A running trial is taken to be halfway through an epoch.</summary>
    public double EstimateOf(Spent spent, bool isRunning) =>
        (spent.Epochs + (isRunning ? 0.5 : 0)) * EpochSeconds + (spent.HasEnded ? OtherSeconds : 0);
}
