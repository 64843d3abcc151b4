namespace DeepTime.Engine.Training;

/// <summary>How to run a trial. On a CPU, nothing here changes its result.</summary>
public sealed record TrialOptions
{
    internal static readonly TimeSpan DefaultHangLimit = TimeSpan.FromMinutes(15);

    /// <summary><c>cpu</c> or <c>cuda:N</c>.</summary>
    public string Device { get; init; } = "cpu";

    /// <summary>
    /// The share of a GPU's memory that the trial sizes its work for. Lower it when trials share the GPU.
    /// </summary>
    public double DeviceShare { get; init; } = 1;

    /// <summary>
    /// Earlier checkpoints of this trial, newest first. The first that is whole is used; with none, the trial starts.
    /// </summary>
    public IEnumerable<byte[]> Checkpoints { get; init; } = [];

    /// <summary>
    /// Called on the training thread: every <see cref="CheckpointInterval"/>, and when the trial stops early.
    /// </summary>
    public Action<Checkpoint>? SaveCheckpoint { get; init; }

    /// <summary>
    /// Like <see cref="Checkpoints"/>, and tried after them, without holding one in memory. Each is disposed once it
    /// has been read.
    /// </summary>
    public IEnumerable<Stream> CheckpointStreams { get; init; } = [];

    /// <summary>
    /// Like <see cref="SaveCheckpoint"/>, without a copy in memory. The stream can seek, and is valid during the call.
    /// </summary>
    public Action<Stream, TrialProgress>? SaveCheckpointStream { get; init; }

    /// <summary>
    /// Checkpoints of trials that differ from this one only in how long they train. Without a checkpoint of its own, it
    /// goes on from the first whose steps it would have taken too.
    /// </summary>
    internal IEnumerable<Stream> RelatedCheckpoints { get; init; } = [];

    /// <summary>Takes the checkpoint after the last epoch, from which a longer trial can go on.</summary>
    internal Action<Stream>? SaveLastEpoch { get; init; }

    /// <summary>Shorter loses less work to a crash, and spends more time writing.</summary>
    public TimeSpan CheckpointInterval { get; init; } = TimeSpan.FromSeconds(30);

    /// <summary>
    /// The most of the trial's time that checkpoints should take. Where they are slow, the interval grows to keep to
    /// this, up to a quarter of an hour.
    /// </summary>
    public double CheckpointShare { get; init; } = 1;

    /// <summary>
    /// Called on the training thread wherever the work could be cancelled, to show that it has not hung.
    /// </summary>
    public Action? Heartbeat { get; init; }

    /// <summary>Called on the training thread after each step and each scored chunk.</summary>
    public Action<TrialProgress>? Report { get; init; }

    /// <summary>Stops with a checkpoint once this many epochs are done, unless training has ended by then.</summary>
    public int PauseAtEpoch { get; init; } = int.MaxValue;

    /// <summary>
    /// What <see cref="Trainer.RunPart"/> has made for this trial. Any that are missing only cost time.
    /// </summary>
    public IEnumerable<byte[]> Parts { get; init; } = [];

    /// <summary>The longest that a PyTorch model's process may take for one step before it is killed.</summary>
    public TimeSpan HangLimit { get; init; } = DefaultHangLimit;

    /// <summary>The most memory that such a process may take before it is killed.</summary>
    public long MostBytes { get; init; } = long.MaxValue;

    public TimeProvider Clock { get; init; } = TimeProvider.System;
}
