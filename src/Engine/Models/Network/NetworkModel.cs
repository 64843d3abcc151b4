using DeepTime.Engine.Files;
using DeepTime.Engine.Numerics;
using DeepTime.Engine.Settings;

namespace DeepTime.Engine.Models.Network;

/// <summary>One step's windows and dropout mask.</summary>
/// <param name="Starts">The windows' first rows; null for all training windows.</param>
internal readonly record struct Batch(int[]? Starts, DropoutMask Mask);

/// <summary>A model that is trained by gradient.</summary>
internal abstract class NetworkModel : Model
{
    protected NetworkModel(ModelContext context, IEnumerable<Parameter> parameters)
    {
        var settings = context.Settings;
        Parameter[] lambda = settings.Adaptation == Adaptation.Ridge ? [new(Parameter.Lambda, 1, 1, Constant: settings.LambdaInit)] : [];
        Context = context;
        Parameters = new([.. parameters, .. lambda], context);
        Features = settings.Backbone == Backbone.Fourier ? new(context) : null;
    }

    public ParameterSet Parameters { get; }

    protected ModelContext Context { get; }

    protected FourierFeatures? Features { get; }

    /// <summary>Allocates what only training needs, in the current dispose scope.</summary>
    public virtual void PrepareTraining() { }

    /// <summary>Fills the parameters' gradient, and returns the batch's MSE. It changes nothing else, so it may be cancelled.</summary>
    public abstract double ComputeGradient(Batch batch);

    public override void Save(TensorFile file)
    {
        Parameters.Save(file);
        Features?.Save(file);
    }
}
