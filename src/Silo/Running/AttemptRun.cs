using System.Diagnostics;
using DeepTime.Engine.Models;
using DeepTime.Engine.Numerics;
using DeepTime.Engine.Training;
using DeepTime.Grains.Slots;
using DeepTime.Grains.Store;
using DeepTime.Grains.Trials;
using DeepTime.Hosting;
using DeepTime.Silo.Devices;
using Microsoft.Extensions.Logging;

namespace DeepTime.Silo.Running;

/// <summary>
/// One attempt, on its slot's thread. It writes its checkpoints and its result to the store itself, so it needs no
/// other silo to be alive. Each write is conditional on its still holding the trial.
/// </summary>
internal sealed partial class AttemptRun(
    Lease lease,
    ClusterStore store,
    ITrialExecutor executor,
    DeviceGuard devices,
    WorkerOptions options,
    TimeProvider clock,
    ILogger logger
) : IDisposable
{
    /// <summary>Checkpoints take at most this share of a trial's time, however slow the link to the store is.</summary>
    private const double CheckpointShare = 0.2;

    /// <summary>Each time that a trial has run out of memory, its chunks become this many times smaller.</summary>
    private const double ShrinkAfterOutOfMemory = 4;

    /// <summary>The checkpoint before the newest is kept in case the newest is damaged.</summary>
    private const int CheckpointsKept = 2;

    /// <summary>
    /// Beside a trial that is shorter than this, flushing its model to a disk takes a noticeable time.
    /// </summary>
    private const double QuickSeconds = 0.1;

    /// <summary>A trial that is estimated above this may leave much garbage, such as its model's file.</summary>
    private const long CollectAboveBytes = 200_000_000;

    private readonly TaskCompletionSource _ended = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly CancellationTokenSource _stop = new();
    private readonly EpochWatch _epochs = new();
    private readonly long _started = clock.GetTimestamp();
    private volatile LeaseState _state = new();
    private volatile string? _hang;
    private TrialRecord _record = TrialRecord.Blank;
    private long _resumedFromStep;
    private string? _lastEpoch;
    private StoredLineage? _lineage;

    public Lease Lease => lease;

    /// <summary>Completes when the attempt has ended, or has hung.</summary>
    public Task Ended => _ended.Task;

    public LeaseState State => _state.Record is null ? _state with { Seconds = Seconds, Hang = _hang } : _state;

    public Heartbeat Heartbeat { get; } = new();

    private bool SharesGpu => options.SilosPerGpu > 1 || (lease.Isolation == Isolation.None && options.SlotsPerGpu > 1);

    private PatientStore Patient => field ??= new(store, Heartbeat, clock, NoteOutage);

    private string Trial => lease.Trial.Id;

    private double Seconds => clock.GetElapsedTime(_started).TotalSeconds;

    /// <summary>Asks for a checkpoint at the next step, and an end.</summary>
    public void Stop() => _stop.Cancel();

    /// <summary>
    /// Gives up on the thread. If it ever comes back it stops, and the attempt has been closed by then.
    /// </summary>
    public void DeclareHung(string cause)
    {
        _hang = cause;
        Stop();
        _ended.TrySetResult();
    }

    public void Run()
    {
        string sweeps = string.Join(' ', lease.Sweeps);
        using var span = Telemetry
            .Source.StartActivity("attempt")
            ?.SetTag("deeptime.trial", Trial)
            .SetTag("deeptime.sweep", sweeps)
            .SetTag("deeptime.device", lease.Slot.Device);
        try
        {
            _record = Patient.WaitFor(() => store.ReadTrialAsync(Trial));
            if (_record.IsHeldBy(lease.Id))
            {
                LogStarted(logger, _record.Attempts.Count, Trial, sweeps, lease.Slot.Device);
                Execute();
                var own = _record.Attempts.LastOrDefault(attempt => attempt.Lease == lease.Id);
                LogEnded(logger, Trial, sweeps, own?.Ending, Seconds);
            }
        }
        catch (Exception error)
        {
            LogFailed(logger, error, Trial, sweeps);
            span?.SetStatus(ActivityStatusCode.Error);
            RecordFailure(error);
        }

        // The next trial is admitted by its own estimate, and native allocations would not prompt a collection.
        if (lease.Trial.Cost.Bytes > CollectAboveBytes)
            GC.Collect(GC.MaxGeneration, GCCollectionMode.Aggressive, blocking: true, compacting: true);
        _state = _state with { Record = _record, Seconds = Seconds, Problem = null };
        _ended.TrySetResult();
    }

    public void Dispose() => _stop.Dispose();

    private void Execute()
    {
        if (ProbeDevice() is { } broken)
        {
            Commit(AttemptEnding.Stopped, error: broken);
            return;
        }

        // The executor reads the dataset from the store, so it too must be tried again after an outage.
        var outcome = Patient.WaitFor(() => Task.FromResult(Compute()));
        if (outcome.Result is not { } result)
        {
            Commit(AttemptEnding.Stopped);
            return;
        }

        SaveResult(result, outcome.Model);
    }

    private void SaveResult(TrialResult result, byte[]? weights)
    {
        if (!_record.IsHeldBy(lease.Id))
            return;
        int number = _record.Attempts.Count;
        bool mayHaveCheckpoints = number > 1 || _record.Checkpoints.Count > 0;
        string? model = weights is null ? null : WriteModel(StoreLayout.Model(Trial, number), weights);
        Commit(AttemptEnding.Finished, record =>
            record with
            {
                Result = result,
                Model = model,
                Checkpoints = [],
                Progress = null,
            }
        );
        if (_record.Result is not null && mayHaveCheckpoints)
            Patient.DeleteUnder($"{StoreLayout.Checkpoints}{Trial}-");
    }

    private TrialOutcome Compute()
    {
        try
        {
            _lineage = StoredLineage.Of(lease, store);
            var trialOptions = new TrialOptions
            {
                Device = lease.Slot.Device,
                DeviceShare = DeviceShare(),
                CheckpointStreams = Patient.Opened(_record.Checkpoints),
                SaveCheckpointStream = SaveCheckpoint,
                RelatedCheckpoints = _lineage is null ? [] : Patient.Opened(Patient.WaitFor(_lineage.CheckpointsAsync)),
                SaveLastEpoch = _lineage is null ? null : SaveLastEpoch,
                CheckpointInterval = options.CheckpointInterval,
                CheckpointShare = CheckpointShare,
                Heartbeat = Heartbeat.Beat,
                HangLimit = options.HangLimit,
                MostBytes = options.Memory ?? long.MaxValue,
                PauseAtEpoch = lease.UntilEpoch,
                Clock = clock,
                Report = Report,
            };
            return executor.Run(lease.Trial, trialOptions, _stop.Token);
        }
        catch (OperationCanceledException) when (_stop.IsCancellationRequested)
        {
            return new(null);
        }
    }

    /// <summary>The record names it from the attempt's next write on.</summary>
    private void SaveLastEpoch(Stream checkpoint)
    {
        if (!_record.IsHeldBy(lease.Id))
            return;
        string name = StoreLayout.LastEpoch(Trial, _record.Attempts.Count);
        WriteCheckpoint(name, checkpoint);
        _lastEpoch = name;
    }

    private void WriteCheckpoint(string name, Stream checkpoint)
    {
        Patient.Create(name, checkpoint);
        if (_lineage is not null)
            Patient.WaitFor(_lineage.JoinAsync);
    }

    /// <summary>
    /// Having the GPU to itself is not enough where another process holds much of it, or an estimate is low.
    /// </summary>
    private double DeviceShare()
    {
        int shortages = _record.Attempts.Count(attempt => attempt.Ending == AttemptEnding.OutOfMemory);
        return options.GpuShareOfSlot / Math.Pow(ShrinkAfterOutOfMemory, shortages);
    }

    private void Report(TrialProgress progress)
    {
        Heartbeat.Beat();
        _resumedFromStep = progress.ResumedFromStep;
        _epochs.See(progress, Seconds);
        _state = _state with
        {
            Epoch = progress.Epochs.Count,
            EpochsSinceBest = _epochs.EpochsSinceBest,
            SecondsPerEpoch = _epochs.SecondsPerEpoch,
            Steps = progress.Steps - progress.ResumedFromStep,
            ValidationMse = progress.Epochs is [.., var last] ? last.ValidationMse : null,
            Problem = null,
        };
    }

    private void SaveCheckpoint(Stream checkpoint, TrialProgress progress)
    {
        if (!_record.IsHeldBy(lease.Id))
            return;
        using var span = Telemetry.Source.StartActivity("checkpoint");
        double started = Seconds;
        var before = _record.Checkpoints;
        int sequence = _state.Checkpoints + 1;
        string name = StoreLayout.Checkpoint(Trial, _record.Attempts.Count, sequence);
        WriteCheckpoint(name, checkpoint);
        _state = _state with { Checkpoints = sequence };
        Commit(ending: null, record => WithCheckpoint(record, name, progress));

        if (_record.IsHeldBy(lease.Id))
        {
            Patient.Delete(before.Except(_record.Checkpoints));
        }
        else
        {
            LogSuperseded(logger, Trial);
            Patient.Delete(_record.Checkpoints.Contains(name) ? [] : [name]);
            Stop();
        }
        _state = _state with { CheckpointSeconds = _state.CheckpointSeconds + Seconds - started };
    }

    private static TrialRecord WithCheckpoint(TrialRecord record, string name, TrialProgress progress)
    {
        var newestFirst = record.Checkpoints.Prepend(name).Distinct();
        var furthest = record.Progress?.Steps > progress.Steps ? record.Progress : progress;
        return record with { Checkpoints = [.. newestFirst.Take(CheckpointsKept)], Progress = furthest };
    }

    private void RecordFailure(Exception error)
    {
        var ending = TorchRuntime.IsOutOfMemory(error) ? AttemptEnding.OutOfMemory : AttemptEnding.Error;
        string cause = Plugin.FaultIn(error) ?? error.Message.Split('\n')[0];
        try
        {
            // A device that broke is like a silo that died: it spends no retry, unless this trial does it again and
            // again.
            if (ProbeDevice() is { } broken)
                Commit(AttemptEnding.Lost, error: broken);
            else
                Commit(ending, error: cause);
        }
        catch (Exception unrecorded)
        {
            // The record is of a newer format. The slot must go on; the trial's next attempt supersedes this one.
            LogFailed(logger, unrecorded, Trial, string.Join(' ', lease.Sweeps));
        }
    }

    /// <summary>Null if the slot's device works.</summary>
    private string? ProbeDevice()
    {
        if (!lease.Slot.IsGpu)
            return null;
        return Heartbeat.Untimed(() =>
        {
            // A GPU that has fallen off its bus may never answer.
            Heartbeat.Beat();
            string? cause = devices.Probe(lease.Slot.Device, SharesGpu);
            return cause is null ? null : $"{lease.Slot.Device} is broken. {cause}";
        });
    }

    /// <summary>Writes the attempt's progress to the trial's record. An ending also closes the attempt.</summary>
    private void Commit(AttemptEnding? ending, Func<TrialRecord, TrialRecord>? change = null, string? error = null)
    {
        _record = Patient.WaitFor(() =>
            store.UpdateTrialAsync(Trial, record => record.Amend(lease.Id, BringUpToDate, Change))
        );

        TrialRecord Change(TrialRecord record) =>
            (change?.Invoke(record) ?? record) with
            {
                LastEpoch = _lastEpoch ?? record.LastEpoch,
            };

        Attempt BringUpToDate(Attempt attempt) =>
            attempt with
            {
                Ending = ending,
                Error = error,
                Seconds = Seconds,
                SecondsPerEpoch = _epochs.SecondsPerEpoch,
                ResumedFromStep = _resumedFromStep,
                Checkpoints = _state.Checkpoints,
            };
    }

    /// <summary>
    /// A model that a power cut takes is trained again when it is needed, so a quick one is not flushed.
    /// </summary>
    private string WriteModel(string name, byte[] bytes)
    {
        bool didAllTheWork = _record.Attempts.Count == 1 && lease.Trial.Parts is null;
        bool isQuick = didAllTheWork && !lease.Slot.IsGpu && Seconds < QuickSeconds;
        Patient.Write(name, bytes, flush: !isQuick);
        return name;
    }

    private void NoteOutage(string cause)
    {
        if (_state.Problem is null)
            LogWaiting(logger, Trial, cause);
        _state = _state with { Problem = cause };
    }

    [LoggerMessage(
        Level = LogLevel.Information,
        Message = "Attempt {Attempt} at trial {TrialId} of sweep {SweepId} starts on {Device}"
    )]
    private static partial void LogStarted(ILogger logger, int attempt, string trialId, string sweepId, string device);

    [LoggerMessage(
        Level = LogLevel.Information,
        Message = "The attempt at trial {TrialId} of sweep {SweepId} ended as {Ending} after {Seconds:F1} s"
    )]
    private static partial void LogEnded(
        ILogger logger,
        string trialId,
        string sweepId,
        AttemptEnding? ending,
        double seconds
    );

    [LoggerMessage(Level = LogLevel.Warning, Message = "Trial {TrialId} of sweep {SweepId} threw")]
    private static partial void LogFailed(ILogger logger, Exception error, string trialId, string sweepId);

    [LoggerMessage(Level = LogLevel.Warning, Message = "Trial {TrialId} has gone on elsewhere, so this attempt stops")]
    private static partial void LogSuperseded(ILogger logger, string trialId);

    [LoggerMessage(Level = LogLevel.Warning, Message = "Trial {TrialId} waits: {Cause}")]
    private static partial void LogWaiting(ILogger logger, string trialId, string cause);
}
