using System.Numerics;

namespace DeepTime.Engine.Numerics.Simd;

/// <summary>
/// One SIMD register of floats. A kernel is written once against this, and compiled for each width. <see
/// cref="Vector{T}"/> alone would not do, since the runtime keeps it at 256 bits on processors that have 512.
/// </summary>
internal unsafe interface IFloats<TSelf>
    : IAdditionOperators<TSelf, TSelf, TSelf>,
        ISubtractionOperators<TSelf, TSelf, TSelf>,
        IMultiplyOperators<TSelf, TSelf, TSelf>,
        IDivisionOperators<TSelf, TSelf, TSelf>
    where TSelf : unmanaged, IFloats<TSelf>
{
    /// <summary>A power of two, and at most 16.</summary>
    static abstract int Lanes { get; }

    /// <summary>How many of these the processor has.</summary>
    static abstract int Registers { get; }

    static abstract TSelf All(float value);

    static abstract TSelf Load(float* from);

    /// <summary>The mask's factors for the elements from <paramref name="index"/> on.</summary>
    static abstract TSelf Dropout(DropoutMask mask, uint index);

    /// <summary>Rounds once. It works in place, since the JIT would otherwise copy the sum between registers.</summary>
    void AddProduct(TSelf a, TSelf b);

    void Store(float* to);

    float Sum();

    TSelf Abs();

    TSelf Sqrt();

    /// <summary>0 in the lanes where a is less than b. A NaN is not less, and so is kept.</summary>
    TSelf ZeroWhereLess(TSelf a, TSelf b);

    TSelf OnlyWherePositive(TSelf a);
}
