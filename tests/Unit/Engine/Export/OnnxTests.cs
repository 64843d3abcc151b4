using DeepTime.Engine;
using DeepTime.Engine.Catalogue;
using DeepTime.Engine.Forecasting;
using Microsoft.ML.OnnxRuntime;

namespace DeepTime.Tests.Engine.Export;

/// <summary>Models written as ONNX, against their own forecasts.</summary>
public class OnnxTests
{
    [Theory]
    [InlineData("center=last")]
    [InlineData("model=linear;per_channel=true")]
    [InlineData("model=seasonal_naive")]
    public void Onnx_Runtime_gives_the_same_forecast(string variant)
    {
        const double Offset = 1e9;
        var hours = GeneratedData.Seasons(600, 3);
        var raised = hours.Channels.Select(values => values.Select(value => value + Offset).ToArray());
        var series = hours with { Channels = [.. raised] };
        var model = Forecaster.Train(series, Forms.Settings(variant));
        int lookback = model.Settings.Lookback;
        int[] ends = [600, 431];
        var input =
            from end in ends
            from row in Enumerable.Range(end - lookback, lookback)
            from channel in series.Channels
            select channel[row];
        var expected =
            from end in ends
            let forecast = model.Predict(series.Take(end)).Values
            from step in Enumerable.Range(0, 8)
            from channel in forecast.Channels
            select channel[step] - Offset;

        var (shape, output) = RunOnnx(model, [.. input], [2, lookback, 3]);

        Assert.Equal([2, 8, 3], shape);
        Cases.Close(expected, output.Select(value => value - Offset), 1e-5);
    }

    [Theory]
    [InlineData("model=linear")]
    [InlineData("model=linear;center=last")]
    [InlineData("model=seasonal_naive")]
    [InlineData("model=deeptime")]
    public void A_matrix_model_of_a_panel_gives_its_own_forecasts_in_onnx_runtime(string form)
    {
        var panel = GeneratedPanel.Of(3);
        var model = Forecaster.TrainOnPanel(panel, Forms.Settings(form));
        int lookback = model.Settings.Lookback;
        var input =
            from back in Enumerable.Range(1, lookback).Reverse()
            from series in panel.Series
            select series.Values[^back];
        var forecast = model.PredictEach(panel, new() { AllowNegative = true }).Values;
        var expected =
            from step in Enumerable.Range(0, 8)
            from series in forecast.Series
            select series.Values[step];

        var (_, output) = RunOnnx(model, [.. input], [1, lookback, 3]);

        Cases.Close(expected, output, 1e-4);
    }

    [Fact]
    public void A_model_that_is_no_matrix_is_not_written_as_onnx()
    {
        var model = Forecaster.Train(GeneratedData.Seasons(130, 1), Forms.Settings("backbone=lstm"));

        var refusal = Assert.Throws<InputException>(model.ToOnnx);

        Assert.Contains(".safetensors", refusal.Message);
    }

    private static (long[] Shape, double[] Values) RunOnnx(Forecaster model, double[] input, long[] shape)
    {
        using var session = new InferenceSession(model.ToOnnx());
        using var windows = OrtValue.CreateTensorValueFromMemory(input, shape);
        using var outputs = session.Run(new RunOptions(), ["lookback"], [windows], ["forecast"]);
        return (outputs[0].GetTensorTypeAndShape().Shape, outputs[0].GetTensorDataAsSpan<double>().ToArray());
    }
}
