using DeepTime.Engine.Settings;

namespace DeepTime.Engine.Panels;

/// <summary>
/// How each series of a panel is split at its own end. An origin is a point from which a part is forecast: origin 0 is
/// before the test part, which is the last, and each further one is before one more validation part.
/// </summary>
/// <param name="Rows">In each part.</param>
/// <param name="Origins">The test's and the validation's together.</param>
internal readonly record struct PanelSplit(int Rows, int Origins)
{
    /// <summary>The rows at each series' end that a model is not trained on.</summary>
    public int HeldOut => (int)Math.Min(int.MaxValue - 2L, (long)Rows * Origins);

    public static PanelSplit Of(TrialSettings settings)
    {
        int holdout = settings.Get(ProtocolSettings.Holdout);
        return new(holdout > 0 ? holdout : settings.Horizon, 1 + settings.Get(ProtocolSettings.Origins));
    }

    /// <summary>
    /// The rows that a series of this length has before an origin. Below 1, it is not forecast from there.
    /// </summary>
    public int RowsBefore(int origin, int length) => length - (origin + 1) * Rows;
}
