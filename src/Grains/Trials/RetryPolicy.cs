using DeepTime.Grains.Slots;

namespace DeepTime.Grains.Trials;

/// <summary>What a sweep does about a trial that has no result yet.</summary>
/// <param name="GivesUp">Whether the trial has failed, for this submission.</param>
/// <param name="Problem">What has gone wrong, to show at once even while it is retried.</param>
public sealed record RetryPolicy(bool GivesUp, Isolation Isolation, string? Problem)
{
    /// <summary>Attempts that may throw: the first, and two retries.</summary>
    public const int MostErrors = 3;

    /// <summary>
    /// Silos lost in a row, without a checkpoint between, before the trial runs alone. That clears those that only
    /// shared its silo.
    /// </summary>
    public const int LossesBeforeIsolation = 2;

    /// <summary>Silos lost in a row, without a checkpoint between, before the trial is quarantined.</summary>
    public const int MostLosses = 5;

    private const string UsualCause = "The usual cause is that it takes more memory than the silo has.";

    /// <summary>The devices on which it has thrown.</summary>
    public IReadOnlyList<string> Avoid { get; private init; } = [];

    public bool WasLost { get; private init; }

    public static RetryPolicy For(TrialRecord record, string submission)
    {
        var attempts = record.Attempts.Where(attempt => attempt.Submissions.Contains(submission)).ToList();
        var errors = attempts.FindAll(attempt => attempt.Ending is AttemptEnding.Error or AttemptEnding.OutOfMemory);
        var sinceCheckpoint = Enumerable.Reverse(attempts).TakeWhile(attempt => attempt.Checkpoints == 0);
        int losses = sinceCheckpoint.Count(attempt => attempt.Ending == AttemptEnding.Lost);
        var isolation = IsolationAfter(losses, errors);

        if (losses >= MostLosses)
        {
            string quarantine =
                $"Quarantined: its silo or device was lost {losses} times in a row before it could checkpoint.";
            string? memory = attempts.FindLast(attempt => attempt.LostToMemory)?.Error;
            return new(GivesUp: true, isolation, $"{quarantine} {memory ?? UsualCause}");
        }
        if (errors.Count >= MostErrors)
            return new(GivesUp: true, isolation, $"Failed {errors.Count} times. {errors[^1].Error}");

        // A silo within a command dies with it, so that loss belongs to an earlier submission.
        string? problem = null;
        if (record.Attempts is [.., { LostToMemory: true } killed])
            problem = $"Attempt {killed.Number} was lost, and it is being retried. {killed.Error}";
        if (errors is [.., var lastError])
            problem = $"Attempt {lastError.Number} failed, and it is being retried. {lastError.Error}";
        var thrown = errors.Where(attempt => attempt.Ending == AttemptEnding.Error);
        return new(GivesUp: false, isolation, problem)
        {
            WasLost = attempts is [.., var last] && LostItsPlace(last),
            Avoid = [.. thrown.Select(attempt => Slot.Place(attempt.Silo, attempt.Device))],
        };
    }

    private static Isolation IsolationAfter(int losses, List<Attempt> errors)
    {
        if (losses >= LossesBeforeIsolation)
            return Isolation.Silo;
        bool ranOutOfMemory = errors.Any(attempt => attempt.Ending == AttemptEnding.OutOfMemory);
        return ranOutOfMemory ? Isolation.Device : Isolation.None;
    }

    /// <summary>Whether the attempt was never closed, or was ended by trouble with its silo or device.</summary>
    private static bool LostItsPlace(Attempt attempt) =>
        attempt is { Ending: null or AttemptEnding.Lost } or { Ending: AttemptEnding.Stopped, Error: not null };
}
