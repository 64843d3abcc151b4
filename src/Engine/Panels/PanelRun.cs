using DeepTime.Engine.Data;
using DeepTime.Engine.Effects;
using DeepTime.Engine.Files;
using DeepTime.Engine.Models;
using DeepTime.Engine.Models.Windows;
using DeepTime.Engine.Settings;
using DeepTime.Engine.Training;

namespace DeepTime.Engine.Panels;

/// <summary>
/// A trial on a panel. It fits a model without each series' held-out parts, and forecasts those. With <c>refit</c> it
/// fits a second model on all rows, and forecasts past each series' end. Its file keeps those forecasts, so that
/// combinations of trials are scored without running any model.
/// </summary>
internal sealed class PanelRun : TrialRun
{
    /// <summary>In a model's file, [series, H]: the forecasts past each series' end.</summary>
    public const string Ahead = "ahead";

    private readonly Dataset _panel;
    private readonly TrialPart? _part;
    private readonly Backtests _backtests;
    private readonly IPanelModel _model;
    private readonly IPanelModel? _refitted;
    private readonly double[] _ahead;

    /// <param name="part">Null for the whole trial.</param>
    public PanelRun(ModelContext context, TrialOptions options, TrialPart? part)
        : base(context, options)
    {
        _panel = context.Data.Source;
        _part = part;
        _backtests = new(_panel, PanelSplit.Of(Settings));
        _model = Settings.Kind.OnPanel.Create(context);
        _refitted = Settings.Get(PanelSettings.Refit) ? Settings.Kind.OnPanel.Create(context) : null;
        _ahead = new double[_refitted is null ? 0 : _panel.Channels.Count * Settings.Horizon];
        Checkpoints.Arrays[Backtests.TensorName] = _backtests.Values;
        Checkpoints.Arrays[Ahead] = _ahead;
    }

    protected override int StepsPerEpoch => Settings.StepsPerEpoch;

    protected override TrialOutcome? Complete()
    {
        _model.Fit(new(Context.Data, Settings, _backtests.Split.HeldOut));
        _refitted?.Fit(new(Context.Data, Settings, heldOut: 0));
        if (_model is not PanelNetwork network)
            Resume();
        else if (!TrainBoth(network, _refitted as PanelNetwork))
            return null;

        var (first, end) = _part?.Of(_panel.Channels.Count) ?? (0, _panel.Channels.Count);
        ForecastSeries(first, end, done: TakeParts());
        return _part is null ? Finish() : new(PanelParts.Result, PanelParts.Save(Context, first, end, Tables()));
    }

    protected override Func<int, long, Batch> BatchesOf(int epoch) => (_, step) => ((PanelNetwork)_model).BatchAt(step);

    protected override double Validate(NetworkModel network)
    {
        _backtests.Fill(WithEffects(_model), Context.Data, Enumerable.Range(0, _panel.Channels.Count), origins: 1..);
        return Finite(_backtests.ValidationMse, "validation loss");
    }

    /// <summary>
    /// The second network has no validation, and takes as many epochs as the first. False if asked to pause.
    /// </summary>
    private bool TrainBoth(PanelNetwork network, PanelNetwork? second)
    {
        if (second is null)
            return Train(network);

        var optimiser = new Optimiser(Settings, second.Parameters, Context.Kernels);
        Checkpoints.Vectors["refit_weights"] = second.Parameters.Values;
        Checkpoints.Vectors["refit_adam_mean"] = optimiser.Mean;
        Checkpoints.Vectors["refit_adam_variance"] = optimiser.Variance;
        if (!Train(network))
            return false;

        long firstSteps = (long)State.Epochs.Count * StepsPerEpoch;
        while (State.Steps < 2 * firstSteps)
        {
            long step = State.Steps - firstSteps;
            Advance(AfterStep(second, optimiser, () => second.BatchAt(step), (int)(step / StepsPerEpoch), step));
        }
        return true;
    }

    private IPanelForecaster WithEffects(IPanelModel model) => AdjustedForecaster.Of(model, Settings);

    /// <summary>The arrays that have a row for each series.</summary>
    private Dictionary<string, double[]> Tables() => Checkpoints.Arrays;

    /// <summary>Copies in what the trial's parts have forecast, and returns which series those are.</summary>
    private bool[] TakeParts()
    {
        bool[] done = new bool[_panel.Channels.Count];
        foreach (byte[] part in Options.Parts)
        {
            var (first, end) = PanelParts.Restore(Context, part, Tables());
            done.AsSpan(first..end).Fill(true);
        }
        return done;
    }

    private void ForecastSeries(int first, int end, bool[] done)
    {
        int horizon = Settings.Horizon;
        while (first + State.SeriesDone < end)
        {
            int next = first + State.SeriesDone;
            int count = Math.Min(_model.SeriesAtOnce, end - next);
            int[] chunk =
            [
                .. Enumerable.Range(next, count).Where(index => !done[index] && _panel.Channels[index].Length > 0),
            ];
            _backtests.Fill(WithEffects(_model), Context.Data, chunk, origins: ..);
            if (_refitted is not null && chunk.Length > 0)
            {
                var histories = chunk.Select(index =>
                    History.Of(Context.Data, index, _panel.Channels[index].Length, heldOut: 0)
                );
                foreach (var (index, steps) in chunk.Zip(WithEffects(_refitted).Forecast([.. histories])))
                    steps.CopyTo(_ahead, index * horizon);
            }
            Advance(State with { SeriesDone = State.SeriesDone + count });
        }
    }

    private TrialOutcome Finish()
    {
        foreach (double value in _backtests.Values.Concat(_ahead))
            Finite(value, "forecast");
        var scores = _backtests.Scores();
        Finite(scores.ValidationMse + scores.TestMse, "forecast error");

        var file = new TensorFile(ModelFile.Kind) { Metadata = { ["settings"] = Settings.ToText() } };
        _backtests.WriteTo(file);
        if (_refitted is not null)
            file.Add<double>(Ahead, _ahead, _panel.Channels.Count, Settings.Horizon);
        (_refitted ?? _model).Save(file);
        return new(Result(scores), file.ToBytes());
    }
}
