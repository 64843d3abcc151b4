using DeepTime.Engine.Models.Windows.Layers;
using DeepTime.Engine.Settings;

namespace DeepTime.Engine.Models.Windows;

/// <summary>
/// What a window model's constructor declares its layers and parameters with. Each has a name of the model's choosing,
/// under which it is stored. Layers work on a tensor's last dimension, and take time to be the one before it.
/// </summary>
public sealed class ModelBuilder
{
    private readonly OrderedDictionary<string, Parameter> _declared = [];
    private readonly ModelContext? _context;
    private WindowBatch? _batch;
    private bool _isFinished;

    /// <param name="context">Null if the model is made only to estimate its cost.</param>
    internal ModelBuilder(TrialSettings settings, int channels, ModelContext? context)
    {
        Settings = settings;
        Channels = channels;
        _context = context;
    }

    /// <summary>The trial's settings, with the model's defaults filled in.</summary>
    public TrialSettings Settings { get; }

    /// <summary>The data's channels. On a panel it is 1, since each window is of one series.</summary>
    public int Channels { get; }

    /// <summary>The columns of <see cref="WindowBatch.Covariates"/>.</summary>
    public int Covariates { get; internal init; }

    internal ModelContext Context =>
        _context ?? throw new InvalidOperationException("This model needs an estimate of its own.");

    /// <summary>The batch that the model is working on.</summary>
    internal WindowBatch Batch =>
        _batch ?? throw new InvalidOperationException("Layers and weights can be used only within Forward.");

    /// <summary>A tensor of any shape that is trained.</summary>
    public Weights Parameter(string name, long[] shape, Initial initial) =>
        Declare(new(name, shape, initial, Role.Weight));

    /// <summary>A tensor that is not trained, and is checkpointed and exported with the weights.</summary>
    public Weights Buffer(string name, long[] shape, Initial initial) =>
        Declare(new(name, shape, initial, Role.Buffer));

    /// <summary>[..., inputs] to [..., outputs].</summary>
    public Linear Linear(string name, int inputs, int outputs, bool bias = true) =>
        new(this, name, inputs, outputs, bias);

    /// <summary>
    /// [windows, time, inputs] to [windows, time, outputs], reading <paramref name="width"/> steps for each.
    /// </summary>
    public Convolution Convolution(
        string name,
        int inputs,
        int outputs,
        int width,
        Padding padding = Padding.Zeros,
        bool bias = true
    ) => new(this, name, [outputs, inputs, width], padding, bias);

    /// <summary>Standardises each position's features, with a learned gain and shift.</summary>
    public LayerNorm LayerNorm(string name, int features) => new(this, name, features);

    /// <summary>Standardises each feature over the batch in training, and by running statistics after it.</summary>
    public BatchNorm BatchNorm(string name, int features) => new(this, name, features);

    /// <summary>Multi-head attention over [windows, time, width].</summary>
    /// <param name="dropout">The share of its weights to drop in training.</param>
    public Attention Attention(string name, int width, int heads, double dropout = 0) =>
        new(this, name, width, heads, dropout);

    /// <summary>Drops this share of the values in training. Each call drops others.</summary>
    public Dropout Dropout(double rate) => new(this, rate);

    /// <summary>A convolution whose weights start with the variance 2 / fan-in (He et al., 2015).</summary>
    internal Convolution Embedding(
        string name,
        int inputs,
        int outputs,
        int width,
        Padding padding,
        bool bias = false
    ) => new(this, name, [outputs, inputs, width], padding, bias, Initial.Normal(Math.Sqrt(2.0 / (inputs * width))));

    /// <inheritdoc cref="Windows.Parameter.IsTrainedFirst"/>
    internal Weights TrainedFirst(string name, long[] shape, Initial initial) =>
        Declare(new(name, shape, initial, Role.Weight) { IsTrainedFirst = true });

    /// <summary>A ridge regressor's λ before softplus, which <c>lambda_learning_rate</c> trains.</summary>
    internal Weights RidgePenalty(double initial) =>
        Declare(new(Windows.Parameter.Lambda, [1, 1], Initial.Constant(initial), Role.Penalty));

    /// <summary>Ends the declarations, and returns them in their order.</summary>
    internal IReadOnlyList<Parameter> Finish()
    {
        _isFinished = true;
        return _declared.Values;
    }

    internal void SetBatch(WindowBatch? batch) => _batch = batch;

    private Weights Declare(Parameter parameter)
    {
        if (_isFinished)
            throw new InvalidOperationException($"'{parameter.Name}' must be declared in the model's constructor.");
        if (parameter.Shape.Any(length => length < 1))
            throw new ArgumentException(
                $"'{parameter.Name}' has the shape [{string.Join(", ", parameter.Shape)}]; each size must be 1 or more."
            );

        // A model's file keeps the scaler beside the parameters, and a ridge penalty has a place of its own.
        bool isReserved =
            parameter.Name.StartsWith("scaler.", StringComparison.Ordinal)
            || (parameter.Name == Windows.Parameter.Lambda && parameter.Role != Role.Penalty);
        if (isReserved || !_declared.TryAdd(parameter.Name, parameter))
            throw new ArgumentException(
                $"The name '{parameter.Name}' is taken. Each layer and parameter needs its own."
            );
        return new(this, parameter.Name);
    }
}
