using System.Net;
using System.Net.Sockets;
using System.Security.Authentication;
using DeepTime.Hosting.Tls;
using Microsoft.Extensions.DependencyInjection;

namespace DeepTime.Hosting.Networking;

/// <summary>
/// Finds out whether a silo on loopback could join the cluster that its store has. One that tried in vain would stand
/// in the membership table, unreachable, until the others had voted it dead.
/// </summary>
public static class JoinCheck
{
    /// <summary>
    /// A silo whose entry is older than this many probes, and than <see cref="ShortestSilence"/>, is ignored.
    /// </summary>
    private const int SilenceInProbes = 6;

    /// <summary>A silo renews its entry every two probes, so by default every ten seconds.</summary>
    private static readonly TimeSpan ShortestSilence = TimeSpan.FromMinutes(2);

    private static readonly TimeSpan GreetingPatience = TimeSpan.FromSeconds(6);

    private enum Answer
    {
        Greeted,

        /// <summary>Nothing listens: the silo has died.</summary>
        Gone,

        /// <summary>It listens, and does not talk to this process.</summary>
        Refused,
    }

    /// <summary>Why it could not, or null. Call it before the host starts.</summary>
    public static async Task<string?> FindObstacleAsync(
        IServiceProvider services,
        NetworkOptions network,
        CancellationToken cancellation
    )
    {
        if (!IPAddress.IsLoopback(network.Address))
            return null;
        var members = await ReadMembersAsync(
            services.GetRequiredService<IMembershipTable>(),
            network.Probe,
            cancellation
        );
        if (members.Find(IsElsewhere) is { } far)
        {
            return $"its silo {far.SiloName} is at {far.SiloAddress.Endpoint.Address} on {far.HostName}, "
                + "and this process is on loopback";
        }

        var tls = services.GetRequiredService<MutualTls>();
        var answers = await Task.WhenAll(
            members.Select(member => GreetAsync(member.SiloAddress.Endpoint, tls, cancellation))
        );
        if (answers.Contains(Answer.Greeted) || !answers.Contains(Answer.Refused))
            return null;
        return "its silos do not answer this process, or do not accept its certificate";
    }

    /// <summary>A silo on another machine's loopback is as far away as one with an address of its own.</summary>
    internal static bool IsElsewhere(MembershipEntry member) =>
        !IPAddress.IsLoopback(member.SiloAddress.Endpoint.Address) || member.HostName != Dns.GetHostName();

    private static async Task<List<MembershipEntry>> ReadMembersAsync(
        IMembershipTable table,
        TimeSpan probe,
        CancellationToken cancellation
    )
    {
        await table.InitializeMembershipTableAsync(tryInitTableVersion: true, cancellation);
        var contents = await table.ReadAllAsync(cancellation);
        var silence = SilenceInProbes * probe;
        if (silence < ShortestSilence)
            silence = ShortestSilence;
        return [.. contents.Members.Select(member => member.Item1).Where(IsAlive)];

        bool IsAlive(MembershipEntry entry) =>
            entry.Status == SiloStatus.Active && DateTime.UtcNow - entry.IAmAliveTime < silence;
    }

    /// <summary>A silo sends its name on each connection that it accepts, without being asked.</summary>
    private static async Task<Answer> GreetAsync(IPEndPoint silo, MutualTls tls, CancellationToken cancellation)
    {
        using var limit = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        limit.CancelAfter(GreetingPatience);
        using var client = new TcpClient(silo.AddressFamily);
        try
        {
            await client.ConnectAsync(silo, limit.Token);
            await using var stream = await tls.ConnectAsync(client.GetStream(), limit.Token);
            int received = await stream.ReadAsync(new byte[1], limit.Token);
            return received > 0 ? Answer.Greeted : Answer.Refused;
        }
        catch (SocketException)
        {
            return Answer.Gone;
        }
        catch (Exception error) when (error is IOException or AuthenticationException or OperationCanceledException)
        {
            cancellation.ThrowIfCancellationRequested();
            return Answer.Refused;
        }
    }
}
