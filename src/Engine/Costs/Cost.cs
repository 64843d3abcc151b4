using System.ComponentModel;
using DeepTime.Engine.Data;
using DeepTime.Engine.Models;
using DeepTime.Engine.Panels;
using DeepTime.Engine.Settings;

namespace DeepTime.Engine.Costs;

/// <summary>What a trial is expected to take on one CPU core, from its shapes alone.</summary>
/// <param name="EpochSeconds">An epoch with its validation; 0 for a model without epochs.</param>
/// <param name="Seconds">The whole trial, if early stopping ends it after a typical number of epochs.</param>
/// <param name="Bytes">Peak memory, with the data.</param>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed record Cost(double EpochSeconds, double Seconds, long Bytes)
{
    /// <summary>What its finished model takes while an ensemble or a combination holds it beside the others.</summary>
    public long HeldBytes { get; init; }

    /// <param name="settings">Resolved, and feasible on this data.</param>
    /// <exception cref="InputException">The model cannot be made with these settings.</exception>
    public static Cost Of(DataShape data, TrialSettings settings)
    {
        var kind = settings.Kind;
        try
        {
            return data.Panel is null ? kind.Estimate(new(data, settings)) : PanelCosts.Estimate(data, settings);
        }
        catch (Exception error) when (error is not InputException && kind.Build is not null)
        {
            // Estimating runs a plug-in's constructor, which may throw anything.
            string fault = Plugin.FaultIn(error) ?? $"{error.GetType().Name}: {error.Message}";
            throw new InputException($"the model {kind.Name} could not be made. {fault}", error)
            {
                Setting = SharedSettings.Model.Name,
            };
        }
    }
}
