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

        Cases.Close(ByChannel(golden["predictions"]), Lab.Predict(context, ((IClockModel)model).CreateForecaster(), starts), Tolerance, "predictions");
        Cases.Close([(double)golden["loss"]], [Lab.Gradient(model, new(starts, default)).Loss], Tolerance, "losses");
        Assert.Equal(golden["gradients"].AsObject().Select(pair => pair.Key).Order(), model.Parameters.Names.Order());
        foreach (var (parameter, gradient) in golden["gradients"].AsObject())
            Cases.Close(
                Transposed(gradient),
                Lab.Values(model.Parameters.Within(model.Parameters.Gradient, parameter)),
                5 * Tolerance,
                parameter
            );
    }

    [Theory]
    [MemberData(nameof(Forms))]
    public void Ten_training_steps_match(string name, string form)
    {
        using var lab = new Lab();
        var (golden, context, model, starts) = Load(lab, name, form);
        var optimiser = new Optimiser(context.Settings, model.Parameters, context.Kernels);
        model.PrepareTraining();

        foreach (var (epoch, step) in golden["training"]["steps"].AsArray().Index())
        {
            var rates = Optimiser.Rates(context.Settings, epoch);
            Assert.Equal((double)step["network_lr"], rates.Network, 1e-12);
            Assert.Equal((double)step["lambda_lr"], rates.Lambda, 1e-9);
            Cases.Close([(double)step["loss"]], [model.ComputeGradient(new(starts, default))], Tolerance, $"losses of step {epoch}");
            Cases.Close(
                [(double)step["gradient_norm"]],
                [optimiser.Step(epoch, epoch + 1)],
                5 * Tolerance,
                $"gradient norms of step {epoch}"
            );
        }
        Cases.Close(
            [(double)golden["training"]["final_raw_lambda"]],
            Lab.Values(model.Parameters.Within(model.Parameters.Values, Parameter.Lambda)),
            5 * Tolerance,
            "λ"
        );
        Cases.Close(
            ByChannel(golden["training"]["final_predictions"]),
            Lab.Predict(context, ((IClockModel)model).CreateForecaster(), starts),
            5 * Tolerance,
            "predictions"
        );
    }

    [Fact]
    public void The_papers_model_has_1314561_parameters()
    {
        using var lab = new Lab();
        Assert.Equal(1_314_561, ((NetworkModel)lab.Create(new() { Horizon = 8, Lookback = 8 }, Lab.Seasons()).Model).Parameters.Count);
    }

    private static IEnumerable<double> Flat(JsonNode node) => node is JsonArray items ? items.SelectMany(Flat) : [(double)node];

    private static IEnumerable<double> Transposed(JsonNode node) =>
        node is JsonArray rows && rows[0] is JsonArray first
            ? Enumerable.Range(0, first.Count).SelectMany(column => rows.Select(row => (double)row[column]))
            : Flat(node);

    private static IEnumerable<double> ByChannel(JsonNode windows) => windows.AsArray().SelectMany(Transposed);

    private static (JsonNode Golden, ModelContext Context, NetworkModel Model, int[] Starts) Load(Lab lab, string name, string form)
    {
        var golden = JsonNode.Parse(File.ReadAllText(Repo.File($"tests/Fixtures/golden/{name}.json")));
        var stored = new TensorFile("model").Add<float>("frequencies", [.. Flat(golden["frequencies"]).Select(value => (float)value)]);
        foreach (var (parameter, values) in golden["parameters"].AsObject())
            stored.Add<float>(parameter, [.. Transposed(values).Select(value => (float)value)]);

        int rows = golden["series"].AsArray().Count,
            inputs = golden["frequencies"].AsArray().Count;
        double[][] channels = [.. Transposed(golden["series"]).Chunk(rows)];
        var calendar = inputs > 1 ? new ChannelArray(inputs - 1, rows) : null;
        if (calendar is not null)
            Transposed(golden["datetime_features"]).Select(value => (float)value).ToArray().CopyTo(calendar.Flat, 0);

        var settings = new TrialSettings
        {
            Horizon = (int)golden["horizon"],
            Lookback = (int)golden["lookback"],
            Layers = (int)golden["layers"],
            LayerSize = (int)golden["layer_size"],
            FourierFeatures = (int)golden["fourier_features"],
            DatetimeFeatures = inputs > 1 ? ["month", "hour"] : [],
            Epochs = (int)golden["training"]["epochs"],
            WarmupEpochs = (int)golden["training"]["warmup_epochs"],
            MaxGradientNorm = (double)golden["training"]["max_gradient_norm"],
        };
        var unscaled = new PreparedData(
            new(channels, null, new(rows, rows, rows)),
            new(new double[channels.Length], [.. channels.Select(_ => 1.0)])
        );
        var context = new ModelContext(settings, unscaled, lab.Fast, stored) { Calendar = calendar };
        NetworkModel model = form switch
        {
            "paper" => new ClockNetwork(context, builder => new DeepTimeModel(builder)),
            "per window" => DeepTimeKind.PerWindow(context),
            _ => new SharedSolveModel(context, new(form.Contains("low rank"), form.Contains("factored"), form.Contains("moments"), false)),
        };
        return (golden, context, model, [.. Flat(golden["window_starts"]).Select(start => (int)start)]);
    }
}
