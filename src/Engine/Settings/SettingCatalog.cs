using System.Globalization;
using DeepTime.Engine.Data;
using DeepTime.Engine.Models;
using static DeepTime.Engine.Settings.ValueRule;

namespace DeepTime.Engine.Settings;

/// <summary>The one declaration of every engine setting.</summary>
public static class SettingCatalog
{
    private const int MaxSteps = 1_000_000;

    /// <summary>Horizon and lookback have no default, which the zeros mark.</summary>
    internal static readonly TrialSettings Defaults = new() { Horizon = 0, Lookback = 0 };

    internal static readonly EngineSetting[] Declared =
    [
        Count("horizon", Whole(1, MaxSteps), s => s.Horizon, (s, v) => s with { Horizon = v }, Always, "Steps to forecast.") with
        {
            Default = null,
        },
        Count(
            "lookback",
            Whole(1, MaxSteps),
            s => s.Lookback,
            (s, v) => s with { Lookback = v },
            IsFitted,
            "Steps that a forecast looks back. Give this or `mu`."
        ) with
        {
            Default = null,
        },
        Count(
            "seed",
            Whole(0, int.MaxValue),
            s => s.Seed,
            (s, v) => s with { Seed = v },
            IsNetwork,
            "Seeds the frequencies, the initial weights, the shuffles and dropout."
        ),
        Declare(
            "model",
            Choice([.. ModelKind.All.Select(kind => kind.Name)]),
            s => s.Model,
            (s, v) => s with { Model = v },
            Always,
            "The forecaster."
        ),
        Option(
            "backbone",
            s => s.Backbone,
            (s, v) => s with { Backbone = v },
            IsNetwork,
            "The network that gives the features. `lstm` takes only `ridge`, without datetime features."
        ),
        Option(
            "adaptation",
            s => s.Adaptation,
            (s, v) => s with { Adaptation = v },
            IsNetwork,
            "How the network adapts to each lookback window."
        ),
        Count(
            "inner_steps",
            Whole(1, 10_000),
            s => s.InnerSteps,
            (s, v) => s with { InnerSteps = v },
            HasInnerLoop,
            "Adam steps on each lookback window, for `local`, `finetune` and `maml`."
        ),
        Real(
            "inner_learning_rate",
            Positive(1e6),
            s => s.InnerLearningRate,
            (s, v) => s with { InnerLearningRate = v },
            HasInnerLoop,
            "The rate of those steps."
        ),
        Declare(
            "datetime_features",
            Flag.Or(Choice([.. DatetimeFeature.All.Select(feature => feature.Name)]).List()),
            s =>
                s.DatetimeFeatures switch
                {
                    null => "true",
                    [] => "false",
                    var names => Join(names),
                },
            (s, v) =>
                s with
                {
                    DatetimeFeatures = v switch
                    {
                        "true" => null,
                        "false" => [],
                        _ => Items(v),
                    },
                },
            IsNetwork,
            "Calendar inputs beside the time index. `true` chooses them by the sampling step."
        ),
        Declare(
            "scales",
            Positive(1e6).List(),
            s => Join(s.Scales.Select(Format)),
            (s, v) => s with { Scales = [.. Items(v).Select(Parse)] },
            IsFourier,
            "Standard deviations of the Fourier frequencies, which are split equally over them."
        ),
        Count(
            "fourier_features",
            Whole(2, 1 << 20),
            s => s.FourierFeatures,
            (s, v) => s with { FourierFeatures = v },
            IsFourier,
            "Sines and cosines in all. Divisible by twice the number of scales."
        ),
        Count("layers", Whole(1, 64), s => s.Layers, (s, v) => s with { Layers = v }, IsTimeIndexed, "Layers of the network."),
        Count("layer_size", Whole(2, 16_384), s => s.LayerSize, (s, v) => s with { LayerSize = v }, IsNetwork, "Width of each layer."),
        Real(
            "dropout",
            Number(0, 0.99),
            s => s.Dropout,
            (s, v) => s with { Dropout = v },
            s => IsTrained(s) && s.Backbone is Backbone.Fourier or Backbone.Mlp,
            "Share of units dropped in training."
        ),
        Real(
            "lambda_init",
            Number(-50, 1e6),
            s => s.LambdaInit,
            (s, v) => s with { LambdaInit = v },
            IsRidge,
            "Initial λ. The ridge penalty is softplus(λ)."
        ),
        Count("epochs", Whole(1, MaxSteps), s => s.Epochs, (s, v) => s with { Epochs = v }, IsTrained, "Most epochs to train."),
        Count(
            "warmup_epochs",
            Whole(0, MaxSteps),
            s => s.WarmupEpochs,
            (s, v) => s with { WarmupEpochs = v },
            IsTrained,
            "Epochs of linear warm-up; at most `epochs` − 1 are used."
        ),
        Count(
            "patience",
            Whole(1, MaxSteps),
            s => s.Patience,
            (s, v) => s with { Patience = v },
            IsTrained,
            "Epochs without a new best validation MSE before stopping."
        ),
        Declare(
            "batch_size",
            Whole(1, MaxSteps).Or(Choice("all")),
            s => s.BatchSize == TrialSettings.AllWindows ? "all" : Format(s.BatchSize),
            (s, v) => s with { BatchSize = v == "all" ? TrialSettings.AllWindows : (int)Parse(v) },
            IsTrained,
            "Windows a step. `all` takes the exact gradient over all training windows."
        ),
        Count(
            "steps_per_epoch",
            Whole(1, MaxSteps),
            s => s.StepsPerEpoch,
            (s, v) => s with { StepsPerEpoch = v },
            s => IsTrained(s) && s.BatchSize == TrialSettings.AllWindows,
            "Steps in an epoch with `batch_size: all`."
        ),
        Real(
            "learning_rate",
            Positive(1e30),
            s => s.LearningRate,
            (s, v) => s with { LearningRate = v },
            IsTrained,
            "Adam's peak rate for the network."
        ),
        Real(
            "lambda_learning_rate",
            Number(0, 1e30),
            s => s.LambdaLearningRate,
            (s, v) => s with { LambdaLearningRate = v },
            IsRidge,
            "Adam's peak rate for λ."
        ),
        Real(
            "max_gradient_norm",
            Positive(1e30),
            s => s.MaxGradientNorm,
            (s, v) => s with { MaxGradientNorm = v },
            IsTrained,
            "The gradient's norm is clipped to this."
        ),
        Real(
            "train_fraction",
            Positive(1),
            s => s.TrainFraction,
            (s, v) => s with { TrainFraction = v },
            s => IsTrained(s) || IsLinear(s),
            "Train on this latest share of the training windows."
        ),
        Count(
            "eval_stride",
            Whole(1, MaxSteps),
            s => s.EvalStride,
            (s, v) => s with { EvalStride = v },
            Always,
            "Score every n-th validation and test window."
        ),
        Option(
            "center",
            s => s.Center,
            (s, v) => s with { Center = v },
            IsFitted,
            "The level subtracted from each lookback window and added back to its forecast."
        ),
        Real("ridge_alpha", Positive(1e12), s => s.RidgeAlpha, (s, v) => s with { RidgeAlpha = v }, IsLinear, "The penalty of `linear`."),
        Declare(
            "per_channel",
            Flag,
            s => s.PerChannel ? "true" : "false",
            (s, v) => s with { PerChannel = v == "true" },
            IsLinear,
            "Whether `linear` fits one map for each channel."
        ),
        Declare(
            "season",
            Whole(1, MaxSteps).Or(Choice("auto")),
            s => s.Season == 0 ? "auto" : Format(s.Season),
            (s, v) => s with { Season = v == "auto" ? 0 : (int)Parse(v) },
            s => s.Model == "seasonal_naive",
            "Steps in the season that `seasonal_naive` repeats. `auto` takes it from the sampling step."
        ),
    ];

    public static IReadOnlyList<Setting> All => Declared;

    private static bool Always(TrialSettings s) => true;

    private static bool IsNetwork(TrialSettings s) => s.Model == "deeptime";

    private static bool IsLinear(TrialSettings s) => s.Model == "linear";

    private static bool IsFitted(TrialSettings s) => IsNetwork(s) || IsLinear(s);

    private static bool IsTrained(TrialSettings s) => IsNetwork(s) && s.Adaptation != Adaptation.Local;

    private static bool IsRidge(TrialSettings s) => IsNetwork(s) && s.Adaptation == Adaptation.Ridge;

    private static bool IsFourier(TrialSettings s) => IsNetwork(s) && s.Backbone == Backbone.Fourier;

    private static bool IsTimeIndexed(TrialSettings s) => IsNetwork(s) && s.Backbone != Backbone.Lstm;

    private static bool HasInnerLoop(TrialSettings s) =>
        IsNetwork(s) && s.Adaptation is Adaptation.Local or Adaptation.Finetune or Adaptation.Maml;

    private static double Parse(string canonical) => double.Parse(canonical, CultureInfo.InvariantCulture);

    private static EngineSetting Declare(
        string name,
        ValueRule rule,
        Func<TrialSettings, string> read,
        Func<TrialSettings, string, TrialSettings> write,
        Func<TrialSettings, bool> applies,
        string description
    ) => new(name, rule, read(Defaults), description, read, write, applies);

    private static EngineSetting Count(
        string name,
        ValueRule rule,
        Func<TrialSettings, int> read,
        Func<TrialSettings, int, TrialSettings> write,
        Func<TrialSettings, bool> applies,
        string description
    ) => Declare(name, rule, s => Format(read(s)), (s, v) => write(s, (int)Parse(v)), applies, description);

    private static EngineSetting Real(
        string name,
        ValueRule rule,
        Func<TrialSettings, double> read,
        Func<TrialSettings, double, TrialSettings> write,
        Func<TrialSettings, bool> applies,
        string description
    ) => Declare(name, rule, s => Format(read(s)), (s, v) => write(s, Parse(v)), applies, description);

    private static EngineSetting Option<T>(
        string name,
        Func<TrialSettings, T> read,
        Func<TrialSettings, T, TrialSettings> write,
        Func<TrialSettings, bool> applies,
        string description
    )
        where T : struct, Enum =>
        Declare(
            name,
            Choice([.. Enum.GetNames<T>().Select(word => word.ToLowerInvariant())]),
            s => read(s).ToString().ToLowerInvariant(),
            (s, v) => write(s, Enum.Parse<T>(v, ignoreCase: true)),
            applies,
            description
        );
}
