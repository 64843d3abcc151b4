using DeepTime.Forecasting;

namespace DeepTime.Tests.Support;

internal static class ForecastBits
{
    /// <summary>Every value of a forecast and of its interval, as the bits of its double.</summary>
    public static long[] Of(ForecastResult result) =>
        [
            .. from part in new[] { result.Values, result.Lower, result.Upper }
            from series in part.Series
            from value in series.Values
            select BitConverter.DoubleToInt64Bits(value),
        ];
}
