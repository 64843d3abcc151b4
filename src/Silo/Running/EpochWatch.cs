using DeepTime.Engine.Training;

namespace DeepTime.Silo.Running;

/// <summary>Follows the ends of an attempt's epochs, for the estimate of the time left.</summary>
internal sealed class EpochWatch
{
    private int? _epochs;
    private double _lowest = double.PositiveInfinity;
    private (int Epochs, double Seconds)? _firstEnd;

    public int EpochsSinceBest { get; private set; }

    /// <summary>From the end of its first epoch on, which leaves out its set-up. Null before the second.</summary>
    public double? SecondsPerEpoch { get; private set; }

    /// <param name="seconds">Since the attempt began.</param>
    public void See(TrialProgress progress, double seconds)
    {
        int epochs = progress.Epochs.Count;
        if (epochs == _epochs)
            return;
        if (_firstEnd is { } first && epochs > first.Epochs)
            SecondsPerEpoch = (seconds - first.Seconds) / (epochs - first.Epochs);
        else if (_epochs is not null)
            _firstEnd = (epochs, seconds);

        for (int epoch = _epochs ?? 0; epoch < epochs; epoch++)
        {
            double loss = progress.Epochs[epoch].ValidationMse;
            EpochsSinceBest = loss < _lowest ? 0 : EpochsSinceBest + 1;
            _lowest = Math.Min(_lowest, loss);
        }
        _epochs = epochs;
    }
}
