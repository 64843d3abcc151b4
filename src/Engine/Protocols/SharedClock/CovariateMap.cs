using DeepTime.Engine.Files;
using DeepTime.Engine.Models;
using DeepTime.Engine.Numerics;
using static TorchSharp.torch;

namespace DeepTime.Engine.Protocols.SharedClock;

/// <summary>
/// A <see cref="LinearForm"/> whose inputs also hold each covariate over the whole window, less its mean over the
/// lookback. Its moments are summed window by window.
/// </summary>
internal sealed class CovariateMap : IClockModel, IForecaster
{
    private readonly ModelContext _context;
    private readonly int _inputs;
    private readonly Tensor _maps; // [1 or channels, inputs, H]

    public CovariateMap(ModelContext context, LinearForm form)
    {
        _context = context;
        var settings = context.Settings;
        _inputs = LinearForm.InputsOf(context);
        int count = settings.PerChannel ? context.Data.Shape.Channels : 1;
        long size = (long)count * _inputs * settings.Horizon;
        var stored = context.Stored?.Get<float>("map", size).ToTensor(count, _inputs, settings.Horizon);
        var maps = stored ?? form.Solve(Moments(count), settings).to_type(ScalarType.Float32).contiguous();
        _maps = maps.to(context.Kernels.Device);
    }

    public int WindowsAtOnce => _context.WindowsPerChunk();

    public IForecaster CreateForecaster() => this;

    public void Save(TensorFile file) => file.Add<float>("map", _maps.Floats(), _maps.shape);

    public void Predict(Matrix lookbacks, int[] starts, Matrix forecasts)
    {
        using var scope = NewDisposeScope();
        var level = Level.Of(lookbacks.AsTensor(), _context.Settings.Center);
        var outputs = ByMap(Inputs(lookbacks.AsTensor() - level, starts), _maps.shape[0]).bmm(_maps);
        forecasts.CopyFrom(outputs.transpose(0, 1).reshape(forecasts.Rows, -1) + level);
    }

    /// <summary>[windows · channels, columns] to [maps, the rows of each, columns].</summary>
    private static Tensor ByMap(Tensor rows, long maps) => rows.reshape(-1, maps, rows.shape[1]).transpose(0, 1);

    private Tensor Moments(int count)
    {
        var settings = _context.Settings;
        var windows = _context.Windows.Train;
        int channels = _context.Data.Shape.Channels;
        var moments = zeros([count, _inputs, _inputs + settings.Horizon], ScalarType.Float64, _context.Kernels.Device);
        for (int first = 0; first < windows.Count; first += WindowsAtOnce)
        {
            _context.Liveness.Signal();
            using var scope = NewDisposeScope();
            int[] starts = windows.Starts(first, WindowsAtOnce);
            var values = Gather(_context.Data.Values, starts);
            values -= Level.Of(values.narrow(1, 0, settings.Lookback), settings.Center);
            var inputs = Inputs(values.narrow(1, 0, settings.Lookback), starts);
            var rows = ByMap(cat([inputs, values.narrow(1, settings.Lookback, settings.Horizon)], 1).Wide(), count);
            moments.add_(rows.narrow(2, 0, _inputs).mT.bmm(rows), (double)count / channels / windows.Count);
        }
        return moments;
    }

    /// <summary>[windows · channels, inputs].</summary>
    private Tensor Inputs(Tensor lookbacks, int[] starts)
    {
        var covariates = Gather(_context.Data.Covariates, starts); // [windows · covariates, N]
        covariates -= covariates.narrow(1, 0, _context.Settings.Lookback).mean([1], keepdim: true);
        return cat(
            [lookbacks, covariates.reshape(starts.Length, -1).repeat_interleave(_context.Data.Shape.Channels, dim: 0)],
            1
        );
    }

    private Tensor Gather(ChannelArray values, int[] starts)
    {
        var windows = _context.Kernels.Zeros(starts.Length * values.Channels, _context.Settings.WindowLength);
        _context.Kernels.Gather(windows, values, starts);
        return windows.AsTensor();
    }
}
