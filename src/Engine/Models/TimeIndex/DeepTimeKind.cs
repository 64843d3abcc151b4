using DeepTime.Engine.Costs;
using DeepTime.Engine.Data;
using DeepTime.Engine.Models.TimeIndex.Fast;
using DeepTime.Engine.Models.TimeIndex.Variants;
using DeepTime.Engine.Models.Windows;
using DeepTime.Engine.Protocols.SharedClock;
using DeepTime.Engine.Settings;

namespace DeepTime.Engine.Models.TimeIndex;

/// <summary>
/// The forms of <c>model: deeptime</c>: which settings each has, which go together, and what computes them.
/// </summary>
internal static class DeepTimeKind
{
    /// <summary>The defaults of the shared settings are the paper's recipe.</summary>
    public static readonly ModelKind Kind = ModelKind.Window(
        "deeptime",
        revision: 1,
        model => new TimeIndexModel(model),
        [
            .. TrainingSettings,
            SharedSettings.Layers.When(IsTimeIndexed),
            SharedSettings.LayerSize,
            SharedSettings.Dropout.When(HasDropout),
            DeepTimeSettings.Scales.When(IsFourier),
            DeepTimeSettings.FourierFeatureCount.When(IsFourier),
            DeepTimeSettings.LambdaInit.When(IsRidge),
            DeepTimeSettings.LambdaLearningRate.When(IsRidge),
            DeepTimeSettings.DatetimeFeatures,
            DeepTimeSettings.Backbone,
            DeepTimeSettings.Adaptation,
            DeepTimeSettings.InnerSteps.When(HasInnerLoop),
            DeepTimeSettings.InnerLearningRate.When(HasInnerLoop),
        ]
    ) with
    {
        Resolve = Resolve,
        OnSharedClock = Create,
        NumericPath = PathOf,
        IsLinear = true,
        MaskCost = MaskedSolveCost,
        Estimate = Estimate,
    };

    /// <summary><c>adaptation: local</c> is never trained.</summary>
    private static IEnumerable<Setting> TrainingSettings =>
        [
            SharedSettings.Epochs.When(IsTrained),
            SharedSettings.WarmupEpochs.When(IsTrained),
            SharedSettings.Patience.When(IsTrained),
            SharedSettings.BatchSize.When(IsTrained),
            SharedSettings.StepsPerEpoch.When(settings =>
                IsTrained(settings)
                && (settings.BatchSize == TrialSettings.AllWindows || settings.Rules.SplitsEachSeries)
            ),
            SharedSettings.LearningRate.When(IsTrained),
            SharedSettings.Schedule.When(IsTrained),
            SharedSettings.MaxGradientNorm.When(IsTrained),
            SharedSettings.Loss.When(IsTrained),
            SharedSettings.TrainFraction.When(IsTrained),
        ];

    public static bool IsTrained(TrialSettings settings) => settings.Adaptation != Adaptation.Local;

    public static bool IsRidge(TrialSettings settings) => settings.Adaptation == Adaptation.Ridge;

    public static bool IsFourier(TrialSettings settings) => settings.Backbone == Backbone.Fourier;

    public static bool IsTimeIndexed(TrialSettings settings) => settings.Backbone != Backbone.Lstm;

    public static bool HasDropout(TrialSettings settings) =>
        IsTrained(settings) && settings.Backbone is Backbone.Fourier or Backbone.Mlp;

    public static bool HasInnerLoop(TrialSettings settings) =>
        settings.Adaptation is Adaptation.Local or Adaptation.Finetune or Adaptation.Maml;

    /// <summary>Whether each window takes Adam steps on its own copy of the weights.</summary>
    public static bool Adapts(TrialSettings settings, bool isTraining) =>
        HasInnerLoop(settings) && !(isTraining && settings.Adaptation == Adaptation.Finetune);

    /// <summary>Whether every window has the same basis, so that one ridge solve serves a whole step.</summary>
    public static bool SharesBasis(TrialSettings settings) =>
        IsRidge(settings) && IsTimeIndexed(settings) && settings.DatetimeCount == 0;

    private static IClockModel Create(ModelContext context)
    {
        var settings = context.Settings;
        if (SharesBasis(settings) && context.Data.Shape.Covariates > 0)
            return new CovariateNetwork(context);
        if (SharesBasis(settings))
            return new SharedSolveModel(context, FastPaths.For(context.Work, context.Kernels.IsGpu));
        if (!IsTimeIndexed(settings))
            return new PerWindowNetwork(context, builder => new LstmModel(builder));
        return IsRidge(settings)
            ? PerWindow(context)
            : new PerWindowNetwork(context, builder => new GradientAdaptedModel(builder));
    }

    private static FastPaths? PathOf(ModelContext context, TrialSettings settings) =>
        SharesBasis(settings) && !settings.Rules.SplitsEachSeries && context.Data.Shape.Covariates == 0
            ? FastPaths.For(ClockProtocol.WorkOf(context.Data.Shape, settings), context.Kernels.IsGpu)
            : null;

    /// <summary>With a solve for each window, as datetime features need.</summary>
    public static ClockNetwork PerWindow(ModelContext context) =>
        new PerWindowNetwork(context, builder => new TimeIndexModel(builder));

    private static TrialSettings Resolve(TrialSettings settings, DataShape data)
    {
        int divisor = 2 * settings.Scales.Count;
        if (IsFourier(settings) && settings.FourierFeatures % divisor != 0)
        {
            bool isCountGiven = settings.Given.ContainsKey(DeepTimeSettings.FourierFeatureCount.Name);
            Setting blamed = isCountGiven ? DeepTimeSettings.FourierFeatureCount : DeepTimeSettings.Scales;
            throw blamed.Refusal(
                $"fourier_features is {settings.FourierFeatures}; "
                    + $"with {settings.Scales.Count} scales it must be divisible by {divisor}."
            );
        }
        if (settings.Rules.SplitsEachSeries)
            CheckPanel(settings);
        if (!IsTimeIndexed(settings))
            CheckLstm(settings);
        return settings.DatetimeFeatures is []
            ? settings
            : settings with
            {
                DatetimeFeatures = ChosenFeatures(settings, data),
            };
    }

    /// <summary>With covariates, the shared solve has a right-hand side for each column of each window.</summary>
    private static Cost Estimate(Workload work)
    {
        var cost = NetworkCost.Estimate(work);
        if (work.Data.Covariates == 0 || !SharesBasis(work.Settings))
            return cost;
        double values = (work.Channels + work.Data.Covariates) * work.N;
        double window = Machine.Float32(4 * values * work.D) + Machine.Elementwise(10 * values);
        double basis = Machine.Float32(4 * work.N * work.Settings.FourierFeatures * work.W);
        double epoch =
            work.StepsPerEpoch * (basis + 3 * work.BatchSize * window) + work.Windows.Validation.Count * window;
        return new(
            cost.EpochSeconds + epoch,
            cost.Seconds + work.TypicalEpochs * epoch + work.Windows.Test.Count * window,
            cost.Bytes + (long)(16 * sizeof(float) * Math.Min(work.BatchSize, WindowCosts.MostTrainedAtOnce) * values)
        )
        {
            HeldBytes = cost.HeldBytes,
        };
    }

    /// <summary>A Gram matrix and its factor, forward and backward, and a few copies of the window's basis.</summary>
    private static (double Seconds, double Bytes) MaskedSolveCost(Workload work)
    {
        double size = Math.Min(work.L, work.D);
        double operations = 3 * (2 * work.L * work.D * size + size * size * size);
        return (
            Machine.Float32(operations) + Machine.Elementwise(20 * work.N * work.D),
            8 * sizeof(float) * work.N * work.D
        );
    }

    private static void CheckPanel(TrialSettings settings)
    {
        if (!IsRidge(settings))
            throw DeepTimeSettings.Adaptation.Refusal("on a panel, adaptation must be ridge.");
        if (!IsTimeIndexed(settings))
            throw DeepTimeSettings.Backbone.Refusal("backbone lstm cannot be used on a panel.");
        if (settings.DatetimeFeatures is not [])
            throw DeepTimeSettings.DatetimeFeatures.Refusal("datetime_features cannot be used on a panel.");
    }

    private static void CheckLstm(TrialSettings settings)
    {
        if (!IsRidge(settings))
            throw DeepTimeSettings.Backbone.Refusal(
                $"backbone lstm takes only adaptation ridge, not {settings.TextOf("adaptation")}."
            );
        if (settings.Lookback < 2)
            throw DeepTimeSettings.Backbone.Refusal("backbone lstm needs a lookback of at least 2 steps.");
        if (settings.DatetimeFeatures is not [])
            throw DeepTimeSettings.Backbone.Refusal("backbone lstm takes no datetime_features.");
    }

    /// <summary>By name and in their fixed order, so that one choice has one spelling.</summary>
    private static string[] ChosenFeatures(TrialSettings settings, DataShape data)
    {
        if (data.Step is not { } step)
            throw DeepTimeSettings.DatetimeFeatures.Refusal(
                "datetime_features need a time column with dates, and this dataset has none."
            );
        var named = settings.DatetimeFeatures;
        var chosen = named is null
            ? DatetimeFeature.For(step)
            : DatetimeFeature.All.Where(feature => named.Contains(feature.Name));
        return [.. chosen.Select(feature => feature.Name)];
    }

    /// <summary>One basis and one solve serve a whole chunk, so its chunks are as large as a matrix model's.</summary>
    private sealed class CovariateNetwork(ModelContext context)
        : ClockNetwork(context, builder => new TimeIndexModel(builder))
    {
        public override int WindowsAtOnce => Context.WindowsPerChunk();
    }

    /// <summary>
    /// The forms that adapt to each window. Their masks do not depend on how a batch is cut, so memory may decide that.
    /// </summary>
    private sealed class PerWindowNetwork(ModelContext context, Func<ModelBuilder, WindowModel> create)
        : ClockNetwork(context, create)
    {
        private readonly Workload _work = context.Work;

        /// <summary>As the fast paths do, whose moments cannot leave a value out.</summary>
        protected override bool TrainsOnGaps => true;

        public override int WindowsAtOnce => ChunkSize(isTraining: false);

        protected override int TrainedAtOnce => ChunkSize(isTraining: true);

        private int ChunkSize(bool isTraining) =>
            Context.Kernels.WindowsAtOnce(
                NetworkCost.WindowsAtOnce(_work, isTraining),
                NetworkCost.WindowBytes(_work, isTraining)
            );
    }
}
