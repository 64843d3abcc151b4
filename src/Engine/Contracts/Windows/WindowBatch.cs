using DeepTime.Engine.Numerics;
using static TorchSharp.torch;

namespace DeepTime.Engine.Models.Windows;

/// <summary>
/// What a window model is given: lookbacks, and what is known of the future. It never holds the values that the
/// forecasts are scored on.
/// </summary>
public sealed class WindowBatch
{
    private readonly IWindowInputs _inputs;
    private Tensor? _observed;
    private Tensor? _calendar;
    private Tensor? _covariates;
    private int _draws;

    internal WindowBatch(Chunk chunk, IWindowInputs inputs, ParameterSet parameters, Tensor trained, Matrix? buffers)
    {
        _inputs = inputs;
        Chunk = chunk;
        Parameters = parameters;
        Trained = trained;
        Weights = parameters.Unpack(trained);
        foreach (var (name, view) in buffers is { } row ? parameters.UnpackBuffers(row) : [])
            Weights[name] = view;
    }

    /// <summary>
    /// [windows, lookback, channels]: standardised, and then centred and normalised as the settings say. A gap holds
    /// the last value before it.
    /// </summary>
    public Tensor Lookback => _inputs.Lookback;

    /// <summary>
    /// [windows, lookback, channels]: 1 where a value was observed, and 0 in a gap or before a series starts.
    /// </summary>
    public Tensor Observed => _observed ??= _inputs.Observed();

    /// <summary>
    /// [windows, lookback + horizon, 4]: the hour, the weekday, the day of the month and the day of the year, each from
    /// −0.5 to 0.5. All are 0 for data without dates.
    /// </summary>
    public Tensor Calendar => _calendar ??= _inputs.Calendar();

    /// <summary>
    /// [windows, lookback + horizon, covariates]: what is known ahead, scaled, and less its mean over the lookback. Its
    /// effect over the whole series has been taken out of the lookback already, so a model may ignore it.
    /// </summary>
    public Tensor Covariates => _covariates ??= _inputs.Covariates();

    /// <summary>False for validation, the test and forecasts.</summary>
    public bool IsTraining => Chunk.IsTraining;

    internal Chunk Chunk { get; }

    /// <inheritdoc cref="IWindowInputs.Mask"/>
    internal Tensor? Mask => _inputs.Mask;

    /// <summary>The layout of <see cref="Trained"/>.</summary>
    internal ParameterSet Parameters { get; }

    /// <summary>The weights as one vector, for a model that adapts them to each window.</summary>
    internal Tensor Trained { get; }

    /// <summary>The parameters and buffers by name.</summary>
    internal Dictionary<string, Tensor> Weights { get; }

    /// <summary>
    /// Draws from 0 to 1 that follow from the seed and the step. Outside training every batch gets the same ones, so a
    /// forecast depends on its window alone as long as the shape has no dimension for the windows.
    /// </summary>
    public Tensor Uniform(params long[] shape) => Draws(shape, random => random.Uniform());

    /// <summary>Standard normal draws, as <see cref="Uniform"/> makes them.</summary>
    public Tensor Normal(params long[] shape) => Draws(shape, random => random.Normal());

    /// <summary>A key for one more random draw, from the step, the chunk and the draws so far.</summary>
    internal ulong NextKey()
    {
        _draws++;
        return Chunk.Mask.For(~Chunk.Position).For(_draws).Key;
    }

    private Tensor Draws(long[] shape, Func<RandomStream, double> draw)
    {
        var random = new RandomStream((long)NextKey(), Draw.Dropout);
        var values = empty(shape, ScalarType.Float32);
        foreach (ref float value in values.Span<float>())
            value = (float)draw(random);
        return values.to(Lookback.device);
    }
}

/// <summary>The part of a batch that a model works on at once.</summary>
/// <param name="Starts">The windows' first rows.</param>
/// <param name="Position">Where the chunk starts within its batch.</param>
/// <param name="Mask">The batch's key for random draws, with the <c>dropout</c> setting in training.</param>
/// <param name="Channel">The one channel that the windows are from; null if they have all.</param>
internal sealed record Chunk(int[] Starts, int Position, DropoutMask Mask, bool IsTraining, int? Channel = null)
{
    /// <summary>The array and the starts from which to gather this chunk's windows.</summary>
    public (ChannelArray Source, int[] Starts) Locate(ChannelArray values) =>
        Channel is { } channel
            ? (values.EndToEnd, [.. Starts.Select(start => channel * values.Rows + start)])
            : (values, Starts);
}
