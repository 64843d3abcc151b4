using DeepTime.Engine.Settings;

namespace DeepTime.Engine.Models.Neural.Shared;

/// <summary>The settings that the Transformers share.</summary>
internal static class TransformerSettings
{
    private const int MostSteps = 1_000_000;

    public static readonly Setting<int> Heads = Setting.Whole(
        "heads",
        8,
        1,
        1024,
        "Attention heads. They must divide `layer_size`."
    );

    public static readonly Setting<int> FeedForward = Setting.Whole(
        "feed_forward",
        2048,
        1,
        65_536,
        "Width within each layer's feed-forward block."
    );

    public static readonly Setting<int> DecoderLayers = Setting.Whole(
        "decoder_layers",
        1,
        1,
        64,
        "Layers of the decoder. `layers` counts the encoder's."
    );

    public static readonly Setting<int> Label = Setting.WholeOrWord(
        "label",
        0,
        MostSteps,
        "half",
        "The lookback's last steps that the decoder starts from."
    );

    public static readonly Setting<int> Kernel = Setting.Whole(
        "kernel",
        25,
        1,
        MostSteps,
        "Steps in the moving average that gives the trend, or in `logtrans`' convolution."
    );

    public static readonly Setting<int> Factor = Setting.Whole(
        "factor",
        3,
        1,
        1000,
        "Times the logarithm of the length, this gives the queries or the delays that are attended to."
    );

    /// <summary>
    /// Ten epochs at a halving rate, without clipping: the training that most of these models' authors share.
    /// </summary>
    public static IEnumerable<Setting> Training(double rate) =>
        [
            SharedSettings.Epochs.WithDefault(10),
            SharedSettings.Patience.WithDefault(3),
            SharedSettings.WarmupEpochs.WithDefault(0),
            SharedSettings.BatchSize.WithDefault(32),
            SharedSettings.LearningRate.WithDefault(rate),
            SharedSettings.Schedule.WithDefault(Schedule.Halving),
            SharedSettings.MaxGradientNorm.WithDefault(1e30),
        ];

    public static IEnumerable<Setting> Sizes(int width, int layers, int heads, int feedForward, double dropout) =>
        [
            SharedSettings.LayerSize.WithDefault(width),
            SharedSettings.Layers.WithDefault(layers),
            Heads.WithDefault(heads),
            FeedForward.WithDefault(feedForward),
            SharedSettings.Dropout.WithDefault(dropout),
        ];

    /// <summary>Those of Informer, which Autoformer, FEDformer and the Non-stationary Transformer took over.</summary>
    public static IEnumerable<Setting> EncoderAndDecoder =>
        [
            .. Sizes(width: 512, layers: 2, heads: 8, feedForward: 2048, dropout: 0.05),
            DecoderLayers,
            Label,
            .. Training(rate: 1e-4),
        ];

    public static int LabelOf(TrialSettings settings) =>
        settings.Get(Label) is > 0 and var given ? given : settings.Lookback / 2;

    public static TrialSettings Checked(TrialSettings settings, Data.DataShape data)
    {
        int heads = settings.Get(Heads);
        if (settings.LayerSize % heads != 0)
        {
            throw new InputException($"layer_size is {settings.LayerSize}, which {heads} heads do not divide.")
            {
                Setting = settings.Given.ContainsKey(Heads.Name) ? Heads.Name : SharedSettings.LayerSize.Name,
            };
        }
        return WithLabelChecked(settings);
    }

    public static TrialSettings WithLabelChecked(TrialSettings settings)
    {
        if (settings.Get(Label) > settings.Lookback)
            throw new InputException(
                $"label is {settings.Get(Label)}; it can be at most the lookback, {settings.Lookback}."
            )
            {
                Setting = Label.Name,
            };
        return settings;
    }
}
