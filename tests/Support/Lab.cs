using DeepTime.Engine.Catalogue;
using DeepTime.Engine.Data;
using DeepTime.Engine.Models;
using DeepTime.Engine.Models.Windows;
using DeepTime.Engine.Numerics;
using DeepTime.Engine.Protocols.SharedClock;
using DeepTime.Engine.Settings;
using DeepTime.Engine.Training;
using TorchSharp;

namespace DeepTime.Tests.Support;

/// <summary>Both sets of kernels and a dispose scope, for a test that uses the engine's parts directly.</summary>
internal sealed class Lab : IDisposable
{
    private readonly DisposeScope _scope = torch.NewDisposeScope();

    /// <summary>A network that trains in milliseconds.</summary>
    public static TrialSettings Tiny { get; } =
        new()
        {
            Horizon = 8,
            Lookback = 24,
            Layers = 2,
            LayerSize = 16,
            FourierFeatures = 32,
            Epochs = 3,
            WarmupEpochs = 1,
            BatchSize = 32,
        };

    public TensorKernels Plain { get; } = new(TorchRuntime.Enter());

    public TensorKernels Fast { get; } = TensorKernels.For(TorchRuntime.Enter());

    public static PreparedData Seasons(int rows = 240, int channels = 2) =>
        new(GeneratedData.Seasons(rows, channels).ToDataset());

    public static double[] Values(Matrix matrix) =>
        [.. matrix.AsTensor().Floats().ToArray().Select(value => (double)value)];

    public static (double Loss, double[] Gradient) Gradient(NetworkModel model, Batch batch)
    {
        model.PrepareTraining();
        return (model.ComputeGradient(batch), Values(model.Parameters.Gradient));
    }

    /// <summary>[window, channel, step], standardised.</summary>
    public static double[] Predict(ModelContext context, IForecaster forecaster, params int[] starts)
    {
        int rows = starts.Length * context.Data.Shape.Channels;
        Matrix lookbacks = context.Kernels.Zeros(rows, context.Settings.Lookback);
        Matrix forecasts = context.Kernels.Zeros(rows, context.Settings.Horizon);
        context.Kernels.Gather(lookbacks, context.Data.Values, starts);
        forecaster.Predict(lookbacks, starts, forecasts);
        return Values(forecasts);
    }

    /// <summary>All of an outcome but its timing.</summary>
    public static string Bits(TrialOutcome outcome) =>
        System.Text.Json.JsonSerializer.Serialize(outcome with { Result = outcome.Result with { StepSeconds = 0 } });

    public static Matrix Random(int rows, int columns, int seed)
    {
        var random = new RandomStream(seed, Draw.Data);
        float[] values = [.. Enumerable.Range(0, rows * columns).Select(_ => (float)random.Normal())];
        return Matrix.From(values.ToTensor(rows, columns), torch.CPU);
    }

    public (ModelContext Context, IClockModel Model) Create(TrialSettings settings, PreparedData data)
    {
        var context = new ModelContext(settings.Resolve(data.Shape), data, Fast);
        return (context, context.CreateModel());
    }

    public void Dispose()
    {
        _scope.Dispose();
        Plain.Dispose();
        Fast.Dispose();
    }
}
