using System.Numerics.Tensors;
using CsCheck;
using DeepTime.Engine.Numerics;
using DeepTime.Engine.Numerics.Simd;

namespace DeepTime.Tests.Engine.Numerics;

/// <summary>
/// Each CPU kernel, at both vector widths, against its tensor twin. Products are held to sums in float64.
/// </summary>
public class KernelTests
{
    private static readonly Gen<int> Size = Gen.OneOf(Gen.Int[1, 30], Gen.Int[1, 130], Gen.Int[250, 700]);

    [Fact]
    public void Products_agree_for_any_shape_and_layout_and_write_nothing_outside() =>
        Gen.Select(Size, Size, Size, Gen.Bool, Gen.Bool, Gen.Bool)
            .Each(120, test =>
            {
                var (rows, depth, columns, turnA, turnB, add) = test;
                using var lab = new Lab();
                Matrix a = Operand(rows, depth, turnA);
                Matrix b = Operand(depth, columns, turnB);
                double[] product = Product(a, b);
                double[] expected = Lab.Values(Frame());
                for (int index = 0; index < product.Length; index++)
                {
                    int at = (index / columns + 1) * (columns + 3) + index % columns + 2;
                    expected[at] = (add ? expected[at] : 0) - 0.5 * product[index];
                }

                foreach (var kernels in Widths().Append(lab.Plain))
                {
                    var frame = Frame();

                    kernels.Multiply(frame.Slice(1, rows).SliceColumns(2, columns), a, b, -0.5f, add);

                    Cases.Close(expected, Lab.Values(frame), 1e-5);
                }

                Matrix Frame() => Lab.Random(rows + 2, columns + 3, 3);
            });

    [Fact]
    public void Skipping_zeros_changes_no_bit_of_a_product() =>
        Gen.Select(Size, Size, Gen.OneOf(96, 128, 256, 384), Gen.Bool, Gen.Bool, Gen.Bool)
            .Each(40, test =>
            {
                var (rows, depth, columns, turnA, turnB, turnC) = test;
                using var lab = new Lab();
                Matrix a = Operand(rows, depth, turnA);
                Matrix b = Operand(depth, columns, turnB);
                a.AsTensor().relu_();
                foreach (var kernels in Widths().Append(lab.Plain))
                {
                    Matrix dense = kernels.Zeros(rows, columns);
                    Matrix sparse = Operand(rows, columns, turnC);

                    kernels.Multiply(dense, a, b);
                    kernels.MultiplySparse(sparse, a, b);

                    Cases.Close(Lab.Values(dense), Lab.Values(sparse), kernels == lab.Plain ? 1e-5 : 0);
                }
            });

    [Fact]
    public void A_lone_last_column_has_the_bits_that_it_would_have_among_others() =>
        Gen.Select(Size, Size, Gen.OneOf(1, 17, 257, 401), Gen.Bool, Gen.Bool)
            .Each(30, test =>
            {
                var (rows, depth, columns, turnA, turnB) = test;
                using var lab = new Lab();
                Matrix a = Operand(rows, depth, turnA);
                Matrix b = Operand(depth, columns + 1, turnB);
                foreach (var kernels in Widths())
                {
                    Matrix wider = Lab.Random(rows, columns + 1, 1);
                    Matrix lone = Lab.Random(rows, columns + 1, 1).SliceColumns(0, columns);

                    kernels.Multiply(wider, a, b, 0.3f, add: true);
                    kernels.Multiply(lone, a, b.SliceColumns(0, columns), 0.3f, add: true);

                    Assert.Equal(Lab.Values(wider.SliceColumns(0, columns)), Lab.Values(lone));
                }
            });

    [Fact]
    public void Folding_and_unfolding_agree() =>
        Gen.Select(Gen.Int[2, 41], Gen.OneOf(16, 20, 256))
            .Each(20, test => Agree(0, kernels =>
            {
                var (rows, width) = test;
                Matrix even = kernels.Zeros((rows + 1) / 2, width);
                Matrix odd = kernels.Zeros(even.Rows, width);
                Matrix whole = kernels.Zeros(rows, width);
                kernels.Fold(Lab.Random(rows, width, 1), even, odd);
                kernels.Unfold(even, odd, whole);
                return [even, odd, whole];
            }));

    [Fact]
    public void Reflections_agree() =>
        Gen.Select(Gen.Int[1, 64], Gen.OneOf(12, 16, 48))
            .Each(10, test => Agree(1e-6, kernels =>
            {
                var (rows, width) = test;
                Matrix a = kernels.Zeros(rows, width);
                Matrix b = kernels.Zeros(rows, width);
                Matrix phases = Lab.Random(2, rows, 1);
                var source = (Lab.Random(rows, width, 2), Lab.Random(rows, width, 3));
                kernels.Reflect(phases, source, (a, b));
                return [a, b];
            }));

    [Fact]
    public void Gram_matrices_agree() =>
        Gen.Select(Size, Size, Gen.Bool)
            .Each(30, test =>
            {
                var (rows, columns, turned) = test;
                using var lab = new Lab();
                var a = Operand(rows, columns, turned);
                double[] expected = Product(a, a.T);
                foreach (var kernels in Widths().Append(lab.Plain))
                {
                    var gram = Lab.Random(a.Rows, a.Rows, 2);

                    kernels.Gram(gram, a);

                    Cases.Close(expected, Lab.Values(gram), 1e-5);
                }
            });

    [Fact]
    public void Activations_and_their_gradients_agree() =>
        Gen.Select(Gen.Int[1, 40], Gen.OneOf(16, 64, 256), Gen.ULong, Gen.OneOf(0, 0.1, 0.5))
            .Each(20, test =>
            {
                var (rows, width, key, rate) = test;
                Agree(1e-5, kernels =>
                {
                    var layer = RandomLayer(kernels, rows, width);
                    Matrix output = kernels.Zeros(rows, width);
                    Matrix gradient = Lab.Random(rows, width, 3);
                    Matrix sums = Lab.Random(3, width, 4);
                    var mask = new DropoutMask(key, rate);
                    kernels.Activate(layer, mask, output);
                    kernels.ActivateBackward(layer, mask.Scale, gradient, sums);
                    return [output, gradient, sums];
                });
            });

    [Fact]
    public void Adam_and_the_norm_agree() =>
        Agree(1e-6, kernels =>
        {
            Matrix weights = Lab.Random(1, 4800, 1);
            Matrix mean = kernels.Zeros(1, 4800);
            Matrix variance = kernels.Zeros(1, 4800);
            for (int step = 0; step < 3; step++)
            {
                var gradient = Lab.Random(1, 4800, 2 + step);
                double norm = Math.Sqrt(kernels.SquaredNorm(gradient));
                kernels.Adam(weights, gradient, mean, variance, new((float)(10 / norm), 0.01f, 20));
            }
            return [weights, mean, variance];
        });

    [Fact]
    public void Sums_of_blocks_agree() =>
        Gen.Select(Gen.Int[2, 420], Gen.Int[0, 99].Array[1, 21])
            .Each(8, test => Agree(1e-5, kernels => [SumBlocks(kernels, test.Item1, test.Item2)]));

    [Fact]
    public void Spare_cores_change_no_bit()
    {
        using var lab = new Lab();
        foreach (var kernels in Widths())
        {
            var alone = RunLargeKernels(kernels);
            using var core = SpareCores.Lend();

            var shared = RunLargeKernels(kernels);

            Assert.Equal(alone, shared);
        }
    }

    [Fact]
    public void Shared_work_does_each_part_once_and_passes_an_error_on()
    {
        using var core = SpareCores.Lend();
        int[] done = new int[500];

        Assert.Throws<FormatException>(() =>
            SpareCores.Run(done.Length, part =>
            {
                Interlocked.Increment(ref done[part]);
                if (part % 100 == 1)
                    throw new FormatException();
            })
        );

        Assert.All(done, count => Assert.Equal(1, count));
    }

    /// <summary>The runtime emulates a width that the processor lacks.</summary>
    private static TensorKernels[] Widths() => [new CpuKernels<WideFloats>(), new CpuKernels<NativeFloats>()];

    /// <summary>The results of the kernels that share their work, at sizes at which they do.</summary>
    private static List<double[]> RunLargeKernels(TensorKernels kernels)
    {
        List<Matrix> results = [SumBlocks(kernels, 300, [1, 5, 80])];
        foreach (var (rows, depth, columns) in new[] { (301, 300, 257), (70, 700, 257) })
        {
            Matrix product = Lab.Random(rows, columns, 1);
            Matrix a = Operand(rows, depth, turned: true);
            Matrix b = Operand(depth, columns, turned: false);
            kernels.Multiply(product, a, b, 0.3f, add: true);
            results.Add(product);

            Matrix gram = kernels.Zeros(columns, columns);
            kernels.Gram(gram, Operand(columns, depth, turned: false));
            results.Add(gram);
        }

        Matrix sparse = kernels.Zeros(301, 256);
        kernels.MultiplySparse(sparse, Operand(301, 300, turned: true), Operand(300, 256, turned: false));
        results.Add(sparse);

        Matrix activated = kernels.Zeros(301, 256);
        kernels.Activate(RandomLayer(kernels, 301, 256), new(7, 0.1), activated);
        results.Add(activated);

        Matrix weights = Lab.Random(1, 80_016, 1);
        Matrix gradient = Lab.Random(1, 80_016, 2);
        kernels.Adam(weights, gradient, kernels.Zeros(1, 80_016), kernels.Zeros(1, 80_016), new(1, 0.01f, 20));
        results.Add(weights);

        return results.ConvertAll(Lab.Values);
    }

    private static Activation RandomLayer(TensorKernels kernels, int rows, int width) =>
        new(Lab.Random(rows, width, 1), kernels.Zeros(rows, 2), Lab.Random(3, width, 2));

    private static Matrix SumBlocks(TensorKernels kernels, int length, int[] starts)
    {
        int strips = (length + TensorKernels.StripWidth - 1) / TensorKernels.StripWidth;
        var moments = Lab.Random(length, length, 1);
        var band = Lab.Random(strips * (length + 100), TensorKernels.StripWidth, 2);
        kernels.SumBlocks(moments, band, starts);
        return moments;
    }

    private static double[] Product(Matrix a, Matrix b)
    {
        double[][] rows = [.. Lab.Values(a).Chunk(a.Columns)];
        double[][] columns = [.. Lab.Values(b.T).Chunk(b.Rows)];
        return [.. rows.SelectMany(row => columns.Select(column => TensorPrimitives.Dot<double>(row, column)))];
    }

    private static Matrix Operand(int rows, int columns, bool turned) =>
        turned
            ? Lab.Random(columns, rows + 1, rows).SliceColumns(1, rows).T
            : Lab.Random(rows, columns + 1, columns).SliceColumns(1, columns);

    private static void Agree(double tolerance, Func<TensorKernels, Matrix[]> compute)
    {
        using var lab = new Lab();
        foreach (var (plain, fast) in Widths().SelectMany(kernels => compute(lab.Plain).Zip(compute(kernels))))
            Cases.Close(Lab.Values(plain), Lab.Values(fast), tolerance);
    }
}
