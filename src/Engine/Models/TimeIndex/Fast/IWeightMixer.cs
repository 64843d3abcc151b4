using DeepTime.Engine.Numerics;

namespace DeepTime.Engine.Models.TimeIndex.Fast;

/// <summary>Takes the first layer's weights from its Fourier features to the members of their two bases.</summary>
internal interface IWeightMixer
{
    /// <param name="weight">[F, W].</param>
    /// <param name="mixed">[even rank + odd rank, W].</param>
    void Forward(Matrix weight, Matrix mixed);

    void Backward(Matrix mixedGradient, Matrix weightGradient);
}
