using DeepTime.Engine.Costs;
using DeepTime.Engine.Data;
using DeepTime.Engine.Evaluation;
using DeepTime.Engine.Models;
using DeepTime.Engine.Panels;
using DeepTime.Engine.Settings;
using DeepTime.Engine.Training;

namespace DeepTime.Engine.Protocols.SharedClock;

/// <summary>
/// The paper's protocol. Channels share one clock, which is split into three spans of time. Values are standardised by
/// the first, and errors are means over all windows and channels.
/// </summary>
internal sealed class ClockProtocol : Protocol
{
    public static Workload WorkOf(DataShape data, TrialSettings settings) => new(data, settings, Cut(data, settings));

    public static TrialWindows Cut(DataShape data, TrialSettings settings)
    {
        var (trainEnd, validationEnd, testEnd) = data.Split;
        var all = Part(0, trainEnd);
        int kept = Math.Max(1, (int)(all.Count * (decimal)settings.TrainFraction));
        return new(
            new(all[all.Count - kept], kept, all.Stride),
            Scored(Part(trainEnd, validationEnd)),
            Scored(Part(validationEnd, testEnd))
        );

        WindowSet Part(int from, int to)
        {
            if (data.TaskLength > 0)
                return new(
                    from + data.TaskLength - settings.WindowLength,
                    (to - from) / data.TaskLength,
                    data.TaskLength
                );
            int first = Math.Max(0, from - settings.Lookback);
            return new(first, to - settings.WindowLength - first + 1, 1);
        }

        WindowSet Scored(WindowSet set) =>
            new(set.First, (set.Count - 1) / settings.EvalStride + 1, set.Stride * settings.EvalStride);
    }

    public override TrialWindows WindowsOf(DataShape data, TrialSettings settings) => Cut(data, settings);

    public override Shortfall? ShortfallOf(DataShape data, TrialSettings settings)
    {
        var (trainEnd, validationEnd, testEnd) = data.Split;
        int task = data.TaskLength;
        if (task > 0 && settings.WindowLength > task)
            return new("rows in a task", settings.WindowLength, task);
        int scored = task > 0 ? task : settings.Horizon;
        Shortfall[] parts =
        [
            new("training rows", task > 0 ? task : settings.WindowLength, trainEnd),
            new("validation rows", scored, validationEnd - trainEnd),
            new("test rows", scored, testEnd - validationEnd),
        ];
        return parts.FirstOrDefault(part => part.Needed > part.Present);
    }

    public override Cost Estimate(DataShape data, TrialSettings settings) =>
        settings.Kind.Estimate(WorkOf(data, settings));

    public override bool MakesTensors(ModelKind kind) => true;

    public override Trial Start(ModelContext context, TrialPart? part, IEnumerable<byte[]> parts) =>
        new ClockTrial(context);

    public override Scores Score(
        TrainedModels models,
        PreparedData data,
        TrialOptions options,
        CancellationToken cancellation
    )
    {
        using var rebuilt = ClockModels.Rebuild(models, data, options, cancellation);
        return rebuilt.Score();
    }

    public override IReadOnlyList<ForecastSample> Samples(TrainedModels models, PreparedData data, int count)
    {
        using var rebuilt = ClockModels.Rebuild(models, data);
        return rebuilt.Samples(count);
    }

    public override ForecastSample? Sample(TrainedModels models, PreparedData data, int series, int window)
    {
        using var rebuilt = ClockModels.Rebuild(models, data);
        var test = Cut(data.Shape, rebuilt.Context.Settings with { EvalStride = 1 }).Test;
        return rebuilt.Sample(series, test[Math.Clamp(window, 0, test.Count - 1)]) with { Series = series };
    }

    public override void ForecastTest(
        TrainedModels models,
        PreparedData data,
        Action<TestForecast> take,
        CancellationToken cancellation
    )
    {
        using var rebuilt = ClockModels.Rebuild(models, data, cancellation: cancellation);
        rebuilt.ForecastTest(take);
    }

    public override TestLosses LossesOf(TrainedModels models, PreparedData data, CancellationToken cancellation)
    {
        var losses = new WindowLosses(data, models.Settings.Horizon);
        ForecastTest(models, data, losses.Add, cancellation);
        return losses.Finish();
    }
}
