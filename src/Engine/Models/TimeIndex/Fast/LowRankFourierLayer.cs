using DeepTime.Engine.Numerics;
using static TorchSharp.torch;
using TensorPrimitives = System.Numerics.Tensors.TensorPrimitives;

namespace DeepTime.Engine.Models.TimeIndex.Fast;

/// <summary>
/// Γ as a product of two thin matrices. Its columns are band-limited, so a few hundred vectors span them whatever N is,
/// and a block of low frequencies needs only the first few. About the window's middle, with u = τ − ½ and φ = πb,
/// <code>
/// sin 2πbτ = cos 2πbu sin φ + sin 2πbu cos φ        cos 2πbτ = cos 2πbu cos φ − sin 2πbu sin φ
/// </code>
/// so even and odd parts have bases of their own, on half of the points. The weights stay [F, W] for Adam.
/// </summary>
internal sealed class LowRankFourierLayer : IFourierLayer
{
    /// <summary>The frequencies whose features share one matrix of coefficients.</summary>
    public const int BlockSize = 64;

    private readonly TensorKernels _kernels;

    /// <summary>[N / 2, even rank]. Its members run from last to first.</summary>
    private readonly Matrix _evenBasis;

    /// <summary>[N / 2, odd rank].</summary>
    private readonly Matrix _oddBasis;

    /// <summary>
    /// The weights in terms of the members, [even rank + odd rank, W]. The even members are reversed, so that those
    /// which a block needs are one run in the middle.
    /// </summary>
    private readonly Matrix _mixed;

    // The even and the odd part of the output, or of its gradient, on the later half of the points: [N / 2, W].
    private readonly Matrix _even;
    private readonly Matrix _odd;

    /// <summary>The widest comes first, so that its product overwrites the whole of <see cref="_mixed"/>.</summary>
    private readonly List<Block> _blocks = [];

    public LowRankFourierLayer(TensorKernels kernels, float[] frequencies, int length, int width)
    {
        _kernels = kernels;
        int half = (length + 1) / 2;
        var laterPoints = Enumerable.Range(length - half, half);
        double[] offsets = [.. laterPoints.Select(point => (double)point / (length - 1) - 0.5)]; // u
        NestedBasis even = new([.. offsets.Select(_ => 1.0)]);
        NestedBasis odd = new([.. offsets]);

        foreach (var (index, block) in frequencies.Chunk(BlockSize).Index())
        {
            var (sines, cosines) = Waves(block, offsets);
            List<double[]> evenPart = even.Expand(cosines);
            List<double[]> oddPart = odd.Expand(sines);
            evenPart.Reverse();

            double[] sinPhase = [.. block.Select(frequency => double.SinPi(frequency))];
            double[] cosPhase = [.. block.Select(frequency => double.CosPi(frequency))];
            double[] minusSinPhase = [.. sinPhase.Select(value => -value)];

            // Γ holds the sines of all frequencies, and then their cosines.
            int firstSine = index * BlockSize;
            int firstCosine = firstSine + frequencies.Length;
            AddBlock(firstSine, ScaleColumns(evenPart, sinPhase), ScaleColumns(oddPart, cosPhase));
            AddBlock(firstCosine, ScaleColumns(evenPart, cosPhase), ScaleColumns(oddPart, minusSinPhase));
        }

        _evenBasis = ToMatrix([.. even.Members.Reverse()]).T;
        _oddBasis = ToMatrix(odd.Members).T;
        _mixed = kernels.Zeros(even.Members.Count + odd.Members.Count, width);
        _even = kernels.Zeros(half, width);
        _odd = kernels.Zeros(half, width);
    }

    private Matrix EvenMixed => _mixed.Slice(0, _evenBasis.Columns);

    private Matrix OddMixed => _mixed.Slice(_evenBasis.Columns, _oddBasis.Columns);

    public void Forward(Matrix weight, Matrix output)
    {
        foreach (var (index, block) in _blocks.Index())
        {
            ExpectBlock(index + 1, weight);
            _kernels.Multiply(MixedOf(block), block.Coefficients, block.RowsOf(weight), add: index > 0);
        }
        _kernels.Multiply(_even, _evenBasis, EvenMixed);
        _kernels.Multiply(_odd, _oddBasis, OddMixed);
        _kernels.Unfold(_even, _odd, output);
    }

    public void Backward(Matrix gradient, Matrix weightGradient)
    {
        _kernels.Fold(gradient, _even, _odd);
        _kernels.Multiply(EvenMixed, _evenBasis.T, _even);
        _kernels.Multiply(OddMixed, _oddBasis.T, _odd);
        foreach (var (index, block) in _blocks.Index())
        {
            ExpectBlock(index + 1, weightGradient);
            _kernels.Multiply(block.RowsOf(weightGradient), block.Coefficients.T, MixedOf(block));
        }
    }

    /// <summary>sin 2πbu and cos 2πbu, each [frequency][point].</summary>
    private static (double[][] Sines, double[][] Cosines) Waves(float[] frequencies, double[] offsets)
    {
        double[][] cosines = [.. frequencies.Select(_ => new double[offsets.Length])];
        double[][] sines = [.. frequencies.Select(_ => new double[offsets.Length])];
        for (int index = 0; index < frequencies.Length; index++)
        {
            for (int point = 0; point < offsets.Length; point++)
            {
                var (sine, cosine) = double.SinCosPi(2.0 * frequencies[index] * offsets[point]);
                sines[index][point] = sine;
                cosines[index][point] = cosine;
            }
        }
        return (sines, cosines);
    }

    private static double[][] ScaleColumns(List<double[]> rows, double[] factors)
    {
        double[][] scaled = new double[rows.Count][];
        for (int row = 0; row < rows.Count; row++)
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
        var coefficients = ToMatrix([.. evenRows, .. oddRows]);
        _blocks.Insert(0, new Block(firstFeature, evenRows.Length, coefficients));
    }

    private Matrix MixedOf(Block block) => _mixed.Slice(_evenBasis.Columns - block.EvenRank, block.Coefficients.Rows);

    private Matrix ToMatrix(IReadOnlyList<double[]> rows)
    {
        int columns = rows[0].Length;
        using var values = empty([rows.Count, columns], ScalarType.Float32);
        var all = values.Span<float>();
        for (int row = 0; row < rows.Count; row++)
            TensorPrimitives.ConvertTruncating<double, float>(rows[row], all.Slice(row * columns, columns));
        return Matrix.From(values, _kernels.Device);
    }

    /// <summary>A run of columns of Γ, in terms of the two bases.</summary>
    /// <param name="Coefficients">[members that the block needs, its features].</param>
    private sealed record Block(int FirstFeature, int EvenRank, Matrix Coefficients)
    {
        public Matrix RowsOf(Matrix weight) => weight.Slice(FirstFeature, Coefficients.Columns);
    }
}
