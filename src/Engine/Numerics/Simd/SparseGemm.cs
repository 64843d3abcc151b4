using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace DeepTime.Engine.Numerics.Simd;

/// <summary>
/// C = A B, where about half of A is zero, as a gradient is after ReLU and dropout. It skips the zeros and sums the
/// rest in the order of <see cref="Gemm{T}"/>, so the two give the same bits.
/// </summary>
internal sealed unsafe class SparseGemm<T>
    where T : unmanaged, IFloats<T>
{
    /// <summary>C's columns must be a multiple of this, which is a panel's width with the widest vectors.</summary>
    public const int ColumnMultiple = 128;

    /// <summary>C is computed in square blocks of this side, whose sums stay in the second-level cache.</summary>
    private const int Side = 256;

    /// <summary>
    /// The depth of a piece of a panel: one bit of a mask for each step, and within the first-level cache.
    /// </summary>
    private const int PieceDepth = 64;

    /// <summary>A part of fewer rows than this is done sooner than handed over.</summary>
    private const int SmallestPart = 64;

    [ThreadStatic]
    private static SparseGemm<T>? OfThisThread;

    private readonly float* _panels = Panels.Allocate(Panels.Stride(Panels.Depth) * Side);

    /// <summary>The current piece of A, [rows, 64].</summary>
    private readonly float* _piece = Panels.Allocate(Side * PieceDepth);

    /// <summary>For each row of that piece, the steps at which it is not zero.</summary>
    private readonly ulong[] _masks = new ulong[Side];

    /// <summary>A block's sums over the runs of the depth so far.</summary>
    private readonly float* _total = Panels.Allocate(Side * Side);

    /// <summary>Its sums over the current run, if that is not the first.</summary>
    private readonly float* _run = Panels.Allocate(Side * Side);

    ~SparseGemm()
    {
        NativeMemory.AlignedFree(_panels);
        NativeMemory.AlignedFree(_piece);
        NativeMemory.AlignedFree(_total);
        NativeMemory.AlignedFree(_run);
    }

    /// <summary>Eight vectors give the processor enough independent sums to stay busy.</summary>
    private static int Width => 8 * T.Lanes;

    /// <summary>Each matrix has either its rows or its columns contiguous.</summary>
    public static void Multiply(Matrix c, Matrix a, Matrix b)
    {
        int parts = Math.Clamp(c.Rows / SmallestPart, 1, SpareCores.Sharers);
        int size = (c.Rows + parts - 1) / parts;
        SpareCores.Run(parts, part =>
        {
            int first = part * size;
            int rows = Math.Min(size, c.Rows - first);
            (OfThisThread ??= new()).MultiplyAlone(c.Slice(first, rows), a.Slice(first, rows), b);
        });
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void MultiplyAlone(Matrix c, Matrix a, Matrix b)
    {
        int depthStep = Panels.EvenStep(a.Columns, Panels.Depth, 1);
        for (int j = 0; j < c.Columns; j += Side)
        {
            int columns = Math.Min(Side, c.Columns - j);
            for (int i = 0; i < c.Rows; i += Side)
            {
                int rows = Math.Min(Side, c.Rows - i);
                for (int k = 0; k < a.Columns; k += depthStep)
                {
                    int depth = Math.Min(depthStep, a.Columns - k);
                    bool isPacked = i > 0 && depth == a.Columns;
                    if (!isPacked)
                        Panels.Pack<T>(b.Slice(k, depth).SliceColumns(j, columns), _panels, Width);
                    SumRun(k == 0 ? _total : _run, a.Slice(i, rows).SliceColumns(k, depth), columns);
                    if (k > 0)
                        AddRunToTotal(rows * columns);
                }
                StoreTotal(c.Slice(i, rows).SliceColumns(j, columns));
            }
        }
    }

    /// <summary>Writes A times the panels, as [panel, row, width].</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void SumRun(float* sums, Matrix a, int columns)
    {
        for (int k = 0; k < a.Columns; k += PieceDepth)
        {
            TakePiece(a.SliceColumns(k, Math.Min(PieceDepth, a.Columns - k)));
            for (int p = 0; p < columns; p += Width)
                AddPiece(
                    sums + p * a.Rows,
                    a.Rows,
                    _panels + p * Panels.Stride(a.Columns) + k * Width,
                    isFirst: k == 0
                );
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void TakePiece(Matrix a)
    {
        if (a.ColumnStride != 1)
            Transposer.Copy(a.Data, a.ColumnStride, a.Columns, a.Rows, _piece, PieceDepth);
        ulong withinDepth = ulong.MaxValue >> (PieceDepth - a.Columns);
        for (int row = 0; row < a.Rows; row++)
        {
            float* values = _piece + row * PieceDepth;
            if (a.ColumnStride == 1 && a.Columns == PieceDepth)
                Panels.CopyRow<T>(a.Row(row), values, PieceDepth);
            else if (a.ColumnStride == 1)
                new Span<float>(a.Row(row), a.Columns).CopyTo(new(values, PieceDepth));
            ulong zeros = 0;
            for (int k = 0; k < PieceDepth; k += Vector256<float>.Count)
                zeros |= (ulong)Vector256.IsZero(Vector256.Load(values + k)).ExtractMostSignificantBits() << k;
            _masks[row] = ~zeros & withinDepth;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private void AddPiece(float* sums, int rows, float* panel, bool isFirst)
    {
        float* a = _piece;
        for (int row = 0; row < rows; row++, sums += Width, a += PieceDepth)
        {
            Four low = isFirst ? default : new(sums);
            Four high = isFirst ? default : new(sums + Width / 2);
            for (ulong mask = _masks[row]; mask != 0; mask &= mask - 1)
            {
                nint k = BitOperations.TrailingZeroCount(mask);
                var factor = T.All(a[k]);
                float* b = panel + k * Width;
                low.Add(factor, b);
                high.Add(factor, b + Width / 2);
            }
            low.Store(sums);
            high.Store(sums + Width / 2);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AddRunToTotal(int length)
    {
        for (int i = 0; i < length; i += T.Lanes)
            (T.Load(_total + i) + T.Load(_run + i)).Store(_total + i);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void StoreTotal(Matrix c)
    {
        for (int p = 0; p < c.Columns; p += Width)
        {
            float* from = _total + p * c.Rows;
            if (c.ColumnStride != 1)
            {
                Transposer.Copy(from, Width, c.Rows, Width, c.T.Row(p), c.ColumnStride);
                continue;
            }
            for (int row = 0; row < c.Rows; row++)
                Panels.CopyRow<T>(from + row * Width, c.Row(row) + p, Width);
        }
    }

    /// <summary>Four vectors of sums, which the JIT keeps in registers.</summary>
    [method: MethodImpl(MethodImplOptions.AggressiveInlining)]
    private struct Four(float* from)
    {
        private T _c0 = T.Load(from);
        private T _c1 = T.Load(from + T.Lanes);
        private T _c2 = T.Load(from + 2 * T.Lanes);
        private T _c3 = T.Load(from + 3 * T.Lanes);

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Add(T a, float* b)
        {
            _c0.AddProduct(a, T.Load(b));
            _c1.AddProduct(a, T.Load(b + T.Lanes));
            _c2.AddProduct(a, T.Load(b + 2 * T.Lanes));
            _c3.AddProduct(a, T.Load(b + 3 * T.Lanes));
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public readonly void Store(float* to)
        {
            _c0.Store(to);
            _c1.Store(to + T.Lanes);
            _c2.Store(to + 2 * T.Lanes);
            _c3.Store(to + 3 * T.Lanes);
        }
    }
}
