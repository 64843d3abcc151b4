using System.Numerics.Tensors;
using CsCheck;
using DeepTime.Engine.Numerics;
using DeepTime.Engine.Numerics.Simd;

namespace DeepTime.Tests.Engine.Numerics;

/// <summary>Each CPU kernel, at both vector widths, against its tensor twin. Products are held to sums in float64.</summary>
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
                kernels.Reflect(Lab.Random(2, rows, 1), (Lab.Random(rows, width, 2), Lab.Random(rows, width, 3)), (a, b));
                return [a, b];
            }));

    [Fact]
    public void Gram_matrices_agree() =>
        Gen.Select(Size, Size, Gen.Bool)
            .Each(30, test =>
            {
                using var lab = new Lab();
                var a = Operand(test.Item1, test.Item2, test.Item3);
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
                    var layer = new Activation(Lab.Random(rows, width, 1), kernels.Zeros(rows, 2), Lab.Random(3, width, 2));
                    Matrix output = kernels.Zeros(rows, width),
                        gradient = Lab.Random(rows, width, 3),
                        sums = Lab.Random(3, width, 4);
                    var mask = new DropoutMask(key, rate);
                    kernels.Activate(layer, mask, output);
                    kernels.ActivateBackward(layer, mask.Scale, gradient, sums);
                    return [output, gradient, sums];
                });
            });

    [Fact]
    public void Adam_and_the_norm_agree() => Agree(1e-6, kernels =>
        {
            Matrix weights = Lab.Random(1, 4800, 1),
                mean = kernels.Zeros(1, 4800),
                variance = kernels.Zeros(1, 4800);
            for (int step = 0; step < 3; step++)
            {
                var gradient = Lab.Random(1, 4800, 2 + step);
                kernels.Adam(weights, gradient, mean, variance, new((float)(10 / Math.Sqrt(kernels.SquaredNorm(gradient))), 0.01f, 20));
            }
            return [weights, mean, variance];
        });

    [Fact]
    public void Dropout_masks_are_the_same_in_both_forms_and_keep_their_rate()
    {
        using var lab = new Lab();
        var mask = new DropoutMask(ulong.MaxValue - 5, 0.1);
        float[] first = lab.Fast.DropoutFactors([mask], 400, 256).Floats().ToArray(),
            second = lab.Fast.DropoutFactors([mask.For(1)], 400, 256).Floats().ToArray();
        Assert.All(Widths().Append(lab.Plain), kernels => Assert.Equal(first, kernels.DropoutFactors([mask], 400, 256).Floats().ToArray()));
        Assert.Equal([.. first, .. second], lab.Plain.DropoutFactors([mask, mask.For(1)], 400, 256).Floats().ToArray());
        Assert.InRange(first.Count(factor => factor == 0) / 102_400.0, 0.096, 0.104);
        Assert.InRange(first.Average(), 0.995, 1.005);

        // Independent of the next layer's mask, and of the row above.
        Assert.InRange(first.Zip(second).Count(pair => pair is (0, 0)) / 102_400.0, 0.0087, 0.0113);
        Assert.InRange(first.Zip(first.Skip(256)).Count(pair => pair is (0, 0)) / 102_400.0, 0.0087, 0.0113);
    }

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
            var alone = Compute(kernels);
            using var core = SpareCores.Lend();
            Assert.Equal(alone, Compute(kernels));
        }

        static List<double[]> Compute(TensorKernels kernels)
        {
            List<Matrix> results = [SumBlocks(kernels, 300, [1, 5, 80])];
            foreach (var (rows, depth, columns) in new[] { (301, 300, 257), (70, 700, 257) })
            {
                results.Add(Lab.Random(rows, columns, 1));
                kernels.Multiply(results[^1], Operand(rows, depth, turned: true), Operand(depth, columns, turned: false), 0.3f, add: true);
                results.Add(kernels.Zeros(columns, columns));
                kernels.Gram(results[^1], Operand(columns, depth, turned: false));
            }
            results.Add(kernels.Zeros(301, 256));
            kernels.MultiplySparse(results[^1], Operand(301, 300, turned: true), Operand(300, 256, turned: false));
            results.Add(kernels.Zeros(301, 256));
            kernels.Activate(new(Lab.Random(301, 256, 1), kernels.Zeros(301, 2), Lab.Random(3, 256, 2)), new(7, 0.1), results[^1]);
            results.Add(Lab.Random(1, 80_016, 1));
            kernels.Adam(results[^1], Lab.Random(1, 80_016, 2), kernels.Zeros(1, 80_016), kernels.Zeros(1, 80_016), new(1, 0.01f, 20));
            return results.ConvertAll(Lab.Values);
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

    private static Matrix SumBlocks(TensorKernels kernels, int length, int[] starts)
    {
        int strips = (length + TensorKernels.StripWidth - 1) / TensorKernels.StripWidth;
        var moments = Lab.Random(length, length, 1);
        kernels.SumBlocks(moments, Lab.Random(strips * (length + 100), TensorKernels.StripWidth, 2), starts);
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
