namespace DeepTime.Engine.Training;

/// <summary>One epoch's mean training loss, its validation MSE, and the ridge penalty softplus(λ) at its end.</summary>
public sealed record EpochRecord(double TrainLoss, double ValidationMse, double? Penalty)
{
    /// <summary>Null unless the trial has <c>epoch_errors: all</c>.</summary>
    public ValidationErrors? Validation { get; init; }
}

/// <summary>The errors on the validation part beside the MSE, each defined as its test error is.</summary>
public sealed record ValidationErrors(double Mae, double? Mase, double Smape);

/// <summary>
/// Errors on standardised values: the best validation MSE, and the test errors of the weights that gave it.
/// </summary>
/// <param name="TestMase">Null if no channel changes from season to season in training.</param>
public sealed record Scores(double ValidationMse, double TestMse, double TestMae, double? TestMase, int TestWindows)
{
    /// <summary>In percent, from 0 to 200, in the data's own units. Null for a trial of the first release.</summary>
    public double? TestSmape { get; init; }

    /// <summary>Of the same weights. Null for a trial of a release that recorded only the MSE.</summary>
    public ValidationErrors? Validation { get; init; }

    /// <summary>
    /// Without the later errors, so that scores that were stored without them equal the same model's.
    /// </summary>
    public bool Equals(Scores? other) => other is not null && Compared() == other.Compared();

    public override int GetHashCode() => Compared().GetHashCode();

    private (double, double, double, double?, int) Compared() =>
        (ValidationMse, TestMse, TestMae, TestMase, TestWindows);
}

/// <summary>How a trial ended: with scores, or diverged.</summary>
/// <param name="Divergence">What was not finite, and when; null if the trial succeeded.</param>
public sealed record TrialResult(Scores? Scores, string? Divergence, IReadOnlyList<EpochRecord> Epochs, long Steps)
{
    /// <summary>
    /// Slot time spent in training steps. The rest went on set-up, validation, scoring and checkpoints.
    /// </summary>
    public double StepSeconds { get; init; }

    /// <summary>Null unless its model is written in Python.</summary>
    public PythonVersions? Python { get; init; }
}

/// <summary>What a PyTorch model was trained with.</summary>
public sealed record PythonVersions(string Python, string Torch)
{
    public override string ToString() => $"Python {Python}, PyTorch {Torch}";
}

/// <summary>Where a running trial has got to.</summary>
/// <param name="Steps">Training steps taken, over all attempts.</param>
public sealed record TrialProgress(IReadOnlyList<EpochRecord> Epochs, long Steps, long ResumedFromStep);

/// <summary>All that is needed to go on from a point in a trial with the same bits, as a safetensors file.</summary>
public sealed record Checkpoint(byte[] Bytes, TrialProgress Progress);

/// <summary>The end of one run of a trial. Without a result, it stopped early and left a checkpoint.</summary>
/// <param name="Model">
/// The best weights with their frequencies, λ and scaler; null if there is nothing to store.
/// </param>
public sealed record TrialOutcome(TrialResult? Result, byte[]? Model = null);
