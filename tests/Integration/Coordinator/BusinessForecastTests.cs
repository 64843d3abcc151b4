using static DeepTime.Tests.Support.GeneratedSales;

namespace DeepTime.Tests.Coordinator;

public sealed class BusinessForecastTests : IDisposable
{
    private readonly Workspace _here = new();

    public void Dispose() => _here.Dispose();

    [Fact]
    public async Task The_manuals_example_goes_from_a_tills_export_to_a_plot_and_its_export_needs_no_covariate_flags()
    {
        // The example is written once, and not overwritten.
        string till = _here.Folder["till.csv"];
        var example = await Workspace.CommandAsync("data", "example", "--out", till);
        Assert.Contains($"Wrote {till}", example.Expect(0).Errors);
        (await Workspace.CommandAsync("data", "example", "--out", till)).Expect(2);

        string[] forecast = ["forecast", till, "--every", "day", "--id", "shop"];
        string[] known = ["--covariates", "promo", "--holidays", "US"];
        string[] outputs = ["--plot", _here.Folder["next.png"], "--report", _here.Folder["next.html"]];

        var run = await _here.RunAsync([.. forecast, .. known, "--horizon", "14", .. outputs, "--effort", "quick"]);

        // The generator's Harbour has 60 sales of 12 on a Thursday, and 1.6 times that in a promotion.
        var rows = Workspace.ParseCsv(run.Expect(0).Out);
        var harbour = rows.ToDictionary(row => row["sold_at"], row => Number(row["Harbour"]));
        Assert.Equal(1, harbour["2025-12-18"] / 720, 0.12);
        Assert.Equal(1, harbour["2025-12-16"] / (720 * 0.85 * 1.6), 0.15);
        Assert.Equal(0, harbour["2025-12-25"]);
        Assert.Matches(@"promo +\+[56]\d(\.\d)?% for each 1 of it +2 of 2", run.Errors);
        Assert.Contains("What is known ahead", File.ReadAllText(_here.Folder["next.html"]));

        // The export remembers what is known ahead.
        string model = _here.Folder["model.safetensors"];
        (await _here.RunAsync("export", "forecast_till", "--out", model)).Expect(0);

        var fromExport = await Workspace.CommandAsync([.. forecast, "--model", model]);

        Assert.Equal(run.Out, fromExport.Expect(0).Out);

        // A forecast cannot reach past the known promotions.
        var further = await _here.RunAsync([.. forecast, "--covariates", "promo", "--horizon", "16"]);

        Assert.Contains("'promo' has no value for 2 steps from 2025-12-29 to 2025-12-30", further.Expect(2).Errors);
    }

    [Fact]
    public async Task A_yearly_peak_drives_the_forecast_and_a_glitch_does_not()
    {
        static double Truth(DateTime day) => Usual(day) * (day is { Month: 12, Day: >= 18 and <= 24 } ? 3 : 1);
        DateTime[] days = [.. Days(1105, new(2020, 12, 1))];
        double[] values = Noisy(days.Select(Truth));
        values[^4] = 35000;
        string data = _here.Folder.Write("peak.csv", Csv(days, values));

        var run = await _here.RunAsync("forecast", data, "--horizon", "14", "--effort", "quick");

        var rows = Workspace.ParseCsv(run.Expect(0).Out);
        Assert.Contains("line 1103: 35000", run.Errors);
        Assert.Contains("stand out every year", run.Errors);
        Assert.All(rows, row => Assert.Equal(1, Number(row["sales"]) / Truth(DateOf(row)), 0.08));
    }

    [Fact]
    public async Task A_sweep_compares_a_file_with_and_without_its_covariates_and_impute_keeps_them()
    {
        const string Sweep = """
            name: promos
            datasets:
              known: { path: sales.csv, covariates: promo, holidays: days.csv, yearly_peaks: true }
              blind: { path: sales.csv, columns: sales }
            settings: { horizon: 7, lookback: 21 }
            grid: { dataset: [blind, known], model: [linear, theta] }
            table: { rows: dataset, columns: model, combine: true }
            """;
        var table = WithPromotions(rows: 200, ahead: 7);
        var promotions = table.Covariates.Values[0];
        string Sales(int row) => row is 50 or >= 200 ? "" : $"{table.Channels[0][row]}";
        var lines = Days(207).Select((day, row) => $"{day:yyyy-MM-dd},{Sales(row)},{promotions[row]}\n");
        string data = _here.Folder.Write("sales.csv", "date,sales,promo\n" + string.Concat(lines));
        _here.Folder.Write("days.csv", "2024-03-01\n2025-03-01\n");

        (await _here.SubmitAsync(Sweep)).Expect(0);

        var summary = Workspace.ParseCsv(_here.Result("summary.csv"));
        var errors = summary.ToLookup(row => row["dataset"], row => Number(row["combined_mse"]));
        Assert.InRange(errors["known"].First(), 0, 0.2 * errors["blind"].First());

        // The export forecasts the promotions ahead.
        string model = _here.Folder["model.safetensors"];
        (await _here.RunAsync("export", "promos", "--only", "dataset=known", "--out", model)).Expect(0);

        var run = await Workspace.CommandAsync("forecast", data, "--model", model);

        var forecast = Workspace.ParseCsv(run.Expect(0).Out);
        Cases.Close(Expected(table, 7), forecast.Select(row => Number(row["sales"])), 0.1);

        // Imputing fills the gap, and leaves the promotions and the days ahead as they are.
        var impute = await Workspace.CommandAsync("impute", data, "--covariates", "promo");

        var filled = Workspace.ParseCsv(impute.Expect(0).Out);
        Assert.Equal(promotions, filled.Select(row => Number(row["promo"])));
        Assert.Equal(7, filled.Count(row => row["sales"] == ""));
    }

    [Fact]
    public async Task A_young_series_follows_its_week_and_a_day_that_is_always_zero_stays_zero()
    {
        var random = new Random(3);
        DateTime[] days = [.. Days(196)];
        double[] usual = Noisy(days.Select(Usual));
        string Young(int row) => row < 186 ? "" : $"{usual[row] / 2}";
        int Rare(DateTime day) => day.DayOfWeek == DayOfWeek.Sunday ? 0 : random.Next(2) * random.Next(1, 4);
        string Line(DateTime day, int row) =>
            $"{day:yyyy-MM-dd},{usual[row]},{2 * usual[row]},{Young(row)},{Rare(day)}\n";
        string data = _here.Folder.Write("young.csv", "date,a,b,young,rare\n" + string.Concat(days.Select(Line)));

        var run = await _here.RunAsync("forecast", data, "--horizon", "7", "--effort", "quick", "--interval", "0.9");

        var rows = Workspace.ParseCsv(run.Expect(0).Out);
        var surelyZero = rows.Where(row => row["rare"] == "0" && row["rare_upper"] == "0");
        Assert.All(rows, row => Assert.Equal(1, 2 * Number(row["young"]) / Usual(DateOf(row)), 0.12));
        Assert.Equal(["2024-07-21"], surelyZero.Select(row => row["date"]));
    }

    [Fact]
    public async Task Three_years_of_months_keep_their_whole_season()
    {
        static double Truth(DateTime month) => 1000 + 300 * double.SinPi((month.Month - 1) / 6.0);
        DateTime[] months = [.. Enumerable.Range(0, 36).Select(Monday.AddMonths)];
        double[] values = Noisy(months.Select(Truth));
        string data = _here.Folder.Write("three.csv", Csv(months, values));

        var run = await _here.RunAsync("forecast", data, "--horizon", "12");

        var rows = Workspace.ParseCsv(run.Expect(0).Out);
        Assert.All(rows, row => Assert.Equal(1, Number(row["sales"]) / Truth(DateOf(row)), 0.05));
    }

    private static double Number(string text) => double.Parse(text, null);

    private static DateTime DateOf(Dictionary<string, string> row) => DateTime.Parse(row["date"], null);
}
