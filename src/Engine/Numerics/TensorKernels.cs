using System.Runtime.Intrinsics.X86;
using DeepTime.Engine.Numerics.Simd;
using static TorchSharp.torch;

namespace DeepTime.Engine.Numerics;

/// <summary>
/// The inner loops of training as plain tensor operations, for any device. <see cref="CpuKernels{T}"/> overrides each
/// with a SIMD loop, and is tested equal to this. One instance serves one thread.
/// </summary>
/// <param name="device">Null for the CPU, since naming that loads libtorch.</param>
internal class TensorKernels(Device? device) : IDisposable
{
    public const float NormEpsilon = 1e-5f;

    /// <summary>Diagonals that lie side by side in the band of <see cref="SumBlocks"/>.</summary>
    public const int StripWidth = 16;

    /// <summary>
    /// The part of a trial's GPU memory that one chunk of windows is sized for. The rest is for the weights, the data,
    /// and the temporaries that the estimates leave out.
    /// </summary>
    private const double ChunkShare = 0.4;

    private readonly Dictionary<ChannelArray, Tensor> _uploaded = [];
    private double? _chunkBytes;

    public Device Device => device ?? CPU;

    public bool IsGpu => device is { type: not TorchSharp.DeviceType.CPU };

    /// <summary>Whether these are a CPU's kernels with vectors narrower than AVX-512's.</summary>
    public virtual bool HasNarrowVectors => false;

    public static TensorKernels ForCpu() =>
        Avx512F.IsSupported ? new CpuKernels<WideFloats>() : new CpuKernels<NativeFloats>();

    /// <param name="share">The share of a GPU's memory that the caller may use.</param>
    public static TensorKernels For(Device device, double share = 1)
    {
        if (device.type == TorchSharp.DeviceType.CPU)
            return ForCpu();
        return new(device) { _chunkBytes = ChunkShare * share * GpuMemory.Of(Math.Max(0, device.index)) };
    }

    /// <summary>
    /// The windows to take at once: on a GPU as many as its memory holds, since each call there has a price.
    /// </summary>
    /// <param name="onCpu">The number that suits a CPU's cache.</param>
    public int WindowsAtOnce(int onCpu, double bytesPerWindow)
    {
        if (_chunkBytes is not { } bytes)
            return onCpu;
        return (int)Math.Clamp(bytes / bytesPerWindow, 1, int.MaxValue / 2);
    }

    public Matrix Zeros(int rows, int columns) => Matrix.Zeros(rows, columns, Device);

    /// <summary>C = scale A B, added to C if <paramref name="add"/>.</summary>
    public virtual void Multiply(Matrix c, Matrix a, Matrix b, float scale = 1, bool add = false)
    {
        using var scope = NewDisposeScope();
        c.AsTensor().addmm_(a.AsTensor(), b.AsTensor(), add ? 1 : 0, scale);
    }

    /// <summary>A hint that the product after the next will use the matrix, which is in no near cache.</summary>
    public virtual void Expect(Matrix matrix) { }

    /// <summary>C = A B, where about half of A is zero. C may be a transpose.</summary>
    public virtual void MultiplySparse(Matrix c, Matrix a, Matrix b)
    {
        if (c.ColumnStride == 1)
            Multiply(c, a, b);
        else
            Multiply(c.T, b.T, a.T);
    }

    /// <summary>C = A Aᵀ.</summary>
    public virtual void Gram(Matrix c, Matrix a) => Multiply(c, a, a.T);

    /// <summary>Row w·C + c of the result is channel c from row starts[w] + offset on.</summary>
    public virtual void Gather(Matrix windows, ChannelArray series, ReadOnlySpan<int> starts, int offset = 0)
    {
        using var scope = NewDisposeScope();
        var values = OnDevice(series); // [channels, rows]
        var firstRows = tensor(starts.ToArray(), ScalarType.Int64, Device).unsqueeze(1); // [windows, 1]
        var rows = firstRows + arange(offset, offset + windows.Columns, device: Device); // [windows, steps]
        var gathered = values.index_select(1, rows.flatten()).view(series.Channels, starts.Length, -1);
        windows.CopyFrom(gathered.transpose(0, 1).reshape(windows.Rows, -1));
    }

    /// <summary>
    /// The later half of the rows is even + odd, and the earlier half is the mirror image of even − odd. A middle row
    /// counts as earlier.
    /// </summary>
    public virtual void Unfold(Matrix even, Matrix odd, Matrix whole)
    {
        using var scope = NewDisposeScope();
        whole.Slice(whole.Rows - even.Rows, even.Rows).CopyFrom(even.AsTensor() + odd.AsTensor());
        whole.Slice(0, even.Rows).CopyFrom((even.AsTensor() - odd.AsTensor()).flip(0));
    }

    /// <summary>Takes a gradient back through <see cref="Unfold"/>.</summary>
    public virtual void Fold(Matrix whole, Matrix even, Matrix odd)
    {
        using var scope = NewDisposeScope();
        Tensor late = whole.Slice(whole.Rows - even.Rows, even.Rows).AsTensor();
        Tensor early = whole.Slice(0, even.Rows).AsTensor().flip(0);
        if (whole.Rows % 2 == 1)
            early[0].zero_(); // the middle row is in both halves
        even.CopyFrom(late + early);
        odd.CopyFrom(late - early);
    }

    /// <summary>Writes a sin φ + b cos φ and a cos φ − b sin φ, with an angle φ for each row.</summary>
    /// <param name="phases">[2, rows]: sin φ and cos φ.</param>
    public virtual void Reflect(Matrix phases, (Matrix A, Matrix B) from, (Matrix A, Matrix B) to)
    {
        using var scope = NewDisposeScope();
        Tensor sine = phases.Slice(0, 1).T.AsTensor();
        Tensor cosine = phases.Slice(1, 1).T.AsTensor();
        Tensor a = from.A.AsTensor();
        Tensor b = from.B.AsTensor();
        to.A.CopyFrom(a * sine + b * cosine);
        to.B.CopyFrom(a * cosine - b * sine);
    }

    /// <summary>[masks, rows, columns].</summary>
    public virtual Tensor DropoutFactors(IReadOnlyList<DropoutMask> masks, int rows, int columns) =>
        DropoutMask.Factors(masks, (long)rows * columns, Device).view(masks.Count, rows, columns);

    /// <summary>Applies the bias, ReLU, dropout and LayerNorm to a layer's hidden values, giving [N, W].</summary>
    public virtual void Activate(Activation layer, DropoutMask mask, Matrix output)
    {
        using var scope = NewDisposeScope();
        var parameters = layer.Parameters.AsTensor();
        var hidden = layer.Hidden.AsTensor().add_(parameters[Activation.BiasRow]).relu_();
        if (mask.Rate > 0)
            hidden.mul_(DropoutFactors([mask], output.Rows, output.Columns)[0]);
        var mean = hidden.mean([1], keepdim: true);
        var inverse = (hidden.var(1, unbiased: false, keepdim: true) + NormEpsilon).rsqrt();
        layer.Statistics.CopyFrom(cat([mean, inverse], 1));
        var normal = (hidden - mean) * inverse;
        output.CopyFrom(normal * parameters[Activation.GainRow] + parameters[Activation.ShiftRow]);
    }

    /// <summary>Turns the gradient of a layer's output, in place, into that of its linear map's output.</summary>
    public virtual void ActivateBackward(
        Activation layer,
        float dropoutScale,
        Matrix gradient,
        Matrix parameterGradients
    )
    {
        using var scope = NewDisposeScope();
        Tensor hidden = layer.Hidden.AsTensor();
        Tensor statistics = layer.Statistics.AsTensor();
        Tensor outer = gradient.AsTensor();
        var inverse = statistics.narrow(1, Activation.InverseSdColumn, 1); // [N, 1]
        var mean = statistics.narrow(1, Activation.MeanColumn, 1); // [N, 1]
        var normal = (hidden - mean) * inverse; // [N, W]

        // Through LayerNorm, the gradient loses its mean and its component along the normalised values.
        var scaled = outer * layer.Parameters.AsTensor()[Activation.GainRow];
        var centred = scaled - scaled.mean([1], keepdim: true);
        var along = (scaled * normal).mean([1], keepdim: true);
        var hiddenGradient = (centred - normal * along) * inverse;

        // A hidden value is positive only where both ReLU and dropout let it through.
        var inner = hiddenGradient * hidden.gt(0) * dropoutScale;

        var biasGradient = inner.sum(dim: 0);
        var gainGradient = (outer * normal).sum(dim: 0);
        var shiftGradient = outer.sum(dim: 0);
        parameterGradients.CopyFrom(stack([biasGradient, gainGradient, shiftGradient]));
        outer.copy_(inner);
    }

    /// <summary>
    /// S[i, i + d] = Σ over starts s of y(s + i)·y(s + i + d), and its mirror image. Row (d / 16)·T + t of the band
    /// holds y(t)·y(t + d) in column d % 16.
    /// </summary>
    public virtual void SumBlocks(Matrix moments, Matrix band, ReadOnlySpan<int> starts)
    {
        using var scope = NewDisposeScope();
        long n = moments.Rows;
        long strips = (n + StripWidth - 1) / StripWidth;
        var byStrip = band.AsTensor().view(strips, -1, StripWidth);
        var sum = zeros([strips, n, StripWidth], device: Device);
        foreach (int start in starts)
            sum.add_(byStrip.narrow(1, start, n));
        var byDiagonal = sum.transpose(0, 1).contiguous(); // [i, d]
        var upper = byDiagonal.as_strided([n, n], [strips * StripWidth - 1, 1]).triu(); // [i, i + d]
        moments.CopyFrom(upper + upper.triu(1).t());
    }

    /// <summary>Adds the values' squares to a float64 scalar, which stays on the device.</summary>
    public virtual void AddSquares(Tensor total, Matrix values)
    {
        using var scope = NewDisposeScope();
        total.add_(values.AsTensor().square().sum(ScalarType.Float64));
    }

    /// <summary>A float64 scalar to add to.</summary>
    public Tensor NewSum() => zeros([], ScalarType.Float64, Device);

    public double SquaredNorm(Matrix values)
    {
        using var scope = NewDisposeScope();
        var total = NewSum();
        AddSquares(total, values);
        return total.Number();
    }

    /// <summary>Updates the weights and both moments. All four are single rows of equal length.</summary>
    public virtual void Adam(Matrix weights, Matrix gradient, Matrix mean, Matrix variance, AdamStep step)
    {
        using var scope = NewDisposeScope();
        var g = gradient.AsTensor() * step.GradientScale;
        var m = mean.AsTensor().mul_(AdamStep.Beta1).add_(g, AdamStep.OneMinusBeta1);
        var v = variance.AsTensor().mul_(AdamStep.Beta2).addcmul_(g, g, AdamStep.OneMinusBeta2);
        var root = v.sqrt().mul_(step.InverseRootCorrection).add_(AdamStep.Epsilon);
        weights.AsTensor().addcdiv_(m, root, -step.StepSize);
    }

    public virtual void Dispose()
    {
        foreach (var values in _uploaded.Values)
            values.Dispose();
    }

    /// <summary>A series is uploaded once, and stays on the device until these kernels are disposed.</summary>
    private Tensor OnDevice(ChannelArray series)
    {
        if (_uploaded.TryGetValue(series, out var values))
            return values;
        var onHost = series.Flat.ToTensor(series.Channels, series.Rows);
        values = onHost.to(Device).DetachFromDisposeScope();
        _uploaded[series] = values;
        return values;
    }
}
