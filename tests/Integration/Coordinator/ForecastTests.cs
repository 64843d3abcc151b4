using System.Text.Json.Nodes;
using DeepTime.Engine.Numerics;

namespace DeepTime.Tests.Coordinator;

public sealed class ForecastTests : IDisposable
{
    private const string OddName = Labels.Hostile + "\u001b[31m";

    private static readonly double[] Week = [120, 141, 144, 132, 113, 101, 106];

    private readonly Workspace _here = new();

    public void Dispose() => _here.Dispose();

    [Fact]
    public async Task A_file_is_forecast_in_its_units_and_calendar_and_its_model_forecasts_again_without_a_store()
    {
        string data = _here.Folder.Write("shop.csv", Shop(day => $"{Week[day % 7] + day * 37 % 5},1"));
        string plot = _here.Folder["plot.svg"];

        var run = await _here.RunAsync("forecast", data, "--horizon", "7", "--interval", "0.9", "--plot", plot);

        var rows = Workspace.ParseCsv(run.Expect(0).Out);
        var expected = Week.Select(value => value + 2);
        Assert.Equal(["day", "units", "units_lower", "units_upper", "open", "open_lower", "open_upper"], rows[0].Keys);
        Assert.Equal(("2024-05-20", "2024-05-26"), (rows[0]["day"], rows[^1]["day"]));
        Assert.Equal(expected, rows.Select(row => Number(row["units"])), (a, b) => Math.Abs(a - b) < 5);
        Assert.All(rows, row => Assert.Equal("1", row["open"]));
        Assert.All(rows, row => Assert.True(Number(row["units_lower"]) <= Number(row["units"])));
        Assert.All(rows, row => Assert.True(Number(row["units"]) <= Number(row["units_upper"])));
        Assert.Matches(@"its error was [\d.]+% lower than that of the seasonal naive forecast", run.Errors);
        Assert.Contains("90% interval", File.ReadAllText(plot));

        // The exported model keeps its horizon.
        string model = _here.Folder["model.safetensors"];
        (await _here.RunAsync("export", "forecast_shop", "--out", model)).Expect(0);
        (await _here.RunAsync("export", "forecast_shop", "--out", _here.Folder["model.onnx"])).Expect(0);

        var further = await _here.RunAsync("forecast", data, "--model", model, "--horizon", "8");

        Assert.Contains("the model forecasts 7 steps", further.Expect(2).Errors);

        // A copy of the program without libtorch, in a folder without a store.
        using var bare = new Scratch();
        CopyProgramWithoutLibtorch(bare);
        string coordinator = bare["coordinator"];

        string again = Child.Output(bare.Folder, coordinator, "forecast", data, "--model", model, "--interval", "0.9");

        Assert.Equal(run.Out, again);
        Assert.False(Directory.Exists(bare[".deeptime"]));

        // That copy does lack libtorch.
        using var doctor = new Child(bare.Folder, coordinator, ["doctor"]);

        Assert.NotEqual(0, await doctor.ExitAsync());
        Assert.Contains("FAILED  libtorch", doctor.Out);
    }

    [Fact]
    public async Task One_short_series_is_forecast_without_loading_libtorch()
    {
        Assert.SkipWhen(
            GpuMemory.MayHaveDriver,
            "libtorch is asked for GPUs, except on Linux without NVIDIA's driver."
        );
        var months = Enumerable
            .Range(0, 144)
            .Select(month => $"{1990 + month / 12}-{month % 12 + 1:00},{100 + month + month % 12 * 5}");
        string data = _here.Folder.Write("months.csv", $"month,sales\n{string.Join('\n', months)}");
        string[] forecast = ["forecast", data, "--horizon", "12"];

        using var run = new Child(_here.Folder.Folder, Child.Program("coordinator"), forecast, ("LD_DEBUG", "files"));

        Assert.Equal(0, await run.ExitAsync());
        Assert.Equal(12, Workspace.ParseCsv(run.Out).Count);
        Assert.Contains("libcoreclr.so", run.Errors);
        Assert.DoesNotContain("libtorch", run.Errors);
    }

    [Fact]
    public async Task Impute_fills_empty_cells_and_absent_days_and_keeps_the_rest()
    {
        string data = WriteShopWithGaps();
        string filled = _here.Folder["filled.csv"];

        var run = await Workspace.CommandAsync("impute", data, "--out", filled);

        Assert.Contains("3 empty cells and 1 absent day", run.Expect(0).Errors);
        var truth = Enumerable.Range(0, 140).Select(day => Week[day % 7]);
        var units = Workspace.ParseCsv(File.ReadAllText(filled)).Select(row => Number(row["units"]));
        int exact = units.Index().Count(day => day.Item == Week[day.Index % 7]);
        Assert.Equal(truth, units, (a, b) => Math.Abs(a - b) < 4);
        Assert.Equal(136, exact);
    }

    [Fact]
    public async Task Impute_refuses_to_overwrite_its_input()
    {
        string data = WriteShopWithGaps();

        var run = await Workspace.CommandAsync("impute", data, "--out", data);

        Assert.Contains("which is an input", run.Expect(2).Errors);
    }

    [Fact]
    public async Task Inspect_shows_what_was_understood()
    {
        string data = WriteOddFile();
        string[] reading = ["--missing", "-9", "--dates", "day-first"];

        var inspect = await Workspace.CommandAsync(["data", "inspect", data, "--json", .. reading]);

        var json = JsonNode.Parse(inspect.Expect(0).Out);
        Assert.Equal(13, (int)json["rows"]);
        Assert.Equal("1 day", (string)json["time"]["step"]);
        Assert.Equal(OddName, (string)json["columns"][0]["name"]);
        Assert.Equal(12, (int)json["columns"][0]["gaps"]);
    }

    [Fact]
    public async Task Inspect_shows_names_as_text()
    {
        string data = WriteOddFile();

        var inspect = await Workspace.CommandAsync("data", "inspect", data);

        string shown = inspect.Expect(0).Out;
        Assert.Contains(Labels.Hostile, shown);
        Assert.DoesNotContain('\u001b', shown);
    }

    [Theory]
    [InlineData("There is no option --horzion. Did you mean '--horizon'?", "--horzion", "7")]
    [InlineData("what is written is a CSV", "--horizon", "7", "--out", "next.xlsx")]
    [InlineData("must name a file", "--horizon", "7", "--out", "next/")]
    [InlineData(
        "a second column 'a, b_lower'",
        "--horizon",
        "7",
        "--interval",
        "0.9",
        "--columns",
        "\"a, b\",\"a, b_lower\""
    )]
    public async Task Mistaken_options_exit_2_before_any_training(string cause, params string[] options)
    {
        string text = Shop(day => $"{day},1").Replace("units,open", "\"a, b\",\"a, b_lower\"");
        string data = _here.Folder.Write("shop.csv", text);

        var run = await _here.RunAsync(["forecast", .. options, data]);

        Assert.Contains(cause, run.Expect(2).Errors);
        Assert.False(Directory.Exists(_here.Folder[".deeptime"]));
    }

    private static double Number(string text) => double.Parse(text, null);

    private static string Shop(Func<int, string> cells)
    {
        var start = new DateTime(2024, 1, 1);
        var lines = Enumerable.Range(0, 140).Select(day => $"{start.AddDays(day):yyyy-MM-dd},{cells(day)}\n");
        return "day,units,open\n" + string.Concat(lines);
    }

    private static void CopyProgramWithoutLibtorch(Scratch target)
    {
        foreach (string file in Directory.GetFiles(AppContext.BaseDirectory))
        {
            string name = Path.GetFileName(file);
            if (!name.StartsWith("lib", StringComparison.Ordinal))
                File.Copy(file, target[name]);
        }
    }

    private string WriteShopWithGaps()
    {
        string text = Shop(day => day is 50 or 51 or 52 ? ",1" : $"{Week[day % 7]},1");
        return _here.Folder.Write("gaps.csv", text.Replace("2024-04-02,141,1\n", ""));
    }

    private string WriteOddFile() =>
        _here.Folder.Write("odd.csv", $"day;\"{OddName}\"\n01.02.2024;1,5\n02.02.2024;\n13.02.2024;-9\n");
}
