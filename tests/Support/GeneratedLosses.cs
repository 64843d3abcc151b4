using DeepTime.Engine.Numerics;

namespace DeepTime.Tests.Support;

/// <summary>Generated test losses of windows that overlap.</summary>
internal static class GeneratedLosses
{
    /// <summary>Each window's mean squared error, of a model whose errors are noise that all windows share.</summary>
    public static double[] OfNoise(int windows, int horizon, int seed)
    {
        double[] errors = Normals(windows + horizon, seed);
        return [.. Enumerable.Range(0, windows).Select(first => errors[first..(first + horizon)].Average(Squared))];
    }

    /// <summary>The same of a model that repeats the last value of a random walk.</summary>
    public static double[] OfWalk(int windows, int horizon, int seed)
    {
        double[] walk = Normals(windows + horizon, seed);
        for (int row = 1; row < walk.Length; row++)
            walk[row] += walk[row - 1];
        return [.. Enumerable.Range(0, windows).Select(LossFrom)];

        double LossFrom(int last) =>
            walk[(last + 1)..(last + 1 + horizon)].Average(value => Squared(value - walk[last]));
    }

    private static double Squared(double value) => value * value;

    private static double[] Normals(int count, int seed)
    {
        var random = new RandomStream(seed, Draw.Data);
        double[] values = new double[count];
        for (int index = 0; index < count; index++)
            values[index] = random.Normal();
        return values;
    }
}
