using DeepTime.Engine.Data;
using DeepTime.Engine.Models;
using DeepTime.Engine.Protocols;
using DeepTime.Engine.Settings;

namespace DeepTime.Engine.Costs;

// The way to a trial's cost from outside the engine.
public sealed partial record Cost
{
    /// <param name="settings">Resolved, and feasible on this data.</param>
    /// <exception cref="InputException">The model cannot be made with these settings.</exception>
    public static Cost Of(DataShape data, TrialSettings settings)
    {
        var kind = settings.Kind;
        try
        {
            return Protocol.Of(data).Estimate(data, settings);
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
