using System.ComponentModel;
using DeepTime.Engine.Settings;

namespace DeepTime.Engine.Costs;

/// <summary>What a trial is expected to take on one CPU core, from its shapes alone.</summary>
/// <param name="EpochSeconds">An epoch with its validation; 0 for a model without epochs.</param>
/// <param name="Seconds">The whole trial, if early stopping ends it after a typical number of epochs.</param>
/// <param name="Bytes">Peak memory, with the data.</param>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed partial record Cost(double EpochSeconds, double Seconds, long Bytes)
{
    /// <summary>What its finished model takes while an ensemble or a combination holds it beside the others.</summary>
    public long HeldBytes { get; init; }

    /// <summary>Early stopping usually comes soon after the warm-up and the patience have run out.</summary>
    public static int TypicalEpochs(TrialSettings settings) =>
        (int)Math.Min(settings.Epochs, settings.WarmupEpochs + 2L * settings.Patience);
}
