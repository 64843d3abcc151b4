namespace DeepTime.Tests.Support;

/// <summary>
/// A machine with its own name, network and mounts. Its namespaces are held open by a process that ends with the tests,
/// so nothing is left behind.
/// </summary>
internal sealed class Host : IDisposable
{
    private readonly Child _holder;

    private Host(string name, string address)
    {
        Name = name;
        Address = address;
        string script = $"hostname {name} && ip link set lo up && echo ready && exec cat";
        _holder = new("/", "unshare", ["--net", "--uts", "--mount", "sh", "-c", script]);
    }

    public string Name { get; }

    public string Address { get; }

    public int Process => _holder.Id;

    public static async Task<Host> StartAsync(string name, string address)
    {
        var host = new Host(name, address);
        await host._holder.SaysAsync("ready");
        return host;
    }

    /// <summary>What to put before a command line, to run it on this host.</summary>
    public string[] Enter(string folder) =>
        ["nsenter", $"--target={Process}", "--net", "--uts", "--mount", $"--wd={folder}"];

    /// <summary>Runs a shell script here, which must succeed.</summary>
    public string Run(string script) => Child.Output("/", "env", [.. Enter("/"), "sh", "-ec", script]);

    /// <summary>The path under which this process finds a file of that host's.</summary>
    public string Outside(string path) => $"/proc/{Process}/root{path}";

    /// <summary>Drops every packet to and from the other.</summary>
    public void CutFrom(Host other) => Filter($"ip saddr {other.Address} drop", $"ip daddr {other.Address} drop");

    /// <summary>As a firewall does that lets only this host's own connections through.</summary>
    public void RefuseCallsFrom(Host other) =>
        Filter($"ip saddr {other.Address} tcp flags & (syn | ack) == syn reject", "");

    public void Heal() => Run("nft flush ruleset");

    public void Dispose() => _holder.Dispose();

    private void Filter(string incoming, string outgoing) =>
        Run(
            $$"""
            nft -f - <<'RULES'
            table ip faults {
                chain incoming { type filter hook prerouting priority 0; {{incoming}}
                }
                chain outgoing { type filter hook postrouting priority 0; {{outgoing}}
                }
            }
            RULES
            """
        );
}
