using System.Runtime.CompilerServices;

namespace DeepTime.Engine.Numerics.Simd;

/// <summary>
/// The innermost loop of <see cref="Gemm{T}"/>: a tile of C stays in registers while the depth is summed over.
/// </summary>
internal static unsafe class Tile<T>
    where T : unmanaged, IFloats<T>
{
    public const int Rows = 6;

    /// <summary>A tile's width in vectors. As a type, it makes the JIT compile one loop for each width.</summary>
    private interface IWidth
    {
        static abstract int Vectors { get; }
    }

    /// <summary>The sums take three quarters of the registers, and the operands the rest.</summary>
    public static int Columns
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => T.Lanes * T.Registers / 8;
    }

    /// <summary>Writes whole vectors, so a last one may run past <paramref name="columns"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Multiply(in TileJob job, int columns)
    {
        switch ((columns + T.Lanes - 1) / T.Lanes)
        {
            case 4:
                Accumulate<Four>(job);
                break;
            case 3:
                Accumulate<Three>(job);
                break;
            case 2:
                Accumulate<Two>(job);
                break;
            default:
                Accumulate<One>(job);
                break;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private static void Accumulate<TWidth>(in TileJob job)
        where TWidth : struct, IWidth
    {
        float* c = job.C;
        for (int row = 0; row < Rows; row++, c += job.Stride)
            TileRow<TWidth>.Fetch(c);

        TileRow<TWidth> r0 = default;
        TileRow<TWidth> r1 = default;
        TileRow<TWidth> r2 = default;
        TileRow<TWidth> r3 = default;
        TileRow<TWidth> r4 = default;
        TileRow<TWidth> r5 = default;

        // Rows past the edge repeat the last one; their sums are dropped.
        long stride = job.RowStride;
        long last = job.LastRow * stride;
        long step = job.Step;
        long offset1 = Math.Min(stride, last);
        long offset2 = Math.Min(2 * stride, last);
        long offset3 = Math.Min(3 * stride, last);
        long offset4 = Math.Min(4 * stride, last);
        float* a = job.A;
        float* end = job.B + job.Depth * Columns;
        for (float* b = job.B; b < end; b += Columns, a += step)
        {
            T b0 = T.Load(b);
            T b1 = TWidth.Vectors > 1 ? T.Load(b + T.Lanes) : default;
            T b2 = TWidth.Vectors > 2 ? T.Load(b + 2 * T.Lanes) : default;
            T b3 = TWidth.Vectors > 3 ? T.Load(b + 3 * T.Lanes) : default;
            r0.Add(T.All(a[0]), b0, b1, b2, b3);
            r1.Add(T.All(a[offset1]), b0, b1, b2, b3);
            r2.Add(T.All(a[offset2]), b0, b1, b2, b3);
            r3.Add(T.All(a[offset3]), b0, b1, b2, b3);
            r4.Add(T.All(a[offset4]), b0, b1, b2, b3);
            r5.Add(T.All(a[last]), b0, b1, b2, b3);
        }

        var scale = T.All(job.Scale);
        r0.Store(job.C, scale, job.Add);
        if (job.LastRow >= 1)
            r1.Store(job.C + job.Stride, scale, job.Add);
        if (job.LastRow >= 2)
            r2.Store(job.C + 2 * job.Stride, scale, job.Add);
        if (job.LastRow >= 3)
            r3.Store(job.C + 3 * job.Stride, scale, job.Add);
        if (job.LastRow >= 4)
            r4.Store(job.C + 4 * job.Stride, scale, job.Add);
        if (job.LastRow >= 5)
            r5.Store(job.C + 5 * job.Stride, scale, job.Add);
    }

    /// <summary>One row of a tile. The JIT keeps the fields in registers, and drops those past the width.</summary>
    private struct TileRow<TWidth>
        where TWidth : struct, IWidth
    {
#pragma warning disable CS0649 // They start at 0, and are added to in place.
        private T _c0;
        private T _c1;
        private T _c2;
        private T _c3;
#pragma warning restore CS0649

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public static void Fetch(float* c)
        {
            for (int i = 0; i < TWidth.Vectors * T.Lanes; i += Cache.LineFloats)
                Cache.Fetch(c + i);
            Cache.Fetch(c + TWidth.Vectors * T.Lanes - 1);
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Add(T a, T b0, T b1, T b2, T b3)
        {
            _c0.AddProduct(a, b0);
            if (TWidth.Vectors > 1)
                _c1.AddProduct(a, b1);
            if (TWidth.Vectors > 2)
                _c2.AddProduct(a, b2);
            if (TWidth.Vectors > 3)
                _c3.AddProduct(a, b3);
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public readonly void Store(float* c, T scale, bool add)
        {
            Put(c, _c0 * scale, add);
            if (TWidth.Vectors > 1)
                Put(c + T.Lanes, _c1 * scale, add);
            if (TWidth.Vectors > 2)
                Put(c + 2 * T.Lanes, _c2 * scale, add);
            if (TWidth.Vectors > 3)
                Put(c + 3 * T.Lanes, _c3 * scale, add);
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        private static void Put(float* c, T value, bool add) => (add ? value + T.Load(c) : value).Store(c);
    }

    private struct One : IWidth
    {
        public static int Vectors => 1;
    }

    private struct Two : IWidth
    {
        public static int Vectors => 2;
    }

    private struct Three : IWidth
    {
        public static int Vectors => 3;
    }

    private struct Four : IWidth
    {
        public static int Vectors => 4;
    }
}

/// <summary>The operands of one tile's product.</summary>
internal unsafe struct TileJob
{
    public required float* A;

    /// <summary>The floats from one row of A to the next.</summary>
    public required long RowStride;

    /// <summary>The floats from one column of A to the next.</summary>
    public required long Step;

    public required int LastRow;

    /// <summary>One panel.</summary>
    public required float* B;

    public required int Depth;

    public required float* C;

    /// <summary>The floats from one row of C to the next.</summary>
    public required long Stride;

    public required float Scale;

    public required bool Add;
}
