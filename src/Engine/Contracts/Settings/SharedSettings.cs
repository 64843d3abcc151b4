using DeepTime.Engine.Data;

namespace DeepTime.Engine.Settings;

/// <summary>
/// The settings that mean the same in several models. The defaults are DeepTime's, and a model may have its own.
/// Every window model takes those of <see cref="Training"/>.
/// </summary>
public static class SharedSettings
{
    private const int MostSteps = 1_000_000;

    /// <summary>The largest rate or norm. It is far beyond any use, and within float32.</summary>
    private const double Huge = 1e30;

    public static Setting<int> Seed { get; } =
        Setting.Whole(
            "seed",
            0,
            0,
            int.MaxValue,
            "Seeds the initial weights, the batches and every other random draw."
        );

    public static Setting<int> Layers { get; } =
        Setting.Whole("layers", 5, 1, 64, "Layers of the network, or of each of its blocks.");

    public static Setting<int> LayerSize { get; } = Setting.Whole("layer_size", 256, 2, 16_384, "Width of each layer.");

    public static Setting<double> Dropout { get; } =
        Setting.Number("dropout", 0.1, 0, 0.99, "Share of units dropped in training.");

    public static Setting<int> Epochs { get; } = Setting.Whole("epochs", 50, 1, MostSteps, "Most epochs to train.");

    public static Setting<int> WarmupEpochs { get; } =
        Setting.Whole("warmup_epochs", 5, 0, MostSteps, "Epochs of linear warm-up; at most `epochs` − 1 are used.");

    public static Setting<int> Patience { get; } =
        Setting.Whole("patience", 7, 1, MostSteps, "Epochs without a new best validation MSE before stopping.");

    public static Setting<int> BatchSize { get; } =
        Setting.WholeOrWord(
            "batch_size",
            256,
            MostSteps,
            "all",
            "Windows a step. `all` takes the exact gradient over all training windows."
        );

    public static Setting<int> StepsPerEpoch { get; } =
        Setting.Whole(
            "steps_per_epoch",
            20,
            1,
            MostSteps,
            "Steps in an epoch with `batch_size: all`, on a panel, or of a model that draws its batches at random."
        );

    public static Setting<double> LearningRate { get; } =
        Setting.Positive("learning_rate", 0.001, Huge, "Adam's peak rate for the network.");

    public static Setting<Schedule> Schedule { get; } =
        Setting.Choice(
            "schedule",
            Settings.Schedule.Cosine,
            "How the rate goes on after the warm-up. `halving` halves it with each epoch from the third on, "
                + "and `thirds` after each third of the epochs."
        );

    public static Setting<double> MaxGradientNorm { get; } =
        Setting.Positive("max_gradient_norm", 10, Huge, "The gradient's norm is clipped to this.");

    public static Setting<Loss> Loss { get; } =
        Setting.Choice(
            "loss",
            Settings.Loss.Mse,
            "The training loss. `huber` is half the square of an error within 1, and grows linearly beyond. "
                + "`mase` needs a panel."
        );

    public static Setting<double> TrainFraction { get; } =
        Setting.Positive("train_fraction", 1, 1, "Train on this latest share of the training windows.");

    public static Setting<Centering> Center { get; } =
        Setting.Choice(
            "center",
            Centering.None,
            "The level subtracted from each lookback window and added back to its forecast."
        );

    public static Setting<bool> Normalize { get; } =
        Setting.Flag(
            "normalize",
            false,
            "Divides each centred lookback by its own SD, and multiplies the forecast by it. "
                + "Without a `center`, it takes `mean`."
        );

    public static Setting<int> Season { get; } =
        Setting.WholeOrWord(
            "season",
            0,
            MostSteps,
            "auto",
            "Steps in a season. `auto` takes it from the sampling step."
        );

    internal static Setting<double> FirstEpochFactor { get; } =
        Setting.Number(
            "first_epoch_factor",
            0,
            0,
            1e6,
            "The first epoch's rate, as a multiple of `learning_rate`. With 0 it follows the schedule."
        );

    internal static Setting<EpochErrors> EpochErrors { get; } =
        Setting.Choice(
            "epoch_errors",
            Settings.EpochErrors.Mse,
            "The validation errors that each epoch records. `rungs` with another `objective` than `mse` take `all`."
        );

    /// <summary>The horizon and the lookback have no default.</summary>
    internal static Setting<int> Horizon { get; } =
        Setting.Whole("horizon", 0, 1, MostSteps, "Steps to forecast.") with
        {
            Default = null,
        };

    internal static Setting<int> Lookback { get; } =
        Setting.Whole("lookback", 0, 1, MostSteps, "Steps that a forecast looks back. Give this or `mu`.") with
        {
            Default = null,
        };

    internal static Setting<int> EvalStride { get; } =
        Setting.Whole("eval_stride", 1, 1, MostSteps, "Score every n-th validation and test window.");

    /// <summary>A <see cref="Models.ModelSet"/> gives it the names of its models.</summary>
    internal static Setting<string> Model { get; } =
        new("model", ValueRule.Text, "deeptime", "The forecaster.", text => text, name => name);

    /// <summary>What the engine needs to train a window model.</summary>
    internal static IReadOnlyList<Setting> Training { get; } =
    [
        Lookback,
        Seed,
        Epochs,
        WarmupEpochs,
        Patience,
        EpochErrors.When(settings => settings.Kind.HasEpochs(settings)),
        BatchSize,
        StepsPerEpoch.When(settings =>
            settings.BatchSize == TrialSettings.AllWindows
            || settings.Kind.SamplesOneChannel
            || settings.Rules.SplitsEachSeries
        ),
        LearningRate,
        Schedule,
        MaxGradientNorm,
        Loss,
        TrainFraction,
        Center,
        Normalize,
        ProtocolSettings.ForPooling,
    ];

    /// <summary>
    /// Settles those that follow from the data or from each other, so that one trial has one spelling.
    /// </summary>
    internal static TrialSettings Settle(TrialSettings settings, DataShape data)
    {
        if (settings.Uses(WarmupEpochs.Name))
            settings = settings with { WarmupEpochs = Math.Min(settings.WarmupEpochs, settings.Epochs - 1) };
        if (settings.Uses(Season.Name) && settings.Season == 0)
            settings = settings with { Season = data.Season };
        if (settings.Normalize && settings.Center == Centering.None)
            settings = settings with { Center = Centering.Mean };
        return settings;
    }
}
