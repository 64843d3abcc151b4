namespace DeepTime.Engine.Settings;

/// <summary>The settings of <c>linear</c>, for each of which <see cref="TrialSettings"/> has a property.</summary>
internal static class LinearSettings
{
    public static readonly Setting<double> RidgeAlpha = Setting.Positive(
        "ridge_alpha",
        0.001,
        1e12,
        "The penalty on the map's squared entries."
    );

    public static readonly Setting<bool> PerChannel = Setting.Flag(
        "per_channel",
        false,
        "Whether to fit one map for each channel."
    );
}
