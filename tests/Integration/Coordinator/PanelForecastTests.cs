using DeepTime.Engine.Forecasting;
using DeepTime.Engine.Settings;

namespace DeepTime.Tests.Coordinator;

public sealed class PanelForecastTests : IDisposable
{
    private readonly Workspace _here = new();

    public void Dispose() => _here.Dispose();

    [Fact]
    public async Task Many_series_are_forecast_from_their_own_ends_and_the_export_forecasts_new_ones()
    {
        var panel = GeneratedPanel.Of(60, shortest: 32);
        string history = GeneratedPanel.Csv(GeneratedPanel.Without(panel, 4));
        string data = _here.Folder.Write("shops.csv", history.Replace("s59,", "<b>,"));
        string[] outputs = ["--report", _here.Folder["report.html"], "--plot", _here.Folder["plot.png"]];

        var run = await _here.RunAsync(["forecast", data, "--horizon", "4", "--interval", "0.9", .. outputs]);

        run.Expect(0);
        Assert.Contains("Most series ended long before the last one", run.Errors);
        Assert.Matches(@"DeepTime +[\d.]+ +[\d.]+% ", run.Errors);
        Assert.Contains("lower than that of the seasonal naive forecast", run.Errors);
        Assert.Contains("12 of the 60 series", run.Errors);

        // The forecast is of the four quarters that were held back.
        var rows = Workspace.ParseCsv(run.Out);
        var quarters = panel.Series.SelectMany(series => series.Time.Times.TakeLast(4));
        var truth = panel.Series.SelectMany(series => series.Values[^4..]);
        var relativeErrors = truth.Zip(rows, (value, row) => Math.Abs(Number(row["units"]) / value - 1));
        Assert.Equal(["shop", "quarter", "units", "units_lower", "units_upper"], rows[0].Keys);
        Assert.Equal(quarters, rows.Select(row => DateTime.Parse(row["quarter"], null)));
        Assert.InRange(relativeErrors.Average(), 0, 0.04);

        string report = File.ReadAllText(_here.Folder["report.html"]);
        int pictures = report.Split("<img ").Length - 1;
        Assert.Equal(12, pictures);
        Assert.Contains("Seasonal naive", report);
        Assert.DoesNotContain("<b>", report);

        // The models, run again, give what their trials did.
        string model = _here.Folder["model.safetensors"];
        (await _here.RunAsync("export", "forecast_shops", "--out", model)).Expect(0);
        File.AppendAllText(data, "new,2020-01-01,50\nnew,2020-04-01,40\n");

        var fromExport = await Workspace.CommandAsync("forecast", data, "--model", model, "--long");

        var again = Workspace.ParseCsv(fromExport.Expect(0).Out);
        var ratios = rows.Zip(again, (first, second) => Number(second["units"]) / Number(first["units"]));
        Assert.All(ratios, ratio => Assert.Equal(1, ratio, 1e-4));
        Assert.Equal(("new", "2021-04-01"), (again[^1]["shop"], again[^1]["quarter"]));

        // The same models are exported as ONNX.
        var onnx = await _here.RunAsync("export", "forecast_shops", "--out", _here.Folder["model.onnx"]);

        Assert.Contains("The combination is not a matrix", onnx.Expect(0).Errors);
        Assert.Equal(Forecaster.Load(model).ToOnnx(), File.ReadAllBytes(_here.Folder["model.onnx"]));
    }

    [Fact]
    public async Task A_series_that_ended_long_ago_is_blank_and_nothing_goes_below_zero_unless_allowed()
    {
        var lines = Enumerable
            .Range(0, 30)
            .Select(row => $"{row},{60 - 2 * row},{40 - 2 * row},{(row < 20 ? "3" : "")}\n");
        string data = _here.Folder.Write("stock.csv", "t,falling,negative,gone\n" + string.Concat(lines));
        string[] forecast = ["forecast", data, "--horizon", "5"];

        var run = await _here.RunAsync([.. forecast, "--interval", "0.9", "--time", "t"]);

        var last = Workspace.ParseCsv(run.Expect(0).Out)[^1];
        Assert.Equal(("34", "0", "0", ""), (last["t"], last["falling"], last["falling_lower"], last["gone"]));
        Assert.InRange(Number(last["negative"]), -29, -24);
        Assert.Contains("before the rest: gone (ended on 19). --long", run.Errors);

        // Now values may be negative, and each series goes on from its own end.
        var allowed = await _here.RunAsync([.. forecast, "--time", "t", "--allow-negative", "--long"]);

        var rows = Workspace.ParseCsv(allowed.Expect(0).Out);
        Assert.Equal(["unique_id", "ds", "y"], rows[0].Keys);
        Assert.InRange(Number(rows[4]["y"]), -9, -4);
        Assert.Equal(("gone", "20", "3"), (rows[10]["unique_id"], rows[10]["ds"], rows[10]["y"]));
    }

    [Theory]
    [InlineData(36, "Backtests: 12 steps ahead from each of 2 origins")]
    [InlineData(10, "too little history to check 12 steps ahead. The backtests reach 3")]
    [InlineData(3, "The backtests reach 1")]
    [InlineData(2, "too little history to fit or check a model")]
    public async Task A_year_is_forecast_from_whatever_months_there_are(int months, string note)
    {
        var start = new DateTime(2020, 1, 1);
        var lines = Enumerable
            .Range(0, months)
            .Select(month => $"{start.AddMonths(month):yyyy-MM},{100 + month + month % 12 * 3 + month % 5}\n");
        string data = _here.Folder.Write("short.csv", "month,y\n" + string.Concat(lines));

        var run = await _here.RunAsync("forecast", data, "--horizon", "12", "--interval", "0.8");

        var rows = Workspace.ParseCsv(run.Expect(0).Out);
        Assert.Contains(note, run.Errors);
        Assert.Equal(12, rows.Count);
        Assert.All(rows, row => Assert.InRange(Number(row["y"]), 90, 220));
        if (months < 3)
            Assert.All(rows, row => Assert.Equal("", row["y_upper"]));
        else
            Assert.All(rows, row => Assert.True(Number(row["y_upper"]) > Number(row["y"])));
    }

    [Fact]
    public async Task It_says_when_it_did_worse_than_the_naive_forecast()
    {
        // A steep trend that stops dead where the backtests begin.
        var lines = Enumerable.Range(0, 30).Select(row => $"{10 * Math.Min(row, 9) + row % 2 / 10.0}\n");
        string data = _here.Folder.Write("stop.csv", "y\n" + string.Concat(lines));

        var run = await _here.RunAsync("forecast", data, "--horizon", "10");

        Assert.Contains("did worse than the naive forecast", run.Expect(0).Errors);
    }

    [Fact]
    public async Task A_sweep_runs_on_a_panel_and_combines_its_columns()
    {
        _here.Folder.Write("shops.csv", GeneratedPanel.Csv(GeneratedPanel.Of(12)));
        string label = Labels.Hostile.Replace("\\", "").Replace("\"", "");
        string sweep = $$"""
            name: shops
            datasets: { shops: { path: shops.csv, panel: true } }
            settings: { dataset: shops, horizon: 4, mu: 3 }
            grid:
              method:
                "{{label}}": { model: theta, mu: 10 }
                DeepTime: { {{Workspace.Tiny}}, loss: mase, epochs: 2, seed: [0, 1] }
            table: { rows: horizon, columns: method, metrics: [mase, smape], combine: true, ensemble: true }
            plots: { seen: { kind: forecasts } }
            """;

        (await _here.SubmitAsync(sweep)).Expect(0);

        var summary = Workspace.ParseCsv(_here.Result("summary.csv"));
        Assert.Contains("Combined", _here.Result("table.md"));
        Assert.Contains("each series is split at its own end", _here.Result("report.html"));

        // By the triangle inequality, a mean's absolute error is at most the mean of the errors.
        double members = (Number(summary[0]["mase_mean"]) + Number(summary[1]["ensemble_mase"])) / 2;
        Assert.InRange(Number(summary[0]["combined_mase"]), 0.1, members);
        Assert.InRange(Number(summary[0]["smape_mean"]), 0.5, 20);
    }

    [Fact]
    public async Task A_local_models_parts_run_as_trials_and_add_up_to_the_librarys_scores()
    {
        // These are enough series for an estimate of two parts' time.
        var panel = GeneratedPanel.Of(450);
        _here.Folder.Write("shops.csv", GeneratedPanel.Csv(panel));
        const string Sweep = """
            datasets: { shops: { path: shops.csv, panel: true } }
            settings: { dataset: shops, horizon: 4, lookback: 60, model: prophet, refit: true }
            """;

        var run = (await _here.SubmitAsync(Sweep, "--slots", "2")).Expect(0);

        var records = (await Workspace.RecordsAsync(_here.Store)).Values;
        int parts = records.Count(record => record.Result.Scores.TestWindows == 0);
        Assert.InRange(parts, 2, 4);
        Assert.Contains($"{records.Count} of {records.Count} trials done", run.Errors);

        var settings = CanonicalSettings.Parse(records.First().Settings);
        var library = Forecaster.TrainOnPanel(panel, settings);
        var trial = Assert.Single(_here.Trials());
        Assert.Equal(library.Scores.TestMse, Number(trial["test_mse"]));
    }

    private static double Number(string text) => double.Parse(text, null);
}
