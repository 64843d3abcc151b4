using DeepTime.Engine.Data;
using DeepTime.Engine.Numerics;

namespace DeepTime.Engine.Effects;

/// <summary>Channels less their covariates' effects, which is what models learn from, and the way back.</summary>
internal sealed class AdjustedChannels
{
    public AdjustedChannels(PreparedData whole, ChannelEffects effects, bool bridgesGaps)
    {
        var source = whole.Source;
        double[][] columns = source.CovariatesOf(0);
        var channels = source.Channels.Zip(effects.Channels, (values, effect) => effect.Remove(values, columns));
        Data = new(source.WithChannels([.. channels]), whole.Scaler, bridgesGaps, effects);

        Factors = new(source.Channels.Count, whole.Rows);
        Addends = new(source.Channels.Count, whole.Rows);
        foreach (var (channel, effect) in effects.Channels.Index())
        {
            for (int row = 0; row < whole.Rows; row++)
            {
                var (factor, addend) = effect.At(columns, row);
                Factors[channel][row] = (float)factor;
                Addends[channel][row] = whole.Standardise(channel, whole.Scaler.Mean[channel] * factor + addend);
            }
        }
    }

    public PreparedData Data { get; }

    /// <summary>A standardised value is the adjusted one times its factor, plus its addend.</summary>
    public ChannelArray Factors { get; }

    public ChannelArray Addends { get; }
}
