using static DeepTime.Tests.Support.GeneratedSales;

namespace DeepTime.Tests.Coordinator;

public sealed class BusinessForecastTests : IDisposable
{
    private readonly Workspace _here = new();

    public void Dispose() => _here.Dispose();

    [Fact]
    public async Task The_manuals_example_goes_from_a_tills_export_to_a_plot_and_its_export_needs_no_covariate_flags()
    {
        string till = _here.Folder["till.csv"];
        Assert.Contains($"Wrote {till}", (await Workspace.CommandAsync("data", "example", "--out", till)).Expect(0).Errors);
        (await Workspace.CommandAsync("data", "example", "--out", till)).Expect(2);
        string[] reading = [till, "--every", "day", "--id", "shop"];
        string[] outputs = ["--plot", _here.Folder["next.png"], "--report", _here.Folder["next.html"], "--effort", "quick"];
        var run = (await _here.RunAsync(["forecast", .. reading, "--covariates", "promo", "--holidays", "US", "--horizon", "14", .. outputs])).Expect(0);

        // The generator's Harbour has 60 sales of 12 on a Thursday, and 1.6 times that in a promotion.
        var harbour = Workspace.ParseCsv(run.Out).ToDictionary(row => row["sold_at"], row => double.Parse(row["Harbour"], null));
        Assert.Equal(1, harbour["2025-12-18"] / 720, 0.12);
        Assert.Equal(1, harbour["2025-12-16"] / (720 * 0.85 * 1.6), 0.15);
        Assert.Equal(0, harbour["2025-12-25"]);
        Assert.Matches(@"promo +\+[56]\d(\.\d)?% for each 1 of it +2 of 2", run.Errors);
        Assert.Contains("What is known ahead", File.ReadAllText(_here.Folder["next.html"]));

        string model = _here.Folder["model.safetensors"];
        (await _here.RunAsync("export", "forecast_till", "--out", model)).Expect(0);
        Assert.Equal(run.Out, (await Workspace.CommandAsync(["forecast", .. reading, "--model", model])).Expect(0).Out);
        var further = (await _here.RunAsync(["forecast", .. reading, "--covariates", "promo", "--horizon", "16"])).Expect(2);
        Assert.Contains("'promo' has no value for 2 steps from 2025-12-29 to 2025-12-30", further.Errors);
    }

    [Fact]
    public async Task A_yearly_peak_drives_the_forecast_and_a_glitch_does_not()
    {
        static double Truth(DateTime day) => Usual(day) * (day is { Month: 12, Day: >= 18 and <= 24 } ? 3 : 1);
        DateTime[] days = [.. Days(1105, new(2020, 12, 1))];
        double[] values = Noisy(days.Select(Truth));
        values[^4] = 35000;
        var run = (await _here.RunAsync("forecast", _here.Folder.Write("peak.csv", Csv(days, values)), "--horizon", "14", "--effort", "quick")).Expect(0);
        Assert.Contains("line 1103: 35000", run.Errors);
        Assert.Contains("stand out every year", run.Errors);
        Assert.All(Workspace.ParseCsv(run.Out), row => Assert.Equal(1, double.Parse(row["sales"], null) / Truth(DateTime.Parse(row["date"], null)), 0.08));
    }

    [Fact]
    public async Task A_sweep_compares_a_file_with_and_without_its_covariates_and_impute_keeps_them()
    {
        var table = WithPromotions(rows: 200, ahead: 7);
        var lines = Days(207).Select((day, row) => $"{day:yyyy-MM-dd},{(row is 50 or >= 200 ? "" : table.Channels[0][row])},{table.Covariates.Values[0][row]}\n");
        string data = _here.Folder.Write("sales.csv", "date,sales,promo\n" + string.Concat(lines));
        _here.Folder.Write("days.csv", "2024-03-01\n2025-03-01\n");
        (await _here.SubmitAsync("""
            name: promos
            datasets:
              known: { path: sales.csv, covariates: promo, holidays: days.csv, yearly_peaks: true }
              blind: { path: sales.csv, columns: sales }
            settings: { horizon: 7, lookback: 21 }
            grid: { dataset: [blind, known], model: [linear, theta] }
            table: { rows: dataset, columns: model, combine: true }
            """)).Expect(0);
        var errors = Workspace.ParseCsv(_here.Result("summary.csv")).ToLookup(row => row["dataset"], row => double.Parse(row["combined_mse"], null));
        Assert.InRange(errors["known"].First(), 0, 0.2 * errors["blind"].First());

        string model = _here.Folder["model.safetensors"];
        (await _here.RunAsync("export", "promos", "--only", "dataset=known", "--out", model)).Expect(0);
        var forecast = Workspace.ParseCsv((await Workspace.CommandAsync("forecast", data, "--model", model)).Expect(0).Out);
        Cases.Close(Expected(table, 7), forecast.Select(row => double.Parse(row["sales"], null)), 0.1);

        var filled = Workspace.ParseCsv((await Workspace.CommandAsync("impute", data, "--covariates", "promo")).Expect(0).Out);
        Assert.Equal(table.Covariates.Values[0], filled.Select(row => double.Parse(row["promo"], null)));
        Assert.Equal(7, filled.Count(row => row["sales"] == ""));
    }

    [Fact]
    public async Task A_young_series_follows_its_week_and_a_day_that_is_always_zero_stays_zero()
    {
        var random = new Random(3);
        DateTime[] days = [.. Days(196)];
        double[] usual = Noisy(days.Select(Usual));
        var lines = days.Select((day, row) =>
            $"{day:yyyy-MM-dd},{usual[row]},{2 * usual[row]},{(row < 186 ? "" : usual[row] / 2)},{(day.DayOfWeek == 0 ? 0 : random.Next(2) * random.Next(1, 4))}\n"
        );
        string data = _here.Folder.Write("young.csv", "date,a,b,young,rare\n" + string.Concat(lines));
        var rows = Workspace.ParseCsv((await _here.RunAsync("forecast", data, "--horizon", "7", "--effort", "quick", "--interval", "0.9")).Expect(0).Out);
        Assert.All(rows, row => Assert.Equal(1, 2 * double.Parse(row["young"], null) / Usual(DateTime.Parse(row["date"], null)), 0.12));
        Assert.Equal(["2024-07-21"], rows.Where(row => row["rare"] == "0" && row["rare_upper"] == "0").Select(row => row["date"]));
    }

    [Fact]
    public async Task Three_years_of_months_keep_their_whole_season()
    {
        static double Truth(DateTime month) => 1000 + 300 * double.SinPi((month.Month - 1) / 6.0);
        DateTime[] months = [.. Enumerable.Range(0, 36).Select(Monday.AddMonths)];
        var run = (await _here.RunAsync("forecast", _here.Folder.Write("three.csv", Csv(months, Noisy(months.Select(Truth)))), "--horizon", "12")).Expect(0);
        Assert.All(Workspace.ParseCsv(run.Out), row => Assert.Equal(1, double.Parse(row["sales"], null) / Truth(DateTime.Parse(row["date"], null)), 0.05));
    }
}
