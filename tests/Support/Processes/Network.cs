namespace DeepTime.Tests.Support;

/// <summary>Hosts on one switch, which has no connection to this machine's own network.</summary>
internal sealed class Network : IDisposable
{
    private readonly List<Host> _hosts = [];
    private Host _switch;

    public Host this[string name] => _hosts.Single(host => host.Name == name);

    public static async Task<Network> BuildAsync(params string[] names)
    {
        Repo.NeedRootOnLinux();
        foreach (string tool in new[] { "unshare", "nsenter", "ip", "tc", "nft" })
            Repo.NeedTool(tool);

        var network = new Network { _switch = await Host.StartAsync("switch", address: null) };
        network._switch.Run("ip link add name wires type bridge; ip link set dev wires up");
        foreach (string name in names)
            await network.AddAsync(name);
        return network;
    }

    /// <summary>Limits a host's link in both directions.</summary>
    public void Slow(Host host, int kilobitsPerSecond)
    {
        string limit = $"root tbf rate {kilobitsPerSecond}kbit burst 16kb latency 400ms";
        host.Run($"tc qdisc add dev eth0 {limit}");
        _switch.Run($"tc qdisc add dev to-{host.Name} {limit}");
    }

    public void Dispose()
    {
        _hosts.ForEach(host => host.Dispose());
        _switch.Dispose();
    }

    private async Task AddAsync(string name)
    {
        var host = await Host.StartAsync(name, $"192.0.2.{_hosts.Count + 1}");
        _hosts.Add(host);
        _switch.Run($"ip link add name to-{name} type veth peer name eth0 netns {host.Process}");
        _switch.Run($"ip link set dev to-{name} master wires up");
        host.Run($"ip address add {host.Address}/24 dev eth0; ip link set dev eth0 up");
    }
}
