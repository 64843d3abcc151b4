using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace DeepTime.Engine.Numerics.Simd;

/// <summary>Sixteen floats, for AVX-512.</summary>
internal unsafe struct WideFloats(Vector512<float> value) : IFloats<WideFloats>
{
    private Vector512<float> _value = value;

    public static int Lanes => 16;

    public static int Registers => 32;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static WideFloats operator +(WideFloats left, WideFloats right) => new(left._value + right._value);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static WideFloats operator -(WideFloats left, WideFloats right) => new(left._value - right._value);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static WideFloats operator *(WideFloats left, WideFloats right) => new(left._value * right._value);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static WideFloats operator /(WideFloats left, WideFloats right) => new(left._value / right._value);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static WideFloats All(float value) => new(Vector512.Create(value));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static WideFloats Load(float* from) => new(Vector512.Load(from));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void AddProduct(WideFloats a, WideFloats b) =>
        _value = Vector512.FusedMultiplyAdd(a._value, b._value, _value);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static WideFloats Dropout(DropoutMask mask, uint index)
    {
        var x = Vector512<uint>.Indices + Vector512.Create(index + (uint)mask.Key);
        x = (x ^ (x >>> 16)) * DropoutMask.FirstMultiplier;
        x = (x ^ (x >>> 15) ^ Vector512.Create((uint)(mask.Key >> 32))) * DropoutMask.SecondMultiplier;
        x ^= x >>> 15;

        // A comparison sets all the bits of a lane or none, so it selects between the scale and 0.
        var kept = Vector512.GreaterThanOrEqual(x, Vector512.Create(mask.Threshold));
        return new(Vector512.As<uint, float>(kept) & Vector512.Create(mask.Scale));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly void Store(float* to) => _value.Store(to);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly float Sum() => Vector512.Sum(_value);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly WideFloats Abs() => new(Vector512.Abs(_value));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly WideFloats Sqrt() => new(Vector512.Sqrt(_value));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly WideFloats ZeroWhereLess(WideFloats a, WideFloats b) =>
        new(Vector512.AndNot(_value, Vector512.LessThan<float>(a._value, b._value)));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly WideFloats OnlyWherePositive(WideFloats a) =>
        new(_value & Vector512.GreaterThan<float>(a._value, default));
}
