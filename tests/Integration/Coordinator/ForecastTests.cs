using System.Text.Json.Nodes;
using DeepTime.Engine.Numerics;

namespace DeepTime.Tests.Coordinator;

public sealed class ForecastTests : IDisposable
{
    private static readonly double[] Week = [120, 141, 144, 132, 113, 101, 106];

    private readonly Workspace _here = new();

    public void Dispose() => _here.Dispose();

    [Fact]
    public async Task A_file_is_forecast_in_its_units_and_calendar_and_its_model_forecasts_again_without_a_store()
    {
        string data = _here.Folder.Write("shop.csv", Shop(day => $"{Week[day % 7] + day * 37 % 5},1"));
        var run = (
            await _here.RunAsync("forecast", data, "--horizon", "7", "--interval", "0.9", "--plot", _here.Folder["plot.svg"])
        ).Expect(0);
        var rows = Workspace.ParseCsv(run.Out);

        Assert.Equal(["day", "units", "units_lower", "units_upper", "open", "open_lower", "open_upper"], rows[0].Keys);
        Assert.Equal(("2024-05-20", "2024-05-26"), (rows[0]["day"], rows[^1]["day"]));
        Assert.Equal(Week.Select(value => value + 2), rows.Select(row => Number(row["units"])), (a, b) => Math.Abs(a - b) < 5);
        Assert.All(rows, row =>
            Assert.True(
                row["open"] == "1"
                    && Number(row["units_lower"]) <= Number(row["units"])
                    && Number(row["units"]) <= Number(row["units_upper"])
            )
        );
        Assert.Matches(@"its error was [\d.]+% lower than that of the seasonal naive forecast", run.Errors);
        Assert.Contains("90% interval", File.ReadAllText(_here.Folder["plot.svg"]));

        string model = _here.Folder["model.safetensors"];
        (await _here.RunAsync("export", "forecast_shop", "--out", model)).Expect(0);
        (await _here.RunAsync("export", "forecast_shop", "--out", _here.Folder["model.onnx"])).Expect(0);
        Assert.Contains(
            "the model forecasts 7 steps",
            (await _here.RunAsync("forecast", data, "--model", model, "--horizon", "8")).Expect(2).Errors
        );

        // A copy of the program without libtorch, in a folder without a store.
        using var bare = new Scratch();
        foreach (
            string file in Directory
                .GetFiles(AppContext.BaseDirectory)
                .Where(file => !Path.GetFileName(file).StartsWith("lib", StringComparison.Ordinal))
        )
            File.Copy(file, bare[Path.GetFileName(file)]);
        Assert.Equal(run.Out, Child.Output(bare.Folder, bare["coordinator"], "forecast", data, "--model", model, "--interval", "0.9"));
        Assert.False(Directory.Exists(bare[".deeptime"]));

        using var doctor = new Child(bare.Folder, bare["coordinator"], ["doctor"]);
        Assert.NotEqual(0, await doctor.ExitAsync());
        Assert.Contains("FAILED  libtorch", doctor.Out);
    }

    [Fact]
    public async Task One_short_series_is_forecast_without_loading_libtorch()
    {
        Assert.SkipWhen(GpuMemory.MayHaveDriver, "libtorch is asked for GPUs, except on Linux without NVIDIA's driver.");
        var months = Enumerable.Range(0, 144).Select(month => $"{1990 + month / 12}-{month % 12 + 1:00},{100 + month + month % 12 * 5}");
        string data = _here.Folder.Write("months.csv", $"month,sales\n{string.Join('\n', months)}");

        using var run = new Child(_here.Folder.Folder, Child.Program("coordinator"), ["forecast", data, "--horizon", "12"], ("LD_DEBUG", "files"));

        Assert.Equal(0, await run.ExitAsync());
        Assert.Equal(12, Workspace.ParseCsv(run.Out).Count);
        Assert.Contains("libcoreclr.so", run.Errors);
        Assert.DoesNotContain("libtorch", run.Errors);
    }

    [Fact]
    public async Task Impute_fills_empty_cells_and_absent_days_and_keeps_the_rest()
    {
        string text = Shop(day => day is 50 or 51 or 52 ? ",1" : $"{Week[day % 7]},1").Replace("2024-04-02,141,1\n", "");
        var run = (
            await Workspace.CommandAsync("impute", _here.Folder.Write("gaps.csv", text), "--out", _here.Folder["filled.csv"])
        ).Expect(0);
        var rows = Workspace.ParseCsv(File.ReadAllText(_here.Folder["filled.csv"]));

        Assert.Contains("3 empty cells and 1 absent day", run.Errors);
        Assert.Equal(Enumerable.Range(0, 140).Select(day => Week[day % 7]), rows.Select(row => Number(row["units"])), (a, b) =>
            Math.Abs(a - b) < 4
        );
        Assert.Equal(136, rows.Index().Count(row => Number(row.Item["units"]) == Week[row.Index % 7]));
        Assert.Contains(
            "which is an input",
            (await Workspace.CommandAsync("impute", _here.Folder["gaps.csv"], "--out", _here.Folder["gaps.csv"])).Expect(2).Errors
        );
    }

    [Fact]
    public async Task Inspect_shows_what_was_understood_and_names_stay_text()
    {
        string name = Labels.Hostile + "\u001b[31m",
            data = _here.Folder.Write("odd.csv", $"day;\"{name}\"\n01.02.2024;1,5\n02.02.2024;\n13.02.2024;-9\n");
        var json = JsonNode.Parse(
            (await Workspace.CommandAsync("data", "inspect", data, "--json", "--missing", "-9", "--dates", "day-first")).Expect(0).Out
        );
        Assert.Equal(
            (13, "1 day", name, 12),
            ((int)json["rows"], (string)json["time"]["step"], (string)json["columns"][0]["name"], (int)json["columns"][0]["gaps"])
        );

        string shown = (await Workspace.CommandAsync("data", "inspect", data)).Expect(0).Out;
        Assert.Contains(Labels.Hostile, shown);
        Assert.DoesNotContain('\u001b', shown);
    }

    [Theory]
    [InlineData("There is no option --horzion. Did you mean '--horizon'?", "--horzion", "7")]
    [InlineData("what is written is a CSV", "--horizon", "7", "--out", "next.xlsx")]
    [InlineData("must name a file", "--horizon", "7", "--out", "next/")]
    [InlineData("a second column 'a, b_lower'", "--horizon", "7", "--interval", "0.9", "--columns", "\"a, b\",\"a, b_lower\"")]
    public async Task Mistaken_options_exit_2_before_any_training(string cause, params string[] options)
    {
        string data = _here.Folder.Write("shop.csv", Shop(day => $"{day},1").Replace("units,open", "\"a, b\",\"a, b_lower\""));
        Assert.Contains(cause, (await _here.RunAsync(["forecast", .. options, data])).Expect(2).Errors);
        Assert.False(Directory.Exists(_here.Folder[".deeptime"]));
    }

    private static double Number(string text) => double.Parse(text, null);

    private static string Shop(Func<int, string> cells) =>
        "day,units,open\n"
        + string.Concat(Enumerable.Range(0, 140).Select(day => $"{new DateTime(2024, 1, 1).AddDays(day):yyyy-MM-dd},{cells(day)}\n"));
}
