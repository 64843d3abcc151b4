using DeepTime.Hosting;
using DeepTime.Hosting.Invitations;
using DeepTime.Silo.Running;
using DeepTime.Storage;

namespace DeepTime.Silo.Joining;

/// <summary>
/// A silo that joins by an invitation. It often has no supervisor, as in a batch job, so after an eviction it joins
/// again by itself.
/// </summary>
public static class InvitedSilo
{
    /// <summary>For a front end that is only just starting.</summary>
    private static readonly TimeSpan FrontEndPatience = TimeSpan.FromSeconds(20);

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
            using var guest = await AdmitAsync(invitation, setup.Notes, cancellation);
            var departure = await StayAsync(guest, setup, idle, cancellation);
            if (departure != Departure.ShutOut)
                return departure == Departure.Idle;
        }
    }

    /// <summary>For as long as the front end takes this guest's certificate.</summary>
    private static async Task<Departure> StayAsync(
        Guest guest,
        SiloSetup setup,
        IdleClock idle,
        CancellationToken cancellation
    )
    {
        var network = setup.Network with
        {
            Address = setup.HasOwnAddress ? setup.Network.Address : guest.Route.LocalAddress,
            Probe = setup.HasOwnProbe ? setup.Network.Probe : guest.Probe,
            Tls = guest.Cluster.Tls,
        };
        network.Check();
        setup = setup with { Network = network };

        var departure = await JoinAsync(guest, setup, idle, cancellation);
        while (departure == Departure.Evicted)
        {
            setup.Notes.WriteLine("The other silos could not reach this one, and have evicted it. It joins again.");
            departure = await JoinAgainAsync(guest, setup, idle, cancellation);
        }
        return departure;
    }

    private static async Task<Guest> AdmitAsync(Invitation invitation, TextWriter notes, CancellationToken cancellation)
    {
        var waited = System.Diagnostics.Stopwatch.StartNew();
        for (bool isFirst = true; ; isFirst = false)
        {
            try
            {
                return await Guest.AdmitAsync(invitation, cancellation);
            }
            catch (UnreachableException error) when (error.Outage == Outage.Away && waited.Elapsed < FrontEndPatience)
            {
                if (isFirst)
                    notes.WriteLine(CommandRunner.Printable($"{error.Message} Trying again."));
                await Task.Delay(RetryDelay, cancellation);
            }
        }
    }

    private static async Task<Departure> JoinAsync(
        Guest guest,
        SiloSetup setup,
        IdleClock idle,
        CancellationToken cancellation
    )
    {
        var network = setup.Network.WithFreePorts();
        await RouteCheck.RunAsync(guest, network, cancellation);
        return await MemberSilo.RunAsync(guest.Cluster, setup with { Network = network }, guest, idle, cancellation);
    }

    /// <summary>What cut it off may last, so it keeps trying. That time counts as idle.</summary>
    private static async Task<Departure> JoinAgainAsync(
        Guest guest,
        SiloSetup setup,
        IdleClock idle,
        CancellationToken cancellation
    )
    {
        string? lastTrouble = null;
        while (!guest.ShutOut.IsCompleted)
        {
            if (idle.HasRunOut)
                return Departure.Idle;
            try
            {
                return await JoinAsync(guest, setup, idle, cancellation);
            }
            catch (Exception error)
                when (error is UnreachableException { Outage: not Outage.Refused } or StoreUnavailableException)
            {
                if (error.Message != lastTrouble)
                    setup.Notes.WriteLine(CommandRunner.Printable($"{error.Message} Trying again."));
                lastTrouble = error.Message;
            }
            await Task.Delay(RetryDelay, cancellation);
        }
        return Departure.ShutOut;
    }
}
