using DeepTime.Engine.Numerics;
using DeepTime.Engine.Protocols.SharedClock;
using static TorchSharp.torch;

namespace DeepTime.Engine.Models.TimeIndex.Fast;

/// <summary>
/// The first N diagonals of Y Yᵀ over the training rows. A window's second moments, summed over the channels, are one
/// N x N block of it, so a batch's are a sum of blocks. <see cref="TensorKernels.SumBlocks"/> gives the layout.
/// </summary>
internal sealed class MomentBand
{
    /// <summary>The rows of the band that one matrix product fills.</summary>
    private const int BlockRows = 96;

    private const int StripWidth = TensorKernels.StripWidth;

    private readonly TensorKernels _kernels;
    private readonly Matrix _band;
    private readonly int _firstRow;

    public MomentBand(ModelContext context)
    {
        var (settings, data, kernels, _) = context;
        var windows = context.Windows.Train;
        _kernels = kernels;
        _firstRow = windows.First;
        int rows = windows[windows.Count - 1] + settings.WindowLength - windows.First;
        int strips = (settings.WindowLength + StripWidth - 1) / StripWidth;
        int diagonals = strips * StripWidth;

        // The kernel reads a few rows past the last window, so there is a whole block to spare.
        int paddedRows = (rows / BlockRows + 2) * BlockRows;
        _band = kernels.Zeros(checked(strips * paddedRows), StripWidth);

        using var scope = NewDisposeScope();
        Matrix series = kernels.Zeros(data.Shape.Channels, paddedRows + diagonals);
        Matrix products = kernels.Zeros(BlockRows, BlockRows + diagonals);
        kernels.Gather(series.SliceColumns(0, rows), data.Values, [windows.First]);
        var band = _band.AsTensor().view(strips, paddedRows, StripWidth);

        // Each row of this view starts one column further right, which turns the products' diagonals into columns.
        var skewed = products
            .AsTensor()
            .as_strided([strips, BlockRows, StripWidth], [StripWidth, products.RowStride + 1, 1]);
        for (int first = 0; first < rows; first += BlockRows)
        {
            context.Liveness.Signal();
            var block = series.SliceColumns(first, BlockRows); // [channels, block]
            var blockAndLater = series.SliceColumns(first, BlockRows + diagonals); // [channels, block + diagonals]
            kernels.Multiply(products, block.T, blockAndLater);
            band.narrow(1, first, BlockRows).copy_(skewed);
        }
    }

    /// <summary>Writes the [N, N] second moments, summed over the windows that start at these rows.</summary>
    public void Sum(Matrix moments, int[] starts)
    {
        var rowsInBand = starts.Select(start => start - _firstRow);
        _kernels.SumBlocks(moments, _band, [.. rowsInBand.Order()]);
    }
}
