using System.Net;
using System.Net.Sockets;
using DeepTime.Hosting.Networking;

namespace DeepTime.Hosting.Invitations;

/// <summary>
/// Finds out, before a silo joins, whether the front end reaches it and whether it reaches the other silos. Orleans
/// would try for minutes, and not say which way is closed.
/// </summary>
public static class RouteCheck
{
    /// <summary>
    /// A silo writes a heartbeat for every two probes, so one that lives has written another after this many.
    /// </summary>
    private const int HeartbeatWaitInProbes = 3;

    private static readonly TimeSpan ConnectPatience = TimeSpan.FromSeconds(5);

    /// <param name="network">With its ports chosen.</param>
    /// <exception cref="UnreachableException">Says what cannot be reached, and from where.</exception>
    public static async Task RunAsync(
        MemberConnection connection,
        NetworkOptions network,
        CancellationToken cancellation
    )
    {
        await CheckWayBackAsync(connection, new(network.Address, network.GatewayPort), cancellation);

        var members = await ReadActiveAsync(connection.Cluster, cancellation);
        var problems = await Task.WhenAll(members.Select(member => WhyNotReachedAsync(member, network, cancellation)));
        if (problems.All(problem => problem is null))
            return;

        // A silo that has died stays in the table until another votes it out, and is no obstacle.
        await Task.Delay(HeartbeatWaitInProbes * connection.Probe, cancellation);
        var later = await ReadActiveAsync(connection.Cluster, cancellation);
        foreach (var (member, problem) in members.Zip(problems))
        {
            bool lives = later.Exists(now =>
                now.SiloAddress.Equals(member.SiloAddress) && now.IAmAliveTime != member.IAmAliveTime
            );
            if (problem is not null && lives)
                throw new UnreachableException(
                    $"The silo {member.SiloName} at {member.SiloAddress.Endpoint} cannot be reached from "
                        + $"{Dns.GetHostName()} ({network.Address}): {problem}. Every silo must reach every other; "
                        + "--advertise and --silo-port set where one listens."
                );
        }
    }

    /// <summary>Null if a connection opens.</summary>
    public static async Task<string?> WhyNotOpenAsync(IPEndPoint target, CancellationToken cancellation)
    {
        using var limit = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        limit.CancelAfter(ConnectPatience);
        try
        {
            using var client = new TcpClient(target.AddressFamily);
            await client.ConnectAsync(target, limit.Token);
            return null;
        }
        catch (Exception error) when (error is SocketException or OperationCanceledException)
        {
            cancellation.ThrowIfCancellationRequested();
            return error is SocketException ? error.Message.TrimEnd('.') : "no answer";
        }
    }

    private static async Task CheckWayBackAsync(
        MemberConnection connection,
        IPEndPoint gateway,
        CancellationToken cancellation
    )
    {
        using var listener = new TcpListener(gateway);
        listener.Start();
        var callBack = await connection.CallBackAsync(gateway, cancellation);
        if (callBack.Problem is not null)
            throw new UnreachableException(
                $"This silo at {gateway} cannot be reached from the front end on {callBack.Machine}: "
                    + $"{callBack.Problem}. "
                    + "--advertise and --gateway-port set where it listens."
            );
    }

    private static async Task<string?> WhyNotReachedAsync(
        MembershipEntry member,
        NetworkOptions network,
        CancellationToken cancellation
    )
    {
        if (IPAddress.IsLoopback(network.Address) && JoinCheck.IsElsewhere(member))
            return "this silo is on loopback";
        return await WhyNotOpenAsync(member.SiloAddress.Endpoint, cancellation);
    }

    private static async Task<List<MembershipEntry>> ReadActiveAsync(
        ServedCluster cluster,
        CancellationToken cancellation
    )
    {
        var table = await cluster.Members.ReadAllAsync(cancellation);
        return [.. table.Members.Select(row => row.Item1).Where(member => member.Status == SiloStatus.Active)];
    }
}
