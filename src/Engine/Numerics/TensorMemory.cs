using System.Buffers;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using static TorchSharp.torch;

namespace DeepTime.Engine.Numerics;

/// <summary>Moves numbers between tensors and managed memory.</summary>
internal static unsafe class TensorMemory
{
    /// <summary>The elements of a contiguous CPU tensor, valid until it is disposed.</summary>
    public static Span<T> Span<T>(this Tensor tensor)
        where T : unmanaged => MemoryMarshal.Cast<byte, T>(tensor.bytes);

    /// <summary>The same as bytes, for code that cannot hold a span.</summary>
    public static Memory<byte> Memory(this Tensor tensor) =>
        new NativeBytes(tensor.Address(), tensor.bytes.Length).Memory;

    /// <summary>Where a contiguous CPU tensor starts. Unlike a span, this also serves one of over 2 GB.</summary>
    public static void* Address(this Tensor tensor)
    {
        using var first = tensor.as_strided([1], [1], tensor.storage_offset());
        return Unsafe.AsPointer(ref first.bytes[0]);
    }

    /// <summary>
    /// A float32 tensor's elements, from any device and layout; valid within the current dispose scope.
    /// </summary>
    public static Span<float> Floats(this Tensor tensor) => tensor.detach().cpu().contiguous().Span<float>();

    /// <summary>A scalar's value. Reading it makes the host wait for a GPU.</summary>
    public static double Number(this Tensor scalar) => scalar.detach().to_type(ScalarType.Float64).cpu().item<double>();

    public static Tensor ToTensor(this ReadOnlySpan<float> values, params long[] shape)
    {
        var tensor = empty(shape, ScalarType.Float32);
        values.CopyTo(tensor.Span<float>());
        return tensor;
    }

    /// <summary>The values in float64.</summary>
    public static Tensor Wide(this Tensor tensor) => tensor.to_type(ScalarType.Float64);

    public static bool IsOnGpu(this Tensor tensor) => tensor.device_type != TorchSharp.DeviceType.CPU;

    private sealed class NativeBytes(void* start, int length) : MemoryManager<byte>
    {
        public override Span<byte> GetSpan() => new(start, length);

        public override MemoryHandle Pin(int elementIndex = 0) => new((byte*)start + elementIndex);

        public override void Unpin() { }

        protected override void Dispose(bool disposing) { }
    }
}
