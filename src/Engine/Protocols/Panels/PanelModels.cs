using DeepTime.Engine.Data;
using DeepTime.Engine.Evaluation;
using DeepTime.Engine.Files;
using DeepTime.Engine.Numerics;
using DeepTime.Engine.Protocols;
using DeepTime.Engine.Settings;

namespace DeepTime.Engine.Panels;

/// <summary>
/// Finished trials of a panel as one forecaster: the mean over the models that are combined, of each one's mean over
/// its seeds.
/// </summary>
internal sealed class PanelModels(TrainedModels models, PreparedData data)
{
    private readonly Dataset _panel = data.Source;

    /// <summary>
    /// Whether the forecast from a whole lookback is a matrix times it, apart from the effects of events.
    /// </summary>
    public bool IsMatrix =>
        models
            .Combined.Select(member => member.Settings.Kind)
            .All(kind => kind.IsLinear && (data.Shape.Covariates == 0 || kind.IgnoresCovariates));

    /// <summary>From the forecasts that the trials kept, which must be of this panel.</summary>
    public Backtests Backtests() =>
        Panels.Backtests.Mean([
            .. models.Combined.Select(member => new Backtests(
                _panel,
                SplitOf(member),
                Kept(member, Panels.Backtests.TensorName)
            )),
        ]);

    /// <summary>[series, H] past each series' end, as the trials kept it; null unless they all did.</summary>
    public double[]? Ahead()
    {
        bool allHaveIt = models
            .Combined.SelectMany(member => member.Files)
            .All(file => file?.Contains(PanelTrial.Ahead) == true);
        return allHaveIt ? Averages.Of([.. models.Combined.Select(member => Kept(member, PanelTrial.Ahead))]) : null;
    }

    /// <summary>Runs the models on any panel's held-out parts.</summary>
    public Backtests BacktestAfresh()
    {
        var backtests = new Backtests(_panel, SplitOf(models.Combined[0]));
        return Use(forecaster =>
        {
            backtests.Fill(forecaster, data, Enumerable.Range(0, _panel.Channels.Count), origins: ..);
            return backtests;
        });
    }

    public double[][] Forecast(IReadOnlyList<History> histories) =>
        Use<double[][]>(forecaster => [.. histories.Chunk(forecaster.SeriesAtOnce).SelectMany(forecaster.Forecast)]);

    /// <summary>
    /// [H, L], if <see cref="IsMatrix"/>. Each column is the forecast from a lookback with a single 1.
    /// </summary>
    public float[] Matrix()
    {
        int lookback = models.Settings.Lookback;
        List<History> units = [];
        for (int step = 0; step < lookback; step++)
        {
            double[] unit = new double[lookback];
            unit[step] = 1;
            units.Add(new(unit, Times: null));
        }
        double[][] columns = Forecast(units);
        return
        [
            .. Enumerable
                .Range(0, models.Settings.Horizon)
                .SelectMany(row => columns.Select(column => (float)column[row])),
        ];
    }

    /// <summary>The test forecasts of series that are spread evenly over the panel.</summary>
    public List<ForecastSample> Samples(int count)
    {
        var backtests = Backtests();
        int[] scored =
        [
            .. Enumerable.Range(0, _panel.Channels.Count).Where(series => backtests.RowsBefore(series, 0) > 0),
        ];
        return [.. ForecastSample.Spread(count, scored.Length).Select(index => Sample(backtests, scored[index]))];
    }

    /// <summary>Null if the series is too short to have been tested.</summary>
    public ForecastSample? Sample(int series)
    {
        var backtests = Backtests();
        return backtests.RowsBefore(series, 0) > 0 ? Sample(backtests, series) : null;
    }

    private ForecastSample Sample(Backtests backtests, int series)
    {
        int origin = backtests.RowsBefore(series, 0);
        int first = Math.Max(0, origin - models.Settings.Lookback);
        double[] truth = _panel.Written(series, first, _panel.Channels[series].Length - first);
        return new(first, origin - first, truth, backtests.Forecast(series, 0).ToArray()) { Series = series };
    }

    private static double[] Kept(TrainedModels member, string name)
    {
        if (member.Files.Any(file => file?.Contains(name) != true))
            throw new InputException("The stored model was not trained on a panel.");
        return Averages.Of([.. member.Files.Select(file => file!.Get<double>(name).ToArray())]);
    }

    private PanelSplit SplitOf(TrainedModels member) => PanelSplit.Of(member.Settings.Resolve(data.Shape));

    /// <summary>Rebuilds the models on the CPU, for the length of the call.</summary>
    private T Use<T>(Func<IPanelForecaster, T> use)
    {
        bool needsLibtorch = models.Combined.Any(member => Protocol.Of(data.Shape).MakesTensors(member.Settings.Kind));
        using var compute = needsLibtorch ? ComputeScope.On("cpu") : ComputeScope.WithoutTensors();
        return use(
            new Mean([
                .. models.Combined.Select(member => new Mean([.. member.Files.Select(file => Rebuild(member, file))])),
            ])
        );

        IPanelForecaster Rebuild(TrainedModels member, TensorFile? file)
        {
            var settings = member.Settings.Resolve(data.Shape);
            var model = PanelProtocol.CreateModel(new(settings, data, compute.Kernels, file) { Scope = compute });
            return AdjustedForecaster.Of(model, settings);
        }
    }

    private sealed class Mean(IReadOnlyList<IPanelForecaster> members) : IPanelForecaster
    {
        public int SeriesAtOnce => members.Max(member => member.SeriesAtOnce);

        public double[][] Forecast(IReadOnlyList<History> histories)
        {
            List<double[][]> each = [];
            foreach (var member in members)
                each.Add([.. histories.Chunk(member.SeriesAtOnce).SelectMany(member.Forecast)]);
            return [.. histories.Select((_, series) => Averages.Of([.. each.Select(forecasts => forecasts[series])]))];
        }
    }
}
