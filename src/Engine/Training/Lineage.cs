using DeepTime.Engine.Models;
using DeepTime.Engine.Protocols;
using DeepTime.Engine.Settings;

namespace DeepTime.Engine.Training;

/// <summary>
/// Trials that differ only in how long they train. They often take the same first steps, and then one can go on from
/// another's checkpoint with the bits that it would have come to by itself.
/// </summary>
internal static class Lineage
{
    /// <summary>The warm-up is among them because the epochs limit it.</summary>
    private static readonly Setting<int>[] Lengths =
    [
        SharedSettings.Epochs,
        SharedSettings.Patience,
        SharedSettings.WarmupEpochs,
    ];

    /// <summary>
    /// The same for all trials of a lineage. Null without epochs, and for a plug-in, whose own code may read them.
    /// </summary>
    public static string? IdOf(TrialSettings resolved, string dataId)
    {
        if (!resolved.Kind.IsBuiltIn || !resolved.Kind.HasEpochs(resolved))
            return null;
        return Lengths.Aggregate(resolved, (settings, length) => settings.With(length, 1)).TrialId(dataId);
    }

    /// <summary>The rule of early stopping: whether another epoch follows.</summary>
    public static bool TrainsOn(TrialSettings settings, int epochs, int epochsSinceBest) =>
        epochs < settings.Epochs && epochsSinceBest < settings.Patience;

    /// <summary>Whether a trial would pass through the state that another has reached on the same data.</summary>
    /// <param name="isLastEpoch">Whether the state is from just after the other's last epoch.</param>
    public static bool Passes(ModelContext context, TrialSettings other, RunState state, bool isLastEpoch)
    {
        var own = context.Settings;
        bool hasLastWeights = isLastEpoch || TrainsOn(other, state.Epochs.Count, state.EpochsSinceBest);
        if (!hasLastWeights || other.Model != own.Model || IdOf(own, "") is not { } id || id != IdOf(other, ""))
            return false;
        if (!Equals(own.Kind.NumericPath(context, own), own.Kind.NumericPath(context, other)))
            return false;

        int begun = state.Epochs.Count + (state.StepsInEpoch > 0 ? 1 : 0);
        int sinceBest = 0;
        double best = double.PositiveInfinity;
        for (int epoch = 0; epoch < begun; epoch++)
        {
            if (!TrainsOn(own, epoch, sinceBest) || Optimiser.Rates(own, epoch) != Optimiser.Rates(other, epoch))
                return false;
            double loss = state.Epochs.ElementAtOrDefault(epoch)?.ValidationMse ?? best;
            sinceBest = loss > best ? sinceBest + 1 : 0;
            best = Math.Min(best, loss);
        }
        return true;
    }
}
