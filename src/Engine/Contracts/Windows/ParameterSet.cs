using DeepTime.Engine.Files;
using DeepTime.Engine.Numerics;
using static TorchSharp.torch;

namespace DeepTime.Engine.Models.Windows;

/// <summary>
/// All of a model's parameters in one flat vector, and their gradient in another, so that clipping, Adam and
/// checkpoints each take one pass. The vector holds the weights, then a block for λ, then any buffers.
/// </summary>
internal sealed class ParameterSet
{
    /// <summary>Each part is padded to a multiple of this, which is the width of the CPU kernels' vectors.</summary>
    public const int Block = 16;

    private readonly Dictionary<string, (Parameter Parameter, int Offset)> _layout = [];
    private readonly Parameter[] _weights;
    private readonly Parameter[] _buffers;

    public ParameterSet(IReadOnlyList<Parameter> parameters, ModelContext context)
    {
        // The settings of a stored model could ask for any amount of memory, so its arrays must bear them out first.
        if (context.Stored is { } file)
        {
            foreach (var parameter in parameters)
                Stored(file, parameter);
        }

        _weights = [.. parameters.Where(parameter => parameter.Role == Role.Weight)];
        _buffers = [.. parameters.Where(parameter => parameter.Role == Role.Buffer)];
        Count = SizeOf(parameters) - SizeOf(_buffers);
        NetworkLength = Padded(SizeOf(_weights));
        int length = TrainedLength + Padded(SizeOf(_buffers));

        using var initial = zeros([1, length], ScalarType.Float32);
        var random = new RandomStream(context.Settings.Seed, Draw.Weights);
        int[] nextOffsets = [0, NetworkLength, TrainedLength];
        foreach (var parameter in parameters)
        {
            int offset = nextOffsets[(int)parameter.Role];
            nextOffsets[(int)parameter.Role] += (int)parameter.Size;
            _layout[parameter.Name] = (parameter, offset);

            var values = initial.Span<float>().Slice(offset, (int)parameter.Size);
            if (context.Stored is { } stored)
                Stored(stored, parameter).CopyTo(values);
            else
                foreach (ref float value in values)
                    value = parameter.Initial.Draw(random);
        }

        Values = Matrix.From(initial, context.Kernels.Device);
        Gradient = context.Kernels.Zeros(1, length);
        if (!parameters.Any(parameter => parameter.IsTrainedFirst))
            return;

        using var mask = zeros([1, length], ScalarType.Float32);
        foreach (var (parameter, offset) in _layout.Values.Where(entry => entry.Parameter.IsTrainedFirst))
            mask.Span<float>().Slice(offset, (int)parameter.Size).Fill(1);
        TrainedFirst = Matrix.From(mask, context.Kernels.Device);
    }

    /// <summary>Trainable numbers, without the padding.</summary>
    public int Count { get; }

    /// <summary>Where λ's block starts.</summary>
    public int NetworkLength { get; }

    /// <summary>Where the buffers start.</summary>
    public int TrainedLength => NetworkLength + Block;

    public Matrix Values { get; }

    public Matrix Gradient { get; }

    /// <summary>1 for the parameters that are <see cref="Parameter.IsTrainedFirst"/>; null if there are none.</summary>
    public Matrix? TrainedFirst { get; }

    public bool HasBuffers => _buffers.Length > 0;

    /// <summary>The buffers' part of <see cref="Values"/>.</summary>
    public Matrix Buffers => Values.SliceColumns(TrainedLength, Values.Columns - TrainedLength);

    public IEnumerable<string> Names => _layout.Keys;

    /// <summary>softplus(λ), or null without a ridge regressor.</summary>
    public double? Penalty => _layout.ContainsKey(Parameter.Lambda) ? PenaltyOnDevice().Number() : null;

    /// <summary>softplus(λ) as a float64 scalar, without waiting for the device.</summary>
    public Tensor PenaltyOnDevice() => RidgePenalty.Of(Within(Values, Parameter.Lambda).AsTensor().Wide()).squeeze();

    /// <summary>
    /// The named parameter within <see cref="Values"/> or <see cref="Gradient"/>, as rows of its last dimension. With
    /// more rows, it takes in the parameters that follow it.
    /// </summary>
    public Matrix Within(Matrix flat, string name, int? rows = null)
    {
        var (parameter, offset) = _layout[name];
        int columns = (int)parameter.Shape.LastOrDefault(1);
        return flat.Reshape(offset, rows ?? (int)parameter.Size / columns, columns);
    }

    /// <summary>The weights and λ as one vector. It shares their memory.</summary>
    public Tensor Trained() => Values.SliceColumns(0, TrainedLength).AsTensor().view(-1);

    /// <summary>The same as a leaf for autograd.</summary>
    public Tensor Leaf() => Trained().detach().requires_grad_();

    /// <summary>
    /// Differentiable views, by name, of a vector like <see cref="Trained"/>, or of a batch of such vectors.
    /// </summary>
    public Dictionary<string, Tensor> Unpack(Tensor trained)
    {
        long[] sizes = [.. _weights.Select(parameter => parameter.Size)];
        var parts = trained.split([.. sizes, NetworkLength - sizes.Sum(), 1, Block - 1], dim: -1);
        long[] leading = trained.shape[..^1];
        var named = new Dictionary<string, Tensor> { [Parameter.Lambda] = parts[^2] };
        foreach (var (parameter, part) in _weights.Zip(parts))
            named[parameter.Name] = part.view([.. leading, .. parameter.Shape]);
        return named;
    }

    /// <summary>Views, by name, of a row like <see cref="Buffers"/>.</summary>
    public IEnumerable<(string Name, Tensor View)> UnpackBuffers(Matrix row)
    {
        foreach (var buffer in _buffers)
        {
            var part = row.SliceColumns(_layout[buffer.Name].Offset - TrainedLength, (int)buffer.Size);
            yield return (buffer.Name, part.AsTensor().view(buffer.Shape));
        }
    }

    public void Save(TensorFile file)
    {
        using var scope = NewDisposeScope();
        var values = Values.AsTensor().Floats();
        foreach (var (name, (parameter, offset)) in _layout)
            file.Add<float>(name, values.Slice(offset, (int)parameter.Size), parameter.Shape);
    }

    private static int SizeOf(IEnumerable<Parameter> parameters) =>
        checked((int)parameters.Sum(parameter => parameter.Size));

    private static int Padded(int length) => (length + Block - 1) / Block * Block;

    private static ReadOnlySpan<float> Stored(TensorFile file, Parameter parameter)
    {
        if (file.Contains(parameter.Name) && file.Get<float>(parameter.Name).Length == parameter.Size)
            return file.Get<float>(parameter.Name);
        throw new InputException(
            $"{file.Name} has no '{parameter.Name}' of {parameter.Size:N0} values. "
                + "It was saved by another revision of its model, or for other data."
        );
    }
}
