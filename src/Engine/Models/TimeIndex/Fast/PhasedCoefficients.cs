using DeepTime.Engine.Numerics;
using TensorPrimitives = System.Numerics.Tensors.TensorPrimitives;

namespace DeepTime.Engine.Models.TimeIndex.Fast;

/// <summary>
/// Mixes with the phases multiplied into the coefficients: one product for a block's sines, and one for its cosines.
/// </summary>
internal sealed class PhasedCoefficients : IWeightMixer
{
    private readonly TensorKernels _kernels;
    private readonly int _evenRank;

    /// <summary>The widest comes first, so that its product overwrites all of the mixed weights.</summary>
    private readonly List<Block> _blocks = [];

    /// <param name="waves">From the lowest rank to the highest.</param>
    public PhasedCoefficients(TensorKernels kernels, IReadOnlyList<WaveBlock> waves)
    {
        _kernels = kernels;
        _evenRank = waves[^1].Even.Length;
        foreach (var wave in waves)
        {
            double[] sinPhase = wave.SinPhase;
            double[] cosPhase = wave.CosPhase;
            double[] minusSinPhase = [.. sinPhase.Select(value => -value)];
            AddBlock(wave.FirstSine, ScaleColumns(wave.Even, sinPhase), ScaleColumns(wave.Odd, cosPhase));
            AddBlock(wave.FirstCosine, ScaleColumns(wave.Even, cosPhase), ScaleColumns(wave.Odd, minusSinPhase));
        }
    }

    public void Forward(Matrix weight, Matrix mixed)
    {
        foreach (var (index, block) in _blocks.Index())
        {
            ExpectBlock(index + 1, weight);
            _kernels.Multiply(MembersOf(block, mixed), block.Coefficients, block.RowsOf(weight), add: index > 0);
        }
    }

    public void Backward(Matrix mixedGradient, Matrix weightGradient)
    {
        foreach (var (index, block) in _blocks.Index())
        {
            ExpectBlock(index + 1, weightGradient);
            _kernels.Multiply(block.RowsOf(weightGradient), block.Coefficients.T, MembersOf(block, mixedGradient));
        }
    }

    private static double[][] ScaleColumns(double[][] rows, double[] factors)
    {
        double[][] scaled = new double[rows.Length][];
        for (int row = 0; row < rows.Length; row++)
        {
            scaled[row] = new double[factors.Length];
            TensorPrimitives.Multiply<double>(rows[row], factors, scaled[row]);
        }
        return scaled;
    }

    private void ExpectBlock(int index, Matrix weight)
    {
        if (index < _blocks.Count)
            _kernels.Expect(_blocks[index].RowsOf(weight));
    }

    private void AddBlock(int firstFeature, double[][] evenRows, double[][] oddRows)
    {
        var coefficients = WaveBlock.ToMatrix([.. evenRows, .. oddRows], _kernels.Device);
        _blocks.Insert(0, new Block(firstFeature, evenRows.Length, coefficients));
    }

    private Matrix MembersOf(Block block, Matrix mixed) =>
        mixed.Slice(_evenRank - block.EvenRank, block.Coefficients.Rows);

    /// <summary>A run of columns of Γ, in terms of the two bases.</summary>
    /// <param name="Coefficients">[members that the block needs, its features].</param>
    private sealed record Block(int FirstFeature, int EvenRank, Matrix Coefficients)
    {
        public Matrix RowsOf(Matrix weight) => weight.Slice(FirstFeature, Coefficients.Columns);
    }
}
