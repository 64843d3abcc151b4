using DeepTime.Engine.Numerics;

namespace DeepTime.Engine.Models;

/// <summary>Forecasts windows. It is handed lookbacks only, so no model can read the horizon's values.</summary>
internal interface IForecaster
{
    /// <summary>
    /// The most windows to pass at once: few enough to bound memory, and the time to the next checkpoint.
    /// </summary>
    int WindowsAtOnce { get; }

    /// <param name="lookbacks">[windows · channels, L].</param>
    /// <param name="starts">The first row of each window, for the calendar.</param>
    /// <param name="forecasts">[windows · channels, H].</param>
    void Predict(Matrix lookbacks, int[] starts, Matrix forecasts);
}
