using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace DeepTime.Engine.Numerics.Simd;

/// <summary>
/// A float32 matrix product. B is packed into panels that are as wide as a <see cref="Tile{T}"/>. Each entry of C is
/// summed in an order that follows from the depth alone, so spare cores can take parts of C without changing a bit.
/// </summary>
internal sealed unsafe class Gemm<T>
    where T : unmanaged, IFloats<T>
{
    private const int CacheLineBytes = 64;
    private const int TileRows = Tile<T>.Rows;

    // The product is taken in blocks of at most these sizes. The depth is the dimension that is summed over.
    private const int Depth = 288;
    private const int BlockColumns = 384;
    private const int BlockRows = 24;

    /// <summary>A part of fewer multiply-adds than this is done sooner than handed over.</summary>
    private const long SmallestPart = 1_500_000;

    [ThreadStatic]
    private static Gemm<T>? OfThisThread;

    /// <summary>The current block of B, as panels of [depth, a tile's columns].</summary>
    private readonly float* _panels = Allocate(Depth * BlockColumns);

    /// <summary>The current block of a transposed A, as [depth, 24].</summary>
    private readonly float* _rows = Allocate(Depth * BlockRows);

    /// <summary>Takes a tile that would run past the last column of C, whose part within C is then copied.</summary>
    private readonly float* _edge = Allocate(TileRows * TileColumns);

    ~Gemm()
    {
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

    /// <summary>It cuts C's longer side, since each part reads all of the operand on the other.</summary>
    private static void Share(int parts, Matrix c, Matrix a, Matrix b, float scale, bool add, bool upper)
    {
        bool cutsRows = c.Rows > c.Columns;
        int length = cutsRows ? c.Rows : c.Columns;
        int size = EvenStep(length, (length + parts - 1) / parts, cutsRows ? BlockRows : TileColumns);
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

    private static float* Allocate(int floats)
    {
        nuint bytes = (nuint)floats * sizeof(float);
        void* memory = NativeMemory.AlignedAlloc(bytes, CacheLineBytes);
        NativeMemory.Clear(memory, bytes);
        return (float*)memory;
    }

    /// <param name="diagonal">The column in which the first row meets the diagonal; null to leave nothing out.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void MultiplyAlone(Matrix c, Matrix a, Matrix b, float scale, bool add, int? diagonal)
    {
        int depthStep = EvenStep(a.Columns, Depth, 1);
        int columnStep = EvenStep(c.Columns, BlockColumns, TileColumns);
        for (int j = 0; j < c.Columns; j += columnStep)
        {
            int columns = Math.Min(columnStep, c.Columns - j);
            for (int k = 0; k < a.Columns; k += depthStep)
            {
                int depth = Math.Min(depthStep, a.Columns - k);
                PackPanels(b.Slice(k, depth).SliceColumns(j, columns));
                for (int i = 0; i < c.Rows; i += BlockRows)
                {
                    int rows = Math.Min(BlockRows, c.Rows - i);
                    float* left = a.Row(i) + (long)k * a.ColumnStride;
                    long rowStride = a.RowStride;
                    long step = a.ColumnStride;
                    if (step != 1 && rowStride == 1)
                    {
                        // A is transposed, so a step in depth jumps far. Packing brings the steps together.
                        PackRows(left, step, rows, depth);
                        left = _rows;
                        step = BlockRows;
                    }
                    for (int r = 0; r < rows; r += TileRows)
                    {
                        int firstColumn = Math.Max(0, diagonal + i + r - j ?? 0) / TileColumns * TileColumns;
                        for (int p = firstColumn; p < columns; p += TileColumns)
                        {
                            MultiplyTile(
                                c: c.Row(i + r) + j + p,
                                stride: c.RowStride,
                                rows: Math.Min(TileRows, rows - r),
                                columns: Math.Min(TileColumns, columns - p),
                                a: left + r * rowStride,
                                rowStride,
                                step,
                                b: _panels + p * depth,
                                depth,
                                scale,
                                add: add || k > 0
                            );
                        }
                    }
                }
            }
        }
    }

    /// <summary>Splits a length into blocks of about equal size, so that none is a sliver.</summary>
    private static int EvenStep(int length, int most, int multiple)
    {
        int blocks = (length + most - 1) / most;
        int size = (length + blocks - 1) / blocks;
        return (size + multiple - 1) / multiple * multiple;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void PackPanels(Matrix b)
    {
        int depth = b.Rows;
        int inWholePanels = b.Columns / TileColumns * TileColumns;
        float* lastPanel = _panels + inWholePanels * depth;
        if (inWholePanels < b.Columns)
            new Span<float>(lastPanel, depth * TileColumns).Clear();
        if (b.ColumnStride != 1)
        {
            for (int p = 0; p < b.Columns; p += TileColumns)
            {
                int width = Math.Min(TileColumns, b.Columns - p);
                Transposer.Copy(
                    b.Data + (long)p * b.ColumnStride,
                    b.ColumnStride,
                    width,
                    depth,
                    _panels + p * depth,
                    TileColumns
                );
            }
            return;
        }

        // Row by row, since B is often not in any cache, and is fetched fastest in its own order.
        for (int k = 0; k < depth; k++)
        {
            float* from = b.Row(k);
            for (int p = 0; p < inWholePanels; p += TileColumns)
            {
                float* to = _panels + p * depth + k * TileColumns;
                for (int column = 0; column < TileColumns; column += T.Lanes)
                    T.Load(from + p + column).Store(to + column);
            }
            for (int column = inWholePanels; column < b.Columns; column++)
                lastPanel[k * TileColumns + column - inWholePanels] = from[column];
        }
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

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void MultiplyTile(
        float* c,
        long stride,
        int rows,
        int columns,
        float* a,
        long rowStride,
        long step,
        float* b,
        int depth,
        float scale,
        bool add
    )
    {
        bool whole = columns % T.Lanes == 0;
        var job = new TileJob(
            whole ? c : _edge,
            whole ? stride : TileColumns,
            a,
            rowStride,
            step,
            rows - 1,
            b,
            depth,
            scale,
            add && whole
        );
        Tile<T>.Multiply(job, columns);
        if (whole)
            return;
        for (int row = 0; row < rows; row++)
        {
            float* to = c + row * stride;
            float* from = _edge + row * TileColumns;
            for (int column = 0; column < columns; column++)
                to[column] = add ? to[column] + from[column] : from[column];
        }
    }
}
