using DeepTime.Hosting;
using DeepTime.Hosting.Invitations;
using DeepTime.Hosting.Networking;
using DeepTime.Silo.Running;
using DeepTime.Storage;

namespace DeepTime.Silo.Joining;

/// <summary>
/// A silo that joins by an invitation. It often has no supervisor, as in a batch job, so after an eviction it joins
/// again by itself.
/// </summary>
public static class InvitedSilo
{
    private static readonly TimeSpan RetryDelay = TimeSpan.FromSeconds(1);

    /// <summary>Runs until it is stopped, or has been idle for its limit.</summary>
    /// <returns>Whether it left for want of work.</returns>
    /// <exception cref="UnreachableException">It cannot join at first, or its invitation is refused.</exception>
    public static async Task<bool> RunAsync(Invitation invitation, SiloSetup setup, CancellationToken cancellation)
    {
        // A store that has moved is a new cluster with the same invitation. A withdrawn one is refused here.
        var idle = new IdleClock(setup.IdleLimit, TimeProvider.System);
        while (true)
        {
            using var connection = await AdmitAsync(invitation, setup, cancellation);
            var departure = await StayAsync(connection, setup, idle, cancellation);
            if (departure != Departure.ShutOut)
                return departure == Departure.Idle;
        }
    }

    /// <summary>For as long as the front end takes this connection's certificate.</summary>
    private static async Task<Departure> StayAsync(
        MemberConnection connection,
        SiloSetup setup,
        IdleClock idle,
        CancellationToken cancellation
    )
    {
        var network = setup.Network with
        {
            Address = setup.HasOwnAddress ? setup.Network.Address : connection.Route.LocalAddress,
            Probe = setup.HasOwnProbe ? setup.Network.Probe : connection.Probe,
            Tls = connection.Cluster.Tls,
        };
        network.Check();
        setup = setup with { Network = network };

        var departure = await JoinAsync(connection, setup, idle, cancellation);
        while (departure == Departure.Evicted)
        {
            setup.Notes.WriteLine("The other silos could not reach this one, and have evicted it. It joins again.");
            departure = await JoinAgainAsync(connection, setup, idle, cancellation);
        }
        return departure;
    }

    private static async Task<MemberConnection> AdmitAsync(
        Invitation invitation,
        SiloSetup setup,
        CancellationToken cancellation
    )
    {
        var waited = System.Diagnostics.Stopwatch.StartNew();
        for (bool isFirst = true; ; isFirst = false)
        {
            try
            {
                return await MemberConnection.AdmitAsync(invitation, cancellation);
            }
            catch (UnreachableException error)
                when (error.Outage == Outage.Away && waited.Elapsed < setup.JoinPatience)
            {
                if (isFirst)
                    setup.Notes.WriteLine(CommandRunner.Printable($"{error.Message} Trying again."));
                await Task.Delay(RetryDelay, cancellation);
            }
        }
    }

    private static async Task<Departure> JoinAsync(
        MemberConnection connection,
        SiloSetup setup,
        IdleClock idle,
        CancellationToken cancellation
    )
    {
        var network = setup.Network.WithFreePorts();
        await RouteCheck.RunAsync(connection, network, cancellation);
        var routed = setup with { Network = network };
        return await MemberSilo.RunAsync(connection.Cluster, routed, connection, idle, cancellation);
    }

    /// <summary>What cut it off may last, so it keeps trying. That time counts as idle.</summary>
    private static async Task<Departure> JoinAgainAsync(
        MemberConnection connection,
        SiloSetup setup,
        IdleClock idle,
        CancellationToken cancellation
    )
    {
        string? lastProblem = null;
        while (!connection.ShutOut.IsCompleted)
        {
            if (idle.HasRunOut)
                return Departure.Idle;
            try
            {
                return await JoinAsync(connection, setup, idle, cancellation);
            }
            catch (Exception error)
                when (error is UnreachableException { Outage: not Outage.Refused } or StoreUnavailableException)
            {
                if (error.Message != lastProblem)
                    setup.Notes.WriteLine(CommandRunner.Printable($"{error.Message} Trying again."));
                lastProblem = error.Message;
            }
            await Task.Delay(RetryDelay, cancellation);
        }
        return Departure.ShutOut;
    }
}
