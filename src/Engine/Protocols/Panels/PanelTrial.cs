using DeepTime.Engine.Data;
using DeepTime.Engine.Models;
using DeepTime.Engine.Protocols;
using DeepTime.Engine.Settings;
using DeepTime.Engine.Training;

namespace DeepTime.Engine.Panels;

/// <summary>
/// A trial on a panel. It fits a model without each series' held-out parts, and forecasts those. With <c>refit</c> it
/// fits a second model on all rows, and forecasts past each series' end. Its file keeps those forecasts, so that
/// combinations of trials are scored without running any model.
/// </summary>
internal sealed class PanelTrial : Trial
{
    /// <summary>In a model's file, [series, H]: the forecasts past each series' end.</summary>
    public const string Ahead = "ahead";

    private readonly ModelContext _context;
    private readonly Dataset _panel;
    private readonly TrialPart? _part;
    private readonly IEnumerable<byte[]> _parts;
    private readonly Backtests _backtests;
    private readonly IPanelModel _model;
    private readonly IPanelModel? _refitted;
    private readonly double[] _ahead;

    /// <inheritdoc cref="Protocol.Start" path="/param"/>
    public PanelTrial(ModelContext context, TrialPart? part, IEnumerable<byte[]> parts)
    {
        var settings = context.Settings;
        _context = context;
        _panel = context.Data.Source;
        _part = part;
        _parts = parts;
        _backtests = new(_panel, PanelSplit.Of(settings));
        _model = Fitted(_backtests.Split.HeldOut);
        _refitted = settings.Get(ProtocolSettings.Refit) ? Fitted(heldOut: 0) : null;
        _ahead = new double[_refitted is null ? 0 : _panel.Channels.Count * settings.Horizon];

        // Both have a row for each series.
        Arrays[Backtests.TensorName] = _backtests.Values;
        Arrays[Ahead] = _ahead;
        Network = ToTrain(_model);
        Refit = ToTrain(_refitted);
        StepsPerEpoch = Network is null ? 0 : settings.StepsPerEpoch;
    }

    public override (double Mse, ValidationErrors? Others) Validate(ITrialProgress progress, bool needsAll)
    {
        _backtests.Fill(WithEffects(_model), _context.Data, Enumerable.Range(0, _panel.Channels.Count), origins: 1..);
        var (mse, others) = _backtests.Validation();
        return (progress.Finite(mse, "validation loss"), others);
    }

    public override (Scores Scores, byte[]? Model) Finish(ITrialProgress progress)
    {
        var (first, end) = _part?.Of(_panel.Channels.Count) ?? (0, _panel.Channels.Count);
        bool[] done = TakeParts();
        while (first + progress.State.SeriesDone < end)
        {
            int next = first + progress.State.SeriesDone;
            int count = Math.Min(_model.SeriesAtOnce, end - next);
            Forecast([.. Enumerable.Range(next, count).Where(index => !done[index] && LengthOf(index) > 0)]);
            progress.Advance(progress.State with { SeriesDone = progress.State.SeriesDone + count });
        }
        if (_part is not null)
            return (PanelParts.NoScores, PanelParts.Save(_context, first, end, Arrays));

        foreach (double value in _backtests.Values.Concat(_ahead))
            progress.Finite(value, "forecast");
        var scores = _backtests.Scores();
        progress.Finite(scores.ValidationMse + scores.TestMse, "forecast error");
        return (scores, Save());
    }

    private static NetworkToTrain? ToTrain(IPanelModel? model) =>
        model is IPanelNetwork network ? new(network, network.BatchAt) : null;

    private IPanelModel Fitted(int heldOut)
    {
        var model = PanelProtocol.CreateModel(_context);
        model.Fit(new(_context.Data, _context.Settings, heldOut));
        return model;
    }

    private IPanelForecaster WithEffects(IPanelModel model) => AdjustedForecaster.Of(model, _context.Settings);

    private int LengthOf(int series) => _panel.Channels[series].Length;

    /// <summary>Copies in what the trial's parts have forecast, and returns which series those are.</summary>
    private bool[] TakeParts()
    {
        bool[] done = new bool[_panel.Channels.Count];
        foreach (byte[] part in _parts)
        {
            var (first, end) = PanelParts.Restore(_context, part, Arrays);
            done.AsSpan(first..end).Fill(true);
        }
        return done;
    }

    private void Forecast(int[] series)
    {
        _backtests.Fill(WithEffects(_model), _context.Data, series, origins: ..);
        if (_refitted is null || series.Length == 0)
            return;
        var histories = series.Select(index => History.Of(_context.Data, index, LengthOf(index), heldOut: 0));
        foreach (var (index, steps) in series.Zip(WithEffects(_refitted).Forecast([.. histories])))
            steps.CopyTo(_ahead, index * _context.Settings.Horizon);
    }

    private byte[] Save()
    {
        var file = ModelFile.For(_context.Settings);
        _backtests.WriteTo(file);
        if (_refitted is not null)
            file.Add<double>(Ahead, _ahead, _panel.Channels.Count, _context.Settings.Horizon);
        (_refitted ?? _model).Save(file);
        return file.ToBytes();
    }
}
