using DeepTime.Engine.Models.Windows;
using DeepTime.Engine.Numerics;
using DeepTime.Engine.Settings;
using static TorchSharp.torch;

namespace DeepTime.Engine.Models.TimeIndex;

/// <summary>
/// The implicit neural representation g(τ): Fourier features, then layers of Linear, ReLU, dropout and LayerNorm. The
/// <c>mlp</c> backbone has a Linear in place of the Fourier features, and <c>siren</c> has sines in place of all that.
/// Its weights are passed in, since the ablations adapt them to each window.
/// </summary>
internal sealed class Inr
{
    /// <summary>SIREN's ω₀ (Sitzmann et al., 2020).</summary>
    private const double SirenFrequency = 30;

    private readonly ModelContext _context;
    private readonly Backbone _backbone;
    private readonly int _layers;
    private readonly Tensor _timeIndex;
    private readonly Tensor? _sharedInput;

    /// <param name="keepsInput">Whether to hold γ(τ), which never changes. A fast path has its own form of it.</param>
    public Inr(ModelBuilder builder, bool keepsInput = true)
    {
        var settings = builder.Settings;
        _context = builder.Context;
        _backbone = settings.Backbone;
        _layers = settings.Layers;
        _timeIndex = FourierFeatures.TimeIndex(settings.WindowLength, _context.Kernels.Device);
        Features = _backbone == Backbone.Fourier ? new(_context) : null;
        if (keepsInput && _context.Calendar is null)
            _sharedInput = SharedInput();
        Declare(builder);
    }

    /// <summary>Null for a backbone without them.</summary>
    public FourierFeatures? Features { get; }

    /// <summary>A linear map as PyTorch initialises it. The weight is [in, out].</summary>
    public static void DeclareLinear(
        ModelBuilder builder,
        string name,
        int inputs,
        int outputs,
        Initial? weight = null,
        Initial? bias = null
    )
    {
        builder.Parameter($"{name}.weight", [inputs, outputs], weight ?? Initial.ForInputs(inputs));
        builder.Parameter($"{name}.bias", [1, outputs], bias ?? Initial.ForInputs(inputs));
    }

    /// <summary>
    /// [..., in] to [..., out], with one weight [in, out] or one for each window, [windows, in, out].
    /// </summary>
    public static Tensor Linear(Dictionary<string, Tensor> weights, string name, Tensor input)
    {
        var weight = weights[$"{name}.weight"];
        var bias = weights[$"{name}.bias"];
        if (weight.dim() == 3)
            return input.expand(weight.shape[0], -1, -1).bmm(weight) + bias;
        if (input.dim() == 2)
            return bias.addmm(input, weight);
        return bias.addmm(input.flatten(0, 1), weight).view(input.shape[0], input.shape[1], -1);
    }

    /// <summary>γ(τ): [windows, N, inputs] or, without datetime features, [1, N, inputs] for all windows.</summary>
    public Tensor InputFor(WindowBatch batch)
    {
        if (_context.Calendar is not { } calendar)
            return SharedInput();
        int[] starts = batch.Chunk.Starts;
        var dates = _context.GatherWindows(calendar, starts, (int)_timeIndex.shape[0]).Wide();
        return Embed(cat([_timeIndex.expand(starts.Length, -1, -1), dates], 2));
    }

    /// <summary>The same for the time index alone.</summary>
    public Tensor SharedInput() => _sharedInput ?? Embed(_timeIndex).unsqueeze(0);

    /// <summary>
    /// With datetime features each window has a dropout mask of its own; without them, one serves the batch.
    /// </summary>
    public DropoutMask[] MasksFor(WindowBatch batch)
    {
        var chunk = batch.Chunk;
        if (_context.Calendar is null)
            return [chunk.Mask];

        // The complement keeps the windows' numbers apart from the layers', which count up from 0.
        var positions = Enumerable.Range(chunk.Position, chunk.Starts.Length);
        return [.. positions.Select(position => chunk.Mask.For(~position))];
    }

    /// <summary>[windows, N, inputs] to [windows, N, W].</summary>
    /// <param name="weights">Shared by the windows, or with a leading dimension for each window's own.</param>
    /// <param name="masks">One for all windows, or one for each.</param>
    public Tensor Forward(Dictionary<string, Tensor> weights, Tensor z, IReadOnlyList<DropoutMask> masks)
    {
        if (_backbone == Backbone.Siren)
            return Siren(weights, z);
        if (_backbone == Backbone.Mlp)
            z = Linear(weights, "input", z);

        var dropout = masks[0].Rate > 0 ? DropoutByLayer(masks, (int)z.shape[1]) : null;
        for (int layer = 0; layer < _layers; layer++)
        {
            z = Linear(weights, $"layer{layer}", z).relu();
            if (dropout is not null)
                z *= dropout[layer];
            z = LayerNorm(z, weights[$"layer{layer}.norm_weight"], weights[$"layer{layer}.norm_bias"]);
        }
        return z;
    }

    private static Tensor LayerNorm(Tensor z, Tensor gain, Tensor shift)
    {
        long[] width = [z.shape[^1]];
        if (gain.dim() == 3)
            return nn.functional.layer_norm(z, width, eps: TensorKernels.NormEpsilon) * gain + shift;
        return nn.functional.layer_norm(z, width, gain.view(-1), shift.view(-1), TensorKernels.NormEpsilon);
    }

    private Tensor Siren(Dictionary<string, Tensor> weights, Tensor z)
    {
        for (int layer = 0; layer < _layers; layer++)
            z = (SirenFrequency * Linear(weights, $"layer{layer}", z)).sin();
        return z;
    }

    /// <summary>The part of the network that has no parameters: [..., coordinates] to its float32 input.</summary>
    private Tensor Embed(Tensor coordinates) => Features?.Of(coordinates) ?? coordinates.to_type(ScalarType.Float32);

    /// <summary>[layers, masks, rows, W], made together so that a GPU gets their keys in one upload.</summary>
    private Tensor DropoutByLayer(IReadOnlyList<DropoutMask> masks, int rows)
    {
        var all = Enumerable.Range(0, _layers).SelectMany(layer => masks.Select(mask => mask.For(layer)));
        var factors = _context.Kernels.DropoutFactors([.. all], rows, _context.Settings.LayerSize);
        return factors.view(_layers, masks.Count, rows, -1);
    }

    private void Declare(ModelBuilder builder)
    {
        int width = builder.Settings.LayerSize;
        int coordinates = 1 + builder.Settings.DatetimeCount;
        if (_backbone == Backbone.Siren)
        {
            // SIREN's own initialisation keeps each layer's inputs spread over a few turns of its sine.
            DeclareLinear(builder, "layer0", coordinates, width, Initial.Uniform(1.0 / coordinates));
            double bound = Math.Sqrt(6.0 / width) / SirenFrequency;
            for (int layer = 1; layer < _layers; layer++)
                DeclareLinear(builder, $"layer{layer}", width, width, Initial.Uniform(bound));
            return;
        }

        if (_backbone == Backbone.Mlp)
            DeclareLinear(builder, "input", coordinates, width);
        InrLayer.Stack(builder);
    }
}
