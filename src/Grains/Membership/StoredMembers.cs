using System.Globalization;

namespace DeepTime.Grains.Membership;

/// <summary>Orleans' membership table, as one record.</summary>
/// <param name="Version">Rises with each change of a member, and not with its heartbeats.</param>
internal sealed record StoredMembers(int Version, IReadOnlyList<StoredMember> Members)
{
    public static StoredMembers Empty { get; } = new(0, []);

    public static string TagOf(int version) => version.ToString(CultureInfo.InvariantCulture);

    public StoredMember? Find(SiloAddress silo) =>
        Members.FirstOrDefault(member => member.Address == silo.ToParsableString());

    /// <summary>Whether the writer made its next version from this one.</summary>
    public bool Precedes(TableVersion next) => next.VersionEtag == TagOf(Version) && next.Version > Version;

    /// <summary>Adds the member, or puts it in the place of the one at its address.</summary>
    public StoredMembers With(StoredMember changed) =>
        this with
        {
            Members = [.. Members.Where(member => member.Address != changed.Address), changed],
        };

    public MembershipTableData ToData(IEnumerable<StoredMember> members)
    {
        var rows = members.Select(member => Tuple.Create(member.ToEntry(), TagOf(member.ChangedIn)));
        return new(rows.ToList(), new TableVersion(Version, TagOf(Version)));
    }
}

/// <summary>One silo's vote that another is dead.</summary>
internal sealed record StoredVote(string Voter, DateTime Time);

/// <summary>A silo's row of the table. Times are UTC, by the clock of the silo that wrote them.</summary>
/// <param name="ChangedIn">The table's version in which the row last changed, which serves as its ETag.</param>
internal sealed record StoredMember(
    string Address,
    int ChangedIn,
    SiloStatus Status,
    string Name,
    string Host,
    int GatewayPort,
    DateTime Started,
    DateTime Heartbeat,
    IReadOnlyList<StoredVote> Votes
)
{
    public static StoredMember Of(MembershipEntry entry, int changedIn)
    {
        var votes = (entry.SuspectTimes ?? []).Select(vote => new StoredVote(
            vote.Item1.ToParsableString(),
            vote.Item2
        ));
        return new(
            entry.SiloAddress.ToParsableString(),
            changedIn,
            entry.Status,
            entry.SiloName ?? "",
            entry.HostName ?? "",
            entry.ProxyPort,
            entry.StartTime,
            entry.IAmAliveTime,
            [.. votes]
        );
    }

    public DateTime LastHeardOf() => Votes.Select(vote => vote.Time).Append(Started).Append(Heartbeat).Max();

    public MembershipEntry ToEntry() =>
        new()
        {
            SiloAddress = SiloAddress.FromParsableString(Address),
            Status = Status,
            SiloName = Name,
            HostName = Host,
            ProxyPort = GatewayPort,
            StartTime = Started,
            IAmAliveTime = Heartbeat,
            SuspectTimes =
            [
                .. Votes.Select(vote => Tuple.Create(SiloAddress.FromParsableString(vote.Voter), vote.Time)),
            ],
        };
}
