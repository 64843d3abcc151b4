using DeepTime.Engine.Files;
using static TorchSharp.torch;

namespace DeepTime.Engine.Models;

/// <summary>
/// A model as it runs where all channels share a clock, so that a window is known by its first row. Its tensors belong
/// to the dispose scope that it was created in.
/// </summary>
internal interface IClockModel
{
    /// <summary>A forecaster with the weights as they are now.</summary>
    IForecaster CreateForecaster();

    /// <summary>
    /// The forecast as one [H, L] matrix for all channels, or one for each; null if it is not linear in the lookback.
    /// </summary>
    IEnumerable<Tensor>? Matrices() => null;

    /// <summary>
    /// The basis [N, D] and penalty with which it can fit any observed points of a window; null if it has none.
    /// </summary>
    (Tensor Basis, double Penalty)? TimeIndexBasis() => null;

    /// <summary>
    /// Adds what <see cref="ModelContext.Stored"/> must hold to rebuild this model without fitting it.
    /// </summary>
    void Save(TensorFile file) { }
}
