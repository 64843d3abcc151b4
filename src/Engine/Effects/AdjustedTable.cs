using DeepTime.Engine.Data;
using DeepTime.Engine.Evaluation;
using DeepTime.Engine.Models;
using DeepTime.Engine.Numerics;
using static TorchSharp.torch;

namespace DeepTime.Engine.Effects;

/// <summary>A table less its covariates' effects, which is what models learn from, and the way back.</summary>
internal sealed class AdjustedTable
{
    /// <summary>A standardised value is the adjusted one times the first of these, plus the second.</summary>
    private readonly ChannelArray _factors;
    private readonly ChannelArray _addends;

    public AdjustedTable(PreparedData whole, TableEffects effects, bool bridgesGaps)
    {
        var source = whole.Source;
        double[][] columns = source.CovariatesOf(0);
        var channels = source.Channels.Zip(effects.Channels, (values, effect) => effect.Remove(values, columns));
        Data = new(source.WithChannels([.. channels]), whole.Scaler, bridgesGaps, effects);

        _factors = new(source.Channels.Count, whole.Rows);
        _addends = new(source.Channels.Count, whole.Rows);
        foreach (var (channel, effect) in effects.Channels.Index())
        {
            for (int row = 0; row < whole.Rows; row++)
            {
                var (factor, addend) = effect.At(columns, row);
                _factors[channel][row] = (float)factor;
                _addends[channel][row] = whole.Standardise(channel, whole.Scaler.Mean[channel] * factor + addend);
            }
        }
    }

    public PreparedData Data { get; }

    /// <summary>A model of the adjusted table, as a model of the whole one.</summary>
    public Model Restoring(Model adjusted, TensorKernels kernels) => new RestoringModel(this, adjusted, kernels);

    private sealed class RestoringModel(AdjustedTable table, Model adjusted, TensorKernels kernels) : Model
    {
        public override IForecaster CreateForecaster() =>
            new RestoringForecaster(table, adjusted.CreateForecaster(), kernels);
    }

    private sealed class RestoringForecaster(AdjustedTable table, IForecaster inner, TensorKernels kernels)
        : IForecaster
    {
        public int WindowsAtOnce => inner.WindowsAtOnce;

        public void Predict(Matrix lookbacks, int[] starts, Matrix forecasts)
        {
            using var scope = NewDisposeScope();
            var adjusted = kernels.Zeros(lookbacks.Rows, lookbacks.Columns);
            kernels.Gather(adjusted, table.Data.Values, starts);
            inner.Predict(adjusted, starts, forecasts);

            var part = kernels.Zeros(forecasts.Rows, forecasts.Columns);
            kernels.Gather(part, table._factors, starts, lookbacks.Columns);
            forecasts.AsTensor().mul_(part.AsTensor());
            kernels.Gather(part, table._addends, starts, lookbacks.Columns);
            forecasts.AsTensor().add_(part.AsTensor());
        }
    }
}
