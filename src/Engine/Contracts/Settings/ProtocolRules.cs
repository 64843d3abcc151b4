using DeepTime.Engine.Data;

namespace DeepTime.Engine.Settings;

/// <summary>What a protocol means for a trial's settings: which apply, which it fixes, and which it refuses.</summary>
internal abstract class ProtocolRules
{
    public static ProtocolRules SharedClock { get; } = new ClockRules();

    public static ProtocolRules Panel { get; } = new PanelRules();

    /// <summary>What users call a dataset of this kind.</summary>
    public abstract string DataName { get; }

    /// <summary>
    /// Whether each series is split at its own end. Its windows are then drawn at random, and each is one series'
    /// alone, with a mask for the steps that the series lacks.
    /// </summary>
    public abstract bool SplitsEachSeries { get; }

    /// <summary>This is where a dataset's protocol is chosen.</summary>
    public static ProtocolRules Of(DataShape data) => data.Panel is null ? SharedClock : Panel;

    /// <summary>Stored settings and ids record their protocol by <c>origins</c>, which only a panel's have.</summary>
    public static ProtocolRules RecordedIn(TrialSettings settings) =>
        settings.Get(ProtocolSettings.Origins) > 0 ? Panel : SharedClock;

    /// <summary>The same settings, with this protocol recorded in them.</summary>
    public TrialSettings Record(TrialSettings settings) =>
        RecordedIn(settings) == this ? settings : settings.With(ProtocolSettings.Origins, SplitsEachSeries ? 1 : 0);

    /// <summary>Refuses settings that do not suit the protocol, and settles those that follow from it.</summary>
    public abstract TrialSettings Settle(TrialSettings settings);

    /// <summary>The given settings that change nothing here, though they would under the other protocol.</summary>
    public IEnumerable<string> WithoutEffect(TrialSettings given)
    {
        var here = Record(given);
        var elsewhere = (this == Panel ? SharedClock : Panel).Record(given);
        return here.Given.Keys.Where(name => elsewhere.Uses(name) && (!here.Uses(name) || Fixes(name)));
    }

    /// <summary>Whether <see cref="Settle"/> replaces whatever value a setting has.</summary>
    protected virtual bool Fixes(string setting) => false;

    private sealed class ClockRules : ProtocolRules
    {
        public override string DataName => "table";

        public override bool SplitsEachSeries => false;

        public override TrialSettings Settle(TrialSettings settings)
        {
            if (settings.Uses(SharedSettings.Loss.Name) && settings.Loss == Loss.Mase)
                throw SharedSettings.Loss.Refusal("loss mase needs a panel: a dataset with `panel: true`.");
            return settings;
        }
    }

    private sealed class PanelRules : ProtocolRules
    {
        public override string DataName => "panel";

        public override bool SplitsEachSeries => true;

        public override TrialSettings Settle(TrialSettings settings)
        {
            var batchSize = SharedSettings.BatchSize;
            if (settings.Uses(batchSize.Name) && settings.BatchSize == TrialSettings.AllWindows)
                throw batchSize.Refusal("on a panel, batches are drawn at random; batch_size must be a number.");

            var holdout = ProtocolSettings.Holdout;
            int rows = settings.Get(holdout);
            if (rows > settings.Horizon)
                throw holdout.Refusal($"holdout is {rows}; it can be at most the horizon, {settings.Horizon}.");
            if (rows == settings.Horizon)
                settings = settings.With(holdout, 0);

            // Every origin is scored, and each window is scaled by itself.
            settings = settings with { EvalStride = 1 };
            return settings.Uses(SharedSettings.Normalize.Name) ? settings with { Normalize = true } : settings;
        }

        protected override bool Fixes(string setting) =>
            setting == SharedSettings.EvalStride.Name || setting == SharedSettings.Normalize.Name;
    }
}
