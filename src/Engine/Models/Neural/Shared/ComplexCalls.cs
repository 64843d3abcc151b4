using TorchSharp;
using static TorchSharp.torch;

namespace DeepTime.Engine.Models.Neural.Shared;

/// <summary>
/// Stand-ins for the functions of complex tensors whose CUDA kernels libtorch compiles at run time, with NVRTC. These
/// use only kernels that were compiled ahead. A CPU keeps libtorch's own, which round otherwise.
/// </summary>
internal static class ComplexCalls
{
    /// <summary><c>abs</c>, without a gradient.</summary>
    public static Tensor Magnitudes(Tensor z)
    {
        if (z.device_type != DeviceType.CUDA)
            return z.detach().abs();
        var parts = z.detach().view_as_real();
        return hypot(parts.select(-1, 0), parts.select(-1, 1));
    }

    /// <summary>
    /// <c>tanh</c>, of which only the backward kernel needs the compiler. The tangent line at z has the same value and
    /// first derivative.
    /// </summary>
    public static Tensor Tanh(Tensor z)
    {
        if (z.device_type != DeviceType.CUDA || !z.requires_grad)
            return z.tanh();
        var point = z.detach();
        var value = point.tanh();

        // 1 − tanh², without the complex negation that would need the compiler too.
        var slope = ones_like(value) - value * value;
        return value + slope * (z - point);
    }
}
