using DeepTime.Engine.Numerics;
using DeepTime.Engine.Settings;
using static TorchSharp.torch;

namespace DeepTime.Engine.Models.Network;

/// <summary>The implicit neural representation g(τ), in plain differentiable tensor operations.</summary>
internal static class Inr
{
    /// <summary>SIREN's ω₀ (Sitzmann et al., 2020).</summary>
    private const double SirenFrequency = 30;

    public static IEnumerable<Parameter> Parameters(TrialSettings settings)
    {
        int width = settings.LayerSize,
            coordinates = 1 + settings.DatetimeCount;
        List<Parameter> all = settings.Backbone == Backbone.Mlp ? [.. Parameter.Linear("input", coordinates, width)] : [];
        for (int layer = 0; layer < settings.Layers; layer++)
        {
            if (settings.Backbone == Backbone.Siren)
            {
                all.AddRange(
                    layer == 0
                        ? Parameter.Linear("layer0", coordinates, width, 1.0 / coordinates)
                        : Parameter.Linear($"layer{layer}", width, width, Math.Sqrt(6.0 / width) / SirenFrequency)
                );
                continue;
            }
            all.AddRange(
                Parameter.Linear(
                    $"layer{layer}",
                    layer == 0 && settings.Backbone == Backbone.Fourier ? settings.FourierFeatures : width,
                    width
                )
            );
            all.Add(new($"layer{layer}.norm_weight", 1, width, Constant: 1));
            all.Add(new($"layer{layer}.norm_bias", 1, width));
        }
        return all;
    }

    /// <summary>The part of the network that has no parameters: [..., coordinates] to its float32 input.</summary>
    public static Tensor Embed(FourierFeatures? features, Tensor coordinates) =>
        features?.Of(coordinates) ?? coordinates.to_type(ScalarType.Float32);

    /// <summary>[N, inputs] to [N, W].</summary>
    public static Tensor Forward(ModelContext context, Dictionary<string, Tensor> parameters, Tensor z, DropoutMask mask)
    {
        var settings = context.Settings;
        if (settings.Backbone == Backbone.Mlp)
            z = Linear(parameters, "input", z);
        for (int layer = 0; layer < settings.Layers; layer++)
        {
            z = Linear(parameters, $"layer{layer}", z);
            if (settings.Backbone == Backbone.Siren)
            {
                z = (SirenFrequency * z).sin();
                continue;
            }
            z = z.relu();
            if (mask.Rate > 0)
                z *= context.Kernels.DropoutFactors(mask.For(layer), (int)z.shape[0], settings.LayerSize);
            Tensor gain = parameters[$"layer{layer}.norm_weight"].view(-1),
                shift = parameters[$"layer{layer}.norm_bias"].view(-1);
            z = nn.functional.layer_norm(z, [settings.LayerSize], gain, shift, TensorKernels.NormEpsilon);
        }
        return z;
    }

    public static Tensor Linear(Dictionary<string, Tensor> parameters, string name, Tensor input) =>
        parameters[$"{name}.bias"].addmm(input, parameters[$"{name}.weight"]);
}
