using DeepTime.Engine.Data;
using DeepTime.Engine.Models;
using DeepTime.Engine.Settings;

namespace DeepTime.Engine.Costs;

/// <summary>What a trial is expected to take on one CPU core, from its shapes alone.</summary>
/// <param name="EpochSeconds">An epoch with its validation; 0 for a model without epochs.</param>
/// <param name="Seconds">The whole trial, if early stopping ends it after a typical number of epochs.</param>
/// <param name="Bytes">Peak memory, with the data.</param>
public sealed record Cost(double EpochSeconds, double Seconds, long Bytes)
{
    /// <param name="settings">Resolved, and feasible on this data.</param>
    public static Cost Of(DataShape data, TrialSettings settings) => ModelKind.Named(settings.Model).Estimate(new(data, settings));
}
