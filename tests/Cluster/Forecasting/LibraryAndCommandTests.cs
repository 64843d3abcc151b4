using System.Text.RegularExpressions;
using DeepTime.Engine.Forecasting;
using DeepTime.Forecasting;

namespace DeepTime.Tests.Forecasting;

/// <summary>
/// The library runs its trials in this process, and the command on an embedded cluster. The command's CSV is rounded,
/// so its bits are taken from the model that it exports.
/// </summary>
public sealed class LibraryAndCommandTests : IDisposable
{
    private static readonly AutoForecastOptions Usual = new() { Horizon = 7, Interval = 0.9 };
    private static readonly string[] UsualFlags = ["--horizon", "7", "--interval", "0.9"];

    private readonly Workspace _here = new();

    public void Dispose() => _here.Dispose();

    [Fact]
    public async Task They_agree_on_daily_sales_with_holidays()
    {
        var days = GeneratedSales.Days(200).ToList();
        string csv = GeneratedSales.Csv(days, GeneratedSales.Noisy(days.Select(GeneratedSales.Usual)));
        var options = Usual with { Reading = new() { Holidays = "US" } };

        var both = await ForecastBothWaysAsync(csv, options, "--holidays=US");

        AssertEqual(both);
    }

    [Fact]
    public async Task They_agree_on_a_long_file_with_enough_values_for_networks()
    {
        string csv = GeneratedPanel.Csv(GeneratedPanel.Of(50));

        var both = await ForecastBothWaysAsync(csv, Usual with { FromEachEnd = true }, "--long");

        AssertEqual(both);
        Assert.Contains(both.Library.Backtests.Rows, row => row is { Label: "DeepTime", Errors: not null });
    }

    [Fact]
    public async Task They_agree_on_intermittent_demand_without_times()
    {
        var rows = Enumerable.Range(0, 90).Select(row => $"{(row % 5 == 0 ? row % 4 : 0)},{row * row % 7 / 4}\n");
        string csv = "bolts,nuts\n" + string.Concat(rows);

        var both = await ForecastBothWaysAsync(csv, Usual with { Effort = Effort.Quick }, "--effort=quick");

        AssertEqual(both);
        Assert.True(both.Library.Backtests.IsIntermittent);
    }

    private static void AssertEqual(Both both)
    {
        Assert.Equal(both.Csv, both.Library.ToCsv());
        Assert.Equal(both.Command.Model.ToBytes(), both.Library.Model.ToBytes());
        Assert.Equal(ForecastBits.Of(both.Command), ForecastBits.Of(both.Library));
    }

    private async Task<Both> ForecastBothWaysAsync(string csv, AutoForecastOptions options, string flag)
    {
        string path = _here.Folder.Write("data.csv", csv);
        string output = _here.Folder["forecast.csv"];
        string model = _here.Folder["model.safetensors"];

        var run = await _here.RunAsync(["forecast", path, .. UsualFlags, flag, "--out", output]);
        run.Expect(0);
        string sweep = Regex.Match(run.Errors, @"coordinator export (\S+)").Groups[1].Value;
        var export = await _here.RunAsync("export", sweep, "--out", model);
        export.Expect(0);

        var library = await AutoForecaster.ForecastFileAsync(path, options);
        var command = await AutoForecaster.ForecastFileAsync(path, options with { Model = Forecaster.Load(model) });
        return new(library, command, File.ReadAllText(output));
    }

    /// <param name="Command">The forecast of the command's model.</param>
    /// <param name="Csv">What the command wrote.</param>
    private sealed record Both(ForecastResult Library, ForecastResult Command, string Csv);
}
