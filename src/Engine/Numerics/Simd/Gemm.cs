using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics.X86;

namespace DeepTime.Engine.Numerics.Simd;

/// <summary>
/// A float32 matrix product. B is packed into panels that are as wide as a <see cref="Tile{T}"/>. Each entry of C is
/// summed in an order that follows from the depth alone, so spare cores can take parts of C without changing a bit.
/// </summary>
internal sealed unsafe class Gemm<T>
    where T : unmanaged, IFloats<T>
{
    private const int TileRows = Tile<T>.Rows;

    // The product is taken in blocks of at most these sizes.
    private const int Depth = Panels.Depth;
    private const int BlockColumns = 384;
    private const int BlockRows = LoneColumn.Rows;

    /// <summary>A part of fewer multiply-adds than this is done sooner than handed over.</summary>
    private const long SmallestPart = 1_500_000;

    [ThreadStatic]
    private static Gemm<T>? OfThisThread;

    /// <summary>The current block of B, as panels of [depth, a tile's columns].</summary>
    private readonly float* _panels = Panels.Allocate(Panels.Stride(Depth) * BlockColumns);

    /// <summary>The current block of a transposed A, as [depth, 24].</summary>
    private readonly float* _rows = Panels.Allocate(Depth * BlockRows);

    /// <summary>Takes a tile that would run past the last column of C, whose part within C is then copied.</summary>
    private readonly float* _edge = Panels.Allocate(TileRows * TileColumns);

    /// <summary>The last column of the current block of B, if it is left to <see cref="LoneColumn"/>.</summary>
    private readonly float* _column = Panels.Allocate(Depth);

    /// <summary>The next block of A.</summary>
    private LookAhead _nextRows;

    /// <summary>What the caller will multiply next.</summary>
    private LookAhead _expected;

    ~Gemm()
    {
        NativeMemory.AlignedFree(_column);
        NativeMemory.AlignedFree(_panels);
        NativeMemory.AlignedFree(_rows);
        NativeMemory.AlignedFree(_edge);
    }

    private static int TileColumns => Tile<T>.Columns;

    /// <summary>
    /// C = scale A B, added to C if <paramref name="add"/>. With <paramref name="upper"/>, tiles below the diagonal are
    /// left out.
    /// </summary>
    public static void Multiply(Matrix c, Matrix a, Matrix b, float scale, bool add, bool upper = false)
    {
        int parts = (int)Math.Min(SpareCores.Sharers, (long)c.Rows * c.Columns * a.Columns / SmallestPart);
        if (parts > 1)
            Share(parts, c, a, b, scale, add, upper);
        else
            (OfThisThread ??= new()).MultiplyAlone(c, a, b, scale, add, upper ? 0 : null);
    }

    /// <summary>This thread's next product fetches the matrix while it works.</summary>
    public static void Expect(Matrix matrix) => (OfThisThread ??= new())._expected = new(matrix);

    /// <summary>It cuts C's longer side, since each part reads all of the operand on the other.</summary>
    private static void Share(int parts, Matrix c, Matrix a, Matrix b, float scale, bool add, bool upper)
    {
        bool cutsRows = c.Rows > c.Columns;
        int length = cutsRows ? c.Rows : c.Columns;
        int size = Panels.EvenStep(length, (length + parts - 1) / parts, cutsRows ? BlockRows : TileColumns);
        SpareCores.Run((length + size - 1) / size, part =>
        {
            int first = part * size;
            int count = Math.Min(size, length - first);
            var gemm = OfThisThread ??= new();
            if (cutsRows)
                gemm.MultiplyAlone(c.Slice(first, count), a.Slice(first, count), b, scale, add, upper ? first : null);
            else
                gemm.MultiplyAlone(
                    c.SliceColumns(first, count),
                    a,
                    b.SliceColumns(first, count),
                    scale,
                    add,
                    upper ? -first : null
                );
        });
    }

    /// <param name="diagonal">The column in which the first row meets the diagonal; null to leave nothing out.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void MultiplyAlone(Matrix c, Matrix a, Matrix b, float scale, bool add, int? diagonal)
    {
        int depthStep = Panels.EvenStep(a.Columns, Depth, 1);
        int columnStep = Panels.EvenStep(c.Columns, BlockColumns, TileColumns);
        for (int j = 0; j < c.Columns; j += columnStep)
        {
            int columns = Math.Min(columnStep, c.Columns - j);
            for (int k = 0; k < a.Columns; k += depthStep)
            {
                int depth = Math.Min(depthStep, a.Columns - k);
                PackPanels(b.Slice(k, depth).SliceColumns(j, columns));
                MultiplyPacked(c.SliceColumns(j, columns), a.SliceColumns(k, depth), scale, add || k > 0, diagonal - j);
            }
        }
    }

    /// <summary>Multiplies all rows of A by the block of B that has been packed.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void MultiplyPacked(Matrix c, Matrix a, float scale, bool add, int? diagonal)
    {
        int depth = a.Columns;
        int columns = TiledColumns(c.Columns);
        int tilesInStrip = Math.Max(1, columns / TileColumns);
        _expected.SpreadOver(tilesInStrip * ((c.Rows + TileRows - 1) / TileRows));

        for (int i = 0; i < c.Rows; i += BlockRows)
        {
            int rows = Math.Min(BlockRows, c.Rows - i);
            float* left = a.Row(i);
            long step = a.ColumnStride;
            if (step != 1)
            {
                // A step in depth jumps far. Packing brings the steps together.
                PackRows(left, step, rows, depth);
                left = _rows;
                step = BlockRows;
            }
            _nextRows = i + rows < c.Rows ? new(a.Slice(i + rows, BlockRows)) : default;
            _nextRows.SpreadOver(tilesInStrip * (BlockRows / TileRows));
            for (int r = 0; r < rows; r += TileRows)
            {
                int first = Math.Max(0, diagonal + i + r ?? 0) / TileColumns * TileColumns;
                var job = new TileJob
                {
                    A = left + r * (long)a.RowStride,
                    RowStride = a.RowStride,
                    Step = step,
                    LastRow = Math.Min(TileRows, rows - r) - 1,
                    B = _panels + first * Panels.Stride(depth),
                    Depth = depth,
                    C = c.Row(i + r) + first,
                    Stride = c.RowStride,
                    Scale = scale,
                    Add = add,
                };
                MultiplyStrip(ref job, columns - first);
            }
            if (columns < c.Columns)
                MultiplyLoneColumn(c.Slice(i, rows).SliceColumns(columns, 1), a.Slice(i, rows), scale, add);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void PackPanels(Matrix b)
    {
        int tiled = TiledColumns(b.Columns);
        Panels.Pack<T>(b.SliceColumns(0, tiled), _panels, TileColumns);
        for (int k = 0; tiled < b.Columns && k < b.Rows; k++)
            _column[k] = b.Row(k)[(long)tiled * b.ColumnStride];
    }

    /// <summary>All but a lone last column. Only x86 has a fast way to transpose A for that.</summary>
    private static int TiledColumns(int columns) => Avx.IsSupported && columns % T.Lanes == 1 ? columns - 1 : columns;

    /// <summary>Fills one column of a block of C. A transposed A has been packed already.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void MultiplyLoneColumn(Matrix c, Matrix a, float scale, bool add)
    {
        if (a.ColumnStride == 1)
            Transposer.Copy(a.Data, a.RowStride, a.Rows, a.Columns, _rows, BlockRows);
        LoneColumn.Multiply(_edge, _rows, _column, a.Columns);
        for (int row = 0; row < c.Rows; row++)
            *c.Row(row) = add ? *c.Row(row) + _edge[row] * scale : _edge[row] * scale;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void PackRows(float* from, long step, int rows, int depth)
    {
        float* end = _rows + depth * BlockRows;
        for (float* to = _rows; to < end; to += BlockRows, from += step)
        {
            if (rows == BlockRows)
            {
                Unsafe.CopyBlockUnaligned(to, from, BlockRows * sizeof(float));
            }
            else
            {
                for (int row = 0; row < rows; row++)
                    to[row] = from[row];
            }
        }
    }

    /// <summary>Moves the job along a row of tiles.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void MultiplyStrip(ref TileJob job, int columns)
    {
        int panelFloats = Panels.Stride(job.Depth) * TileColumns;
        for (; columns > 0; columns -= TileColumns, job.B += panelFloats, job.C += TileColumns)
        {
            _nextRows.TakeTurn();
            _expected.TakeTurn();
            if (columns >= TileColumns || columns % T.Lanes == 0)
                Tile<T>.Multiply(job, Math.Min(TileColumns, columns));
            else
                MultiplyEdge(job, columns);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void MultiplyEdge(in TileJob job, int columns)
    {
        Cache.Fetch(job.C, job.Stride, job.LastRow + 1, columns);
        Tile<T>.Multiply(job with { C = _edge, Stride = TileColumns, Add = false }, columns);
        for (int row = 0; row <= job.LastRow; row++)
        {
            float* to = job.C + row * job.Stride;
            float* from = _edge + row * TileColumns;
            for (int column = 0; column < columns; column++)
                to[column] = job.Add ? to[column] + from[column] : from[column];
        }
    }
}
