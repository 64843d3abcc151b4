using DeepTime.Engine.Data;
using DeepTime.Engine.Settings;
using DeepTime.Engine.Training;

namespace DeepTime.Fuzz.Targets;

/// <summary>A stored or uploaded dataset as <see cref="TensorText"/>, through to a trial on it.</summary>
internal sealed class DatasetTarget : ITarget
{
    private const string Kind = "dataset";
    private const string Name = "data.safetensors";

    private readonly TrialSettings _trial = CanonicalSettings.Parse("model=linear;horizon=1;lookback=2");

    public IEnumerable<string> Words => [.. TensorText.Words, $"{DateTime.MaxValue.Ticks}"];

    public IEnumerable<byte[]> Seeds()
    {
        var table = SmallData.Table(rows: 12);
        var known = SmallData.WithCovariate(table);
        var panel = Panel.Of(table);
        var replaced = panel.Series.Select(series => series with { Replaced = [new(3, 999, series.Values[3])] });
        Dataset[] datasets =
        [
            table.ToDataset(),
            (table with { Time = null }).ToDataset(),
            new(table.Channels, times: null, new(6, 9, 12), taskLength: 3),
            known.ToDataset(),
            panel.ToDataset(),
            Panel.Of(known with { Time = null }).ToDataset(),
            new Panel([.. replaced]).ToDataset(),
        ];
        return datasets.Select(dataset => TensorText.Of(dataset.ToBytes(), Kind));
    }

    public void Run(byte[] input)
    {
        byte[] bytes = TensorText.ToFile(input, Kind);
        if (Refusals.Read(() => Dataset.FromBytes(bytes, Name), Name) is not { } dataset)
            return;
        if (Dataset.FromBytes(dataset.ToBytes(), Name).Id != dataset.Id)
            throw new InvalidDataException("The dataset does not come back as it was stored.");
        Refusals.Use(() => Trainer.Run(new(dataset), _trial));
    }
}
