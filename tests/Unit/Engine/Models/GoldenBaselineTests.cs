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
    [
        "nbeats", "nhits", "dlinear", "patchtst", "itransformer",
        "informer", "nonstationary", "autoformer", "fedformer", "etsformer",
    ];

    [Theory]
    [MemberData(nameof(All))]
    public void The_forecast_loss_and_gradient_norms_match_the_authors(string name)
    {
        using var lab = new Lab();
        string json = File.ReadAllText(Repo.File($"tests/Fixtures/golden/baselines/{name}.json"));
        var golden = JsonNode.Parse(json);
        var settings = SettingsOf(name, golden["config"].AsObject());
        var context = new ModelContext(settings, DataOf(golden["inputs"]), lab.Fast, WeightsOf(golden, settings));
        var model = name == "informer" ? InformerOf(golden, context) : (NetworkModel)context.CreateModel();
        int[] starts = [0, settings.WindowLength];

        double[] forecast = Lab.Predict(context, ((IClockModel)model).CreateForecaster(), starts);
        double loss = Lab.Gradient(model, new(starts, default)).Loss;

        var expected = golden["forecast"].AsArray().SelectMany(window => Channels(window).SelectMany(steps => steps));
        Cases.Close(expected, forecast, Tolerance, "forecasts");
        Cases.Close([(double)golden["loss"]], [loss], Tolerance, "losses");

        var parameters = golden["parameters"].AsArray();
        var ownNames = model.Parameters.Names.Where(own => !own.StartsWith("modes.", StringComparison.Ordinal));
        Assert.Equal(parameters.SelectMany(NamesOf).Order(), ownNames.Order());
        foreach (var parameter in parameters.Where(parameter => parameter["gradient_norm"] is not null))
            AssertGradientNorm(parameter, model);
    }

    [Fact]
    public void Autoformer_has_as_many_parameters_as_the_papers_appendix_gives()
    {
        var settings = new TrialSettings { Model = "autoformer", Horizon = 96, Lookback = 96 };
        var builder = new ModelBuilder(settings, channels: 7, context: null);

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

    private static void AssertGradientNorm(JsonNode parameter, NetworkModel model)
    {
        var parts = NamesOf(parameter).Select(part => model.Parameters.Within(model.Parameters.Gradient, part));
        double own = Math.Sqrt(parts.SelectMany(Lab.Values).Sum(value => value * value));
        double norm = (double)parameter["gradient_norm"];
        bool isClose = Math.Abs(own - norm) <= Tolerance * norm + 1e-6;
        Assert.True(isClose, $"{parameter["name"]} has the gradient norm {own}, not {norm}.");
    }

    /// <summary>An Informer that samples the keys that the authors' code sampled.</summary>
    private static ClockNetwork InformerOf(JsonNode golden, ModelContext context)
    {
        return new ClockNetwork(context, builder => new InformerModel(builder, SampledKeys));

        torch.Tensor SampledKeys(WindowBatch batch, string layer, long steps, int count)
        {
            var rows = golden["choices"]["sampled_keys"][layer].AsArray();
            long[] keys = [.. rows.SelectMany(row => row.AsArray()).Select(key => (long)key)];
            return torch.tensor(keys).view(steps, count);
        }
    }

    private static string[] NamesOf(JsonNode parameter)
    {
        string name = $"{parameter["name"]}";
        return parameter["real"] is null ? [name] : [$"{name}.real", $"{name}.imaginary"];
    }

    private static TensorFile WeightsOf(JsonNode golden, TrialSettings settings)
    {
        var stored = new TensorFile("model");
        foreach (var parameter in golden["parameters"].AsArray())
        {
            foreach (string name in NamesOf(parameter))
                stored.Add<float>(name, ValuesOf(parameter, name));
        }
        foreach (var (list, bins) in golden["choices"]?["modes"]?.AsObject() ?? [])
        {
            bool isLookback = list is "encoder" or "cross_key";
            int steps = isLookback ? settings.Lookback : settings.Lookback / 2 + settings.Horizon;
            var chosen = bins.AsArray().Select(bin => (int)bin).ToHashSet();
            float[] mask = [.. Enumerable.Range(0, steps / 2).Select(bin => chosen.Contains(bin) ? 1f : 0)];
            stored.Add<float>($"modes.{list}", mask);
        }
        return stored;
    }

    private static float[] ValuesOf(JsonNode parameter, string name)
    {
        var given = parameter["values"] ?? parameter[name.Split('.')[^1]];
        float[] values = [.. given.AsArray().Select(value => (float)value)];
        if (!name.EndsWith(".weight", StringComparison.Ordinal) || parameter["shape"].AsArray() is not [_, var inputs])
            return values;

        // PyTorch keeps a linear map's weight as [out, in], and the engine as [in, out].
        float[][] rows = [.. values.Chunk((int)inputs)];
        return [.. Enumerable.Range(0, (int)inputs).SelectMany(column => rows.Select(row => row[column]))];
    }

    /// <summary>
    /// The fixture's windows are laid end to end as one unscaled series, with the calendar that it gives them.
    /// </summary>
    private static PreparedData DataOf(JsonNode inputs)
    {
        double[][] channels = EndToEnd(inputs["lookback"].AsArray(), inputs["targets"].AsArray());
        int length = channels[0].Length;
        var identity = new Scaler(new double[channels.Length], [.. channels.Select(_ => 1.0)]);
        var data = new PreparedData(new(channels, null, new(length, length, length)), identity);
        if (inputs["timestamps"] is not { } windows)
            return data;

        // The engine's own calendar must be the fixture's, which is rounded and then takes its place.
        var stamps = windows.AsArray().SelectMany(window => window.AsArray());
        DateTime[] times = [.. stamps.Select(time => DateTime.Parse((string)time, null))];
        float[] own = new PreparedData(new(channels, times, data.Shape.Split)).Calendar.Flat;
        float[] rounded = [.. own.Select(value => (float)Math.Round(value, 4))];
        rounded.CopyTo(data.Calendar.Flat, 0);

        int lookback = inputs["lookback"][0].AsArray().Count;
        var expected = Channels(inputs["lookback_calendar"][0])[3].Select(value => (float)value);
        Assert.Equal(expected, data.Calendar[3][..lookback].ToArray());
        return data;
    }

    private static double[][] EndToEnd(JsonArray lookbacks, JsonArray targets)
    {
        var inOrder = lookbacks.Zip(targets).SelectMany(pair => new[] { pair.First, pair.Second });
        var pieces = inOrder.Select(Channels).ToList();
        return [.. pieces[0].Select((_, channel) => pieces.SelectMany(piece => piece[channel]).ToArray())];
    }

    /// <summary>[time][channel] to [channel][time].</summary>
    private static double[][] Channels(JsonNode rows)
    {
        var channels = Enumerable.Range(0, rows[0].AsArray().Count);
        return [.. channels.Select(channel => rows.AsArray().Select(row => (double)row[channel]).ToArray())];
    }
}
