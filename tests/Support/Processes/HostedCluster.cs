using DeepTime.Engine.Models;
using DeepTime.Storage;

namespace DeepTime.Tests.Support;

/// <summary>
/// The manual's three commands, each on a host of its own. The store is on a small disk that only the front end's host
/// has, and no process is told an address.
/// </summary>
internal sealed class HostedCluster : InvitedCluster
{
    private HostedCluster(Network network)
    {
        Network = network;
        Disk = Directory.CreateDirectory(Here.Folder["disk"]).FullName;
        Head.Run($"mount -t tmpfs -o size=64m disk '{Disk}'");
        Store = new(new FolderStore(Head.Outside($"{Disk}/store")), ModelSet.BuiltIn);
    }

    public Network Network { get; }

    public Host Head => Network["head"];

    private string Disk { get; }

    public static async Task<HostedCluster> StartAsync(string probeSeconds = "1")
    {
        var network = await Network.BuildAsync("head", "node1", "node2", "laptop");
        var cluster = new HostedCluster(network) { ProbeSeconds = probeSeconds };
        await cluster.StartFrontEndAsync();
        return cluster;
    }

    public override Task StartFrontEndAsync(params string[] options) =>
        ServeAsync("https://0.0.0.0:8443", ["--store", $"{Disk}/store", .. options]);

    /// <summary>Starts a silo with its host's name.</summary>
    public async Task<Host> JoinAsync(string host)
    {
        Silos[host] = LaunchSilo(host);
        await Silos[host].SaysAsync("has joined");
        return Network[host];
    }

    /// <summary>The filler also takes whatever room the store frees meanwhile.</summary>
    public Child FillDisk()
    {
        string script = $"while :; do cat /dev/zero >> '{Disk}/filler' 2>/dev/null; sleep 0.02; done";
        return Track(new("/", "env", [.. Head.Enter("/"), "sh", "-c", script]));
    }

    public void FreeDisk() => Head.Run($"rm '{Disk}/filler'");

    public override void Dispose()
    {
        base.Dispose();
        Network.Dispose();
    }

    protected override string InvitationOf(string silo) => InvitationPath;

    protected override string[] PlaceOf(string process)
    {
        string host = process switch
        {
            FrontEndName => "head",
            CommandName => "laptop",
            _ => process,
        };
        return Network[host].Enter(Here.Folder.Folder);
    }
}
