using System.Text.Json.Nodes;
using DeepTime.Engine.Data;
using DeepTime.Engine.Files;
using DeepTime.Engine.Models;
using DeepTime.Engine.Models.Neural;
using DeepTime.Engine.Models.Windows;
using DeepTime.Engine.Protocols.SharedClock;
using DeepTime.Engine.Settings;
using TorchSharp;

namespace DeepTime.Tests.Engine.Models;

/// <summary>Each fixture holds float64 outputs of its authors' PyTorch code on a tiny model.</summary>
public class GoldenBaselineTests
{
    private const double Tolerance = 1e-4;

    /// <summary>The fixtures' sizes that have another name as a setting.</summary>
    private static readonly Dictionary<string, string> SettingNames = new()
    {
        ["width"] = "layer_size",
        ["encoder_layers"] = "layers",
        ["projector_widths"] = "projector",
    };

    public static TheoryData<string> All { get; } =
        ["nbeats", "nhits", "dlinear", "patchtst", "itransformer", "informer", "nonstationary", "autoformer", "fedformer", "etsformer"];

    [Theory]
    [MemberData(nameof(All))]
    public void The_forecast_loss_and_gradient_norms_match_the_authors(string name)
    {
        using var lab = new Lab();
        var golden = JsonNode.Parse(File.ReadAllText(Repo.File($"tests/Fixtures/golden/baselines/{name}.json")));
        var settings = SettingsOf(name, golden["config"].AsObject());
        var context = new ModelContext(settings, DataOf(golden["inputs"]), lab.Fast, WeightsOf(golden, settings));
        var model = name == "informer"
            ? new ClockNetwork(context, builder => new InformerModel(builder, (_, layer, steps, count) => SampledKeys(golden, layer).view(steps, count)))
            : (NetworkModel)context.CreateModel();

        int[] starts = [0, settings.WindowLength];
        var expected = golden["forecast"].AsArray().SelectMany(window => Channels(window).SelectMany(steps => steps));
        Cases.Close(expected, Lab.Predict(context, ((IClockModel)model).CreateForecaster(), starts), Tolerance, "forecasts");
        Cases.Close([(double)golden["loss"]], [Lab.Gradient(model, new(starts, default)).Loss], Tolerance, "losses");

        var parameters = golden["parameters"].AsArray();
        Assert.Equal(parameters.SelectMany(NamesOf).Order(), model.Parameters.Names.Where(own => !own.StartsWith("modes.", StringComparison.Ordinal)).Order());
        foreach (var parameter in parameters.Where(parameter => parameter["gradient_norm"] is not null))
        {
            var gradient = NamesOf(parameter).SelectMany(part => Lab.Values(model.Parameters.Within(model.Parameters.Gradient, part)));
            double norm = (double)parameter["gradient_norm"];
            double own = Math.Sqrt(gradient.Sum(value => value * value));
            Assert.True(Math.Abs(own - norm) <= Tolerance * norm + 1e-6, $"{parameter["name"]} has the gradient norm {own}, not {norm}.");
        }
    }

    [Fact]
    public void Autoformer_has_as_many_parameters_as_the_papers_appendix_gives()
    {
        var builder = new ModelBuilder(new() { Model = "autoformer", Horizon = 96, Lookback = 96 }, channels: 7, context: null);
        _ = new AutoformerModel(builder);
        Assert.Equal(10_535_943, builder.Finish().Sum(parameter => parameter.Size));
    }

    private static TrialSettings SettingsOf(string name, JsonObject config)
    {
        var settings = new TrialSettings { Model = name, Horizon = 1, Lookback = 1, Loss = Loss.Mse };
        foreach (var (key, value) in config.Where(pair => pair.Key is not ("batch" or "channels")))
            settings = settings.With(SettingNames.GetValueOrDefault(key, key), value.ToJsonString());
        return settings;
    }

    private static torch.Tensor SampledKeys(JsonNode golden, string layer) =>
        torch.tensor(golden["choices"]["sampled_keys"][layer].AsArray().SelectMany(row => row.AsArray()).Select(key => (long)key).ToArray());

    private static string[] NamesOf(JsonNode parameter) =>
        parameter["real"] is null ? [$"{parameter["name"]}"] : [$"{parameter["name"]}.real", $"{parameter["name"]}.imaginary"];

    private static TensorFile WeightsOf(JsonNode golden, TrialSettings settings)
    {
        var stored = new TensorFile("model");
        foreach (var parameter in golden["parameters"].AsArray())
        {
            foreach (string name in NamesOf(parameter))
            {
                float[] values = [.. (parameter["values"] ?? parameter[name.Split('.')[^1]]).AsArray().Select(value => (float)value)];

                // PyTorch keeps a linear map's weight as [out, in], and the engine as [in, out].
                if (name.EndsWith(".weight", StringComparison.Ordinal) && parameter["shape"].AsArray() is [_, var inputs])
                    values = [.. Enumerable.Range(0, (int)inputs).SelectMany(column => values.Chunk((int)inputs).Select(row => row[column]))];
                stored.Add<float>(name, values);
            }
        }
        foreach (var (list, bins) in golden["choices"]?["modes"]?.AsObject() ?? [])
        {
            int steps = list is "encoder" or "cross_key" ? settings.Lookback : settings.Lookback / 2 + settings.Horizon;
            stored.Add<float>($"modes.{list}", [.. Enumerable.Range(0, steps / 2).Select(bin => bins.AsArray().Any(chosen => (int)chosen == bin) ? 1f : 0)]);
        }
        return stored;
    }

    /// <summary>The fixture's windows are laid end to end as one unscaled series, with the calendar that it gives them.</summary>
    private static PreparedData DataOf(JsonNode inputs)
    {
        double[][] channels = EndToEnd("lookback", "targets");
        int length = channels[0].Length;
        var data = new PreparedData(new(channels, null, new(length, length, length)), new(new double[channels.Length], [.. channels.Select(_ => 1.0)]));
        if (inputs["timestamps"] is not { } stamps)
            return data;

        // The engine's own calendar must be the fixture's, which is rounded and then takes its place.
        DateTime[] times = [.. stamps.AsArray().SelectMany(window => window.AsArray()).Select(time => DateTime.Parse((string)time, null))];
        float[] own = new PreparedData(new(channels, times, data.Shape.Split)).Calendar.Flat;
        float[] rounded = [.. own.Select(value => (float)Math.Round(value, 4))];
        rounded.CopyTo(data.Calendar.Flat, 0);
        Assert.Equal(Channels(inputs["lookback_calendar"][0])[3].Select(value => (float)value), data.Calendar[3][..inputs["lookback"][0].AsArray().Count].ToArray());
        return data;

        double[][] EndToEnd(string first, string second)
        {
            var pieces = inputs[first].AsArray().Zip(inputs[second].AsArray()).SelectMany(pair => new[] { pair.First, pair.Second }).Select(Channels).ToList();
            return [.. pieces[0].Select((_, channel) => pieces.SelectMany(piece => piece[channel]).ToArray())];
        }
    }

    /// <summary>[time][channel] to [channel][time].</summary>
    private static double[][] Channels(JsonNode rows) =>
        [.. Enumerable.Range(0, rows[0].AsArray().Count).Select(channel => rows.AsArray().Select(row => (double)row[channel]).ToArray())];
}
