using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics.Arm;

namespace DeepTime.Engine.Numerics.Simd;

/// <summary>The runtime's own width: eight floats with AVX2, and four on ARM.</summary>
internal unsafe struct NativeFloats(Vector<float> value) : IFloats<NativeFloats>
{
    private Vector<float> _value = value;

    public static int Lanes => Vector<float>.Count;

    public static int Registers => AdvSimd.Arm64.IsSupported ? 32 : 16;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static NativeFloats operator +(NativeFloats left, NativeFloats right) => new(left._value + right._value);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static NativeFloats operator -(NativeFloats left, NativeFloats right) => new(left._value - right._value);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static NativeFloats operator *(NativeFloats left, NativeFloats right) => new(left._value * right._value);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static NativeFloats operator /(NativeFloats left, NativeFloats right) => new(left._value / right._value);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static NativeFloats All(float value) => new(Vector.Create(value));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static NativeFloats Load(float* from) => new(Vector.Load(from));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void AddProduct(NativeFloats a, NativeFloats b) =>
        _value = Vector.FusedMultiplyAdd(a._value, b._value, _value);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static NativeFloats Dropout(DropoutMask mask, uint index)
    {
        var x = Vector<uint>.Indices + Vector.Create(index + (uint)mask.Key);
        x = (x ^ (x >>> 16)) * DropoutMask.FirstMultiplier;
        x = (x ^ (x >>> 15) ^ Vector.Create((uint)(mask.Key >> 32))) * DropoutMask.SecondMultiplier;
        x ^= x >>> 15;

        // A comparison sets all the bits of a lane or none, so it selects between the scale and 0.
        var kept = Vector.GreaterThanOrEqual(x, Vector.Create(mask.Threshold));
        return new(Vector.As<uint, float>(kept) & Vector.Create(mask.Scale));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly void Store(float* to) => _value.Store(to);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly float Sum() => Vector.Sum(_value);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly NativeFloats Abs() => new(Vector.Abs(_value));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly NativeFloats Sqrt() => new(Vector.SquareRoot(_value));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly NativeFloats ZeroWhereLess(NativeFloats a, NativeFloats b) =>
        new(Vector.AndNot(_value, Vector.LessThan<float>(a._value, b._value)));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly NativeFloats OnlyWherePositive(NativeFloats a) =>
        new(_value & Vector.GreaterThan<float>(a._value, default));
}
