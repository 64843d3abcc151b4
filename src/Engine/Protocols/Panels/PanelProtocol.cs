using System.Diagnostics;
using DeepTime.Engine.Costs;
using DeepTime.Engine.Data;
using DeepTime.Engine.Evaluation;
using DeepTime.Engine.Models;
using DeepTime.Engine.Protocols;
using DeepTime.Engine.Python;
using DeepTime.Engine.Settings;
using DeepTime.Engine.Training;

namespace DeepTime.Engine.Panels;

/// <summary>
/// The protocol of forecasting competitions. Each series is split at its own end, each window is scaled by itself, and
/// errors are means over the series.
/// </summary>
internal sealed class PanelProtocol : Protocol
{
    public static IPanelModel CreateModel(ModelContext context) =>
        context.Settings.Kind.Form switch
        {
            WindowForm form => new PanelNetwork(context, form.Create),
            PythonForm form => new PanelPython(context, form),
            SeriesForm form => new PanelSeriesModel(context, form),
            LinearForm form => new PanelMap(context, form),
            _ => throw new UnreachableException(),
        };

    /// <summary>A panel's windows can only be counted, and only as if every series were long enough.</summary>
    public override TrialWindows WindowsOf(DataShape data, TrialSettings settings)
    {
        var split = PanelSplit.Of(settings);
        int series = data.Channels;
        double trained = (data.Panel!.Values - (double)series * (split.HeldOut + 1)) * settings.TrainFraction;
        return new(new(0, (int)Math.Max(1, trained), 1), new(0, series * (split.Origins - 1), 1), new(0, series, 1));
    }

    public override Shortfall? ShortfallOf(DataShape data, TrialSettings settings)
    {
        // One series must have a row before all the held-out ones, and a pooled model a row to forecast from it.
        int needed = PanelSplit.Of(settings).HeldOut + (settings.Kind.IsLocal ? 1 : 2);
        int longest = data.Split.TestEnd;
        return needed > longest ? new("rows in a series", needed, longest) : null;
    }

    public override Cost Estimate(DataShape data, TrialSettings settings) => PanelCosts.Estimate(data, settings);

    /// <summary>The built-in local models make none. A user's might.</summary>
    public override bool MakesTensors(ModelKind kind) => !kind.IsLocal || !kind.IsBuiltIn;

    public override Trial Start(ModelContext context, TrialPart? part, IEnumerable<byte[]> parts) =>
        new PanelTrial(context, part, parts);

    public override Scores Score(
        TrainedModels models,
        PreparedData data,
        TrialOptions options,
        CancellationToken cancellation
    ) => new PanelModels(models, data).Backtests().Scores();

    public override IReadOnlyList<ForecastSample> Samples(TrainedModels models, PreparedData data, int count) =>
        new PanelModels(models, data).Samples(count);

    public override ForecastSample? Sample(TrainedModels models, PreparedData data, int series, int window) =>
        new PanelModels(models, data).Sample(series);

    public override void ForecastTest(
        TrainedModels models,
        PreparedData data,
        Action<TestForecast> take,
        CancellationToken cancellation
    )
    {
        foreach (var forecast in new PanelModels(models, data).Backtests().TestForecasts())
        {
            cancellation.ThrowIfCancellationRequested();
            take(forecast);
        }
    }

    public override TestLosses LossesOf(TrainedModels models, PreparedData data, CancellationToken cancellation) =>
        new PanelModels(models, data).Backtests().TestLosses();
}
