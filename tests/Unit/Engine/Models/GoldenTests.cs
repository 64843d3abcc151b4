using System.Text.Json.Nodes;
using DeepTime.Engine.Data;
using DeepTime.Engine.Files;
using DeepTime.Engine.Models;
using DeepTime.Engine.Models.TimeIndex;
using DeepTime.Engine.Models.TimeIndex.Fast;
using DeepTime.Engine.Models.Windows;
using DeepTime.Engine.Numerics;
using DeepTime.Engine.Protocols.SharedClock;
using DeepTime.Engine.Settings;
using DeepTime.Engine.Training;

namespace DeepTime.Tests.Engine.Models;

/// <summary>The fixtures are float64 outputs of the authors' PyTorch implementation on three tiny models.</summary>
public class GoldenTests
{
    private const double Tolerance = 2e-4;

    public static TheoryData<string, string> Forms =>
        new()
        {
            { "standard", "paper" },
            { "woodbury", "paper" },
            { "standard", "per window" },
            { "standard", "dense" },
            { "standard", "low rank, factored" },
            { "standard", "low rank, moments" },
            { "woodbury", "per window" },
            { "woodbury", "dense" },
            { "woodbury", "low rank, moments" },
            { "datetime", "per window" },
        };

    [Theory]
    [MemberData(nameof(Forms))]
    public void Predictions_loss_and_gradients_match(string name, string form)
    {
        using var lab = new Lab();
        var (golden, context, model, starts) = Load(lab, name, form);
        var gradients = golden["gradients"].AsObject();

        double[] predictions = Predict(context, model, starts);
        double loss = Lab.Gradient(model, new(starts, default)).Loss;

        Cases.Close(ByChannel(golden["predictions"]), predictions, Tolerance, "predictions");
        Cases.Close([(double)golden["loss"]], [loss], Tolerance, "losses");
        Assert.Equal(gradients.Select(pair => pair.Key).Order(), model.Parameters.Names.Order());
        foreach (var (parameter, expected) in gradients)
        {
            var gradient = model.Parameters.Within(model.Parameters.Gradient, parameter);
            Cases.Close(Transposed(expected), Lab.Values(gradient), 5 * Tolerance, parameter);
        }
    }

    [Theory]
    [MemberData(nameof(Forms))]
    public void Ten_training_steps_match(string name, string form)
    {
        using var lab = new Lab();
        var (golden, context, model, starts) = Load(lab, name, form);
        var training = golden["training"];
        var optimiser = new Optimiser(context.Settings, model.Parameters, context.Kernels);
        model.PrepareTraining();

        foreach (var (epoch, step) in training["steps"].AsArray().Index())
        {
            var rates = Optimiser.Rates(context.Settings, epoch);
            double loss = model.ComputeGradient(new(starts, default));
            double norm = optimiser.Step(epoch, epoch + 1);

            Assert.Equal((double)step["network_lr"], rates.Network, 1e-12);
            Assert.Equal((double)step["lambda_lr"], rates.Lambda, 1e-9);
            Cases.Close([(double)step["loss"]], [loss], Tolerance, $"losses of step {epoch}");
            Cases.Close([(double)step["gradient_norm"]], [norm], 5 * Tolerance, $"gradient norms of step {epoch}");
        }

        double[] lambda = Lab.Values(model.Parameters.Within(model.Parameters.Values, Parameter.Lambda));
        double[] predictions = Predict(context, model, starts);
        Cases.Close([(double)training["final_raw_lambda"]], lambda, 5 * Tolerance, "λ");
        Cases.Close(ByChannel(training["final_predictions"]), predictions, 5 * Tolerance, "predictions");
    }

    [Fact]
    public void The_papers_model_has_1314561_parameters()
    {
        using var lab = new Lab();

        var model = (NetworkModel)lab.Create(new() { Horizon = 8, Lookback = 8 }, Lab.Seasons()).Model;

        Assert.Equal(1_314_561, model.Parameters.Count);
    }

    private static double[] Predict(ModelContext context, NetworkModel model, int[] starts) =>
        Lab.Predict(context, ((IClockModel)model).CreateForecaster(), starts);

    private static float[] Floats(IEnumerable<double> values) => [.. values.Select(value => (float)value)];

    private static IEnumerable<double> Flat(JsonNode node) =>
        node is JsonArray items ? items.SelectMany(Flat) : [(double)node];

    private static IEnumerable<double> Transposed(JsonNode node) =>
        node is JsonArray rows && rows[0] is JsonArray first
            ? Enumerable.Range(0, first.Count).SelectMany(column => rows.Select(row => (double)row[column]))
            : Flat(node);

    private static IEnumerable<double> ByChannel(JsonNode windows) => windows.AsArray().SelectMany(Transposed);

    private static (JsonNode Golden, ModelContext Context, NetworkModel Model, int[] Starts) Load(
        Lab lab,
        string name,
        string form
    )
    {
        string json = File.ReadAllText(Repo.File($"tests/Fixtures/golden/{name}.json"));
        var golden = JsonNode.Parse(json);
        var context = new ModelContext(SettingsOf(golden), UnscaledDataOf(golden), lab.Fast, WeightsOf(golden))
        {
            Calendar = CalendarOf(golden),
        };
        int[] starts = [.. Flat(golden["window_starts"]).Select(start => (int)start)];
        return (golden, context, ModelOf(context, form), starts);
    }

    private static NetworkModel ModelOf(ModelContext context, string form)
    {
        var paths = new FastPaths(
            LowRank: form.Contains("low rank"),
            Factored: form.Contains("factored"),
            Moments: form.Contains("moments"),
            ValidationMoments: false
        );
        return form switch
        {
            "paper" => new ClockNetwork(context, builder => new DeepTimeModel(builder)),
            "per window" => DeepTimeKind.PerWindow(context),
            _ => new SharedSolveModel(context, paths),
        };
    }

    private static TrialSettings SettingsOf(JsonNode golden) =>
        new()
        {
            Horizon = (int)golden["horizon"],
            Lookback = (int)golden["lookback"],
            Layers = (int)golden["layers"],
            LayerSize = (int)golden["layer_size"],
            FourierFeatures = (int)golden["fourier_features"],
            DatetimeFeatures = CalendarFeatures(golden) > 0 ? ["month", "hour"] : [],
            Epochs = (int)golden["training"]["epochs"],
            WarmupEpochs = (int)golden["training"]["warmup_epochs"],
            MaxGradientNorm = (double)golden["training"]["max_gradient_norm"],
        };

    private static TensorFile WeightsOf(JsonNode golden)
    {
        var stored = new TensorFile("model");
        stored.Add<float>("frequencies", Floats(Flat(golden["frequencies"])));
        foreach (var (parameter, values) in golden["parameters"].AsObject())
            stored.Add<float>(parameter, Floats(Transposed(values)));
        return stored;
    }

    private static PreparedData UnscaledDataOf(JsonNode golden)
    {
        int rows = golden["series"].AsArray().Count;
        double[][] channels = [.. Transposed(golden["series"]).Chunk(rows)];
        var identity = new Scaler(new double[channels.Length], [.. channels.Select(_ => 1.0)]);
        return new PreparedData(new(channels, null, new(rows, rows, rows)), identity);
    }

    private static ChannelArray CalendarOf(JsonNode golden)
    {
        if (CalendarFeatures(golden) == 0)
            return null;

        var calendar = new ChannelArray(CalendarFeatures(golden), golden["series"].AsArray().Count);
        Floats(Transposed(golden["datetime_features"])).CopyTo(calendar.Flat, 0);
        return calendar;
    }

    /// <summary>The network's inputs other than the time index.</summary>
    private static int CalendarFeatures(JsonNode golden) => golden["frequencies"].AsArray().Count - 1;
}
