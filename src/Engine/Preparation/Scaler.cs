using DeepTime.Engine.Files;

namespace DeepTime.Engine.Data;

/// <summary>
/// Each channel's mean and population SD over the observed training rows. A constant channel is divided by 1.
/// </summary>
internal sealed record Scaler(double[] Mean, double[] Scale)
{
    /// <summary>
    /// A channel that starts after the training part is never scored. It takes its scale from the validation part, for
    /// the sake of exports; no scale ever comes from the test part.
    /// </summary>
    public static Scaler Fit(Dataset data)
    {
        var split = data.Shape.Split;
        var scaler = new Scaler(new double[data.Channels.Count], new double[data.Channels.Count]);
        foreach (var (channel, values) in data.Channels.Index())
            scaler.FitChannel(
                channel,
                values.AsSpan(
                    0,
                    Math.Min(values.Length, data.IsTrained(channel) ? split.TrainEnd : split.ValidationEnd)
                )
            );
        return scaler;
    }

    /// <summary>Over all of these values.</summary>
    public static Scaler Of(IReadOnlyList<double[]> channels) =>
        new Scaler(new double[channels.Count], new double[channels.Count]).Refitted(
            Enumerable.Range(0, channels.Count),
            channels
        );

    public static Scaler ReadFrom(TensorFile file) =>
        new(file.Get<double>("scaler.mean").ToArray(), file.Get<double>("scaler.scale").ToArray());

    public void WriteTo(TensorFile file) =>
        file.Add<double>("scaler.mean", Mean, Mean.Length).Add<double>("scaler.scale", Scale, Scale.Length);

    public double Standardise(int channel, double value) => (value - Mean[channel]) / Scale[channel];

    public double Restore(int channel, double value) => value * Scale[channel] + Mean[channel];

    /// <summary>A copy in which some channels take their scale from these values instead.</summary>
    public Scaler Refitted(IEnumerable<int> channels, IReadOnlyList<double[]> values)
    {
        var scaler = new Scaler([.. Mean], [.. Scale]);
        foreach (int channel in channels)
            scaler.FitChannel(channel, values[channel]);
        return scaler;
    }

    /// <summary>
    /// Welford's update keeps its digits under a huge offset, and gives a constant channel exactly zero spread.
    /// </summary>
    private void FitChannel(int channel, ReadOnlySpan<double> values)
    {
        double mean = 0;
        double squares = 0;
        int count = 0;
        foreach (double value in values)
        {
            if (double.IsNaN(value))
                continue;
            count++;
            double change = value - mean;
            mean += change / count;
            squares += change * (value - mean);
        }
        Mean[channel] = mean;
        Scale[channel] = squares > 0 ? Math.Sqrt(squares / count) : 1;
    }
}
