using DeepTime.Engine.Effects;
using DeepTime.Engine.Models;
using DeepTime.Engine.Numerics;
using static TorchSharp.torch;

namespace DeepTime.Engine.Protocols.SharedClock;

/// <summary>A model of the channels less their covariates' effects, as a model of the whole ones.</summary>
internal sealed class EffectRestorer(ModelContext context, IClockModel adjusted) : IClockModel
{
    public IForecaster CreateForecaster() =>
        new Restoring(context.Data.Adjusted, adjusted.CreateForecaster(), context.Kernels);

    private sealed class Restoring(AdjustedChannels channels, IForecaster inner, TensorKernels kernels) : IForecaster
    {
        public int WindowsAtOnce => inner.WindowsAtOnce;

        public void Predict(Matrix lookbacks, int[] starts, Matrix forecasts)
        {
            using var scope = NewDisposeScope();
            var adjusted = kernels.Zeros(lookbacks.Rows, lookbacks.Columns);
            kernels.Gather(adjusted, channels.Data.Values, starts);
            inner.Predict(adjusted, starts, forecasts);

            var part = kernels.Zeros(forecasts.Rows, forecasts.Columns);
            kernels.Gather(part, channels.Factors, starts, lookbacks.Columns);
            forecasts.AsTensor().mul_(part.AsTensor());
            kernels.Gather(part, channels.Addends, starts, lookbacks.Columns);
            forecasts.AsTensor().add_(part.AsTensor());
        }
    }
}
