using DeepTime.Engine.Costs;
using DeepTime.Engine.Data;
using DeepTime.Engine.Protocols.SharedClock;
using DeepTime.Engine.Settings;

namespace DeepTime.Engine.Panels;

/// <summary>A trial's cost on a panel: that on a shared clock of one channel that has as many windows.</summary>
internal static class PanelCosts
{
    /// <summary>A value and its time, as they are stored and as they are parsed.</summary>
    private const int BytesPerValue = 32;

    /// <summary>A forecast value, and its copies in a checkpoint and in the model's file.</summary>
    private const int BytesPerForecast = 24;

    private const int MostWindows = 100_000_000;

    public static Cost Estimate(DataShape data, TrialSettings settings)
    {
        var kind = settings.Kind;
        var split = PanelSplit.Of(settings);
        long values = data.Panel!.Values;
        bool refits = settings.Get(ProtocolSettings.Refit);
        bool hasEpochs = kind.HasEpochs(settings);

        // A local model's time follows the rows that a series really has.
        if (!kind.Learns)
            settings = settings with { Lookback = (int)Math.Clamp(values / data.Channels, 1, settings.Lookback) };
        long trained = hasEpochs ? (long)settings.StepsPerEpoch * settings.BatchSize : values;
        int trainEnd = settings.WindowLength - 1 + Windows(trained);
        int validationEnd = trainEnd + settings.Horizon - 1 + Windows((long)data.Channels * (split.Origins - 1));
        int testEnd = validationEnd + settings.Horizon - 1 + Windows((refits ? 2L : 1) * data.Channels);
        var alike = new DataShape(Channels: 1, new(trainEnd, validationEnd, testEnd)) { Covariates = data.Covariates };
        var work = ClockProtocol.WorkOf(alike, settings with { TrainFraction = 1 });

        var cost = kind.Estimate(work);
        var (seconds, bytes) = kind.MaskCost(work);
        double extra = hasEpochs ? trained * seconds : 0;
        double fits = refits && kind.Learns ? 2 : 1;
        double forecasts = (double)data.Channels * (split.HeldOut + settings.Horizon);
        return new(
            cost.EpochSeconds + extra,
            fits * (cost.Seconds + work.TypicalEpochs * extra),
            (long)(
                cost.Bytes
                + (refits ? 2 * cost.HeldBytes : 0)
                + work.BatchSize * bytes
                + (BytesPerValue + 2L * sizeof(double) * (data.Covariates + data.Events)) * values
                + BytesPerForecast * forecasts
            )
        )
        {
            // A combination reads the files alone.
            HeldBytes = cost.HeldBytes / 3 + (long)(BytesPerForecast * forecasts),
        };

        static int Windows(long count) => (int)Math.Clamp(count, 1, MostWindows);
    }
}
