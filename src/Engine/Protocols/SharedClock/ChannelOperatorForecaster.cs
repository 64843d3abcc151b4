using DeepTime.Engine.Models;
using DeepTime.Engine.Numerics;
using static TorchSharp.torch;

namespace DeepTime.Engine.Protocols.SharedClock;

/// <summary>Forecasts with a matrix for each channel.</summary>
internal sealed class ChannelOperatorForecaster : IForecaster
{
    /// <summary>Each product sees one channel's share of a chunk, so a CPU needs larger chunks than usual.</summary>
    private const int ChunkMultiple = 16;

    private readonly TensorKernels _kernels;
    private readonly Matrix _maps; // [channels · L, H]
    private readonly int _channels;

    /// <param name="maps">[channels, H, L].</param>
    public ChannelOperatorForecaster(ModelContext context, Tensor maps)
    {
        _kernels = context.Kernels;
        _channels = (int)maps.shape[0];
        _maps = Matrix.From(maps.mT.flatten(0, 1), _kernels.Device);
        WindowsAtOnce = context.WindowsPerChunk(ChunkMultiple);
    }

    public int WindowsAtOnce { get; }

    public void Predict(Matrix lookbacks, int[] starts, Matrix forecasts)
    {
        int lookback = lookbacks.Columns;
        if (_kernels.IsGpu)
        {
            using var scope = NewDisposeScope();
            var byChannel = lookbacks.AsTensor().reshape(starts.Length, _channels, lookback).transpose(0, 1);
            var product = byChannel.bmm(_maps.AsTensor().view(_channels, lookback, -1)); // [channels, windows, H]
            forecasts.CopyFrom(product.transpose(0, 1).flatten(0, 1));
            return;
        }
        for (int channel = 0; channel < _channels; channel++)
        {
            var map = _maps.Slice(channel * lookback, lookback);
            _kernels.Multiply(forecasts.EveryRow(channel, _channels), lookbacks.EveryRow(channel, _channels), map);
        }
    }
}
