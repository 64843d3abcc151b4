using System.Globalization;
using DeepTime.Engine;
using DeepTime.Engine.Data;
using DeepTime.Engine.Forecasting;
using DeepTime.Engine.Reading;
using DeepTime.Forecasting;

namespace DeepTime.Tests.Forecasting;

public sealed class AutoForecasterTests : IDisposable
{
    private static readonly Panel Shops = GeneratedPanel.Of(3);
    private static readonly AutoForecastOptions Quick = new() { Horizon = 4, Interval = 0.8, Effort = Effort.Quick };

    private readonly Scratch _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public async Task The_number_of_cores_changes_no_bit()
    {
        var alone = await AutoForecaster.ForecastAsync(Shops, Quick with { Cores = 1 });

        var together = await AutoForecaster.ForecastAsync(Shops, Quick with { Cores = 4 });

        Assert.Equal(alone.Model.ToBytes(), together.Model.ToBytes());
        Assert.Equal(ForecastBits.Of(alone), ForecastBits.Of(together));
    }

    [Fact]
    public async Task The_callers_culture_changes_nothing_and_is_kept()
    {
        var usual = await AutoForecaster.ForecastAsync(Shops, Quick);
        var withCommas = new CultureInfo("") { NumberFormat = { NumberDecimalSeparator = "," } };
        CultureInfo.CurrentCulture = withCommas;

        var result = await AutoForecaster.ForecastAsync(Shops, Quick);

        Assert.Equal(usual.ToCsv(), result.ToCsv());
        Assert.Same(withCommas, CultureInfo.CurrentCulture);
    }

    [Fact]
    public async Task A_panel_in_memory_is_forecast_as_its_file_is()
    {
        string path = _folder.Write("shops.csv", GeneratedPanel.Csv(Shops));
        var ofFile = await AutoForecaster.ForecastFileAsync(path, Quick);

        var ofPanel = await AutoForecaster.ForecastAsync(SeriesReader.ReadPanel(path).Panel, Quick);

        Assert.Equal(ForecastBits.Of(ofFile), ForecastBits.Of(ofPanel));
    }

    [Fact]
    public async Task A_saved_model_gives_the_same_forecast_without_training()
    {
        var trained = await AutoForecaster.ForecastAsync(Shops, Quick);
        trained.Model.Save(_folder["shops.safetensors"]);
        var options = Quick with { Model = Forecaster.Load(_folder["shops.safetensors"]) };

        var again = await AutoForecaster.ForecastAsync(Shops, options);

        Assert.Null(again.Backtests);
        Assert.Equal(ForecastBits.Of(trained), ForecastBits.Of(again));
    }

    [Fact]
    public async Task Too_short_a_history_repeats_its_last_value_with_a_warning()
    {
        var history = new Panel([new("new shop", [3, 5, double.NaN])]);

        var result = await AutoForecaster.ForecastAsync(history, Quick);

        Assert.Null(result.Model);
        Assert.Equal([5, 5, 5, 5], result.Values.Series[0].Values);
        Assert.Contains(result.Notes, note => note.Contains("too little history"));
    }

    [Fact]
    public async Task Cancelling_stops_the_training()
    {
        var options = new AutoForecastOptions { Horizon = 8, Effort = Effort.Thorough };
        using var soon = new CancellationTokenSource(TimeSpan.FromMilliseconds(500));

        var forecast = AutoForecaster.ForecastAsync(GeneratedPanel.Of(500), options, soon.Token);

        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => forecast);
    }

    [Theory]
    [InlineData(0, 0.9, 1, "Horizon is 0; it must be from 1 to 1,000,000.")]
    [InlineData(4, 90, 1, "Interval is 90; it must be from 0.1 to 0.999.")]
    [InlineData(4, double.NaN, 1, "Interval is NaN; it must be from 0.1 to 0.999.")]
    [InlineData(4, 0.9, 0, "Cores is 0; it must be at least 1.")]
    public async Task An_option_out_of_its_range_is_refused(int horizon, double interval, int cores, string expected)
    {
        var options = new AutoForecastOptions { Horizon = horizon, Interval = interval, Cores = cores };

        var error = await Assert.ThrowsAsync<InputException>(() => AutoForecaster.ForecastAsync(Shops, options));

        Assert.Equal(expected, error.Message);
    }

    [Fact]
    public async Task A_panel_without_a_value_is_refused()
    {
        var empty = new Panel([new("closed", [double.NaN, double.NaN])]);

        var error = await Assert.ThrowsAsync<InputException>(() => AutoForecaster.ForecastAsync(empty, Quick));

        Assert.Equal("No series has a value.", error.Message);
    }
}
