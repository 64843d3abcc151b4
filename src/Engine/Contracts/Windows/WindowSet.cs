using System.ComponentModel;

namespace DeepTime.Engine.Data;

/// <summary>Evenly spaced windows, each known by the row at which its lookback starts.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public readonly record struct WindowSet(int First, int Count, int Stride)
{
    public int this[int index] => First + index * Stride;

    public int[] Starts(int from, int count)
    {
        int[] starts = new int[Math.Min(count, Count - from)];
        for (int i = 0; i < starts.Length; i++)
            starts[i] = this[from + i];
        return starts;
    }
}

/// <summary>
/// The windows of a trial. Validation and test windows take their lookback from the rows before their part.
/// </summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed partial record TrialWindows(WindowSet Train, WindowSet Validation, WindowSet Test);

/// <summary>What a series lacks for a trial, such as 7,200 training rows where it has 5,311.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed record Shortfall(string What, int Needed, int Present);
