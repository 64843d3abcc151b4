using DeepTime.Engine.Data;
using DeepTime.Engine.Effects;
using DeepTime.Engine.Evaluation;
using DeepTime.Engine.Files;
using DeepTime.Engine.Numerics;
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
            .Columns.Select(column => column.Settings.Kind)
            .All(kind => kind.OnPanel.IsMatrix && (data.Shape.Covariates == 0 || kind.IgnoresCovariates));

    /// <summary>From the forecasts that the trials kept, which must be of this panel.</summary>
    public Backtests Backtests() =>
        Panels.Backtests.Mean([
            .. models.Columns.Select(column => new Backtests(
                _panel,
                SplitOf(column),
                Kept(column, Panels.Backtests.TensorName)
            )),
        ]);

    /// <summary>[series, H] past each series' end, as the trials kept it; null unless they all did.</summary>
    public double[]? Ahead()
    {
        bool allHaveIt = models
            .Columns.SelectMany(column => column.Files)
            .All(file => file?.Contains(PanelRun.Ahead) == true);
        return allHaveIt ? Averages.Of([.. models.Columns.Select(column => Kept(column, PanelRun.Ahead))]) : null;
    }

    /// <summary>Runs the models on any panel's held-out parts.</summary>
    public Backtests BacktestAfresh()
    {
        var backtests = new Backtests(_panel, SplitOf(models.Columns[0]));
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
        int taken = Math.Min(count, scored.Length);
        List<ForecastSample> samples = [];
        for (int index = 0; index < taken; index++)
        {
            int series = scored[(int)((index + 0.5) * scored.Length / taken)];
            int origin = backtests.RowsBefore(series, 0);
            int first = Math.Max(0, origin - models.Settings.Lookback);
            double[] truth = _panel.Written(series, first, _panel.Channels[series].Length - first);
            double[] forecast = backtests.Forecast(series, 0).ToArray();
            samples.Add(new(first, origin - first, truth, forecast) { Series = series });
        }
        return samples;
    }

    private static double[] Kept(TrainedModels column, string name)
    {
        if (column.Files.Any(file => file?.Contains(name) != true))
            throw new InputException("The stored model was not trained on a panel.");
        return Averages.Of([.. column.Files.Select(file => file!.Get<double>(name).ToArray())]);
    }

    private PanelSplit SplitOf(TrainedModels column) => PanelSplit.Of(column.Settings.Resolve(data.Shape));

    /// <summary>Rebuilds the models on the CPU, for the length of the call.</summary>
    private T Use<T>(Func<IPanelForecaster, T> use)
    {
        bool needsLibtorch = models.Columns.Any(column => column.Settings.Kind.MakesTensorsOnPanel);
        using var compute = needsLibtorch ? ComputeScope.On("cpu") : ComputeScope.WithoutTensors();
        return use(
            new Mean([
                .. models.Columns.Select(column => new Mean([.. column.Files.Select(file => Rebuild(column, file))])),
            ])
        );

        IPanelForecaster Rebuild(TrainedModels column, TensorFile? file)
        {
            var settings = column.Settings.Resolve(data.Shape);
            return AdjustedForecaster.Of(
                settings.Kind.OnPanel.Create(new(settings, data, compute.Kernels, file)),
                settings
            );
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
