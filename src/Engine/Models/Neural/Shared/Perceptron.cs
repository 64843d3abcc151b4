using DeepTime.Engine.Models.Windows;
using DeepTime.Engine.Models.Windows.Layers;
using static TorchSharp.torch;

namespace DeepTime.Engine.Models.Neural.Shared;

/// <summary>Hidden layers with ReLU, and then a linear output.</summary>
internal sealed class Perceptron
{
    private readonly List<Linear> _hidden = [];
    private readonly Dropout _dropout;
    private readonly Linear _output;

    public Perceptron(
        ModelBuilder builder,
        string name,
        int inputs,
        IEnumerable<int> widths,
        int outputs,
        double dropout,
        bool outputBias = true
    )
    {
        foreach (int width in widths)
        {
            _hidden.Add(builder.Linear($"{name}.hidden.{_hidden.Count}", inputs, width));
            inputs = width;
        }
        _dropout = builder.Dropout(dropout);
        _output = builder.Linear($"{name}.out", inputs, outputs, outputBias);
    }

    public Tensor Forward(Tensor input)
    {
        foreach (var layer in _hidden)
            input = _dropout.Forward(layer.Forward(input).relu());
        return _output.Forward(input);
    }
}
