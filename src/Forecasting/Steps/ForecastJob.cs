using DeepTime.Engine.Data;
using DeepTime.Engine.Effects;
using DeepTime.Engine.Forecasting;
using DeepTime.Engine.Models;
using DeepTime.Forecasting.Recipes;
using DeepTime.Forecasting.Runners;
using DeepTime.Sweeps.Results;

namespace DeepTime.Forecasting.Steps;

/// <summary>The model that a forecast has trained, and what that showed.</summary>
/// <param name="Label">What it is made of, such as "the mean of Theta, ETS".</param>
/// <param name="History">What it was trained on, with its events.</param>
internal sealed record TrainedCombination(
    Forecaster Model,
    string Label,
    Panel History,
    BacktestReport? Backtests,
    IReadOnlyList<CovariateEffect>? Effects
);

/// <summary>
/// One forecast from start to end: it reads, checks, trains and predicts. The library and the command both run this,
/// each with its own runner.
/// </summary>
internal sealed class ForecastJob(AutoForecastOptions options, ISweepRunner runner, ForecastNotes notes)
{
    private readonly Preparation _preparation = new(options, notes);
    private readonly Prediction _prediction = new(options, notes);

    /// <summary>Null if the series were given in memory.</summary>
    private DataFile? _file;

    /// <summary>Called after training, and before the model predicts.</summary>
    public Action<TrainedCombination>? Trained { get; init; }

    public async Task<ForecastResult> RunAsync(DataFile file, CancellationToken cancellation)
    {
        _file = file;
        var reading = _preparation.Reading();
        if (options.Model is { IsPanel: false } model)
        {
            var columns = file.Read(reading, model.Columns);
            notes.Add(columns.Notes);
            var series = About(() => _preparation.Prepare(columns.Series));
            return ResultOf(About(() => _prediction.OfColumns(model, series)), trained: null);
        }

        var read = file.ReadPanel(reading);
        notes.Add(read.Notes);
        return await RunAsync(read.Panel, cancellation);
    }

    public async Task<ForecastResult> RunAsync(Panel history, CancellationToken cancellation)
    {
        var panel = About(() => _preparation.Prepare(history));
        TrainedCombination? trained = null;
        if (options.Model is null && _preparation.RecipeFor(panel) is { } recipe)
        {
            trained = await TrainAsync(panel, recipe, cancellation);
            panel = trained.History;
            Trained?.Invoke(trained);
        }
        var predicted = About(() => _prediction.OfPanel(trained?.Model ?? options.Model, panel));
        return ResultOf(predicted, trained);
    }

    private static BacktestReport? BacktestsOf(ExportedModel exported, Recipe recipe)
    {
        if (exported.Backtests.Count == 0)
            return null;
        var rows = exported.Backtests.Select(row => new ModelBacktest(row.Label, row.Errors, row.IsCombined));
        return new([.. rows])
        {
            Origins = recipe.Origins,
            Steps = recipe.Holdout,
            Season = recipe.Season,
            IsIntermittent = recipe.IsIntermittent,
        };
    }

    private async Task<TrainedCombination> TrainAsync(Panel panel, Recipe recipe, CancellationToken cancellation)
    {
        var (history, effects) = About(() => _preparation.AddEvents(panel, recipe));
        var sweep = ForecastSweep.Of(recipe, history, _file?.Name ?? "panel");
        var exported = await runner.RunAsync(sweep, cancellation);
        if (exported.Notice is { } notice)
            notes.Add(notice);
        var model = Forecaster.FromBytes(exported.Model, "The combination", ModelSet.BuiltIn);
        return new(model, exported.Label, history, BacktestsOf(exported, recipe), effects);
    }

    private ForecastResult ResultOf(Predicted predicted, TrainedCombination? trained) =>
        new(predicted.History, predicted.Forecast)
        {
            Interval = options.Interval,
            FromEachEnd = predicted.FromEachEnd,
            Model = trained?.Model ?? options.Model,
            Backtests = trained?.Backtests,
            Effects = trained?.Effects,
            Notes = notes.All,
        };

    private T About<T>(Func<T> work) => _file is null ? work() : _file.About(work);
}
