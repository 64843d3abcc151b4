using DeepTime.Engine.Data;
using DeepTime.Engine.Files;
using DeepTime.Engine.Models;
using DeepTime.Engine.Models.Neural;
using DeepTime.Engine.Models.Neural.Shared;
using DeepTime.Engine.Models.Windows;
using DeepTime.Engine.Numerics;
using DeepTime.Engine.Protocols;
using DeepTime.Engine.Protocols.SharedClock;
using DeepTime.Engine.Settings;
using DeepTime.Engine.Training;
using static TorchSharp.torch;

namespace DeepTime.Tests.Engine.Models;

/// <summary>
/// DeepAR and LogTrans have no outputs of their authors' code to be held to, so their behaviour is pinned.
/// </summary>
public class AutoregressiveTests
{
    private const int Lookback = 24;
    private const int Horizon = 8;

    [Theory]
    [InlineData("deepar")]
    [InlineData("logtrans")]
    public void A_step_depends_on_earlier_values_only(string name)
    {
        using var lab = new Lab();
        var (context, _) = lab.Create(Forms.Settings($"model={name};paths=1"), Lab.Seasons());
        var probe = new Probe(context);
        var horizon = Lab.Random(1, Horizon * 2, seed: 1).AsTensor().view(1, Horizon, 2);
        var changed = horizon.clone();
        changed[0, 3, 0] += 1;

        var difference = probe.Distribution(changed).Mean - probe.Distribution(horizon).Mean;

        var moved = difference.ne(0)[0].mT.to_type(ScalarType.Float32);
        Assert.Equal([0, 0, 0, 0, 1, 1, 1, 1, .. new float[Horizon]], moved.Floats().ToArray());
    }

    [Theory]
    [InlineData("deepar")]
    [InlineData("logtrans")]
    public void A_forecast_feeds_its_draws_back_in_the_place_of_values(string name)
    {
        using var lab = new Lab();
        var (context, _) = lab.Create(Forms.Settings($"model={name};paths=1"), Lab.Seasons());
        var probe = new Probe(context);

        // The one path is built again, a step at a time, from the form that training uses.
        var draws = probe.With(batch => batch.Normal(Horizon, 1));
        var path = zeros(1, Horizon, 2);
        for (int step = 0; step < Horizon; step++)
        {
            var (mean, deviation) = probe.Distribution(path);
            path = (mean + deviation * draws).detach();
        }
        var expected = probe.Distribution(path).Mean;

        var forecast = probe.With(probe.Model.Forward);

        Cases.Close(Numbers(expected), Numbers(forecast), 1e-5, "forecasts");
    }

    [Fact]
    public void A_step_of_LogTrans_sees_only_the_steps_a_power_of_two_before_it()
    {
        using var lab = new Lab();
        var (context, _) = lab.Create(Forms.Settings("model=logtrans;layers=1;kernel=1"), Lab.Seasons());
        var probe = new Probe(context);
        var plain = probe.Distribution(zeros(1, Horizon, 2)).Mean[0, Horizon - 1, 0].Number();

        var seen = Enumerable.Range(0, Horizon).Where(step =>
        {
            var horizon = zeros(1, Horizon, 2);
            horizon[0, step, 0] += 1;
            return probe.Distribution(horizon).Mean[0, Horizon - 1, 0].Number() != plain;
        });

        // A step's input is the value before it, so the last step reads value 6, and attends to 5, 4 and 2.
        Assert.Equal([2, 4, 5, 6], seen);
    }

    [Fact]
    public void The_distances_of_LogTrans_are_0_and_the_powers_of_two()
    {
        var distances = LogTransModel.Distances(32);

        Assert.Equal([0, 1, 2, 4, 8, 16], distances);
    }

    [Theory]
    [InlineData("deepar")]
    [InlineData("logtrans")]
    public void It_recovers_the_mean_and_the_deviation_of_an_autoregression(string name)
    {
        var data = Autoregression();
        var settings = Forms.Settings(
            $"model={name};layers=1;dropout=0;epochs=3;warmup_epochs=0;steps_per_epoch=100;"
                + "learning_rate=0.01;schedule=cosine;eval_stride=20;paths=16"
        );

        var outcome = Trainer.Run(data, settings);

        using var lab = new Lab();
        var weights = TensorFile.Parse(outcome.Model, ModelFile.Kind, "model");
        var context = new ModelContext(settings.Resolve(data.Shape), data, lab.Fast, weights);
        var probe = new Probe(context, windows: 200);
        var (mean, deviation) = probe.Distribution(probe.Horizons);
        var before = probe.Horizons.narrow(1, 0, Horizon - 1);
        var after = mean.narrow(1, 1, Horizon - 1);
        var slope = (after * before).sum() / before.square().sum();
        Assert.Equal(0.8, slope.Number(), 0.06);
        Assert.Equal(0.6, deviation.mean().Number(), 0.05);

        // The best forecast of step h has a squared error of 1 − 0.64^h.
        double bestMse = Enumerable.Range(1, Horizon).Average(step => 1 - Math.Pow(0.64, step));
        Assert.Equal(bestMse, outcome.Result.Scores.TestMse, 0.25);
    }

    /// <summary>x(t) = 0.8 x(t−1) + 0.6 ε has a variance of 1, so standardising leaves it as it is.</summary>
    private static PreparedData Autoregression()
    {
        var random = new RandomStream(0, Draw.Data);
        double[] values = new double[6000];
        double last = 0;
        for (int row = 0; row < values.Length; row++)
        {
            last = 0.8 * last + 0.6 * random.Normal();
            values[row] = last;
        }
        return new PreparedData(new Series(["x"], [values]).ToDataset());
    }

    private static double[] Numbers(Tensor tensor) => [.. tensor.Floats().ToArray().Select(value => (double)value)];

    /// <summary>Calls a model on the last windows of its data, outside training.</summary>
    private sealed class Probe
    {
        private readonly ModelContext _context;
        private readonly ModelBuilder _builder;
        private readonly ParameterSet _parameters;
        private readonly int[] _starts;
        private readonly Tensor _windows;

        public Probe(ModelContext context, int windows = 1)
        {
            _context = context;
            int channels = context.Data.Shape.Channels;
            _builder = new(context.Settings, channels, context);
            Model = context.Settings.Model == "deepar" ? new DeepArModel(_builder) : new LogTransModel(_builder);
            _parameters = new(_builder.Finish(), context);
            int lastStart = context.Data.Rows - Lookback - Horizon;
            _starts = [.. Enumerable.Range(0, windows).Select(window => lastStart - Horizon * window)];
            var gathered = context.Kernels.Zeros(windows * channels, Lookback + Horizon);
            context.Kernels.Gather(gathered, context.Data.Values, _starts);
            _windows = gathered.AsTensor().view(windows, channels, -1).mT;
        }

        public AutoregressiveModel Model { get; }

        public Tensor Horizons => _windows.narrow(1, Lookback, Horizon);

        public (Tensor Mean, Tensor Deviation) Distribution(Tensor horizon) =>
            With(batch => Model.Distribution(batch, horizon));

        public T With<T>(Func<WindowBatch, T> call)
        {
            var chunk = new Chunk(_starts, 0, default, IsTraining: false);
            var inputs = new ClockInputs(_context, chunk, _windows.narrow(1, 0, Lookback));
            var batch = new WindowBatch(chunk, inputs, _parameters, _parameters.Trained(), null);
            _builder.SetBatch(batch);
            return call(batch);
        }
    }
}
