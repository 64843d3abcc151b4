using DeepTime.Engine.Numerics;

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

    private readonly IWeightMixer _mixer;

    public LowRankFourierLayer(TensorKernels kernels, float[] frequencies, int length, int width)
    {
        _kernels = kernels;
        int half = (length + 1) / 2;
        var laterPoints = Enumerable.Range(length - half, half);
        double[] offsets = [.. laterPoints.Select(point => (double)point / (length - 1) - 0.5)]; // u
        NestedBasis even = new([.. offsets.Select(_ => 1.0)]);
        NestedBasis odd = new([.. offsets]);

        List<WaveBlock> waves = [];
        foreach (var (index, block) in frequencies.Chunk(BlockSize).Index())
        {
            var (sines, cosines) = Waves(block, offsets);
            List<double[]> evenPart = even.Expand(cosines);
            List<double[]> oddPart = odd.Expand(sines);
            evenPart.Reverse();

            // Γ holds the sines of all frequencies, and then their cosines.
            int firstSine = index * BlockSize;
            int firstCosine = firstSine + frequencies.Length;
            waves.Add(new(firstSine, firstCosine, block, [.. evenPart], [.. oddPart]));
        }

        _evenBasis = WaveBlock.ToMatrix([.. even.Members.Reverse()], kernels.Device).T;
        _oddBasis = WaveBlock.ToMatrix(odd.Members, kernels.Device).T;
        _mixed = kernels.Zeros(even.Members.Count + odd.Members.Count, width);
        _even = kernels.Zeros(half, width);
        _odd = kernels.Zeros(half, width);

        // The two round differently. With AVX-512 the products cost less, and its trials stay bit for bit the same
        // as those in users' stores.
        _mixer = kernels.HasNarrowVectors
            ? new PhasedWeights(kernels, waves, width)
            : new PhasedCoefficients(kernels, waves);
    }

    private Matrix EvenMixed => _mixed.Slice(0, _evenBasis.Columns);

    private Matrix OddMixed => _mixed.Slice(_evenBasis.Columns, _oddBasis.Columns);

    public void Forward(Matrix weight, Matrix output)
    {
        _mixer.Forward(weight, _mixed);
        _kernels.Multiply(_even, _evenBasis, EvenMixed);
        _kernels.Multiply(_odd, _oddBasis, OddMixed);
        _kernels.Unfold(_even, _odd, output);
    }

    public void Backward(Matrix gradient, Matrix weightGradient)
    {
        _kernels.Fold(gradient, _even, _odd);
        _kernels.Multiply(EvenMixed, _evenBasis.T, _even);
        _kernels.Multiply(OddMixed, _oddBasis.T, _odd);
        _mixer.Backward(_mixed, weightGradient);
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
}
