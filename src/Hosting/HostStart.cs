using System.Net.Sockets;
using DeepTime.Engine;
using DeepTime.Hosting.Membership;
using DeepTime.Hosting.Networking;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Connections;

namespace DeepTime.Hosting;

/// <summary>The way in which both programs start their hosts.</summary>
public static class HostStart
{
    /// <summary>Starts a host, and turns the usual reasons for which it cannot into plain messages.</summary>
    /// <param name="member">
    /// For a silo of a cluster: how it is reached, and what to advise if it could not join.
    /// </param>
    public static async Task StartOrExplainAsync(
        this WebApplication app,
        (NetworkOptions Network, string Advice)? member,
        CancellationToken cancellation
    )
    {
        try
        {
            if (member is var (network, advice))
            {
                string? obstacle = await JoinCheck.FindObstacleAsync(app.Services, network, cancellation);
                if (obstacle is not null)
                    throw new UnreachableException(
                        $"The store has a cluster that cannot be joined: {obstacle}. {advice}",
                        Outage.Refused
                    );
            }
            await app.StartAsync(cancellation);
        }
        catch (Exception error) when (error is IOException or SocketException or AddressInUseException)
        {
            throw new InputException(error.Message);
        }
        catch (Exception error)
            when (error is OrleansException or AggregateException || AzureTables.IsRefusal(error))
        {
            cancellation.ThrowIfCancellationRequested();
            throw new UnreachableException(
                "The cluster cannot be joined. Check the store and, on Azure, its table service, "
                    + $"the network between the silos and their certificates. {error.Message.Split('\n')[0]}"
            );
        }
    }
}
