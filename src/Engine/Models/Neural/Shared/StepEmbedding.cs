using DeepTime.Engine.Models.Windows;
using DeepTime.Engine.Models.Windows.Layers;
using DeepTime.Engine.Settings;
using static TorchSharp.torch;

namespace DeepTime.Engine.Models.Neural.Shared;

/// <summary>
/// Makes a token of each step: a circular convolution of its channels, a map of its calendar and its position.
/// </summary>
internal sealed class StepEmbedding(ModelBuilder builder, string name, bool hasPositions, bool bias = false)
{
    private const int CalendarFeatures = 4;

    /// <summary>The longest wave of the positions, in radians.</summary>
    private const double LongestWave = 10_000;

    private readonly Convolution _values = builder.Embedding(
        $"{name}.values",
        builder.Channels,
        builder.Settings.LayerSize,
        width: 3,
        Padding.Circular,
        bias
    );
    private readonly Linear _calendar = builder.Linear(
        $"{name}.calendar",
        CalendarFeatures,
        builder.Settings.LayerSize,
        bias
    );
    private readonly Dropout _dropout = builder.Dropout(builder.Settings.Dropout);

    /// <summary>A decoder's input: a lookback's last rows, and then zeros for the horizon.</summary>
    public static Tensor DecoderInput(Tensor lookback, TrialSettings settings)
    {
        int label = TransformerSettings.LabelOf(settings);
        return nn.functional.pad(
            lookback.narrow(1, settings.Lookback - label, label),
            [0, 0, 0, (long)settings.Horizon]
        );
    }

    /// <summary>Of the lookback's steps: [windows, L, channels] to [windows, L, width].</summary>
    public Tensor OfLookback(Tensor values, WindowBatch batch) =>
        Forward(values, batch.Calendar.narrow(1, 0, values.shape[1]));

    /// <summary>Of the steps that end with the horizon.</summary>
    public Tensor OfLastSteps(Tensor values, WindowBatch batch) =>
        Forward(values, batch.Calendar.Last(values.shape[1]));

    /// <summary>Feature 2i is the sine of t / 10000^(2i / width), and feature 2i + 1 the cosine.</summary>
    private static Tensor Positions(long steps, long width, Device device)
    {
        var feature = arange(width, ScalarType.Float64, device);
        var isOdd = feature.remainder(2);
        var rates = ((feature - isOdd) * (-Math.Log(LongestWave) / width)).exp();
        var angles = arange(steps, ScalarType.Float64, device).unsqueeze(1) * rates + isOdd * (Math.PI / 2);
        return angles.sin().to_type(ScalarType.Float32);
    }

    private Tensor Forward(Tensor values, Tensor calendar)
    {
        var tokens = _calendar.Forward(calendar) + _values.Forward(values);
        return _dropout.Forward(
            hasPositions ? tokens + Positions(tokens.shape[1], tokens.shape[2], tokens.device) : tokens
        );
    }
}
