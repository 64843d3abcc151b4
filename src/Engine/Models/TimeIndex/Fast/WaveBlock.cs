using DeepTime.Engine.Numerics;
using static TorchSharp.torch;
using TensorPrimitives = System.Numerics.Tensors.TensorPrimitives;

namespace DeepTime.Engine.Models.TimeIndex.Fast;

/// <summary>A run of frequencies, in terms of the two bases of <see cref="LowRankFourierLayer"/>.</summary>
/// <param name="FirstSine">The row of the weights that belongs to its first sine.</param>
/// <param name="FirstCosine">The same for its first cosine.</param>
/// <param name="Even">cos 2πbu, as [even member, frequency], from the last member that it needs to the first.</param>
/// <param name="Odd">sin 2πbu, as [odd member, frequency].</param>
internal sealed record WaveBlock(int FirstSine, int FirstCosine, float[] Frequencies, double[][] Even, double[][] Odd)
{
    public double[] SinPhase => [.. Frequencies.Select(frequency => double.SinPi(frequency))];

    public double[] CosPhase => [.. Frequencies.Select(frequency => double.CosPi(frequency))];

    public static Matrix ToMatrix(IReadOnlyList<double[]> rows, Device device)
    {
        int columns = rows[0].Length;
        using var values = empty([rows.Count, columns], ScalarType.Float32);
        var all = values.Span<float>();
        for (int row = 0; row < rows.Count; row++)
            TensorPrimitives.ConvertTruncating<double, float>(rows[row], all.Slice(row * columns, columns));
        return Matrix.From(values, device);
    }
}
