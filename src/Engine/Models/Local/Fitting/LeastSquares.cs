using System.Numerics.Tensors;
using DeepTime.Engine.Numerics;

namespace DeepTime.Engine.Models.Local.Fitting;

/// <summary>Writes a model's residuals at some parameters. One that is not finite rules those parameters out.</summary>
internal delegate void Residuals(ReadOnlySpan<double> parameters, Span<double> residuals);

/// <summary>A parameter to fit: where its search starts, and the range that it must keep to.</summary>
internal readonly record struct Unknown(
    double Start,
    double Low = double.NegativeInfinity,
    double High = double.PositiveInfinity
);

/// <summary>
/// Minimises a sum of squares by Levenberg and Marquardt's method, within bounds. A Gaussian likelihood can be written
/// as such a sum, and is then maximised in tens of evaluations for each parameter, where a simplex search takes
/// hundreds. The parameters should be of about the size of 1.
/// </summary>
internal sealed class LeastSquares
{
    private const int MostIterations = 50;

    /// <summary>The search ends when a step gains less than this much of twice the log-likelihood.</summary>
    private const double SmallestGain = 1e-3;

    /// <summary>The step of the finite differences: near the root of float64's precision.</summary>
    private const double Nudge = 1e-7;

    private const double FirstDamping = 0.01;
    private const double MostDamping = 1e8;
    private const double DampingAfterSuccess = 0.25;
    private const double DampingAfterFailure = 8;

    private readonly Residuals _residualsOf;
    private readonly IReadOnlyList<Unknown> _unknowns;

    /// <summary>For each parameter, the derivatives of the residuals: the columns of the Jacobian J.</summary>
    private readonly double[][] _slopes;

    /// <summary>Jᵀr, and the lower half of JᵀJ.</summary>
    private readonly double[] _gradient;
    private readonly double[][] _curvature;

    private readonly double[][] _factor;
    private double[] _parameters;
    private double[] _residuals;
    private double[] _triedParameters;
    private double[] _triedResiduals;
    private double _damping = FirstDamping;
    private double _squares;

    private LeastSquares(IReadOnlyList<Unknown> unknowns, int count, Residuals residualsOf)
    {
        int size = unknowns.Count;
        _unknowns = unknowns;
        _residualsOf = residualsOf;
        _slopes = Rows(size, count);
        _gradient = new double[size];
        _curvature = Rows(size, size);
        _factor = Rows(size, size);
        _parameters = [.. unknowns.Select(unknown => unknown.Start)];
        _residuals = new double[count];
        _triedParameters = new double[size];
        _triedResiduals = new double[count];
        _squares = SquaresAt(_parameters, _residuals);
    }

    /// <param name="count">How many residuals there are.</param>
    /// <returns>The parameters at a local minimum, and the sum there: infinite if the start is ruled out.</returns>
    public static (double[] Parameters, double Squares) Minimise(
        IReadOnlyList<Unknown> unknowns,
        int count,
        Residuals residualsOf
    )
    {
        var search = new LeastSquares(unknowns, count, residualsOf);
        bool canImprove = unknowns.Count > 0 && search._squares is > 0 and < double.PositiveInfinity;
        for (int iteration = 0; canImprove && iteration < MostIterations; iteration++)
        {
            double before = search._squares;
            search.Linearise();
            search.Descend();
            canImprove = search._squares > 0 && count * Math.Log(before / search._squares) >= SmallestGain;
        }
        return (search._parameters, search._squares);
    }

    private static double[][] Rows(int rows, int columns)
    {
        double[][] matrix = new double[rows][];
        for (int row = 0; row < rows; row++)
            matrix[row] = new double[columns];
        return matrix;
    }

    private double SquaresAt(double[] parameters, double[] residuals)
    {
        _residualsOf(parameters, residuals);
        double squares = TensorPrimitives.SumOfSquares<double>(residuals);
        return double.IsNaN(squares) ? double.PositiveInfinity : squares;
    }

    /// <summary>Fills the gradient and the curvature at the current parameters.</summary>
    private void Linearise()
    {
        for (int index = 0; index < _parameters.Length; index++)
        {
            double value = _parameters[index];
            var unknown = _unknowns[index];
            double[] slopes = _slopes[index];
            double nudge = value + Nudge <= unknown.High ? Nudge : -Nudge;
            _parameters[index] = value + nudge;
            _residualsOf(_parameters, slopes);
            _parameters[index] = value;
            TensorPrimitives.Subtract<double>(slopes, _residuals, slopes);
            TensorPrimitives.Multiply<double>(slopes, 1 / nudge, slopes);

            // A parameter that presses against its bound is held there, by giving it no effect.
            double gradient = TensorPrimitives.Dot<double>(slopes, _residuals);
            bool isHeld = gradient > 0 ? value <= unknown.Low : value >= unknown.High;
            if (isHeld || !double.IsFinite(gradient))
            {
                Array.Clear(slopes);
                gradient = 0;
            }

            _gradient[index] = gradient;
            for (int other = 0; other <= index; other++)
                _curvature[index][other] = TensorPrimitives.Dot<double>(slopes, _slopes[other]);
        }
    }

    /// <summary>Tries ever more cautious steps, and takes the first that lowers the sum.</summary>
    private void Descend()
    {
        for (; _damping < MostDamping; _damping *= DampingAfterFailure)
        {
            SolveForStep(_triedParameters);
            for (int index = 0; index < _parameters.Length; index++)
            {
                double moved = _parameters[index] - _triedParameters[index];
                _triedParameters[index] = Math.Clamp(moved, _unknowns[index].Low, _unknowns[index].High);
            }

            double squares = SquaresAt(_triedParameters, _triedResiduals);
            if (squares < _squares)
            {
                (_parameters, _triedParameters) = (_triedParameters, _parameters);
                (_residuals, _triedResiduals) = (_triedResiduals, _residuals);
                _squares = squares;
                _damping *= DampingAfterSuccess;
                return;
            }
        }
    }

    /// <summary>Solves (JᵀJ + damping · its diagonal) step = Jᵀr.</summary>
    private void SolveForStep(double[] step)
    {
        for (int row = 0; row < step.Length; row++)
        {
            _curvature[row].CopyTo(_factor[row], 0);
            _factor[row][row] = _curvature[row][row] > 0 ? _curvature[row][row] * (1 + _damping) : 1;
            step[row] = _gradient[row];
        }
        HostCholesky.Solve(_factor, step, Summation.InTurn);
    }
}
