using System.ComponentModel;
using System.Text.Json;
using DeepTime.Engine.Files;
using DeepTime.Engine.Models;
using DeepTime.Engine.Protocols;
using DeepTime.Engine.Settings;
using DeepTime.Engine.Training;

namespace DeepTime.Engine.Panels;

/// <summary>One of several runs of a panel's series, which a local model's trial may be cut into.</summary>
/// <param name="Index">Counted from 0.</param>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed record TrialPart(int Index, int Count)
{
    /// <summary>Its first series, and the one after its last.</summary>
    internal (int First, int End) Of(int series) =>
        ((int)((long)series * Index / Count), (int)((long)series * (Index + 1) / Count));
}

/// <summary>
/// The files of a trial's parts. They only save the whole trial time: it forecasts whatever series they lack, and comes
/// to the same bits.
/// </summary>
internal static class PanelParts
{
    /// <summary>A part scores nothing, since errors are taken over all series.</summary>
    public static Scores NoScores { get; } = new(0, 0, 0, null, TestWindows: 0);

    /// <param name="arrays">Arrays with a row for each of the panel's series.</param>
    public static byte[] Save(ModelContext context, int first, int end, Dictionary<string, double[]> arrays)
    {
        var file = new TensorFile(ModelFile.Kind)
        {
            Metadata = { ["part_of"] = Owner(context), ["series"] = JsonSerializer.Serialize<int[]>([first, end]) },
        };
        foreach (var (name, array) in arrays)
        {
            int width = array.Length / context.Data.Shape.Channels;
            file.Add<double>(name, array.AsSpan(first * width, (end - first) * width), end - first, width);
        }
        return file.ToBytes();
    }

    /// <summary>
    /// Copies a part's rows in, and returns their range. That is empty if it is damaged or another trial's.
    /// </summary>
    public static (int First, int End) Restore(ModelContext context, byte[] part, Dictionary<string, double[]> arrays)
    {
        var file = TensorFile.ParseIfWhole(part, ModelFile.Kind);
        if (file is null || file.Metadata.GetValueOrDefault("part_of") != Owner(context))
            return (0, 0);
        int[] range = JsonSerializer.Deserialize<int[]>(file.Metadata["series"])!;
        foreach (var (name, array) in arrays)
            file.Get<double>(name).CopyTo(array.AsSpan(range[0] * (array.Length / context.Data.Shape.Channels)));
        return (range[0], range[1]);
    }

    private static string Owner(ModelContext context) => context.Settings.TrialId(context.Data.Source.Id);
}
