using DeepTime.Engine.Files;
using DeepTime.Engine.Models;
using DeepTime.Engine.Numerics;
using static TorchSharp.torch;

namespace DeepTime.Engine.Protocols.SharedClock;

/// <summary>
/// A <see cref="LinearForm"/> whose inputs are the lookback alone. Its moments follow from the channels' lagged
/// products, without cutting a window, and its forecast is one matrix.
/// </summary>
internal sealed class ClockMap : IClockModel
{
    private readonly ModelContext _context;
    private readonly Tensor _maps; // [1 or channels, H, L], with the centring folded in

    public ClockMap(ModelContext context, LinearForm form)
    {
        _context = context;
        var settings = context.Settings;
        int count = settings.PerChannel ? context.Data.Shape.Channels : 1;
        if (context.Stored is { } stored)
        {
            long size = (long)count * settings.Horizon * settings.Lookback;
            _maps = stored.Get<float>("operator", size).ToTensor(count, settings.Horizon, settings.Lookback);
            return;
        }

        _maps = empty([count, settings.Horizon, settings.Lookback], ScalarType.Float32);
        for (int index = 0; index < count; index++)
        {
            using var scope = NewDisposeScope();
            _maps[index].copy_(Fit(form, settings.PerChannel ? index..(index + 1) : ..));
        }
    }

    public IForecaster CreateForecaster() =>
        _maps.shape[0] > 1
            ? new ChannelOperatorForecaster(_context, _maps)
            : new OperatorForecaster(_context, new(_maps[0]));

    public IEnumerable<Tensor> Matrices() => _maps.Wide().unbind(0);

    public void Save(TensorFile file) => file.Add<float>("operator", _maps.Floats(), _maps.shape);

    private Tensor Fit(LinearForm form, Range channels)
    {
        var settings = _context.Settings;
        int lookback = settings.Lookback;
        var moments = WindowMoments.Of(
            _context.Data.Values,
            channels,
            _context.Windows.Train,
            settings.WindowLength,
            _context.Liveness
        );
        Level.RemoveFromMoments(moments, lookback, settings.Center);
        var map = form.Solve(moments.narrow(0, 0, lookback), settings).t();
        return new ForecastOperator(map).Centred(settings.Center).Dense();
    }
}
