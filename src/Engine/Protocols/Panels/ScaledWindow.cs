using DeepTime.Engine.Settings;

namespace DeepTime.Engine.Panels;

/// <summary>
/// A lookback less its own level, with its own spread. That is worked out in float64, so a large offset costs a network
/// no digits. A history that is too short for the lookback is at its level before it starts.
/// </summary>
internal readonly struct ScaledWindow
{
    /// <summary>
    /// The spread includes this share of the level, so that a lookback that happens to be flat can still be forecast to
    /// move, and so that a network can tell a calm series from a wild one.
    /// </summary>
    private const double LevelShare = 0.02;

    /// <summary>That part is at most this many mean deviations, or a large offset would flatten every window.</summary>
    private const double MostDeviations = 5;

    private readonly double[] _values;

    public ScaledWindow(History history, int lookback, Centering center)
    {
        _values = history.Latest(lookback);
        Level = center switch
        {
            Centering.Mean => _values.Average(),
            Centering.Last => _values[^1],
            _ => 0,
        };

        double deviation = 0;
        foreach (double value in _values)
            deviation += Math.Abs(value - Level) / _values.Length;
        double floor = LevelShare * Math.Abs(Level);
        Spread = deviation + (deviation > 0 ? Math.Min(floor, MostDeviations * deviation) : floor);
    }

    public double Level { get; }

    /// <summary>0 only for a lookback of zeros.</summary>
    public double Spread { get; }

    /// <summary>A step of a lookback of this length, less the level.</summary>
    public double Centred(int step, int lookback)
    {
        int index = step - (lookback - _values.Length);
        return index < 0 ? 0 : _values[index] - Level;
    }
}
