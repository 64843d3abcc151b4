using System.Runtime.CompilerServices;

namespace DeepTime.Engine.Numerics.Simd;

/// <summary>
/// Fetches a matrix a few runs at a time between other work, so that it is in a near cache when it is needed.
/// </summary>
internal unsafe struct LookAhead
{
    private readonly long _stride;
    private readonly int _length;
    private float* _next;
    private int _runsLeft;
    private int _runsPerTurn;

    /// <param name="matrix">Its rows or its columns are contiguous.</param>
    public LookAhead(in Matrix matrix)
    {
        bool hasRows = matrix.ColumnStride == 1;
        _next = matrix.Data;
        _stride = hasRows ? matrix.RowStride : matrix.ColumnStride;
        _length = hasRows ? matrix.Columns : matrix.Rows;
        _runsLeft = hasRows ? matrix.Rows : matrix.Columns;
    }

    public void SpreadOver(int turns) => _runsPerTurn = (_runsLeft + turns - 1) / turns;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void TakeTurn()
    {
        if (_runsLeft <= 0)
            return;
        Cache.Fetch(_next, _stride, _runsPerTurn, _length);
        _next += _runsPerTurn * _stride;
        _runsLeft -= _runsPerTurn;
    }
}
