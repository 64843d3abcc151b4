using DeepTime.Engine.Costs;
using DeepTime.Engine.Data;
using DeepTime.Engine.Evaluation;
using DeepTime.Engine.Files;
using DeepTime.Engine.Numerics;
using static TorchSharp.torch;

namespace DeepTime.Engine.Models.Baselines;

/// <summary>
/// <c>linear</c> on a table with covariates: a ridge regression from the lookback, and from each covariate over the
/// whole window, to the horizon. The covariates are less their mean over the lookback.
/// </summary>
internal sealed class CovariateLinearModel : Model, IForecaster
{
    private readonly ModelContext _context;
    private readonly int _inputs;
    private readonly Tensor _maps; // [1 or channels, inputs, H]

    public CovariateLinearModel(ModelContext context)
    {
        _context = context;
        var settings = context.Settings;
        _inputs = settings.Lookback + context.Data.Shape.Covariates * settings.WindowLength;
        int count = settings.PerChannel ? context.Data.Shape.Channels : 1;
        long size = (long)count * _inputs * settings.Horizon;
        var maps = context.Stored?.Get<float>("map", size).ToTensor(count, _inputs, settings.Horizon) ?? Fit(count);
        _maps = maps.to(context.Kernels.Device);
    }

    public int WindowsAtOnce => _context.WindowsPerChunk();

    public static Cost Estimate(Workload work)
    {
        double inputs = work.L + work.Data.Covariates * work.N;
        double maps = work.Settings.PerChannel ? work.Channels : 1;
        double moments = Machine.Float64(2 * inputs * (inputs + work.H) * work.Windows.Train.Count * work.Channels);
        double scoring = Machine.Float32(
            2 * inputs * work.H * work.Channels * (work.Windows.Validation.Count + work.Windows.Test.Count)
        );
        double bytes = 3 * sizeof(double) * maps * inputs * (inputs + work.H);
        return new(
            0,
            moments + maps * Machine.Float64(inputs * inputs * inputs / 3) + scoring,
            (1L + work.Data.Covariates) * work.BaseBytes + (long)bytes
        );
    }

    public override IForecaster CreateForecaster() => this;

    public override void Save(TensorFile file) => file.Add<float>("map", _maps.Floats(), _maps.shape);

    public void Predict(Matrix lookbacks, int[] starts, Matrix forecasts)
    {
        using var scope = NewDisposeScope();
        var level = Level.Of(lookbacks.AsTensor(), _context.Settings.Center);
        var outputs = ByMap(Inputs(lookbacks.AsTensor() - level, starts), _maps.shape[0]).bmm(_maps);
        forecasts.CopyFrom(outputs.transpose(0, 1).reshape(forecasts.Rows, -1) + level);
    }

    /// <summary>[windows · channels, columns] to [maps, the rows of each, columns].</summary>
    private static Tensor ByMap(Tensor rows, long maps) => rows.reshape(-1, maps, rows.shape[1]).transpose(0, 1);

    private Tensor Fit(int count)
    {
        var settings = _context.Settings;
        var windows = _context.Windows.Train;
        int channels = _context.Data.Shape.Channels;
        var moments = zeros([count, _inputs, _inputs + settings.Horizon], ScalarType.Float64, _context.Kernels.Device);
        for (int first = 0; first < windows.Count; first += WindowsAtOnce)
        {
            _context.Pulse.Beat();
            using var scope = NewDisposeScope();
            int[] starts = windows.Starts(first, WindowsAtOnce);
            var values = Gather(_context.Data.Values, starts);
            values -= Level.Of(values.narrow(1, 0, settings.Lookback), settings.Center);
            var inputs = Inputs(values.narrow(1, 0, settings.Lookback), starts);
            var rows = ByMap(cat([inputs, values.narrow(1, settings.Lookback, settings.Horizon)], 1).Wide(), count);
            moments.add_(rows.narrow(2, 0, _inputs).mT.bmm(rows), (double)count / channels / windows.Count);
        }

        var gram = moments.narrow(2, 0, _inputs);
        gram.diagonal(dim1: 1, dim2: 2).add_(settings.RidgeAlpha);
        return Cholesky
            .Solve(gram, moments.narrow(2, _inputs, settings.Horizon))
            .to_type(ScalarType.Float32)
            .contiguous();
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
