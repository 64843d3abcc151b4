using DeepTime.Engine.Numerics;
using static TorchSharp.torch;

namespace DeepTime.Engine.Models.Windows;

/// <summary>A parameter or a buffer of a window model, as <see cref="ModelBuilder"/> declared it.</summary>
public sealed class Weights
{
    private readonly ModelBuilder _owner;
    private readonly string _name;

    internal Weights(ModelBuilder owner, string name)
    {
        _owner = owner;
        _name = name;
    }

    /// <summary>
    /// Its values on the trial's device, valid within <see cref="WindowModel.Forward"/>. A buffer's may be changed in
    /// place while training.
    /// </summary>
    public Tensor Value => _owner.Batch.Weights[_name];
}

/// <summary>How a parameter's values start. Draws come from the trial's seed.</summary>
public readonly record struct Initial
{
    private double Centre { get; init; }

    private double Bound { get; init; }

    private double Deviation { get; init; }

    public static Initial Constant(double value) => new() { Centre = value };

    /// <summary>Evenly from −<paramref name="bound"/> to <paramref name="bound"/>.</summary>
    public static Initial Uniform(double bound) => new() { Bound = bound };

    /// <summary>Around 0, with this standard deviation.</summary>
    public static Initial Normal(double deviation) => new() { Deviation = deviation };

    /// <summary>PyTorch's default for a layer whose outputs each have this many inputs.</summary>
    public static Initial ForInputs(long inputs) => Uniform(1 / Math.Sqrt(inputs));

    internal static Initial Between(double low, double high) =>
        new() { Centre = (low + high) / 2, Bound = (high - low) / 2 };

    /// <summary>A constant takes a draw too. That is part of the random stream, which a revision fixes.</summary>
    internal float Draw(RandomStream random) =>
        (float)(Deviation > 0 ? Deviation * random.Normal() : Centre + random.Uniform(-Bound, Bound));
}
