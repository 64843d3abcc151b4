using DeepTime.Engine.Data;
using DeepTime.Engine.Settings;

namespace DeepTime.Sweeps.Planning;

/// <summary>Cuts a local model's trial on a large panel into runs of series, so that many slots can share it.</summary>
internal static class TrialParts
{
    /// <summary>
    /// A part should take about this long: far more than scheduling it does, and little enough to even out.
    /// </summary>
    private const double SecondsEach = 4;

    private const int FewestSeries = 16;
    private const int MostParts = 256;

    /// <summary>
    /// The trial, and then its parts if it has any. It is left only to gather their forecasts and score them.
    /// </summary>
    public static IEnumerable<PlannedTrial> Of(PlannedTrial whole, TrialSettings settings, DataShape data)
    {
        int count = (int)Math.Min(whole.Cost.Seconds / SecondsEach, Math.Min(MostParts, data.Channels / FewestSeries));
        if (data.Panel is null || !settings.Kind.IsLocal || count < 2)
            return [whole];

        List<PlannedTrial> parts = [];
        for (int index = 0; index < count; index++)
        {
            var part = whole with
            {
                Id = PlannedTrial.IdOf($"part {index} of {count} of {whole.Id}"),
                Cost = whole.Cost with { Seconds = whole.Cost.Seconds / count },
                Part = new(index, count),
                Whole = whole.Id,
            };
            parts.Add(part);
        }
        return
        [
            whole with
            {
                Cost = whole.Cost with { Seconds = 0 },
                Parts = [.. parts.Select(part => part.Id)],
            },
            .. parts,
        ];
    }
}
