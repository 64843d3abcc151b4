using DeepTime.Engine.Numerics;

namespace DeepTime.Sweeps.Search;

/// <summary>
/// Finds the most probable kernel for some samples, under log-normal priors. It takes a fixed number of steps of Rprop
/// (Riedmiller and Braun, 1993), which needs only the gradient's signs and cannot fail.
/// </summary>
internal static class KernelFit
{
    private const int Steps = 30;
    private const double FirstStep = 0.3;
    private const double LongestStep = 1;
    private const double Growth = 1.2;
    private const double Shrinkage = 0.5;

    // A range is 1 long, and the scores have a variance of 1. The priors are wide enough for an idle setting's length.
    private static readonly Prior Length = new(Median: 0.7, Spread: 1.2, Least: 0.03);
    private static readonly Prior Signal = new(Median: 1, Spread: 1, Least: 0.05);
    private static readonly Prior Noise = new(Median: 0.003, Spread: 3, Least: 1e-6);

    public static Kernel Best(
        bool[] isOrdered,
        IReadOnlyList<(double[] Place, double Score)> samples,
        ModelAssumptions assumed
    )
    {
        var choiceLength = Length with { Median = assumed.ChoiceLength };
        Prior[] priors = [.. isOrdered.Select(ordered => ordered ? Length : choiceLength), Signal, Noise];
        double[] logarithms = Array.ConvertAll(priors, prior => Math.Log(prior.Median));
        double[] strides = Array.ConvertAll(priors, _ => FirstStep);
        int[] directions = new int[priors.Length];
        for (int step = 0; step < Steps; step++)
        {
            double[] gradient = Gradient(KernelOf(isOrdered, logarithms, assumed), samples);
            foreach (var (index, prior) in priors.Index())
            {
                double slope = gradient[index] + prior.Slope(logarithms[index]);
                int direction = slope > 0 ? 1 : -1;
                if (step > 0)
                    strides[index] = Math.Min(
                        strides[index] * (direction == directions[index] ? Growth : Shrinkage),
                        LongestStep
                    );
                directions[index] = direction;
                logarithms[index] = Math.Max(logarithms[index] + direction * strides[index], Math.Log(prior.Least));
            }
        }
        return KernelOf(isOrdered, logarithms, assumed);
    }

    /// <summary>
    /// Of the log marginal likelihood, by the logarithms of the lengths, the signal and the noise: half the trace of
    /// (ααᵀ − K⁻¹) ∂K.
    /// </summary>
    public static double[] Gradient(Kernel kernel, IReadOnlyList<(double[] Place, double Score)> samples)
    {
        var process = new GaussianProcess(kernel);
        foreach (var (place, score) in samples)
            process.Add(place, score);
        double[][] inverse = process.InverseFactor();
        double[] alpha = process.Weights(inverse);

        double[] gradient = new double[kernel.Lengths.Length + 2];
        for (int i = 0; i < samples.Count; i++)
        {
            double own = (alpha[i] * alpha[i] - FixedOrder.Dot(inverse[i], inverse[i])) / 2;
            gradient[^2] += own * kernel.Signal;
            gradient[^1] += own * kernel.Noise;
            for (int j = 0; j < i; j++)
            {
                var (a, b) = (samples[i].Place, samples[j].Place);
                double weight = alpha[i] * alpha[j] - FixedOrder.Dot(inverse[i], inverse[j]);
                gradient[^2] += weight * kernel.Between(a, b);
                double joint = kernel.JointSlope(a, b);
                for (int axis = 0; axis < a.Length; axis++)
                {
                    double slope = weight * (joint + kernel.OwnSlope(a, b, axis));
                    gradient[axis] += slope * kernel.SquaredDistance(a, b, axis);
                }
            }
        }
        return gradient;
    }

    private static Kernel KernelOf(bool[] isOrdered, double[] logarithms, ModelAssumptions assumed)
    {
        double[] values = Array.ConvertAll(logarithms, Math.Exp);
        return new(isOrdered, Lengths: values[..^2], Signal: values[^2], Noise: values[^1], assumed.AdditiveShare);
    }

    /// <param name="Spread">The deviation of the logarithm.</param>
    private sealed record Prior(double Median, double Spread, double Least)
    {
        public double Slope(double logarithm) => (Math.Log(Median) - logarithm) / (Spread * Spread);
    }
}
