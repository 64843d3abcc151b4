using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace DeepTime.Engine.Numerics.Simd;

/// <summary>
/// A block of A times one column of B. The ridge's column of ones leaves one such column past the last whole vector,
/// and a <see cref="Tile{T}"/> would spend a vector on each of its entries. This gives the same bits with a lane each.
/// </summary>
internal static unsafe class LoneColumn
{
    /// <summary>The rows of a block. Three sums at a time hide the time that each addition takes.</summary>
    public const int Rows = 24;

    /// <param name="a">The block, as [depth, 24].</param>
    /// <param name="column">[depth].</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Multiply(float* sums, float* a, float* column, int depth)
    {
        const int Lanes = 8;
        Vector256<float> sum0 = default;
        Vector256<float> sum1 = default;
        Vector256<float> sum2 = default;
        for (int k = 0; k < depth; k++, a += Rows)
        {
            var factor = Vector256.Create(column[k]);
            sum0 = Vector256.FusedMultiplyAdd(Vector256.Load(a), factor, sum0);
            sum1 = Vector256.FusedMultiplyAdd(Vector256.Load(a + Lanes), factor, sum1);
            sum2 = Vector256.FusedMultiplyAdd(Vector256.Load(a + 2 * Lanes), factor, sum2);
        }
        sum0.Store(sums);
        sum1.Store(sums + Lanes);
        sum2.Store(sums + 2 * Lanes);
    }
}
