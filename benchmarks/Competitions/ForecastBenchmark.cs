using System.CommandLine;
using DeepTime.Engine.Data;
using DeepTime.Engine.Forecasting;
using DeepTime.Engine.Models.Local;

namespace DeepTime.Benchmarks.Competitions;

/// <summary>The accuracy, time and memory of <c>coordinator forecast</c> on competition data.</summary>
internal static class ForecastBenchmark
{
    private const int SingleSeries = 100;

    private static readonly string[] Members =
    [
        "Theta",
        "Dynamic Theta",
        "Seasonal mean",
        "ETS",
        "ARIMA",
        "Croston",
        "Linear",
        "DeepTime",
        "Short MLP",
        "Long MLP",
        "Seasonal naive",
    ];

    private static readonly Argument<DirectoryInfo> Folder = new("folder")
    {
        Description = "Holds the competitions' files.",
    };

    private static readonly Option<bool> Validation = new("--validation")
    {
        Description = "Drops each test part unseen, and holds out the horizon before it. Use this to try changes.",
    };

    public static Command Command()
    {
        var sets = new Option<string[]>("--sets")
        {
            AllowMultipleArgumentsPerToken = true,
            DefaultValueFactory = _ => [.. Competition.All.Select(competition => competition.Name)],
        };
        sets.AcceptOnlyFromAmong([.. Competition.All.Select(competition => competition.Name)]);
        var copies = new Option<int>("--copies")
        {
            Description = "Gives each series this many times, at other sizes.",
            DefaultValueFactory = _ => 1,
        };

        var whole = new Command("whole", "Forecasts each file at once.") { Folder, sets, Validation, copies };
        whole.SetAction(parsed =>
        {
            Markdown.Header(["Data", "Series", "MASE", "MSE", "80%", "95%", "Time", "Memory", .. Members]);
            foreach (var competition in Competition.All.Where(each => parsed.GetValue(sets)!.Contains(each.Name)))
                Whole(competition, Copies(Read(competition, parsed), parsed.GetValue(copies)));
        });
        var single = new Command("single", $"Forecasts {SingleSeries} series, spread evenly over M3, one at a time.")
        {
            Folder,
            Validation,
        };
        single.SetAction(OneAtATime);
        return new("competitions", "Runs the forecast command on competition data.") { whole, single };
    }

    private static List<HeldOutSeries> Read(Competition competition, ParseResult parsed)
    {
        var all = competition.Read(parsed.GetRequiredValue(Folder));
        int horizon = competition.Horizon;
        return parsed.GetValue(Validation)
            ? all.ConvertAll(series => new HeldOutSeries(
                series.Id,
                series.Times[..^horizon],
                series.History[..^horizon],
                series.History[^horizon..]
            ))
            : all;
    }

    private static List<HeldOutSeries> Copies(List<HeldOutSeries> all, int copies)
    {
        return
        [
            .. all,
            .. Enumerable.Range(2, copies - 1).SelectMany(size => all.Select(series => Scaled(series, size))),
        ];

        static HeldOutSeries Scaled(HeldOutSeries series, int size) =>
            new(
                $"{series.Id}x{size}",
                series.Times,
                [.. series.History.Select(value => value * size)],
                [.. series.Test.Select(value => value * size)]
            );
    }

    private static void Whole(Competition competition, List<HeldOutSeries> all)
    {
        using var run = new ForecastRun(all, competition.Horizon);
        var (forecasts, seconds, megabytes) = run.Measured();
        var history = run.History();
        var combination = run.Export()!;
        var members = Members
            .Select(run.Export)
            .Select(model => model is null ? null : ValuesOf(model.PredictEach(history).Values))
            .ToList();

        // Forecasting no demand ties the best MASE on intermittent data, so that is judged by squared errors.
        bool isIntermittent = members[Array.IndexOf(Members, "Croston")] is not null;
        string squared = "";
        if (isIntermittent)
        {
            var means = all.Select(series =>
                Enumerable.Repeat(series.History.Average(), competition.Horizon).ToArray()
            );
            squared =
                $"{Mse(all, forecasts):F3}; Croston {Mse(all, members[Array.IndexOf(Members, "Croston")]!):F3}; "
                + $"mean {Mse(all, means):F3}";
        }
        Markdown.Row([
            competition.Name,
            $"{all.Count:N0}",
            $"{competition.Mase(all, forecasts):F4}",
            squared,
            $"{Coverage(all, combination.PredictEach(history, new() { Interval = 0.8 })):0.0%}",
            $"{Coverage(all, combination.PredictEach(history, new() { Interval = 0.95 })):0.0%}",
            $"{seconds:F0} s",
            $"{megabytes:N0} MB",
            .. members.Select(member => member is null ? "" : $"{competition.Mase(all, member):F3}"),
        ]);
    }

    private static void OneAtATime(ParseResult parsed)
    {
        var m3 = Competition.All.Where(competition => competition.Name.StartsWith("m3", StringComparison.Ordinal));
        var all = m3.SelectMany(competition => Read(competition, parsed).Select(series => (competition, series)))
            .ToList();
        List<double[]> scores = [];
        for (int index = 0; index < SingleSeries; index++)
        {
            var (competition, series) = all[(int)((index + 0.5) * all.Count / SingleSeries)];
            using var run = new ForecastRun([series], competition.Horizon);
            double[] theta = Local(new ThetaModel(competition.Season));
            double[] ets = Local(new EtsModel(competition.Season));
            double[][] forecasts =
            [
                run.InThisProcess()[0],
                theta,
                ets,
                [.. theta.Zip(ets, (one, other) => (one + other) / 2)],
            ];
            scores.Add([.. forecasts.Select(forecast => competition.Mase([series], [forecast]))]);

            double[] Local(SeriesModel model)
            {
                model.Fit(series.History);
                return model.Forecast(competition.Horizon);
            }
        }
        Markdown.Header("forecast", "Theta", "ETS", "The mean of their forecasts");
        Markdown.Row([
            .. Enumerable.Range(0, scores[0].Length).Select(method => $"{scores.Average(each => each[method]):F3}"),
        ]);
    }

    private static List<double[]> ValuesOf(Panel panel) => [.. panel.Series.Select(series => series.Values)];

    private static double Mse(List<HeldOutSeries> all, IEnumerable<double[]> forecasts) =>
        all.SelectMany(series => series.Test)
            .Zip(forecasts.SelectMany(steps => steps))
            .Average(pair => Math.Pow(pair.First - pair.Second, 2));

    private static double Coverage(List<HeldOutSeries> all, PanelForecast forecast)
    {
        var truth = all.SelectMany(series => series.Test);
        var bounded = truth.Zip(
            ValuesOf(forecast.Lower!).SelectMany(steps => steps),
            ValuesOf(forecast.Upper!).SelectMany(steps => steps)
        );
        return bounded.Average(each => each.First >= each.Second && each.First <= each.Third ? 1.0 : 0);
    }
}
