namespace DeepTime.Engine.Settings;

/// <summary>The settings that say how a panel's series are split and fitted.</summary>
internal static class ProtocolSettings
{
    private const int MostSteps = 1_000_000;

    public static readonly Setting<int> Origins = Setting.WholeOrWord(
        "origins",
        0,
        100,
        "auto",
        "On a panel: the validation parts before each series' test part. `auto` is 1."
    );

    public static readonly Setting<int> Holdout = Setting.WholeOrWord(
        "holdout",
        0,
        MostSteps,
        "horizon",
        "On a panel: the rows in each of those parts, for series that are too short to spare whole horizons."
    );

    public static readonly Setting<bool> Refit = Setting.Flag(
        "refit",
        false,
        "On a panel: once it is scored, fits the model again on all rows. That is the model that is exported."
    );

    public static readonly Setting<int> Recent = Setting.WholeOrWord(
        "recent",
        0,
        MostSteps,
        "all",
        "On a panel: trains on the windows whose horizons start within this many of a series' last training rows."
    );

    /// <summary>What a model takes that learns from all series at once.</summary>
    public static Setting ForPooling { get; } = Recent.When(SplitsEachSeries);

    public static IReadOnlyList<Setting> ForAll { get; } =
    [Origins.When(SplitsEachSeries), Holdout.When(SplitsEachSeries), Refit.When(SplitsEachSeries)];

    private static bool SplitsEachSeries(TrialSettings settings) => settings.Rules.SplitsEachSeries;
}
