using DeepTime.Engine.Files;
using static TorchSharp.torch;

namespace DeepTime.Engine.Models.Windows;

/// <summary>
/// A network that turns lookback windows into forecasts. Its constructor declares its layers and parameters with a
/// <see cref="ModelBuilder"/>. The engine does the rest: batches, centring, the loss, Adam, early stopping,
/// checkpoints, devices, scoring and export.
/// </summary>
/// <remarks>
/// A trial gives the same bits after any interruption as long as the model keeps no changing state outside its
/// parameters and buffers, and takes its random numbers from its layers and its batch, never from libtorch.
/// </remarks>
public abstract class WindowModel
{
    /// <summary>For <c>plan</c> and for sizing chunks. By default it is guessed from the parameters.</summary>
    public virtual WindowCost? Cost => null;

    /// <summary>
    /// The forecasts, [windows, horizon, channels]. The engine disposes every tensor that is made here.
    /// </summary>
    public abstract Tensor Forward(WindowBatch batch);

    /// <summary>Whether training minimises <see cref="LossOf"/>, in place of the forecasts' errors.</summary>
    internal virtual bool HasOwnLoss => false;

    /// <summary>The loss of each value of a training window's horizon, [windows, horizon, channels].</summary>
    /// <param name="horizon">The true values, on the lookback's scale.</param>
    internal virtual Tensor LossOf(WindowBatch batch, Tensor horizon) => throw new NotSupportedException();

    /// <summary>Adds the tensors that are neither trained nor changed, and so are not parameters.</summary>
    internal virtual void SaveConstants(TensorFile file) { }
}

/// <summary>What <see cref="WindowModel.Forward"/> takes for one window, with all its channels.</summary>
/// <param name="Operations">Floating-point operations. A linear map takes twice its inputs times its outputs.</param>
/// <param name="Values">The numbers in all the tensors that it makes.</param>
public sealed record WindowCost(double Operations, double Values)
{
    /// <summary>Calls into libtorch beyond a few for each parameter, as a loop over the steps makes.</summary>
    internal double Calls { get; init; }

    /// <summary>What a forecast takes, if that differs from training's forward pass.</summary>
    internal WindowCost? Scoring { get; init; }

    internal static WindowCost Sum(params WindowCost[] parts) =>
        new(parts.Sum(part => part.Operations), parts.Sum(part => part.Values))
        {
            Calls = parts.Sum(part => part.Calls),
        };

    /// <summary>For this many layers or samples.</summary>
    internal WindowCost Times(double count) => this with { Operations = count * Operations, Values = count * Values };
}
