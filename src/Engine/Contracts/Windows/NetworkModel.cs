using DeepTime.Engine.Files;
using DeepTime.Engine.Numerics;

namespace DeepTime.Engine.Models.Windows;

/// <summary>One step's windows and random draws.</summary>
/// <param name="Starts">The windows' first rows; null for all training windows.</param>
/// <param name="Channel">The one channel that they are from; null if they have all.</param>
internal readonly record struct Batch(int[]? Starts, DropoutMask Mask, int? Channel = null)
{
    /// <summary>The random draws of a step, which follow from the seed and the step's number.</summary>
    public static DropoutMask MaskOf(int seed, long step, double dropout) =>
        new(new RandomStream(seed, Draw.Dropout, step).Next(), dropout);
}

/// <summary>A network that the engine's loop trains: one of its own, or one in a Python process.</summary>
internal interface ITrainable
{
    /// <summary>
    /// The validation MSE by some way that is quicker than scoring each window; null if there is none.
    /// </summary>
    double? QuickValidationMse() => null;
}

/// <summary>
/// A window model with its parameters, as the training loop sees it. <see cref="WindowNetwork"/> takes the plain way
/// through autograd. The virtual members are the hooks by which a model takes a faster one.
/// </summary>
internal abstract class NetworkModel : ITrainable
{
    /// <param name="channels">In each window.</param>
    protected NetworkModel(ModelContext context, Func<ModelBuilder, WindowModel> create, int channels)
    {
        Context = context;
        Builder = new(context.Settings, channels, context) { Covariates = context.Data.Shape.Covariates };
        Definition = create(Builder);
        Parameters = new(Builder.Finish(), context);
    }

    public ParameterSet Parameters { get; }

    protected ModelContext Context { get; }

    protected ModelBuilder Builder { get; }

    /// <summary>What the model's author wrote.</summary>
    protected WindowModel Definition { get; }

    /// <summary>Allocates what only training needs, in the current dispose scope.</summary>
    public virtual void PrepareTraining() { }

    /// <summary>
    /// Fills the parameters' gradient, and returns the batch's loss. It changes buffers only once it can no longer be
    /// cancelled, and changes nothing else.
    /// </summary>
    public abstract double ComputeGradient(Batch batch);

    public virtual double? QuickValidationMse() => null;

    public void Save(TensorFile file)
    {
        Parameters.Save(file);
        Definition.SaveConstants(file);
    }
}
