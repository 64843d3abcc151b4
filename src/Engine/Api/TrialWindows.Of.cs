using DeepTime.Engine.Protocols;
using DeepTime.Engine.Settings;

namespace DeepTime.Engine.Data;

// The way to a trial's windows from outside the engine.
public sealed partial record TrialWindows
{
    public static TrialWindows Of(DataShape data, TrialSettings settings) =>
        Protocol.Of(data).WindowsOf(data, settings);

    /// <summary>The first part that is too short to hold a window, or null if all three hold one.</summary>
    public static Shortfall? Shortfall(DataShape data, TrialSettings settings) =>
        Protocol.Of(data).ShortfallOf(data, settings);
}
