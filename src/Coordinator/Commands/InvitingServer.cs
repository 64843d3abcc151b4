using System.Net;
using System.Text;
using DeepTime.Coordinator.Client;
using DeepTime.Coordinator.FrontEnd;
using DeepTime.Coordinator.Serving;
using DeepTime.Coordinator.Terminal;
using DeepTime.Engine.Files;
using DeepTime.Hosting;
using DeepTime.Hosting.Invitations;
using DeepTime.Silo.Joining;
using DeepTime.Storage;

namespace DeepTime.Coordinator.Commands;

/// <summary>
/// <c>serve --invite</c>. When the invitation is withdrawn it starts its front end afresh, so that no connection of the
/// old one's holders outlives it.
/// </summary>
/// <param name="path">Where the invitation is written.</param>
/// <param name="advertised">Names or addresses for the invitation, in place of the machine's own.</param>
/// <param name="ownSilo">A silo in this process, which joins as the others do.</param>
internal sealed class InvitingServer(
    FrontEndOptions options,
    string path,
    IReadOnlyList<Uri> advertised,
    SiloSetup? ownSilo,
    Screen screen
)
{
    public GivenKeys? Keys { get; init; }

    /// <summary>A silo learns that it is shut out with its next probe of the store.</summary>
    private TimeSpan OwnSiloPatience => 2 * ClusterHosting.ResponseTimeout(options.Network.Probe);

    private string Folder => ((FolderAddress)options.Store).Folder;

    public async Task RunAsync(HostLock hostLock, CancellationToken cancellation)
    {
        while (await ServeUntilWithdrawnAsync(hostLock, cancellation))
            screen.Note("The invitation has been withdrawn. Its silos are shut out, and a new one is written.");
    }

    private static Uri At(string host, int port) => new UriBuilder(Uri.UriSchemeHttps, host, port).Uri;

    /// <summary>False if it ended for another reason.</summary>
    private async Task<bool> ServeUntilWithdrawnAsync(HostLock hostLock, CancellationToken cancellation)
    {
        var own = OwnAddresses.Of(options.Listen.Address).ConvertAll(address => address.ToString());
        string[] hosts = [.. advertised.Select(url => url.IdnHost), .. own];
        using var served = new ServedStore(Folder, hosts, options.Network.Probe, Keys);
        await served.TidyAsync(cancellation);
        await using var host = await FrontEndHost.StartAsync(options.Serving(served), cancellation);

        var direct = served.InvitationAt(own.Select(address => At(address, host.Url.Port)));
        var named = advertised.Select(url => url.Port > 0 ? url : At(url.Host, host.Url.Port));
        var invitation = advertised.Count > 0 ? served.InvitationAt(named) : direct;
        invitation.Write(path);
        if (options.Certificate is null)
            WriteAuthorityForBrowsers(served);
        hostLock.Announce(host.LocalUrl, served.Keys.Secret);
        Announce(host, invitation);

        using var stop = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        var withdrawal = served.WaitForWithdrawalAsync(stop.Token);
        var frontEnd = host.RunAsync(stop.Token);
        var silo = ownSilo is null ? frontEnd : InvitedSilo.RunAsync(direct, ownSilo, stop.Token);
        var first = await Task.WhenAny(withdrawal, frontEnd, silo);

        // The silo checkpoints through the front end, so it goes first. If it is shut out, it leaves by itself.
        bool isWithdrawn = served.Withdrawn.IsCancellationRequested;
        stop.CancelAfter(isWithdrawn && ownSilo is not null ? OwnSiloPatience : TimeSpan.Zero);
        await silo.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        await stop.CancelAsync();
        if (first.IsFaulted && !isWithdrawn)
            await first;
        return isWithdrawn && !cancellation.IsCancellationRequested;
    }

    private void WriteAuthorityForBrowsers(ServedStore served)
    {
        string file = Path.ChangeExtension(path, "browser.crt");
        AtomicFile.Write(file, Encoding.ASCII.GetBytes(served.AuthorityForBrowsers + "\n"));
        screen.Note($"A browser can be told to trust {file}, which is good for this front end alone.");
    }

    private void Announce(FrontEndHost host, Invitation invitation)
    {
        var places = invitation.Urls.Select(url => url.GetLeftPart(UriPartial.Authority)).ToList();
        screen.Note($"The invitation is in {path}. Whoever has it can use this cluster: 'silo --join {path}'.");
        if (IPAddress.IsLoopback(options.Listen.Address))
            screen.Note("Only this machine can join. For others, give --listen https://0.0.0.0:8443.");
        screen.Note($"Listening at {string.Join(" and ", places)}");
        if (screen.Live is not null)
            screen.Note($"Open {places[0]}{host.NewLink()}");
    }
}
