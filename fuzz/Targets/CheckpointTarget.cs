using System.Text;
using DeepTime.Engine.Data;
using DeepTime.Engine.Settings;
using DeepTime.Engine.Training;

namespace DeepTime.Fuzz.Targets;

/// <summary>A checkpoint as <see cref="TensorText"/>, through to the end of the trial that resumes from it.</summary>
internal sealed class CheckpointTarget : ITarget
{
    private const string Kind = "checkpoint";

    private const string Network =
        "horizon=2;lookback=4;layers=1;layer_size=2;fourier_features=16;epochs=2;steps_per_epoch=2;batch_size=16";

    private readonly (PreparedData Data, TrialSettings Settings)[] _trials;

    public CheckpointTarget()
    {
        var table = new PreparedData(SmallData.Table(rows: 40).ToDataset());
        var panel = new PreparedData(Panel.Of(SmallData.Table(rows: 20)).ToDataset());
        _trials =
        [
            (table, CanonicalSettings.Parse(Network)),
            (table, CanonicalSettings.Parse("model=linear;horizon=2;lookback=4")),
            (panel, CanonicalSettings.Parse($"{Network};refit=true")),
            (panel, CanonicalSettings.Parse("model=repeat;horizon=2;lookback=4")),
        ];
    }

    public IEnumerable<string> Words => [.. TensorText.Words, "\"scoring\":", "\"series_done\":", "\"relative\":"];

    public IEnumerable<byte[]> Seeds()
    {
        List<Checkpoint> saved = [];
        foreach (var (data, settings) in _trials)
            Trainer.Run(data, settings, new() { CheckpointInterval = TimeSpan.Zero, SaveCheckpoint = saved.Add });
        return saved.Select(checkpoint => TensorText.Of(checkpoint.Bytes, Kind));
    }

    /// <summary>It goes to the trial whose settings it names. A damaged one must be passed over.</summary>
    public void Run(byte[] input)
    {
        string text = Encoding.UTF8.GetString(input);
        var (data, settings) = _trials.FirstOrDefault(IsNamed, _trials[0]);
        byte[] bytes = TensorText.ToFile(input, Kind);
        Refusals.Read(() => Trainer.Run(data, settings, new() { Checkpoints = [bytes] }), "has format version");

        bool IsNamed((PreparedData Data, TrialSettings Settings) trial) =>
            text.Contains($"{trial.Settings.Resolve(trial.Data.Shape).ToText()}\n", StringComparison.Ordinal);
    }
}
