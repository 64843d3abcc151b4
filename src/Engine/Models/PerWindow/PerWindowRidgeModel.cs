using DeepTime.Engine.Costs;
using DeepTime.Engine.Models.Network;
using static TorchSharp.torch;

namespace DeepTime.Engine.Models.PerWindow;

/// <summary>
/// DeepTime as the paper's pseudocode has it, with a ridge solve for each window. Datetime features need it, and every
/// fast path is tested equal to it.
/// </summary>
internal sealed class PerWindowRidgeModel(ModelContext context) : PerWindowModel(context, Inr.Parameters(context.Settings))
{
    public override int WindowsAtOnce { get; } = NetworkCost.WindowsAtOnce(new(context.Data.Shape, context.Settings));

    protected override Tensor Forecast(Tensor flat, Tensor lookbacks, Chunk chunk)
    {
        var parameters = Parameters.Unpack(flat);
        var settings = Context.Settings;
        var z = Context.Calendar is null
            ? Basis(0).expand(chunk.Starts.Length, -1, -1)
            : stack(Enumerable.Range(0, chunk.Starts.Length).Select(Basis)); // [windows, N, D]
        var penalty = nn.functional.softplus(parameters[Parameter.Lambda]);
        var weights = RidgeRegressor.Fit(z.narrow(1, 0, settings.Lookback), lookbacks, penalty); // [windows, D, C]
        return z.narrow(1, settings.Lookback, settings.Horizon).matmul(weights);

        Tensor Basis(int window) =>
            RidgeRegressor.WithBias(Inr.Forward(Context, parameters, Input(chunk.Starts[window]), MaskOf(chunk, window)));
    }
}
