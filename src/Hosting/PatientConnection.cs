using Microsoft.Extensions.Logging;

namespace DeepTime.Hosting;

/// <summary>
/// Has a client try to reach its first silo for as long as it takes, and logs each new reason why it cannot.
/// </summary>
internal sealed partial class PatientConnection(TimeProvider clock, ILogger<PatientConnection> logger)
    : IClientConnectionRetryFilter
{
    private const string OrleansWordsForNoSilo = "Could not find any gateway";

    private static readonly TimeSpan RetryDelay = TimeSpan.FromSeconds(1);

    private string? _lastCause;

    public async Task<bool> ShouldRetryConnectionAttempt(Exception exception, CancellationToken cancellationToken)
    {
        string cause = exception.GetBaseException().Message.Split('\n')[0];
        if (cause != _lastCause)
        {
            _lastCause = cause;
            if (cause.StartsWith(OrleansWordsForNoSilo, StringComparison.Ordinal))
                LogNoneHasJoined();
            else
                LogUnreachable(cause);
        }
        await Task.Delay(RetryDelay, clock, cancellationToken);
        return true;
    }

    [LoggerMessage(Level = LogLevel.Warning, Message = "No silo can be reached yet: {Cause}")]
    private partial void LogUnreachable(string cause);

    [LoggerMessage(Level = LogLevel.Information, Message = "Waiting for the first silo to join")]
    private partial void LogNoneHasJoined();
}
