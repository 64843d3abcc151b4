using DeepTime.Engine.Models.Windows;
using DeepTime.Engine.Settings;
using static TorchSharp.torch;

namespace DeepTime.Engine.Models.TimeIndex;

/// <summary>The parameters of one layer of the paper's network: a linear map, and LayerNorm's gain and shift.</summary>
internal sealed class InrLayer
{
    private readonly ModelContext _context;
    private readonly int _index;
    private readonly Weights _weight;
    private readonly Weights _bias;
    private readonly Weights _gain;
    private readonly Weights _shift;

    private InrLayer(ModelBuilder builder, int index, int inputs)
    {
        int width = builder.Settings.LayerSize;
        _context = builder.Context;
        _index = index;
        _weight = builder.Parameter($"layer{index}.weight", [inputs, width], Initial.ForInputs(inputs));
        _bias = builder.Parameter($"layer{index}.bias", [1, width], Initial.ForInputs(inputs));
        _gain = builder.Parameter($"layer{index}.norm_weight", [1, width], Initial.Constant(1));
        _shift = builder.Parameter($"layer{index}.norm_bias", [1, width], Initial.Constant(0));
    }

    public Tensor Weight => _weight.Value;

    public Tensor Bias => _bias.Value;

    public Tensor Gain => _gain.Value;

    public Tensor Shift => _shift.Value;

    /// <summary>Declares all of a network's layers.</summary>
    public static InrLayer[] Stack(ModelBuilder builder)
    {
        var settings = builder.Settings;
        int first = settings.Backbone == Backbone.Fourier ? settings.FourierFeatures : settings.LayerSize;
        var indices = Enumerable.Range(0, settings.Layers);
        return [.. indices.Select(index => new InrLayer(builder, index, index == 0 ? first : settings.LayerSize))];
    }

    /// <summary>[L + H, W]: 0 for a unit that is dropped, and for the others what makes up for that.</summary>
    public Tensor DropoutFactors(WindowBatch batch)
    {
        var (settings, _, kernels, _) = _context;
        if (batch.Chunk.Mask.Rate == 0)
            return ones([settings.WindowLength, settings.LayerSize], device: kernels.Device);
        return kernels.DropoutFactors([batch.Chunk.Mask.For(_index)], settings.WindowLength, settings.LayerSize)[0];
    }
}
