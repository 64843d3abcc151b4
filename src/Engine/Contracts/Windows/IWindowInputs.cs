using static TorchSharp.torch;

namespace DeepTime.Engine.Models.Windows;

/// <summary>
/// Windows as a protocol has cut and scaled them. <see cref="WindowBatch"/> says what each tensor holds, and asks for
/// one only if its model does.
/// </summary>
internal interface IWindowInputs
{
    Tensor Lookback { get; }

    /// <summary>
    /// [windows, lookback, 1]: 0 at the steps that a fit must leave out, as before a series starts. Null if a model
    /// may take every step as it is.
    /// </summary>
    Tensor? Mask { get; }

    Tensor Observed();

    Tensor Calendar();

    Tensor Covariates();
}
