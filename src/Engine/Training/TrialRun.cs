using DeepTime.Engine.Models;
using DeepTime.Engine.Protocols;
using DeepTime.Engine.Python;
using DeepTime.Engine.Settings;
using static TorchSharp.torch;

namespace DeepTime.Engine.Training;

/// <summary>
/// The training loop. Every loop here starts from <see cref="RunState"/>, which changes only in <see cref="Advance"/>,
/// so the trial can be cut off between any two steps or scored chunks and go on with the same bits.
/// </summary>
internal sealed class TrialRun(ModelContext context, Trial trial, TrialOptions options) : ITrialProgress
{
    /// <summary>
    /// A checkpoint that waited out an outage says nothing of the next one, so the interval's growth has an end.
    /// </summary>
    private static readonly TimeSpan LongestGrownInterval = TimeSpan.FromMinutes(15);

    private static readonly RunState Start = new();

    private readonly Checkpoints _checkpoints = new(context, trial);
    private RunState _saved = Start;
    private long _resumedFromStep;
    private long _savedAt;
    private TimeSpan _interval = options.CheckpointInterval;

    public RunState State { get; private set; } = Start;

    private TrialProgress Progress => new(State.Epochs, State.Steps, _resumedFromStep);

    public TrialOutcome Run()
    {
        try
        {
            return Complete() ?? Pause();
        }
        catch (OperationCanceledException) when (context.Liveness.Cancellation.IsCancellationRequested)
        {
            return Pause();
        }
        catch (NotFiniteNumberException divergence)
        {
            return new(Result(scores: null, divergence.Message));
        }
    }

    public void Advance(RunState next)
    {
        State = next;
        options.Report?.Invoke(Progress);
        context.Liveness.Signal();
        if (options.Clock.GetElapsedTime(_savedAt) >= _interval)
            SaveCheckpoint();
    }

    public double Finite(double value, string what)
    {
        if (double.IsFinite(value))
            return value;
        string when = trial.Network is null ? "" : $" after {State.Steps:N0} steps, in epoch {State.Epochs.Count + 1}";
        throw new NotFiniteNumberException($"The {what} is not finite{when}.");
    }

    /// <summary>Trains, if there is anything to train, and scores. Null if it was asked to pause first.</summary>
    private TrialOutcome? Complete()
    {
        var refit = trial.Refit is { } second ? Learner.For(second, context, _checkpoints, "refit_") : null;
        var main = trial.Network is { } first ? Learner.For(first, context, _checkpoints, "") : null;
        Resume();
        if (main is not null && !Train(main))
            return null;
        if (refit is not null)
        {
            long steps = (long)State.Epochs.Count * trial.StepsPerEpoch;
            TakeSteps(refit, start: steps, end: 2 * steps);
        }

        var (scores, model) = trial.Finish(this);
        return new(Result(scores, divergence: null), model);
    }

    private TrialResult Result(Scores? scores, string? divergence) =>
        new(scores, divergence, State.Epochs, State.Steps)
        {
            StepSeconds = State.StepSeconds,
            Python = (trial.Network?.Model as PythonNetwork)?.Versions,
        };

    /// <summary>Leaves the best weights in the model. False if it was asked to pause first.</summary>
    private bool Train(Learner learner)
    {
        using var training = NewDisposeScope();
        learner.PrepareTraining();
        int epochsBefore = State.Epochs.Count;
        while (Lineage.TrainsOn(context.Settings, State.Epochs.Count, State.EpochsSinceBest))
        {
            if (State.Epochs.Count >= options.PauseAtEpoch)
                return false;
            TakeSteps(learner, start: 0, end: (State.Epochs.Count + 1L) * trial.StepsPerEpoch);
            EndEpoch(learner);
        }

        // A trial that resumed after its last epoch may already have the best weights in place of the last.
        if (State.Epochs.Count > epochsBefore && options.SaveLastEpoch is { } save)
            _checkpoints.Save(State, save, isLastEpoch: true);
        learner.GoBackToBest();
        return true;
    }

    /// <param name="start">The steps that the trial had taken before this network's first.</param>
    /// <param name="end">The steps that the trial has taken afterwards.</param>
    private void TakeSteps(Learner learner, long start, long end)
    {
        while (State.Steps < end)
        {
            long started = options.Clock.GetTimestamp();
            long step = State.Steps - start;
            int epoch = (int)(step / trial.StepsPerEpoch);
            var (loss, norm) = learner.Step(step, epoch);
            Finite(loss, "training loss");
            Finite(norm, "gradient");
            var next = State with
            {
                Steps = State.Steps + 1,
                StepsInEpoch = State.StepsInEpoch + 1,
                LossSum = State.LossSum + loss,
                StepSeconds = State.StepSeconds + options.Clock.GetElapsedTime(started).TotalSeconds,
            };
            Advance(next);
        }
    }

    /// <summary>Validates, and keeps the weights if they are no worse than the best so far.</summary>
    private void EndEpoch(Learner learner)
    {
        using var scope = NewDisposeScope();
        bool recordsAll = context.Settings.Get(SharedSettings.EpochErrors) == EpochErrors.All;
        var (validation, others) = trial.Validate(this, recordsAll);
        bool isBest = !(validation > State.BestValidation);
        if (isBest)
            learner.KeepAsBest();

        var epoch = new EpochRecord(State.LossSum / State.StepsInEpoch, validation, learner.Penalty)
        {
            Validation = recordsAll ? others : null,
        };
        var next = State with
        {
            Epochs = [.. State.Epochs, epoch],
            BestValidation = isBest ? validation : State.BestValidation,
            BestErrors = isBest ? others : State.BestErrors,
            EpochsSinceBest = isBest ? 0 : State.EpochsSinceBest + 1,
            StepsInEpoch = 0,
            LossSum = 0,
            Scoring = null,
        };
        Advance(next);
    }

    private void Resume()
    {
        var stored = options.Checkpoints.Select(bytes => new MemoryStream(bytes)).Concat(options.CheckpointStreams);
        _saved = FirstUsable(stored, _checkpoints.Restore) ?? Start;

        // What is taken from another trial has yet to be saved as this one's.
        bool isNew = ReferenceEquals(_saved, Start);
        State = (isNew ? FirstUsable(options.RelatedCheckpoints, _checkpoints.RestoreRelated) : null) ?? _saved;
        _resumedFromStep = State.Steps;
        _savedAt = options.Clock.GetTimestamp();
        options.Report?.Invoke(Progress);
    }

    private static RunState? FirstUsable(IEnumerable<Stream> checkpoints, Func<Stream, RunState?> restore)
    {
        foreach (var checkpoint in checkpoints)
        {
            using (checkpoint)
            {
                if (restore(checkpoint) is { } state)
                    return state;
            }
        }
        return null;
    }

    private TrialOutcome Pause()
    {
        // A Python process whose step had to be killed leaves the trial at its last checkpoint.
        if (_checkpoints.InPython.Values.All(network => network.IsAlive))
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
            _checkpoints.Save(State, HandOver);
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
