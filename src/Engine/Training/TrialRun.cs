using DeepTime.Engine.Models;
using DeepTime.Engine.Models.Windows;
using DeepTime.Engine.Numerics;
using DeepTime.Engine.Settings;
using static TorchSharp.torch;

namespace DeepTime.Engine.Training;

/// <summary>
/// The training loop. Every loop here starts from <see cref="RunState"/>, which changes only in <see cref="Advance"/>,
/// so the trial can be cut off between any two steps or scored chunks and go on with the same bits.
/// </summary>
internal abstract class TrialRun(ModelContext context, TrialOptions options)
{
    /// <summary>
    /// A checkpoint that waited out an outage says nothing of the next one, so the interval's growth has an end.
    /// </summary>
    private static readonly TimeSpan LongestGrownInterval = TimeSpan.FromMinutes(15);

    private static readonly RunState Start = new();

    private RunState _saved = Start;
    private long _resumedFromStep;
    private long _savedAt;
    private TimeSpan _interval = options.CheckpointInterval;

    protected ModelContext Context => context;

    protected TrialOptions Options => options;

    protected TrialSettings Settings => context.Settings;

    protected bool HasEpochs { get; } = context.Settings.Kind.HasEpochs(context.Settings);

    protected Checkpoints Checkpoints { get; } = new(context);

    protected RunState State { get; private set; } = Start;

    protected abstract int StepsPerEpoch { get; }

    private TrialProgress Progress => new(State.Epochs, State.Steps, _resumedFromStep);

    public TrialOutcome Run()
    {
        try
        {
            return Complete() ?? Pause();
        }
        catch (OperationCanceledException) when (context.Pulse.Cancellation.IsCancellationRequested)
        {
            return Pause();
        }
        catch (NotFiniteNumberException divergence)
        {
            return new(new(null, divergence.Message, State.Epochs, State.Steps) { StepSeconds = State.StepSeconds });
        }
    }

    /// <summary>Trains, if there is anything to train, and scores. Null if it was asked to pause first.</summary>
    protected abstract TrialOutcome? Complete();

    /// <summary>From a step's number within the epoch, and within the trial, to its batch.</summary>
    protected abstract Func<int, long, Batch> BatchesOf(int epoch);

    /// <summary>The validation MSE with the weights as they are.</summary>
    protected abstract double Validate(NetworkModel network);

    /// <summary>Leaves the best weights in the model. False if it was asked to pause first.</summary>
    protected bool Train(NetworkModel network)
    {
        var parameters = network.Parameters;
        var optimiser = new Optimiser(Settings, parameters, context.Kernels);
        var best = context.Kernels.Zeros(1, parameters.Values.Columns);
        Checkpoints.Vectors["weights"] = parameters.Values;
        Checkpoints.Vectors["best_weights"] = best;
        Checkpoints.Vectors["adam_mean"] = optimiser.Mean;
        Checkpoints.Vectors["adam_variance"] = optimiser.Variance;
        Resume();

        using var training = NewDisposeScope();
        network.PrepareTraining();
        while (State.Epochs.Count < Settings.Epochs && State.EpochsSinceBest < Settings.Patience)
        {
            if (State.Epochs.Count >= options.PauseAtEpoch)
                return false;
            TakeSteps(network, optimiser);
            EndEpoch(network, best);
        }
        parameters.Values.CopyFrom(best.AsTensor());
        return true;
    }

    private void TakeSteps(NetworkModel network, Optimiser optimiser)
    {
        int epoch = State.Epochs.Count;
        var batches = BatchesOf(epoch);
        while (State.StepsInEpoch < StepsPerEpoch)
            Advance(AfterStep(network, optimiser, () => batches(State.StepsInEpoch, State.Steps), epoch, State.Steps));
    }

    /// <summary>Takes a step, and returns the state to advance to.</summary>
    /// <param name="step">The steps that this network has taken so far.</param>
    protected RunState AfterStep(NetworkModel network, Optimiser optimiser, Func<Batch> batch, int epoch, long step)
    {
        long started = options.Clock.GetTimestamp();
        double loss = Finite(network.ComputeGradient(batch()), "training loss");
        Finite(optimiser.Step(epoch, step + 1), "gradient");
        return State with
        {
            Steps = State.Steps + 1,
            StepsInEpoch = State.StepsInEpoch + 1,
            LossSum = State.LossSum + loss,
            StepSeconds = State.StepSeconds + options.Clock.GetElapsedTime(started).TotalSeconds,
        };
    }

    /// <summary>Validates, and keeps the weights if they are no worse than the best so far.</summary>
    private void EndEpoch(NetworkModel network, Matrix best)
    {
        using var scope = NewDisposeScope();
        double validation = Validate(network);
        bool isBest = !(validation > State.BestValidation);
        if (isBest)
            best.CopyFrom(network.Parameters.Values.AsTensor());

        var epoch = new EpochRecord(State.LossSum / State.StepsInEpoch, validation, network.Parameters.Penalty);
        var next = State with
        {
            Epochs = [.. State.Epochs, epoch],
            BestValidation = isBest ? validation : State.BestValidation,
            EpochsSinceBest = isBest ? 0 : State.EpochsSinceBest + 1,
            StepsInEpoch = 0,
            LossSum = 0,
            Scoring = null,
        };
        Advance(next);
    }

    protected TrialResult Result(Scores scores) =>
        new(scores, null, State.Epochs, State.Steps) { StepSeconds = State.StepSeconds };

    protected double Finite(double value, string what)
    {
        if (double.IsFinite(value))
            return value;
        string when = HasEpochs ? $" after {State.Steps:N0} steps, in epoch {State.Epochs.Count + 1}" : "";
        throw new NotFiniteNumberException($"The {what} is not finite{when}.");
    }

    protected void Resume()
    {
        var stored = options.Checkpoints.Select(bytes => new MemoryStream(bytes)).Concat(options.CheckpointStreams);
        State = stored.Select(Restore).OfType<RunState>().FirstOrDefault(State);
        _saved = State;
        _resumedFromStep = State.Steps;
        _savedAt = options.Clock.GetTimestamp();
        options.Report?.Invoke(Progress);

        RunState? Restore(Stream checkpoint)
        {
            using (checkpoint)
                return Checkpoints.Restore(checkpoint, HasEpochs ? StepsPerEpoch : 0);
        }
    }

    protected void Advance(RunState next)
    {
        State = next;
        options.Report?.Invoke(Progress);
        context.Pulse.Beat();
        if (options.Clock.GetElapsedTime(_savedAt) >= _interval)
            SaveCheckpoint();
    }

    private TrialOutcome Pause()
    {
        SaveCheckpoint();
        return new(null);
    }

    private void HandOver(Stream checkpoint)
    {
        options.SaveCheckpointStream?.Invoke(checkpoint, Progress);
        if (options.SaveCheckpoint is not { } save)
            return;
        byte[] bytes = GC.AllocateUninitializedArray<byte>(checked((int)checkpoint.Length));
        checkpoint.Position = 0;
        checkpoint.ReadExactly(bytes);
        save(new(bytes, Progress));
    }

    private void SaveCheckpoint()
    {
        long started = options.Clock.GetTimestamp();
        if (!ReferenceEquals(State, _saved) && options is not { SaveCheckpoint: null, SaveCheckpointStream: null })
            Checkpoints.Save(State, HandOver);
        _saved = State;
        _savedAt = options.Clock.GetTimestamp();

        var taken = options.Clock.GetElapsedTime(started, _savedAt);
        double grown = Math.Min(
            taken.TotalSeconds * (1 / options.CheckpointShare - 1),
            LongestGrownInterval.TotalSeconds
        );
        _interval =
            grown > options.CheckpointInterval.TotalSeconds ? TimeSpan.FromSeconds(grown) : options.CheckpointInterval;
    }
}
