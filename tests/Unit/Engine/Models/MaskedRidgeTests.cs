using DeepTime.Engine.Models.TimeIndex;
using DeepTime.Engine.Models.TimeIndex.Fast;
using DeepTime.Engine.Numerics;
using TorchSharp;

namespace DeepTime.Tests.Engine.Models;

public class MaskedRidgeTests
{
    [Theory]
    [InlineData(6, 9)]
    [InlineData(20, 5)]
    public void The_masked_fast_path_has_the_plain_forms_forecast_and_gradient(int lookback, int features)
    {
        using var lab = new Lab();
        using var scope = torch.NewDisposeScope();
        var leaf = Lab.Random(lookback + 4, features, seed: 1).AsTensor().clone().requires_grad_();
        var z = leaf.narrow(0, 0, lookback + 3);
        var penalty = leaf[lookback + 3, 0].square() + 0.1;
        var y = Lab.Random(7, lookback, seed: 2).AsTensor();
        var mask = Lab.Random(7, lookback, seed: 3).AsTensor().gt(-0.3).to_type(y.dtype);
        var observedBasis = z.narrow(0, 0, lookback) * mask.unsqueeze(2);
        var weights = RidgeRegressor.Fit(observedBasis, y.unsqueeze(2), penalty);
        var plain = weights.squeeze(2).mm(z.narrow(0, lookback, 3).t());

        var fast = MaskedRidge.Forecast(z, y, mask, penalty);

        Cases.Close(Numbers(plain), Numbers(fast), 1e-4);
        Cases.Close(Gradient(plain, leaf), Gradient(fast, leaf), 1e-3);
    }

    private static double[] Gradient(torch.Tensor forecast, torch.Tensor leaf) =>
        Numbers(SafeCalls.Gradient(forecast.square().sum(), leaf, differentiable: true));

    private static double[] Numbers(torch.Tensor values) =>
        [.. values.detach().Floats().ToArray().Select(value => (double)value)];
}
