namespace DeepTime.Engine.Data;

/// <summary>
/// A dataset standardised for training. It never changes, so any number of trials may share it. A gap is filled with the
/// last value before it, which cannot leak a later value into an earlier part, and is left out of every score.
/// </summary>
public sealed class PreparedData
{
    /// <summary>In SDs. One wild value in the test part must not overflow float32 and pass for a divergence.</summary>
    private const double Farthest = 1e12;

    public PreparedData(Dataset dataset)
        : this(dataset, Scaler.Fit(dataset.Channels, dataset.Shape.Split.TrainEnd)) { }

    internal PreparedData(Dataset dataset, Scaler scaler)
    {
        (Shape, Times, Scaler) = (dataset.Shape, dataset.Times, scaler);
        Values = new(Shape.Channels, Rows);
        Observed = Shape.HasGaps ? new(Shape.Channels, Rows) : null;
        NaiveError = new double[Shape.Channels];
        for (int channel = 0; channel < Shape.Channels; channel++)
        {
            double[] source = dataset.Channels[channel];
            var values = Values[channel];
            float last = 0,
                counts = dataset.IsTrained(channel) ? 1 : 0;
            for (int row = 0; row < Rows; row++)
            {
                if (!double.IsNaN(source[row]))
                {
                    last = (float)Math.Clamp(scaler.Standardise(channel, source[row]), -Farthest, Farthest);
                    if (Observed is not null)
                        Observed[channel][row] = counts;
                }
                values[row] = last;
            }
            NaiveError[channel] = SeasonalChange(source) / scaler.Scale[channel];
        }
    }

    public DataShape Shape { get; }

    /// <summary>The memory that this holds.</summary>
    public long Bytes => (Shape.HasGaps ? 8L : 4L) * Values.Flat.Length;

    internal int Rows => Shape.Split.TestEnd;
    internal Scaler Scaler { get; }
    internal DateTime[]? Times { get; }
    internal ChannelArray Values { get; }

    /// <summary>1 where a value was observed and 0 in a gap; null if there are no gaps.</summary>
    internal ChannelArray? Observed { get; }

    /// <summary>Each channel's mean absolute change over one season in the training part: the denominator of MASE.</summary>
    internal double[] NaiveError { get; }

    private double SeasonalChange(double[] source)
    {
        int lag = Shape.Season < Shape.Split.TrainEnd ? Shape.Season : 1,
            count = 0;
        double sum = 0;
        for (int row = lag; row < Shape.Split.TrainEnd; row++)
        {
            double change = Math.Abs(source[row] - source[row - lag]);
            if (!double.IsNaN(change))
                (sum, count) = (sum + change, count + 1);
        }
        return sum / Math.Max(1, count);
    }
}

/// <summary>A [channels, rows] array, in which a window of one channel is contiguous.</summary>
internal sealed class ChannelArray(int channels, int rows)
{
    public int Channels => channels;
    public int Rows => rows;
    public float[] Flat { get; } = new float[checked(channels * rows)];
    public Span<float> this[int channel] => Flat.AsSpan(channel * rows, rows);
}
