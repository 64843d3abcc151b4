namespace DeepTime.Sweeps.Search;

/// <summary>Matérn's 5/2 kernel with a length for each range. Two different choices are at a distance of 1.</summary>
/// <param name="Signal">The variance of the function.</param>
/// <param name="Noise">The variance that an observation adds to that.</param>
internal sealed record Kernel(bool[] IsOrdered, double[] Lengths, double Signal, double Noise)
{
    public double Between(double[] a, double[] b)
    {
        double r = Reach(a, b);
        return Signal * (1 + r + r * r / 3) * Math.Exp(-r);
    }

    /// <summary>
    /// Times <see cref="SquaredDistance"/>, this is the derivative by the logarithm of that range's length.
    /// </summary>
    public double Slope(double[] a, double[] b)
    {
        double r = Reach(a, b);
        return Signal * 5 / 3 * (1 + r) * Math.Exp(-r);
    }

    /// <summary>Along one range, in units of its length.</summary>
    public double SquaredDistance(double[] a, double[] b, int axis)
    {
        double apart = a[axis] - b[axis];
        double distance = (IsOrdered[axis] ? apart : Math.Sign(apart)) / Lengths[axis];
        return distance * distance;
    }

    /// <summary>√5 times the distance.</summary>
    private double Reach(double[] a, double[] b)
    {
        double squares = 0;
        for (int axis = 0; axis < a.Length; axis++)
            squares += SquaredDistance(a, b, axis);
        return Math.Sqrt(5 * squares);
    }
}
