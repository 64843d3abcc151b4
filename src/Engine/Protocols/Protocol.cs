using DeepTime.Engine.Costs;
using DeepTime.Engine.Data;
using DeepTime.Engine.Evaluation;
using DeepTime.Engine.Models;
using DeepTime.Engine.Panels;
using DeepTime.Engine.Protocols.SharedClock;
using DeepTime.Engine.Settings;
using DeepTime.Engine.Training;

namespace DeepTime.Engine.Protocols;

/// <summary>
/// How a dataset is split, cut into windows, scaled and scored. The engine chooses one by the data's shape, and asks
/// it for all that depends on that.
/// </summary>
internal abstract class Protocol
{
    private static readonly Dictionary<ProtocolRules, Protocol> ByRules = new()
    {
        [ProtocolRules.SharedClock] = new ClockProtocol(),
        [ProtocolRules.Panel] = new PanelProtocol(),
    };

    public static Protocol Of(DataShape data) => ByRules[ProtocolRules.Of(data)];

    /// <summary>Which windows train, which validate and which test.</summary>
    public abstract TrialWindows WindowsOf(DataShape data, TrialSettings settings);

    /// <summary>What the data lacks for these settings; null if it has enough.</summary>
    public abstract Shortfall? ShortfallOf(DataShape data, TrialSettings settings);

    public abstract Cost Estimate(DataShape data, TrialSettings settings);

    /// <summary>If not, a trial on a CPU is spared the time that loading libtorch takes.</summary>
    public abstract bool MakesTensors(ModelKind kind);

    /// <summary>Makes a trial's models, and fits those that have no epochs.</summary>
    /// <param name="part">Null for the whole trial.</param>
    /// <param name="parts">The files of the parts that have been run.</param>
    public abstract Trial Start(ModelContext context, TrialPart? part, IEnumerable<byte[]> parts);

    /// <summary>The scores of finished trials' mean forecast, on the data that they were trained on.</summary>
    public abstract Scores Score(
        TrainedModels models,
        PreparedData data,
        TrialOptions options,
        CancellationToken cancellation
    );

    /// <summary>Forecasts that are spread evenly over the test part.</summary>
    public abstract IReadOnlyList<ForecastSample> Samples(TrainedModels models, PreparedData data, int count);

    /// <inheritdoc cref="TrainedModels.Sample"/>
    public abstract ForecastSample? Sample(TrainedModels models, PreparedData data, int series, int window);

    /// <inheritdoc cref="TrainedModels.ForecastTest"/>
    public abstract void ForecastTest(
        TrainedModels models,
        PreparedData data,
        Action<TestForecast> take,
        CancellationToken cancellation
    );

    public abstract TestLosses LossesOf(TrainedModels models, PreparedData data, CancellationToken cancellation);
}
