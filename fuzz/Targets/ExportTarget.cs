using System.IO.Compression;
using DeepTime.Engine.Data;
using DeepTime.Engine.Forecasting;
using DeepTime.Engine.Settings;

namespace DeepTime.Fuzz.Targets;

/// <summary>An exported model as <see cref="TensorText"/>, through to its forecasts and its ONNX graph.</summary>
internal sealed class ExportTarget : ITarget
{
    private const string Name = "model.safetensors";
    private const double Interval = 0.9;

    private readonly Series _history = SmallData.WithCovariate(SmallData.Table(rows: 60));

    public IEnumerable<string> Words =>
    [
        .. TensorText.Words,
        .. SettingCatalog.All.Select(setting => $";{setting.Name}="),
        "\n@untrained [1]\n",
        "\n@onnx.name a\n",
    ];

    public IEnumerable<byte[]> Seeds()
    {
        var ofModels = Inputs.Fixtures("*.zip").Select(ExportIn);
        var kept = Inputs.Fixtures("*.safetensors").Where(path => !path.Contains("store", StringComparison.Ordinal));
        var linear = CanonicalSettings.Parse("model=linear;horizon=2;lookback=4");
        var plain = _history with { Covariates = null };
        var matrix = Forecaster.Train(plain, linear with { PerChannel = true });
        Forecaster[] trained =
        [
            matrix,
            Forecaster.Train(plain, linear with { Model = "theta" }).WithOnnxMember(matrix, "Linear"),
            Forecaster.Train(_history, linear),
            Forecaster.TrainOnPanel(Panel.Of(plain), linear),
        ];
        var files = ofModels.Concat(kept.Select(File.ReadAllBytes)).Concat(trained.Select(model => model.ToBytes()));
        return files.Select(bytes => TensorText.Of(bytes, ExportedForecaster.Kind));
    }

    public void Run(byte[] input)
    {
        byte[] bytes = TensorText.ToFile(input, ExportedForecaster.Kind);
        if (Refusals.Read(() => Forecaster.FromBytes(bytes, Name), Name) is not { } model)
            return;

        var history = HistoryFor(model);
        _ = (model.Members, model.Resolution, model.Covariates?.Columns().Count());
        Refusals.Use(() => model.ToOnnx());
        Refusals.Use(() => model.Predict(history, Interval));
        if (!model.IsPanel)
            Refusals.Use(() => model.Impute(SmallData.WithGap(history)));
    }

    private static byte[] ExportIn(string path)
    {
        using var archive = ZipFile.OpenRead(path);
        using var export = archive.GetEntry("export.safetensors")!.Open();
        return Inputs.BytesOf(export);
    }

    /// <summary>It has the model's columns, and days in place of hours if the model asks for them.</summary>
    private Series HistoryFor(Forecaster model)
    {
        var hours = _history.Time!;
        var dates = Enumerable.Range(0, _history.Rows).Select(day => hours.Times[0].AddDays(day));
        var days = new Timeline("day", TimeStyle.Date, new(TimeSpan.FromDays(1)), [.. dates]);
        return _history with
        {
            Names = model.Columns,
            Channels = [.. model.Columns.Select((_, index) => _history.Channels[index % _history.Channels.Count])],
            Time = model.Step == days.StepText ? days : hours,
        };
    }
}
