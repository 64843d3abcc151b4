using DeepTime.Engine.Effects;
using DeepTime.Engine.Numerics;

namespace DeepTime.Engine.Data;

/// <summary>
/// A dataset standardised for training. It never changes, so any number of trials may share it. A gap is filled with
/// the last value before it, which cannot leak a later value into an earlier part, and is left out of every score. A
/// channel without a value in the training part is one long gap, so that no model can mix it into the others'
/// forecasts.
/// </summary>
public sealed class PreparedData
{
    /// <summary>In SDs. One wild value in the test part must not overflow float32 and pass for a divergence.</summary>
    private const double Farthest = 1e12;

    /// <summary>The values themselves, the adjusted ones, and the way back.</summary>
    private const int CopiesWithEffects = 3;

    /// <summary>The features of <see cref="Calendar"/>, in their order there.</summary>
    internal static readonly IReadOnlyList<string> CalendarFeatures =
    [
        "hour",
        "weekday",
        "day_of_month",
        "day_of_year",
    ];

    private readonly bool _bridgesGaps;
    private readonly SeriesCovariates?[] _known = [];

    public PreparedData(Dataset dataset)
        : this(dataset, Scaler.Fit(dataset)) { }

    /// <param name="bridgesGaps">
    /// For a lone lookback, which has no later part to leak: straight lines fill its gaps.
    /// </param>
    /// <param name="effects">For channels with covariates. By default they are fitted to its training part.</param>
    internal PreparedData(Dataset dataset, Scaler scaler, bool bridgesGaps = false, ChannelEffects? effects = null)
    {
        _bridgesGaps = bridgesGaps;
        Source = dataset;
        Scaler = scaler;
        if (Shape.Panel is not null)
        {
            // Each of a panel's windows is scaled by itself, as it is cut.
            Values = new(channels: 0, rows: 0);
            NaiveError = [];
            _known = new SeriesCovariates?[dataset.HasCovariates ? Shape.Channels : 0];
            return;
        }

        Effects = dataset.HasCovariates ? effects ?? ChannelEffects.Fit(dataset) : null;
        Values = new(Shape.Channels, Rows);
        Observed = Shape.HasGaps ? new(Shape.Channels, Rows) : null;
        NaiveError = new double[Shape.Channels];
        for (int channel = 0; channel < Shape.Channels; channel++)
        {
            if (!dataset.IsTrained(channel))
                continue;
            double[] source = dataset.Channels[channel];
            FillValues(channel, bridgesGaps ? Gaps.Bridge(source) : source);
            MarkObserved(channel, source);
            NaiveError[channel] = SeasonalChange(source) / scaler.Scale[channel];
        }
    }

    public DataShape Shape => Source.Shape;

    /// <summary>The memory that this holds.</summary>
    public long Bytes => Source.CovariateBytes + (Effects is null ? 1 : CopiesWithEffects) * BytesOfValues;

    /// <summary>Null unless these are channels on a shared clock with covariates or events.</summary>
    internal ChannelEffects? Effects { get; }

    /// <summary>The channels less those effects. It is made on first use.</summary>
    internal AdjustedChannels Adjusted =>
        LazyInitializer.EnsureInitialized(ref field, () => new(this, Effects!, _bridgesGaps));

    /// <summary>The channels' covariates, standardised. They are made on first use.</summary>
    internal ChannelArray Covariates =>
        LazyInitializer.EnsureInitialized(ref field, () => Effects!.Standardised(Source));

    private long BytesOfValues =>
        (sizeof(double) + sizeof(long)) * Shape.Panel?.Values
        ?? (long)(sizeof(double) + sizeof(float) + (Shape.HasGaps ? sizeof(float) : 0)) * Values.Flat.Length;

    /// <summary>The values in the data's own units.</summary>
    internal Dataset Source { get; }

    internal int Rows => Shape.Split.TestEnd;

    internal Scaler Scaler { get; }

    internal DateTime[]? Times => Source.Times;

    internal ChannelArray Values { get; }

    /// <summary>1 where a value was observed and 0 in a gap; null if there are no gaps.</summary>
    internal ChannelArray? Observed { get; }

    /// <summary>
    /// Each channel's mean absolute change over one season in the training part: the denominator of MASE.
    /// </summary>
    internal double[] NaiveError { get; }

    /// <summary>What a window model's calendar is cut from. It is made on first use.</summary>
    internal ChannelArray Calendar => LazyInitializer.EnsureInitialized(ref field, MakeCalendar);

    /// <summary>What is known ahead of a panel's series; null if nothing is.</summary>
    internal SeriesCovariates? KnownOf(int series) =>
        _known.Length == 0
            ? null
            : LazyInitializer.EnsureInitialized(ref _known[series], () => new(Source.CovariatesOf(series), Shape));

    internal float Standardise(int channel, double value) =>
        (float)Math.Clamp(Scaler.Standardise(channel, value), -Farthest, Farthest);

    private void FillValues(int channel, double[] source)
    {
        var values = Values[channel];
        float last = 0;
        for (int row = 0; row < values.Length; row++)
        {
            if (!double.IsNaN(source[row]))
                last = Standardise(channel, source[row]);
            values[row] = last;
        }
    }

    private void MarkObserved(int channel, double[] source)
    {
        if (Observed is null)
            return;
        var observed = Observed[channel];
        for (int row = 0; row < observed.Length; row++)
            observed[row] = double.IsNaN(source[row]) ? 0 : 1;
    }

    private double SeasonalChange(double[] source)
    {
        int trainEnd = Shape.Split.TrainEnd;
        int lag = Shape.Season < trainEnd ? Shape.Season : 1;
        double sum = 0;
        int count = 0;
        for (int row = lag; row < trainEnd; row++)
        {
            double change = Math.Abs(source[row] - source[row - lag]);
            if (double.IsNaN(change))
                continue;
            sum += change;
            count++;
        }
        return sum / Math.Max(1, count);
    }

    private ChannelArray MakeCalendar() =>
        Times is null
            ? new(CalendarFeatures.Count, Rows)
            : DatetimeFeature.ValuesOf(CalendarFeatures, Times, shift: -0.5f);
}
