using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using static TorchSharp.torch;

namespace DeepTime.Engine.Numerics;

/// <summary>
/// A dropout mask as a hash of a key and each element's index, so that it needs no storage and is the same on every
/// device. The default value drops nothing.
/// </summary>
internal readonly record struct DropoutMask(ulong Key, double Rate)
{
    // Below 2³¹, so that the tensor form's 64-bit products cannot overflow.
    private const uint First = 0x21F0AAAD,
        Second = 0x735A2D97;

    public float Scale => (float)(1 / (1 - Rate));

    private uint Threshold => (uint)(Rate * (1L << 32));

    /// <summary>An independent mask for one layer, or one window, of the same step.</summary>
    public DropoutMask For(int part) => this with { Key = RandomStream.Mix(Key + (ulong)part + 1) };

    /// <summary>The factors, 0 or <see cref="Scale"/>, of the 16 elements from <paramref name="index"/> on.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Vector512<float> Factors(uint index)
    {
        var x = Vector512<uint>.Indices + Vector512.Create(index + (uint)Key);
        x = (x ^ (x >> 16)) * First;
        x = (x ^ (x >> 15) ^ Vector512.Create((uint)(Key >> 32))) * Second;
        return Vector512.GreaterThanOrEqual(x ^ (x >> 15), Vector512.Create(Threshold)).AsSingle() & Vector512.Create(Scale);
    }

    /// <summary>The same factors for elements 0 to <paramref name="count"/>, in tensor operations.</summary>
    public Tensor Factors(long count, Device device)
    {
        const long Modulus = 1L << 32;
        var x = (arange(count, ScalarType.Int64, device) + (long)(uint)Key).remainder(Modulus);
        x = (x.bitwise_xor(Shift(x, 16)) * (long)First).remainder(Modulus);
        x = (x.bitwise_xor(Shift(x, 15)).bitwise_xor(tensor((long)(Key >> 32), device: device)) * (long)Second).remainder(Modulus);
        return x.bitwise_xor(Shift(x, 15)).ge((long)Threshold).to_type(ScalarType.Float32) * Scale;

        static Tensor Shift(Tensor x, int bits) => x.div(1L << bits, RoundingMode.floor);
    }
}
