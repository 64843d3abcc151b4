using DeepTime.Engine.Files;

namespace DeepTime.Engine.Data;

/// <summary>Each channel's mean and population SD over the observed training rows. A constant channel is divided by 1.</summary>
internal sealed record Scaler(double[] Mean, double[] Scale)
{
    public static Scaler Fit(IReadOnlyList<double[]> channels, int rows)
    {
        var scaler = new Scaler(new double[channels.Count], new double[channels.Count]);
        for (int channel = 0; channel < channels.Count; channel++)
        {
            // Welford's update keeps its digits under a huge offset, and gives a constant channel exactly zero spread.
            double mean = 0,
                squares = 0;
            int count = 0;
            var training = channels[channel].AsSpan(0, rows);

            // A channel that starts after the training part is never scored, so its later values can choose nothing.
            foreach (double value in training.ContainsAnyExcept(double.NaN) ? training : channels[channel])
            {
                if (double.IsNaN(value))
                    continue;
                double change = value - mean;
                mean += change / ++count;
                squares += change * (value - mean);
            }
            scaler.Mean[channel] = mean;
            scaler.Scale[channel] = squares > 0 ? Math.Sqrt(squares / count) : 1;
        }
        return scaler;
    }

    public static Scaler ReadFrom(TensorFile file) =>
        new(file.Get<double>("scaler.mean").ToArray(), file.Get<double>("scaler.scale").ToArray());

    public void WriteTo(TensorFile file) =>
        file.Add<double>("scaler.mean", Mean, Mean.Length).Add<double>("scaler.scale", Scale, Scale.Length);

    public double Standardise(int channel, double value) => (value - Mean[channel]) / Scale[channel];

    public double Restore(int channel, double value) => value * Scale[channel] + Mean[channel];
}
