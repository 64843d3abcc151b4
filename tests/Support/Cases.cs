using CsCheck;

namespace DeepTime.Tests.Support;

internal static class Cases
{
    /// <summary>Checks a property on the same generated cases every time, on the calling thread.</summary>
    public static void Each<T>(this Gen<T> generator, int count, Action<T> check)
    {
        var random = new PCG(1, 2023);
        for (int index = 0; index < count; index++)
        {
            var value = generator.Generate(random, null, out _);
            try
            {
                check(value);
            }
            catch (Exception error)
            {
                Assert.Fail($"Case {index}, {value}: {error}");
            }
        }
    }

    /// <summary>The norm of the difference is within this share of the expected values' norm.</summary>
    public static void Close(
        IEnumerable<double> expected,
        IEnumerable<double> actual,
        double tolerance,
        string what = "values"
    )
    {
        double[] a = [.. expected];
        double[] b = [.. actual];
        Assert.Equal(a.Length, b.Length);

        double difference = Math.Sqrt(a.Zip(b, (x, y) => (x - y) * (x - y)).Sum());
        double size = Math.Sqrt(a.Sum(x => x * x));
        Assert.True(
            difference <= tolerance * size,
            $"The {what} differ by {difference / size:G3} of their norm; the limit is {tolerance}."
        );
    }
}
