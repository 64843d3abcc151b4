namespace DeepTime.Engine.Forecasting;

/// <summary>A series that was never below 0, such as a count, is not forecast below 0.</summary>
internal static class ZeroFloor
{
    /// <summary>Raises a forecast, or an end of its interval, to the floor of this history.</summary>
    public static double[] Apply(IEnumerable<double> forecast, double[] history, bool allowNegative)
    {
        bool hasFloor = !allowNegative && !history.Any(value => value < 0);
        return [.. hasFloor ? forecast.Select(value => Math.Max(0, value)) : forecast];
    }
}
