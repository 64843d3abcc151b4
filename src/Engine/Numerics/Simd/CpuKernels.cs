using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics.Arm;
using System.Runtime.Intrinsics.X86;
using static TorchSharp.torch;

namespace DeepTime.Engine.Numerics.Simd;

/// <summary>
/// The kernels as fused SIMD loops over CPU memory. A width that is no multiple of 16 falls back on the tensor form.
/// </summary>
internal unsafe class CpuKernels<T>() : TensorKernels(device: null)
    where T : unmanaged, IFloats<T>
{
    /// <summary>The floats in the widest vector. The same shapes take these loops on every processor.</summary>
    private const int MostLanes = 16;

    /// <summary>An elementwise loop is shared with spare cores in parts of at least this many elements.</summary>
    private const int SmallestPart = 1 << 15;

    public override bool HasNarrowVectors => T.Lanes < MostLanes;

    /// <summary>On a Mac, libtorch's products run on a matrix unit, which no vector loop can match.</summary>
    private static bool HasOwnProducts => Fma.IsSupported || (AdvSimd.Arm64.IsSupported && !OperatingSystem.IsMacOS());

    public override void Multiply(Matrix c, Matrix a, Matrix b, float scale = 1, bool add = false)
    {
        if (HasOwnProducts && c.ColumnStride == 1 && HasRuns(a) && HasRuns(b))
            Gemm<T>.Multiply(c, a, b, scale, add);
        else
            base.Multiply(c, a, b, scale, add);
    }

    public override void Expect(Matrix matrix) => Gemm<T>.Expect(matrix);

    public override void MultiplySparse(Matrix c, Matrix a, Matrix b)
    {
        if (HasOwnProducts && c.Columns % SparseGemm<T>.ColumnMultiple == 0)
            SparseGemm<T>.Multiply(c, a, b);
        else
            base.MultiplySparse(c, a, b);
    }

    public override void Gram(Matrix c, Matrix a)
    {
        if (!HasOwnProducts)
        {
            base.Gram(c, a);
            return;
        }
        Gemm<T>.Multiply(c, a, a.T, 1, add: false, upper: true);
        Transposer.Mirror(c);
    }

    public override void Gather(Matrix windows, ChannelArray series, ReadOnlySpan<int> starts, int offset = 0)
    {
        int row = 0;
        foreach (int start in starts)
        {
            for (int channel = 0; channel < series.Channels; channel++)
            {
                var window = series[channel].Slice(start + offset, windows.Columns);
                window.CopyTo(new Span<float>(windows.Row(row), windows.Columns));
                row++;
            }
        }
    }

    public override void Unfold(Matrix even, Matrix odd, Matrix whole)
    {
        if (whole.Columns % MostLanes != 0)
        {
            base.Unfold(even, odd, whole);
            return;
        }
        for (int row = 0; row < even.Rows; row++)
        {
            float* late = whole.Row(whole.Rows - even.Rows + row);
            float* early = whole.Row(even.Rows - 1 - row);
            AddAndSubtract(even.Row(row), odd.Row(row), late, early, whole.Columns);
        }
    }

    public override void Fold(Matrix whole, Matrix even, Matrix odd)
    {
        if (whole.Columns % MostLanes != 0)
        {
            base.Fold(whole, even, odd);
            return;
        }
        for (int row = 0; row < even.Rows; row++)
        {
            float* late = whole.Row(whole.Rows - even.Rows + row);
            float* early = whole.Row(even.Rows - 1 - row);
            if (late == early)
            {
                var middle = new Span<float>(late, whole.Columns);
                middle.CopyTo(new(even.Row(row), whole.Columns));
                middle.CopyTo(new(odd.Row(row), whole.Columns));
            }
            else
            {
                AddAndSubtract(late, early, even.Row(row), odd.Row(row), whole.Columns);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Reflect(Matrix phases, (Matrix A, Matrix B) from, (Matrix A, Matrix B) to)
    {
        int width = from.A.Columns;
        if (width % MostLanes != 0)
        {
            base.Reflect(phases, from, to);
            return;
        }
        for (int row = 0; row < phases.Columns; row++)
        {
            var sine = T.All(phases.Row(0)[row]);
            var cosine = T.All(phases.Row(1)[row]);
            float* fromA = from.A.Row(row);
            float* fromB = from.B.Row(row);
            float* toA = to.A.Row(row);
            float* toB = to.B.Row(row);
            for (int i = 0; i < width; i += T.Lanes)
            {
                var a = T.Load(fromA + i);
                var b = T.Load(fromB + i);
                (a * sine + b * cosine).Store(toA + i);
                (a * cosine - b * sine).Store(toB + i);
            }
        }
    }

    public override Tensor DropoutFactors(IReadOnlyList<DropoutMask> masks, int rows, int columns)
    {
        if (columns % MostLanes != 0)
            return base.DropoutFactors(masks, rows, columns);
        var factors = empty([masks.Count, rows, columns], ScalarType.Float32);
        float* to = (float*)factors.Address();
        foreach (var mask in masks)
        {
            for (uint i = 0; i < rows * columns; i += (uint)T.Lanes, to += T.Lanes)
                T.Dropout(mask, i).Store(to);
        }
        return factors;
    }

    public override void Activate(Activation layer, DropoutMask mask, Matrix output)
    {
        int width = output.Columns;
        if (width % MostLanes != 0)
        {
            base.Activate(layer, mask, output);
            return;
        }

        Share(output.Rows, width, (first, end) => ActivationLoops<T>.Forward(layer, mask, output, first, end));
    }

    public override void ActivateBackward(
        Activation layer,
        float dropoutScale,
        Matrix gradient,
        Matrix parameterGradients
    )
    {
        int width = gradient.Columns;
        if (width % MostLanes != 0)
        {
            base.ActivateBackward(layer, dropoutScale, gradient, parameterGradients);
            return;
        }

        ActivationLoops<T>.Backward(layer, dropoutScale, gradient, parameterGradients);
    }

    public override void SumBlocks(Matrix moments, Matrix band, ReadOnlySpan<int> starts)
    {
        int strips = (moments.Rows + StripWidth - 1) / StripWidth;
        int rowsPerStrip = band.Rows / strips;
        int[] windows = starts.ToArray();
        SpareCores.Run(strips, strip =>
            BlockSums<T>.AddStrip(moments, band.Row(strip * rowsPerStrip), strip * StripWidth, windows)
        );
        Transposer.Mirror(moments);
    }

    public override void AddSquares(Tensor total, Matrix values)
    {
        // Short float32 runs, summed in float64.
        const int Run = 4096;
        double sum = 0;
        for (int row = 0; row < values.Rows; row++)
        {
            for (int i = 0; i < values.Columns; i += Run)
                sum += SumOfSquares(values.Row(row) + i, Math.Min(Run, values.Columns - i));
        }
        total.Span<double>()[0] += sum;
    }

    public override void Adam(Matrix weights, Matrix gradient, Matrix mean, Matrix variance, AdamStep step)
    {
        if (weights.Columns % MostLanes != 0)
        {
            base.Adam(weights, gradient, mean, variance, step);
            return;
        }

        Share(weights.Columns / MostLanes, MostLanes, (first, end) =>
            AdamRun(weights, gradient, mean, variance, step, first * MostLanes, end * MostLanes)
        );
    }

    /// <summary>Whether its rows or its columns are contiguous.</summary>
    private static bool HasRuns(Matrix matrix) => matrix.RowStride == 1 || matrix.ColumnStride == 1;

    /// <summary>Cuts a loop over rows into runs, from a first row to before an end.</summary>
    private static void Share(int rows, int width, Action<int, int> work)
    {
        int parts = (int)Math.Clamp((long)rows * width / SmallestPart, 1, SpareCores.Sharers);
        SpareCores.Run(parts, part => work((int)((long)rows * part / parts), (int)((long)rows * (part + 1) / parts)));
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void AdamRun(
        Matrix weights,
        Matrix gradient,
        Matrix mean,
        Matrix variance,
        AdamStep step,
        int first,
        int end
    )
    {
        // A dead unit's moments decay towards denormals, which are slow on many processors: those are set to zero.
        var tiny = T.All(1e-30f);
        float* weightData = weights.Data;
        float* gradientData = gradient.Data;
        float* meanData = mean.Data;
        float* varianceData = variance.Data;
        for (int i = first; i < end; i += T.Lanes)
        {
            Cache.Fetch(weightData + i + Cache.FloatsAhead);
            Cache.Fetch(gradientData + i + Cache.FloatsAhead);
            Cache.Fetch(meanData + i + Cache.FloatsAhead);
            Cache.Fetch(varianceData + i + Cache.FloatsAhead);
            var g = T.Load(gradientData + i) * T.All(step.GradientScale);
            var m = T.Load(meanData + i) * T.All(AdamStep.Beta1) + g * T.All(AdamStep.OneMinusBeta1);
            var v = T.Load(varianceData + i) * T.All(AdamStep.Beta2) + g * g * T.All(AdamStep.OneMinusBeta2);
            m.ZeroWhereLess(m.Abs(), tiny).Store(meanData + i);
            v.ZeroWhereLess(v, tiny).Store(varianceData + i);
            var root = v.Sqrt() * T.All(step.InverseRootCorrection) + T.All(AdamStep.Epsilon);
            (T.Load(weightData + i) - m * T.All(step.StepSize) / root).Store(weightData + i);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static float SumOfSquares(float* values, int count)
    {
        T sum = default;
        int i = 0;
        for (; i + T.Lanes <= count; i += T.Lanes)
        {
            Cache.Fetch(values + i + Cache.FloatsAhead);
            sum += T.Load(values + i) * T.Load(values + i);
        }
        float total = sum.Sum();
        for (; i < count; i++)
            total += values[i] * values[i];
        return total;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void AddAndSubtract(float* a, float* b, float* sum, float* difference, int count)
    {
        for (int i = 0; i < count; i += T.Lanes)
        {
            (T.Load(a + i) + T.Load(b + i)).Store(sum + i);
            (T.Load(a + i) - T.Load(b + i)).Store(difference + i);
        }
    }
}
