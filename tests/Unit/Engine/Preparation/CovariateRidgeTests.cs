using CsCheck;
using DeepTime.Engine.Models.TimeIndex.Fast;
using DeepTime.Engine.Numerics;
using static TorchSharp.torch;

namespace DeepTime.Tests.Engine.Preparation;

public class CovariateRidgeTests
{
    private const int Windows = 3;

    [Fact]
    public void The_shared_solve_equals_one_plain_ridge_solve_on_the_widened_basis()
    {
        using var lab = new Lab();
        Gen.Select(Gen.Int[2, 30], Gen.Int[1, 9], Gen.Int[2, 20], Gen.Int[1, 4], Gen.Int[1, 3], Gen.Int[0, 999])
            .Each(40, sizes =>
            {
                var (lookback, horizon, features, count, channels, seed) = sizes;
                var z = RandomLeaf(5 * seed, [lookback + horizon, features]);
                var y = RandomLeaf(5 * seed + 1, [Windows, lookback, channels]);
                var covariates = RandomLeaf(5 * seed + 2, [Windows, lookback + horizon, count]);
                var logs = RandomLeaf(5 * seed + 3, [1 + count]);
                var penalty = logs[0].exp();
                var own = logs.narrow(0, 1, count).exp();

                var wide = cat([z.expand(Windows, -1, -1), covariates], 2);
                var past = wide.narrow(1, 0, lookback);
                var penalties = cat([penalty.expand(features), own]).diag();
                var weights = Cholesky.Solve(past.mT.bmm(past) + penalties, past.mT.bmm(y));
                var plain = wide.narrow(1, lookback, horizon).bmm(weights);

                var shared = CovariateRidge.Forecast(z, y, covariates, penalty, own);

                Cases.Close(Numbers(plain), Numbers(shared), 1e-9);
                Cases.Close(Slope(plain, z), Slope(shared, z), 1e-7, "gradients");
                Cases.Close(Slope(plain, logs), Slope(shared, logs), 1e-7, "gradients");
            });
    }

    private static Tensor RandomLeaf(int seed, long[] shape)
    {
        int size = (int)shape.Aggregate((a, b) => a * b);
        return Lab.Random(1, size, seed).AsTensor().Wide().view(shape).requires_grad_();
    }

    private static double[] Slope(Tensor output, Tensor input) =>
        Numbers(SafeCalls.Gradient(output.square().sum(), input, differentiable: true));

    private static double[] Numbers(Tensor tensor) => tensor.detach().contiguous().Span<double>().ToArray();
}
