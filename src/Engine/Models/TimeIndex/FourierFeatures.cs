using DeepTime.Engine.Files;
using DeepTime.Engine.Numerics;
using static TorchSharp.torch;

namespace DeepTime.Engine.Models.TimeIndex;

/// <summary>
/// Concatenated Fourier features: γ(τ) = [sin(2π τ B), cos(2π τ B)], with B fixed and drawn at several scales.
/// </summary>
internal sealed class FourierFeatures
{
    public FourierFeatures(ModelContext context)
    {
        int inputs = 1 + context.Settings.DatetimeCount;
        int count = context.Settings.FourierFeatures / 2;
        float[] frequencies = context.Stored is { } stored
            ? stored.Get<float>("frequencies", (long)inputs * count).ToArray()
            : Sample(context, inputs, count);
        TimeFrequencies = frequencies[..count];
        Frequencies = frequencies.ToTensor(inputs, count).to(context.Kernels.Device);
    }

    /// <summary>B: [inputs, F / 2].</summary>
    public Tensor Frequencies { get; }

    /// <summary>B's row for the time index.</summary>
    public float[] TimeFrequencies { get; }

    /// <summary>τ: N points from 0 to 1, as an [N, 1] float64 column.</summary>
    public static Tensor TimeIndex(int length, Device device) =>
        linspace(0, 1, length, ScalarType.Float64, device).unsqueeze(1);

    /// <summary>
    /// [..., inputs] to [..., F]. Whole turns are taken off in float64, where high frequencies keep their phase.
    /// </summary>
    public Tensor Of(Tensor coordinates)
    {
        using var scope = NewDisposeScope();
        var turns = coordinates.Wide().Times(Frequencies.Wide()); // [..., F / 2]
        var angle = turns.frac_().to_type(ScalarType.Float32).mul_(2 * Math.PI);
        return cat([angle.sin(), angle.cos()], -1).MoveToOuterDisposeScope();
    }

    public void Save(TensorFile file) => file.Add<float>("frequencies", Frequencies.Floats(), Frequencies.shape);

    /// <summary>
    /// Columns are sorted by time frequency, for the nested low-rank basis. Their weights are i.i.d., so the order is
    /// free.
    /// </summary>
    private static float[] Sample(ModelContext context, int inputs, int count)
    {
        var scales = context.Settings.Scales;
        var random = new RandomStream(context.Settings.Seed, Draw.Frequencies);
        float[][] columns = new float[count][];
        for (int column = 0; column < count; column++)
        {
            // Each scale has an equal run of columns.
            double scale = scales[column / (count / scales.Count)];
            columns[column] = new float[inputs];
            for (int input = 0; input < inputs; input++)
                columns[column][input] = (float)(scale * random.Normal());
        }

        var sorted = columns.OrderBy(column => Math.Abs(column[0]));
        float[] frequencies = new float[inputs * count]; // [inputs, count]
        foreach (var (position, column) in sorted.Index())
        {
            for (int input = 0; input < inputs; input++)
                frequencies[input * count + position] = column[input];
        }
        return frequencies;
    }
}
