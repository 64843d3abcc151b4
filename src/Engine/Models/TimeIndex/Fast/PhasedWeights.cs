using DeepTime.Engine.Numerics;

namespace DeepTime.Engine.Models.TimeIndex.Fast;

/// <summary>
/// Mixes by first applying each frequency's phase to the weights of its sine and its cosine. That gives one row for the
/// even basis and one for the odd, so for a pass over the weights, the products are half as large as those of
/// <see cref="PhasedCoefficients"/>.
/// </summary>
internal sealed class PhasedWeights : IWeightMixer
{
    private readonly TensorKernels _kernels;
    private readonly int _evenRank;

    /// <summary>The widest comes first, so that its products overwrite all of the mixed weights.</summary>
    private readonly Block[] _blocks;

    /// <param name="waves">From the lowest rank to the highest.</param>
    public PhasedWeights(TensorKernels kernels, IReadOnlyList<WaveBlock> waves, int width)
    {
        _kernels = kernels;
        _evenRank = waves[^1].Even.Length;

        // All blocks use the same memory, which so stays in a near cache.
        var evenWeights = kernels.Zeros(LowRankFourierLayer.BlockSize, width);
        var oddWeights = kernels.Zeros(LowRankFourierLayer.BlockSize, width);
        _blocks = [.. waves.Reverse().Select(BlockOf)];

        Block BlockOf(WaveBlock wave) =>
            new(
                wave.FirstSine,
                wave.FirstCosine,
                Phases: WaveBlock.ToMatrix([wave.SinPhase, wave.CosPhase], kernels.Device),
                Even: WaveBlock.ToMatrix(wave.Even, kernels.Device),
                Odd: WaveBlock.ToMatrix(wave.Odd, kernels.Device),
                evenWeights.Slice(0, wave.Frequencies.Length),
                oddWeights.Slice(0, wave.Frequencies.Length)
            );
    }

    public void Forward(Matrix weight, Matrix mixed)
    {
        foreach (var (index, block) in _blocks.Index())
        {
            var next = _blocks[Math.Min(index + 1, _blocks.Length - 1)];
            _kernels.Reflect(block.Phases, block.FeaturesOf(weight), (block.EvenWeights, block.OddWeights));
            _kernels.Expect(next.FeaturesOf(weight).Sines);
            _kernels.Multiply(EvenMembersOf(block, mixed), block.Even, block.EvenWeights, add: index > 0);
            _kernels.Expect(next.FeaturesOf(weight).Cosines);
            _kernels.Multiply(OddMembersOf(block, mixed), block.Odd, block.OddWeights, add: index > 0);
        }
    }

    public void Backward(Matrix mixedGradient, Matrix weightGradient)
    {
        foreach (var block in _blocks)
        {
            var features = block.FeaturesOf(weightGradient);
            _kernels.Expect(features.Sines);
            _kernels.Multiply(block.EvenWeights, block.Even.T, EvenMembersOf(block, mixedGradient));
            _kernels.Expect(features.Cosines);
            _kernels.Multiply(block.OddWeights, block.Odd.T, OddMembersOf(block, mixedGradient));

            // A reflection is its own transpose.
            _kernels.Reflect(block.Phases, (block.EvenWeights, block.OddWeights), features);
        }
    }

    private Matrix EvenMembersOf(Block block, Matrix mixed) =>
        mixed.Slice(_evenRank - block.Even.Rows, block.Even.Rows);

    private Matrix OddMembersOf(Block block, Matrix mixed) => mixed.Slice(_evenRank, block.Odd.Rows);

    /// <summary>A <see cref="WaveBlock"/> on the device.</summary>
    /// <param name="Phases">[2, frequencies]: sin φ and cos φ.</param>
    /// <param name="EvenWeights">[frequencies, W]: the weights of cos 2πbu, or their gradient.</param>
    /// <param name="OddWeights">The same for sin 2πbu.</param>
    private sealed record Block(
        int FirstSine,
        int FirstCosine,
        Matrix Phases,
        Matrix Even,
        Matrix Odd,
        Matrix EvenWeights,
        Matrix OddWeights
    )
    {
        public (Matrix Sines, Matrix Cosines) FeaturesOf(Matrix weight) =>
            (weight.Slice(FirstSine, Phases.Columns), weight.Slice(FirstCosine, Phases.Columns));
    }
}
