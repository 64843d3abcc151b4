using DeepTime.Engine.Data;
using DeepTime.Engine.Evaluation;
using DeepTime.Engine.Files;
using DeepTime.Engine.Training;

namespace DeepTime.Engine.Panels;

/// <summary>
/// A model's errors over a panel's backtests, from all origins. Each is a mean over the series, so all count the same.
/// </summary>
/// <param name="Mase">Null if no series changes from season to season.</param>
/// <param name="Smape">In percent, from 0 to 200.</param>
/// <param name="Mae">In the data's units.</param>
/// <param name="Rmse">In units of each series' naive error.</param>
/// <param name="Series">Those that were long enough to be checked.</param>
public sealed record BacktestErrors(double? Mase, double Smape, double Mae, double Rmse, int Series);

/// <summary>A model's forecasts of a panel's held-out parts, and their errors.</summary>
/// <param name="forecasts">[series, origins, rows of a part]; 0 where a series starts after the origin.</param>
internal sealed class Backtests(Dataset panel, PanelSplit split, double[] forecasts)
{
    public const string TensorName = "backtests";

    public Backtests(Dataset panel, PanelSplit split)
        : this(panel, split, new double[checked(panel.Channels.Count * split.HeldOut)]) { }

    public Dataset Panel => panel;

    public PanelSplit Split => split;

    public double[] Values => forecasts;

    /// <summary>The backtests of the mean forecast.</summary>
    public static Backtests Mean(IReadOnlyList<Backtests> members)
    {
        if (members.Any(member => member.Split != members[0].Split))
            throw new InputException("Models can be combined only if they have the same origins and holdout.");
        return new(members[0].Panel, members[0].Split, Averages.Of([.. members.Select(member => member.Values)]));
    }

    public Span<double> Forecast(int series, int origin) =>
        forecasts.AsSpan((series * split.Origins + origin) * split.Rows, split.Rows);

    /// <summary>Has a model forecast some series from some origins.</summary>
    public void Fill(IPanelForecaster model, PreparedData data, IEnumerable<int> series, Range origins)
    {
        var (first, count) = origins.GetOffsetAndLength(split.Origins);
        foreach (int origin in Enumerable.Range(first, count))
        {
            foreach (int[] chunk in series.Where(index => RowsBefore(index, origin) > 0).Chunk(model.SeriesAtOnce))
            {
                var histories = chunk.Select(index =>
                    History.Of(data, index, RowsBefore(index, origin), split.HeldOut)
                );
                foreach (var (index, steps) in chunk.Zip(model.Forecast([.. histories])))
                    steps.AsSpan(0, split.Rows).CopyTo(Forecast(index, origin));
            }
        }
    }

    public int RowsBefore(int series, int origin) => split.RowsBefore(origin, panel.Channels[series].Length);

    /// <summary>A part's true values, with NaN for a gap or a glitch.</summary>
    public double[] Truth(int series, int origin) => panel.Truth(series, RowsBefore(series, origin), split.Rows);

    public (double Mse, ValidationErrors Others) Validation()
    {
        var (errors, scaledMae) = Errors(1..);
        return (Math.Pow(errors.Rmse, 2), new(scaledMae, errors.Mase, errors.Smape));
    }

    public Scores Scores()
    {
        var (test, scaledMae) = Errors(0..1);
        var (validationMse, validation) = Validation();
        return new(validationMse, test.Rmse * test.Rmse, scaledMae, test.Mase, test.Series)
        {
            TestSmape = test.Smape,
            Validation = validation,
        };
    }

    public BacktestErrors OverAllOrigins() => Errors(..).Summary;

    public IEnumerable<TestForecast> TestForecasts()
    {
        var truthOf = Scored(0..1).TruthOf;
        foreach (int series in Enumerable.Range(0, panel.Channels.Count).Where(series => RowsBefore(series, 0) > 0))
        {
            int origin = RowsBefore(series, 0);
            var times = panel.SeriesTimes?[series].AsMemory(origin, split.Rows) ?? default;
            double unit = SeriesScale.Unit(panel.Before(series, origin).Span, panel.Shape.Season);
            yield return new(series, origin, truthOf(series, 0), Forecast(series, 0).ToArray(), unit, times);
        }
    }

    public TestLosses TestLosses()
    {
        var scored = Scored(0..1).Series;
        Dictionary<string, double[]> losses = new()
        {
            ["mse"] = [.. scored.Select(each => each.Errors.Rmse / each.Unit)],
            ["mae"] = [.. scored.Select(each => each.Errors.Mae / each.Unit)],
            ["mase"] = [.. scored.Select(each => each.Naive > 0 ? each.Errors.Mae / each.Naive : double.NaN)],
            ["smape"] = [.. scored.Select(each => each.Errors.Smape)],
        };
        return new([.. scored.Select(each => each.Series)], Length: 1, losses);
    }

    public void WriteTo(TensorFile file) =>
        file.Add<double>(TensorName, forecasts, panel.Channels.Count, split.Origins, split.Rows);

    /// <summary>A series is scaled by its rows before the test part, so the test changes no validation error.</summary>
    private (BacktestErrors Summary, double ScaledMae) Errors(Range origins)
    {
        var scored = Scored(origins).Series;
        var summary = new BacktestErrors(
            Mase: scored.Where(each => each.Naive > 0).Average(each => (double?)(each.Errors.Mae / each.Naive)),
            Smape: scored.Average(each => each.Errors.Smape),
            Mae: scored.Average(each => each.Errors.Mae),
            Rmse: scored.Average(each => each.Errors.Rmse / each.Unit),
            scored.Count
        );
        return (summary, scored.Average(each => each.Errors.Mae / each.Unit));
    }

    /// <summary>Parts that hold nothing but glitches are scored as the file has them.</summary>
    private (List<ScoredSeries> Series, TruthOf TruthOf) Scored(Range origins)
    {
        TruthOf written = (series, origin) => panel.Written(series, RowsBefore(series, origin), split.Rows);
        foreach (var truthOf in new[] { Truth, written })
        {
            if (Scored(origins, truthOf) is { Count: > 0 } scored)
                return (scored, truthOf);
        }
        throw new InputException("The validation and the test part each need a value to score; one has only gaps.");
    }

    private List<ScoredSeries> Scored(Range origins, TruthOf truthOf)
    {
        List<ScoredSeries> scored = [];
        for (int series = 0; series < panel.Channels.Count; series++)
        {
            if (ErrorsOf(series, origins, truthOf) is not { } errors)
                continue;
            var known = panel.Before(series, RowsBefore(series, origin: 0)).Span;
            int season = panel.Shape.Season;
            double naive = SeriesScale.NaiveError(known, season).Mean;
            scored.Add(new(series, errors, naive, SeriesScale.Unit(known, season)));
        }
        return scored;
    }

    /// <summary>Null if the series has no value in those parts, or none before them.</summary>
    private SeriesErrors? ErrorsOf(int series, Range origins, TruthOf truthOf)
    {
        double absolute = 0;
        double squared = 0;
        double relative = 0;
        int count = 0;
        var (first, length) = origins.GetOffsetAndLength(split.Origins);
        foreach (int origin in Enumerable.Range(first, length).Where(origin => RowsBefore(series, origin) > 0))
        {
            double[] truth = truthOf(series, origin);
            var forecast = Forecast(series, origin);
            for (int step = 0; step < truth.Length; step++)
            {
                if (double.IsNaN(truth[step]))
                    continue;
                double error = Math.Abs(forecast[step] - truth[step]);
                absolute += error;
                squared += error * error;
                relative += error == 0 ? 0 : error / (Math.Abs(forecast[step]) + Math.Abs(truth[step]));
                count++;
            }
        }
        return count == 0 ? null : new(absolute / count, Math.Sqrt(squared / count), 200 * relative / count);
    }

    private delegate double[] TruthOf(int series, int origin);

    private readonly record struct SeriesErrors(double Mae, double Rmse, double Smape);

    private readonly record struct ScoredSeries(int Series, SeriesErrors Errors, double Naive, double Unit);
}

/// <summary>Means of forecasts.</summary>
internal static class Averages
{
    /// <summary>Of arrays of one length, element by element.</summary>
    public static double[] Of(IReadOnlyList<double[]> arrays)
    {
        double[] mean = new double[arrays[0].Length];
        foreach (double[] array in arrays)
        {
            for (int index = 0; index < mean.Length; index++)
                mean[index] += array[index];
        }
        for (int index = 0; index < mean.Length; index++)
            mean[index] /= arrays.Count;
        return mean;
    }
}
