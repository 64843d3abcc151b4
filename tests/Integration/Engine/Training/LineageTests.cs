using DeepTime.Engine.Catalogue;
using DeepTime.Engine.Data;
using DeepTime.Engine.Models;
using DeepTime.Engine.Numerics;
using DeepTime.Engine.Settings;
using DeepTime.Engine.Training;

namespace DeepTime.Tests.Engine.Training;

/// <summary>A trial goes on from a shorter one's checkpoints exactly where that gives its own bits.</summary>
public class LineageTests
{
    private const string Network = "horizon=8;lookback=24;layers=2;layer_size=8;fourier_features=16;batch_size=64";
    private const string Steady = Network + ";schedule=constant;warmup_epochs=0";

    /// <summary>So high a rate soon fails to improve, so that the patience ends the trial.</summary>
    private const string Erratic = Network + ";epochs=40;warmup_epochs=20;learning_rate=0.3";

    private static readonly PreparedData Clock = new(GeneratedData.Seasons(400, 2).ToDataset(Split.ByShare(400)));
    private static readonly PreparedData Panel = new(GeneratedPanel.Of(5).ToDataset());

    [Theory]
    [InlineData(Steady + ";patience=50", "epochs=20", "epochs=24")]
    [InlineData(Network + ";schedule=halving;warmup_epochs=1", "epochs=20", "epochs=24")]
    [InlineData(Erratic, "patience=1", "patience=4")]
    [InlineData(Network + ";epochs=3", "patience=3", "patience=9")]
    [InlineData("horizon=8;lookback=24;model=dlinear;epoch_errors=all", "epochs=2", "epochs=4")]
    [InlineData("horizon=8;lookback=24;model=patchtst;layers=1;patch=8;stride=8", "epochs=2", "epochs=3")]
    public void It_goes_on_from_the_last_epoch(string common, string shorter, string longer)
    {
        var first = Run(Clock, $"{common};{shorter}");

        var continued = Run(Clock, $"{common};{longer}", first.LastEpoch);

        Assert.Equal(first.Outcome.Result.Steps, continued.ResumedFrom);
        AssertSame(Run(Clock, $"{common};{longer}"), continued);
    }

    [Fact]
    public void It_goes_on_on_a_panel_with_a_refit()
    {
        const string Refitted = Steady + ";refit=true;steps_per_epoch=3";
        var first = Run(Panel, $"{Refitted};epochs=2");

        var continued = Run(Panel, $"{Refitted};epochs=4", first.LastEpoch);

        Assert.Equal(6, continued.ResumedFrom);
        AssertSame(Run(Panel, $"{Refitted};epochs=4"), continued);
    }

    [Theory]
    [InlineData(Network + ";warmup_epochs=0", "epochs=3", "epochs=6")]
    [InlineData(Network + ";warmup_epochs=0;schedule=thirds", "epochs=3", "epochs=6")]
    [InlineData(Network + ";schedule=constant", "epochs=3", "epochs=8")]
    [InlineData(Steady, "epochs=6", "epochs=3")]
    [InlineData(Erratic, "patience=4", "patience=1")]
    [InlineData(Steady + ";epochs=3", "seed=1", "seed=2")]
    public void It_starts_afresh_where_its_own_steps_would_differ(string common, string other, string own)
    {
        var first = Run(Clock, $"{common};{other}");

        var second = Run(Clock, $"{common};{own}", first.LastEpoch);

        Assert.Equal(0, second.ResumedFrom);
        AssertSame(Run(Clock, $"{common};{own}"), second);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void Whichever_checkpoint_of_a_shorter_trial_it_is_offered_it_ends_with_its_own_bits(bool onPanel)
    {
        const string Common = Steady + ";learning_rate=0.3;steps_per_epoch=2;refit=true";
        var data = onPanel ? Panel : Clock;
        var afresh = Run(data, $"{Common};epochs=6");
        var offered = Run(data, $"{Common};epochs=4").Checkpoints;

        var runs = offered.ConvertAll(checkpoint => Run(data, $"{Common};epochs=6", checkpoint));

        Assert.All(runs, run => AssertSame(afresh, run));
        Assert.Contains(runs, run => run.ResumedFrom > 0);
        Assert.Equal(0, runs[^1].ResumedFrom);
    }

    [Fact]
    public void It_starts_afresh_where_more_epochs_choose_another_numeric_path()
    {
        var lengths = Enumerable.Range(1, 200).Select(epochs => Resolved($"{Steady};epochs={epochs};patience=200"));
        using var compute = ComputeScope.WithoutTensors();
        var context = new ModelContext(lengths.First(), Clock, compute.Kernels);
        var byPath = lengths.DistinctBy(settings => settings.Kind.NumericPath(context, settings)).ToList();
        var first = Run(Clock, byPath[0].ToText());

        var second = Run(Clock, byPath[1].ToText(), first.LastEpoch);

        Assert.Equal(0, second.ResumedFrom);

        static TrialSettings Resolved(string text) => CanonicalSettings.Parse(text).Resolve(Clock.Shape);
    }

    [Fact]
    public void What_it_takes_over_beyond_a_rung_is_saved_as_its_own()
    {
        var first = Run(Clock, $"{Steady};epochs=4");

        var paused = Run(Clock, $"{Steady};epochs=8", first.LastEpoch, pauseAt: 2);

        Assert.Null(paused.Outcome.Result);
        Assert.Single(paused.Checkpoints);
    }

    private static void AssertSame(Trace expected, Trace actual)
    {
        Assert.Equal(expected.Outcome.Result.Scores, actual.Outcome.Result.Scores);
        Assert.Equal(expected.Outcome.Result.Scores.Validation, actual.Outcome.Result.Scores.Validation);
        Assert.Equal(expected.Outcome.Result.Epochs, actual.Outcome.Result.Epochs);
        Assert.Equal(expected.Outcome.Model, actual.Outcome.Model);
    }

    private static Trace Run(PreparedData data, string settings, byte[] related = null, int pauseAt = int.MaxValue)
    {
        var trace = new Trace();
        var options = new TrialOptions
        {
            RelatedCheckpoints = related is null ? [] : [new MemoryStream(related)],
            SaveLastEpoch = stream => trace.LastEpoch = new BinaryReader(stream).ReadBytes((int)stream.Length),
            SaveCheckpoint = checkpoint => trace.Checkpoints.Add(checkpoint.Bytes),
            CheckpointInterval = related is null ? TimeSpan.Zero : TimeSpan.FromHours(1),
            PauseAtEpoch = pauseAt,
            Report = progress => trace.ResumedFrom = progress.ResumedFromStep,
        };
        trace.Outcome = Trainer.Run(data, CanonicalSettings.Parse(settings), options);
        return trace;
    }

    private sealed class Trace
    {
        public TrialOutcome Outcome { get; set; }
        public byte[] LastEpoch { get; set; }
        public List<byte[]> Checkpoints { get; } = [];
        public long ResumedFrom { get; set; }
    }
}
