using DeepTime.Engine.Models.Windows;
using DeepTime.Engine.Training;

namespace DeepTime.Engine.Protocols;

/// <summary>A network with the batches that it is trained on.</summary>
/// <param name="BatchAt">From the number of steps that this network has taken to its next batch.</param>
internal sealed record NetworkToTrain(ITrainable Model, Func<long, Batch> BatchAt);

/// <summary>How a trial's long passes record their position, so that they can go on after an interruption.</summary>
internal interface ITrialProgress
{
    RunState State { get; }

    /// <summary>Moves on. A checkpoint may be saved here, and the trial may be cancelled.</summary>
    void Advance(RunState next);

    /// <summary>Returns the value, or ends the trial as diverged.</summary>
    double Finite(double value, string what);
}

/// <summary>One trial under its protocol: all that the training loop needs to know of the data and the model.</summary>
internal abstract class Trial
{
    /// <summary>The network that is trained with early stopping; null if the model has no epochs.</summary>
    public NetworkToTrain? Network { get; protected init; }

    /// <summary>A second network, which takes as many steps as the first did and is never validated.</summary>
    public NetworkToTrain? Refit { get; protected init; }

    public int StepsPerEpoch { get; protected init; }

    /// <summary>What a checkpoint must keep beside the networks, by name.</summary>
    public Dictionary<string, double[]> Arrays { get; } = [];

    /// <summary>The validation errors with the network's weights as they are.</summary>
    /// <param name="needsAll">If not, the errors beside the MSE are left out where they would take much longer.</param>
    public abstract (double Mse, ValidationErrors? Others) Validate(ITrialProgress progress, bool needsAll);

    /// <summary>Scores the model, and gives its file. That is null if there is nothing to store.</summary>
    public abstract (Scores Scores, byte[]? Model) Finish(ITrialProgress progress);
}
