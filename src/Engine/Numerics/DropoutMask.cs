using static TorchSharp.torch;

namespace DeepTime.Engine.Numerics;

/// <summary>
/// A dropout mask as a hash of a key and each element's index, so that it needs no storage and is the same on every
/// device. The default value drops nothing.
/// </summary>
internal readonly record struct DropoutMask(ulong Key, double Rate)
{
    // The hash's multipliers are below 2³¹, so that the tensor form's 64-bit products cannot overflow.
    public const uint FirstMultiplier = 0x21F0AAAD;
    public const uint SecondMultiplier = 0x735A2D97;

    /// <summary>The factor of a kept element, which leaves the expected value unchanged.</summary>
    public float Scale => (float)(1 / (1 - Rate));

    /// <summary>An element is dropped if its 32-bit hash is below this.</summary>
    public uint Threshold => (uint)(Rate * (1L << 32));

    /// <summary>An independent mask for one layer, or one window, of the same step.</summary>
    public DropoutMask For(int part) => this with { Key = RandomStream.Mix(Key + (ulong)part + 1) };

    /// <summary>
    /// The factors, 0 or <see cref="Scale"/>, for elements 0 to <paramref name="count"/>, in tensor operations: [masks,
    /// count].
    /// </summary>
    /// <param name="masks">All with the same rate.</param>
    public static Tensor Factors(IReadOnlyList<DropoutMask> masks, long count, Device device)
    {
        const long Modulus = 1L << 32;
        using var scope = NewDisposeScope();
        var (low, high) = KeyHalves(masks, device);
        var x = (arange(count, ScalarType.Int64, device) + low).remainder_(Modulus);
        XorWithShifted(16).mul_((long)FirstMultiplier).remainder_(Modulus);
        XorWithShifted(15).bitwise_xor_(high).mul_((long)SecondMultiplier).remainder_(Modulus);
        var kept = XorWithShifted(15).ge((long)masks[0].Threshold);
        return kept.to_type(ScalarType.Float32).mul_(masks[0].Scale).MoveToOuterDisposeScope();

        Tensor XorWithShifted(int bits)
        {
            using var shifted = x.div(1L << bits, RoundingMode.floor);
            return x.bitwise_xor_(shifted);
        }
    }

    /// <summary>
    /// Each [masks, 1]. A single key goes to the device as a kernel's argument, which spares an upload.
    /// </summary>
    private static (Tensor Low, Tensor High) KeyHalves(IReadOnlyList<DropoutMask> masks, Device device)
    {
        long[] halves = [.. masks.SelectMany(mask => new[] { (uint)mask.Key, (long)(mask.Key >> 32) })];
        if (halves is [long low, long high])
            return (full([1, 1], low, ScalarType.Int64, device), full([1, 1], high, ScalarType.Int64, device));
        var uploaded = tensor(halves, [masks.Count, 2], ScalarType.Int64, device);
        return (uploaded.narrow(1, 0, 1), uploaded.narrow(1, 1, 1));
    }
}
