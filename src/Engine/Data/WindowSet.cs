using System.ComponentModel;
using DeepTime.Engine.Panels;
using DeepTime.Engine.Settings;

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
public sealed record TrialWindows(WindowSet Train, WindowSet Validation, WindowSet Test)
{
    public static TrialWindows Of(DataShape data, TrialSettings settings)
    {
        if (data.Panel is { } panel)
            return Roughly(panel, data.Channels, settings);
        var (trainEnd, validationEnd, testEnd) = data.Split;
        var all = Part(0, trainEnd);
        int kept = Math.Max(1, (int)(all.Count * (decimal)settings.TrainFraction));
        return new(
            new(all[all.Count - kept], kept, all.Stride),
            Scored(Part(trainEnd, validationEnd)),
            Scored(Part(validationEnd, testEnd))
        );

        WindowSet Part(int from, int to)
        {
            if (data.TaskLength > 0)
                return new(
                    from + data.TaskLength - settings.WindowLength,
                    (to - from) / data.TaskLength,
                    data.TaskLength
                );
            int first = Math.Max(0, from - settings.Lookback);
            return new(first, to - settings.WindowLength - first + 1, 1);
        }

        WindowSet Scored(WindowSet set) =>
            new(set.First, (set.Count - 1) / settings.EvalStride + 1, set.Stride * settings.EvalStride);
    }

    /// <summary>The first part that is too short to hold a window, or null if all three hold one.</summary>
    public static Shortfall? Shortfall(DataShape data, TrialSettings settings)
    {
        var (trainEnd, validationEnd, testEnd) = data.Split;
        if (data.Panel is not null)
        {
            // One series must have a row before all the held-out ones, and a pooled model a row to forecast from it.
            int needed = PanelSplit.Of(settings).HeldOut + (settings.Kind.IsLocal ? 1 : 2);
            return needed > testEnd ? new("rows in a series", needed, testEnd) : null;
        }

        Shortfall[] parts =
            data.TaskLength > 0
                ?
                [
                    new("rows in a task", settings.WindowLength, data.TaskLength),
                    new("training rows", data.TaskLength, trainEnd),
                    new("validation rows", data.TaskLength, validationEnd - trainEnd),
                    new("test rows", data.TaskLength, testEnd - validationEnd),
                ]
                :
                [
                    new("training rows", settings.WindowLength, trainEnd),
                    new("validation rows", settings.Horizon, validationEnd - trainEnd),
                    new("test rows", settings.Horizon, testEnd - validationEnd),
                ];
        return parts.FirstOrDefault(part => part.Needed > part.Present);
    }

    /// <summary>A panel's windows can only be counted, and only as if every series were long enough.</summary>
    private static TrialWindows Roughly(PanelShape panel, int series, TrialSettings settings)
    {
        var split = PanelSplit.Of(settings);
        double trained = (panel.Values - (double)series * (split.HeldOut + 1)) * settings.TrainFraction;
        return new(new(0, (int)Math.Max(1, trained), 1), new(0, series * (split.Origins - 1), 1), new(0, series, 1));
    }
}

/// <summary>What a series lacks for a trial, such as 7,200 training rows where it has 5,311.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed record Shortfall(string What, int Needed, int Present);
