using DeepTime.Engine.Numerics;
using DeepTime.Engine.Numerics.Simd;
using static TorchSharp.torch;

namespace DeepTime.Engine.Models.TimeIndex.Fast;

/// <summary>
/// P = Left Rightᵀ and the loss's gradient with respect to each factor. If not <paramref name="Factored"/>, Left is P.
/// </summary>
internal sealed record OperatorFactors(
    bool Factored,
    Matrix Left,
    Matrix LeftGradient,
    Matrix Right,
    Matrix RightGradient
);

/// <summary>
/// <see cref="RidgeRegressor.Operator"/> with a hand-written backward pass. Both forms solve K = M A⁻¹:
/// <code>
/// standard   A = Z_lᵀZ_l + λI   M = Z_h        P = K Z_lᵀ
/// Woodbury   A = Z_l Z_lᵀ + λI   M = Z_h Z_lᵀ   P = K
/// </code>
/// and in both dM = dK A⁻¹, dA = −Kᵀ dM and dλ = tr dA.
/// </summary>
internal sealed class RidgeOperator
{
    /// <summary>The columns of R that a CPU solves for at once.</summary>
    private const int InverseColumns = 128;

    private readonly TensorKernels _kernels;
    private readonly bool _woodbury;

    // The basis's rows for the lookback (Z_l, [L, D]) and for the horizon (Z_h, [H, D]), and their gradients.
    private readonly Matrix _past;
    private readonly Matrix _future;
    private readonly Matrix _pastGradient;
    private readonly Matrix _futureGradient;

    /// <summary>A without its λI on the way forward, and dA on the way back.</summary>
    private readonly Matrix _system;

    /// <summary>R, the inverse of A's Cholesky factor, so that A⁻¹ = RᵀR.</summary>
    private readonly Matrix _root;

    /// <summary>K: [H, L] in the Woodbury form, and [H, D] in the other.</summary>
    private readonly Matrix _solved;

    private readonly Matrix _solvedGradient;

    /// <summary>
    /// In the Woodbury form: M on the way forward, and dM on the way back. In the other, M is Z_h itself.
    /// </summary>
    private readonly Matrix _cross;

    /// <summary>What is being solved, between the two products with R.</summary>
    private readonly Matrix _halfSolved;

    /// <param name="factored">
    /// In the standard form, whether to leave P as K and Z_l instead of multiplying it out.
    /// </param>
    public RidgeOperator(ModelContext context, bool factored)
    {
        _kernels = context.Kernels;
        int lookback = context.Settings.Lookback;
        int horizon = context.Settings.Horizon;
        int width = context.Settings.LayerSize;
        _woodbury = RidgeRegressor.UsesWoodbury(lookback, width);

        var z = AlignedZeros(lookback + horizon, width + 1);
        z.SliceColumns(width, 1).AsTensor().fill_(1);
        Basis = z.SliceColumns(0, width);
        _past = z.Slice(0, lookback);
        _future = z.Slice(lookback, horizon);

        var gradient = AlignedZeros(lookback + horizon, width + 1);
        BasisGradient = gradient.SliceColumns(0, width);
        _pastGradient = gradient.Slice(0, lookback);
        _futureGradient = gradient.Slice(lookback, horizon);

        int size = _woodbury ? lookback : width + 1;
        _system = AlignedZeros(size, size);
        _root = AlignedZeros(size, size);
        _solved = AlignedZeros(horizon, size);
        _solvedGradient = AlignedZeros(horizon, size);
        _cross = AlignedZeros(horizon, size);
        _halfSolved = AlignedZeros(horizon, size);

        if (_woodbury)
            Factors = new(Factored: false, _solved, _solvedGradient, default, default);
        else if (factored)
            Factors = new(Factored: true, _solved, _solvedGradient, _past, _pastGradient);
        else
            Factors = new(
                Factored: false,
                AlignedZeros(horizon, lookback),
                AlignedZeros(horizon, lookback),
                default,
                default
            );
    }

    /// <summary>Z without its column of ones, [N, W]: the input of <see cref="Forward"/>.</summary>
    public Matrix Basis { get; }

    /// <summary>The output of <see cref="Backward"/>, [N, W].</summary>
    public Matrix BasisGradient { get; }

    public OperatorFactors Factors { get; }

    private bool IsMultipliedOut => !_woodbury && !Factors.Factored;

    /// <summary>Computes the factors. False if the basis is not finite.</summary>
    public bool Forward(Tensor penalty)
    {
        // A is the Gram matrix of Z_l's rows in the Woodbury form, and of its columns in the other.
        var rows = _woodbury ? _past : _past.T;
        bool isInverted = TryInvertFromFloat32(rows, penalty) || TryInvertFromFloat64(rows, penalty);
        if (!isInverted)
            return false;

        // M, then K = M A⁻¹, and then P.
        if (_woodbury)
            _kernels.Multiply(_cross, _future, _past.T);
        Solve(_solved, _woodbury ? _cross : _future);
        if (IsMultipliedOut)
            _kernels.Multiply(Factors.Left, _solved, _past.T);
        return true;
    }

    /// <summary>Takes the factors' gradients back to the basis. Returns the gradient of the penalty.</summary>
    public Tensor Backward()
    {
        // From P = K Z_lᵀ. A factored loss has written these two gradients itself.
        if (IsMultipliedOut)
        {
            _kernels.Multiply(_solvedGradient, Factors.LeftGradient, _past);
            _kernels.Multiply(_pastGradient, Factors.LeftGradient.T, _solved);
        }

        // From K = M A⁻¹. A is symmetric, so each entry's gradient also reaches Z_l by way of its mirror image.
        var crossGradient = _woodbury ? _cross : _futureGradient;
        Solve(crossGradient, _solvedGradient);
        _kernels.Multiply(_system, _solved.T, crossGradient, -1);
        var systemGradient = _system.AsTensor();
        var penaltyGradient = systemGradient.diagonal().Wide().sum();
        _system.CopyFrom(systemGradient + systemGradient.t());

        // From M and A to the basis.
        if (_woodbury)
        {
            _kernels.Multiply(_futureGradient, crossGradient, _past);
            _kernels.Multiply(_pastGradient, crossGradient.T, _future);
            _kernels.Multiply(_pastGradient, _system, _past, add: true);
        }
        else
        {
            _kernels.Multiply(_pastGradient, _past, _system, add: true);
        }
        return penaltyGradient;
    }

    /// <summary>
    /// From a float32 Gram matrix, whose rounding may swamp a small λ. A GPU would stall to tell whether it has.
    /// </summary>
    private bool TryInvertFromFloat32(Matrix rows, Tensor penalty)
    {
        if (_kernels.IsGpu)
            return false;
        _kernels.Gram(_system, rows);
        return TryInvert(_system.AsTensor().Wide(), penalty);
    }

    private bool TryInvertFromFloat64(Matrix rows, Tensor penalty)
    {
        var wide = rows.AsTensor().Wide();
        return TryInvert(wide.mm(wide.t()), penalty);
    }

    /// <summary>
    /// Inverts A's Cholesky factor in float64. Applying R twice keeps digits that a float32 A⁻¹ would lose.
    /// </summary>
    private bool TryInvert(Tensor gram, Tensor penalty)
    {
        gram.diagonal().add_(penalty);
        if (Cholesky.Factor(gram) is not { } lower)
            return false;

        // The inverse is lower triangular too, so its later columns need only a corner of the factor.
        int band = _kernels.IsGpu ? _root.Rows : InverseColumns;
        for (int first = 0; first < _root.Rows; first += band)
        {
            int rows = _root.Rows - first;
            int columns = Math.Min(band, rows);
            var corner = first == 0 ? lower : lower.narrow(0, first, rows).narrow(1, first, rows);
            var identity = eye(rows, columns, ScalarType.Float64, _kernels.Device);
            var inverse = linalg.solve_triangular(corner, identity, upper: false);
            _root.Slice(first, rows).SliceColumns(first, columns).CopyFrom(inverse);
        }
        return true;
    }

    /// <summary>result = values · A⁻¹.</summary>
    private void Solve(Matrix result, Matrix values)
    {
        _kernels.Multiply(_halfSolved, values, _root.T);
        _kernels.Multiply(result, _halfSolved, _root);
    }

    /// <summary>A matrix whose rows are padded, so that each starts on a cache line.</summary>
    private Matrix AlignedZeros(int rows, int columns)
    {
        int cacheLines = (columns + Cache.LineFloats - 1) / Cache.LineFloats;
        var padded = _kernels.Zeros(rows, cacheLines * Cache.LineFloats);
        return padded.SliceColumns(0, columns);
    }
}
