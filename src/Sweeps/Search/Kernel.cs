namespace DeepTime.Sweeps.Search;

/// <summary>
/// Matérn's 5/2 kernel with a length for each range. Two different choices are at a distance of 1. A share of it may be
/// the mean of such kernels along each range alone (Duvenaud, Nickisch and Rasmussen, 2011), by which a sample also
/// tells of far places that have one of its values.
/// </summary>
/// <param name="Signal">The variance of the function.</param>
/// <param name="Noise">The variance that an observation adds to that.</param>
internal sealed record Kernel(bool[] IsOrdered, double[] Lengths, double Signal, double Noise, double AdditiveShare = 0)
{
    private double JointSignal => Signal * (1 - AdditiveShare);

    private double SignalOfEach => Signal * AdditiveShare / Lengths.Length;

    public double Between(double[] a, double[] b)
    {
        double covariance = Matern(JointSignal, Reach(a, b));
        for (int axis = 0; axis < a.Length && AdditiveShare > 0; axis++)
            covariance += Matern(SignalOfEach, Reach(a, b, axis));
        return covariance;
    }

    /// <summary>
    /// Times <see cref="SquaredDistance"/>, this is the joint part's derivative by the logarithm of a range's length.
    /// </summary>
    public double JointSlope(double[] a, double[] b) => MaternSlope(JointSignal, Reach(a, b));

    /// <summary>The same for the additive part.</summary>
    public double OwnSlope(double[] a, double[] b, int axis) =>
        AdditiveShare > 0 ? MaternSlope(SignalOfEach, Reach(a, b, axis)) : 0;

    /// <summary>Along one range, in units of its length.</summary>
    public double SquaredDistance(double[] a, double[] b, int axis)
    {
        double apart = a[axis] - b[axis];
        double distance = (IsOrdered[axis] ? apart : Math.Sign(apart)) / Lengths[axis];
        return distance * distance;
    }

    private static double Matern(double signal, double r) => signal * (1 + r + r * r / 3) * Math.Exp(-r);

    private static double MaternSlope(double signal, double r) => signal * 5 / 3 * (1 + r) * Math.Exp(-r);

    private double Reach(double[] a, double[] b, int axis) => Math.Sqrt(5 * SquaredDistance(a, b, axis));

    /// <summary>√5 times the distance.</summary>
    private double Reach(double[] a, double[] b)
    {
        double squares = 0;
        for (int axis = 0; axis < a.Length; axis++)
            squares += SquaredDistance(a, b, axis);
        return Math.Sqrt(5 * squares);
    }
}
