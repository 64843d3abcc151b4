using System.Net;
using Orleans.Messaging;

namespace DeepTime.Grains.Membership;

/// <summary>
/// Tells the front end which silos to call. A silo that is cut off from the front end stays a member, and calls
/// through it would be lost. Its heartbeats stop too, so it is left out until they come again.
/// </summary>
/// <param name="probe">The time between liveness probes. A silo writes a heartbeat for every two.</param>
public sealed class GatewayList(IMembershipTable table, TimeSpan probe, TimeProvider clock) : IGatewayListProvider
{
    private const int SilenceInProbes = 5;

    private Dictionary<SiloAddress, Heard> _heard = [];
    private volatile IReadOnlyList<string> _listed = [];

    public TimeSpan MaxStaleness => probe;

    public bool IsUpdatable => true;

    /// <summary>
    /// For people: the silos in the last list that have been heard from twice, and so are neither new nor dead.
    /// </summary>
    public IReadOnlyList<string> Listed => _listed;

    public Task InitializeGatewayListProvider() => Task.CompletedTask;

    public async Task<IList<Uri>> GetGateways()
    {
        var contents = await table.ReadAllAsync(CancellationToken.None);
        var active = contents
            .Members.Select(row => row.Item1)
            .Where(member => member is { Status: SiloStatus.Active, ProxyPort: > 0 })
            .ToList();
        var heard = active.ToDictionary(member => member.SiloAddress, Hear);
        _heard = heard;
        var lively = active.FindAll(member =>
            clock.GetElapsedTime(heard[member.SiloAddress].Seen) < SilenceInProbes * probe
        );
        var settled = lively.FindAll(member => !heard[member.SiloAddress].IsFirst);
        _listed = settled.ConvertAll(member => $"{member.SiloName} at {GatewayOf(member).Endpoint}");

        // If none can write a heartbeat, as on a full disk, the trouble is not theirs.
        var chosen = lively.Count > 0 ? lively : active;
        return chosen.ConvertAll(member => GatewayOf(member).ToGatewayUri());
    }

    private static SiloAddress GatewayOf(MembershipEntry member) =>
        SiloAddress.New(
            new IPEndPoint(member.SiloAddress.Endpoint.Address, member.ProxyPort),
            member.SiloAddress.Generation
        );

    private Heard Hear(MembershipEntry member)
    {
        var last = _heard.GetValueOrDefault(member.SiloAddress);
        return last?.Heartbeat == member.IAmAliveTime
            ? last
            : new(member.IAmAliveTime, clock.GetTimestamp(), last is null);
    }

    /// <summary>A silo's last heartbeat, and when that was first seen here. The silos' clocks need not agree.</summary>
    private sealed record Heard(DateTime Heartbeat, long Seen, bool IsFirst);
}
