using DeepTime.Coordinator.Api;
using DeepTime.Coordinator.FrontEnd;
using DeepTime.Coordinator.Services;
using DeepTime.Coordinator.Terminal;
using DeepTime.Grains.Coordination;
using DeepTime.Hosting.Networking;
using DeepTime.Sweeps.Planning;
using DeepTime.Sweeps.Results;

namespace DeepTime.Coordinator.Client;

/// <summary>How a sweep is to be run, beside what its file says.</summary>
internal sealed record SubmitOptions(int Priority = 0, bool Replace = false, double? TimeLimitSeconds = null);

/// <summary>Submits a sweep and follows it to its end, through restarts of its front end.</summary>
internal sealed class SweepClient(Connection connection, Screen screen)
{
    private static readonly TimeSpan Poll = TimeSpan.FromMilliseconds(250);
    private static readonly TimeSpan ShortestPoll = TimeSpan.FromMilliseconds(25);
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(5);

    /// <summary>Until a front end has answered once, one that does not is an error, not an outage.</summary>
    private bool _hasAnswered;

    /// <summary>Whether it may follow a sweep from the store, for as long as another machine runs that.</summary>
    public bool MayOnlyRead { get; init; }

    /// <summary>Plans first, so that a sweep that cannot run starts nothing.</summary>
    public async Task<SweepStatus> SubmitAsync(
        SweepFile file,
        List<LoadedData> data,
        SubmitOptions options,
        CancellationToken cancellation
    )
    {
        var request = SweepRequest.For(file, data.Select(loaded => loaded.Info), connection.Owner) with
        {
            Priority = options.Priority,
            Replace = options.Replace,
            TimeLimitSeconds = options.TimeLimitSeconds,
        };
        if (await connection.OpenAsync(toTrain: false, cancellation) is SweepService offline)
            await offline.CheckAsync(request, cancellation);
        var status = await CallAsync(
            async front =>
            {
                foreach (var dataset in data.Select(loaded => loaded.Dataset).OfType<Engine.Data.Dataset>())
                {
                    if (!await front.HasDataAsync(dataset.Id, cancellation))
                        await front.PutDataAsync(dataset.Id, dataset.ToBytes(), cancellation);
                }
                return await front.SubmitAsync(request, cancellation);
            },
            cancellation
        );

        // The values may be large, and the store has them now.
        data.Clear();
        return status;
    }

    public async Task ShowLinksAsync(string sweep, CancellationToken cancellation)
    {
        foreach (
            var (name, page) in new[] { ("Live page:", $"/sweeps/{sweep}"), ("Dashboard:", FrontEndHost.DashboardPath) }
        )
            screen.Note(
                $"{name} {await CallAsync(front => ((HttpFrontEnd)front).LinkAsync(page, cancellation), cancellation)}"
            );
    }

    public async Task<SweepStatus> FollowAsync(SweepStatus status, CancellationToken cancellation)
    {
        await using var display = new ProgressDisplay(screen);
        var followed = System.Diagnostics.Stopwatch.StartNew();
        try
        {
            while (true)
            {
                display.Show(status);
                if (status.Phase is SweepPhase.Finished or SweepPhase.Cancelled)
                    return status;
                if (status.Phase == SweepPhase.Running)
                    await Task.Delay(PollAfter(followed.Elapsed), cancellation);
                var last = status;
                status = await CallAsync(
                    front =>
                        last.Phase == SweepPhase.Interrupted
                            ? front.ResumeAsync(last.Id, cancellation)
                            : front.StatusAsync(last.Id, cancellation),
                    cancellation,
                    problem => display.Show(last with { Notices = [problem] })
                );
            }
        }
        catch (OperationCanceledException) when (cancellation.IsCancellationRequested)
        {
            await display.DisposeAsync();
            screen.Note(
                connection.IsHost
                    ? "Interrupted. Running trials checkpoint now, and the same command resumes."
                    : $"Interrupted. The sweep goes on; 'coordinator cancel {status.Id}' stops it."
            );
            throw;
        }
    }

    /// <summary>Makes a call, again if need be. If an embedded host has gone, this process takes its place.</summary>
    public async Task<T> CallAsync<T>(
        Func<IFrontEnd, Task<T>> call,
        CancellationToken cancellation,
        Action<string>? waiting = null
    )
    {
        for (DateTime? deadline = null; ; await Task.Delay(2 * Poll, cancellation))
        {
            try
            {
                var answer = await call(
                    await connection.OpenAsync(toTrain: !(MayOnlyRead && connection.IsHeldElsewhere), cancellation)
                );
                _hasAnswered = true;
                return answer;
            }
            catch (UnreachableException error) when (MayPass(error.Outage, deadline))
            {
                if (connection.IsRemote || error.Outage == Outage.Waiting)
                    waiting?.Invoke($"{error.Message} Trying again.");
                deadline = error.Outage == Outage.Away ? deadline ?? DateTime.UtcNow + Patience : null;
                connection.Reset();
            }
        }
    }

    /// <inheritdoc cref="CallAsync{T}"/>
    public Task CallAsync(Func<IFrontEnd, Task> call, CancellationToken cancellation) =>
        CallAsync(
            async front =>
            {
                await call(front);
                return true;
            },
            cancellation
        );

    /// <summary>A tenth of the time so far, so that the end of a short sweep is not noticed late.</summary>
    private static TimeSpan PollAfter(TimeSpan followed) =>
        TimeSpan.FromTicks(Math.Clamp(followed.Ticks / 10, ShortestPoll.Ticks, Poll.Ticks));

    private bool MayPass(Outage outage, DateTime? deadline) =>
        outage switch
        {
            Outage.Waiting => _hasAnswered,
            Outage.Away => !(DateTime.UtcNow > deadline) && (_hasAnswered || !connection.IsRemote),
            _ => false,
        };
}
