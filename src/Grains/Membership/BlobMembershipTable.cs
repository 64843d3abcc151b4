using DeepTime.Engine.Files;
using DeepTime.Grains.Store;
using DeepTime.Storage;

namespace DeepTime.Grains.Membership;

/// <summary>
/// Orleans' membership table in one conditionally written blob. While the store is away every call throws, so no silo
/// can vote another out.
/// </summary>
/// <param name="leaving">Completes when the silo that uses it begins to leave.</param>
public sealed class BlobMembershipTable(IBlobStore blobs, string cluster, Task? leaving = null) : IMembershipTable
{
    /// <summary>
    /// Writers that have collided wait for a random time up to this, so that they do not collide again.
    /// </summary>
    private const int LongestPauseMilliseconds = 200;

    private readonly MembershipBlob _blob = new(
        blobs,
        StoreLayout.Membership(cluster),
        leaving ?? Task.Delay(Timeout.Infinite)
    );

    /// <summary>A table that is not there is an empty one, so there is nothing to make.</summary>
    public Task InitializeMembershipTableAsync(bool tryInitTableVersion, CancellationToken cancellationToken) =>
        Task.CompletedTask;

    public Task DeleteMembershipTableEntriesAsync(string clusterId, CancellationToken cancellationToken) =>
        blobs.DeleteAsync(StoreLayout.Membership(clusterId), cancellationToken);

    public async Task<MembershipTableData> ReadAllAsync(CancellationToken cancellationToken)
    {
        var table = Parse(await _blob.ReadAsync(cancellationToken));
        return table.ToData(table.Members);
    }

    public async Task<MembershipTableData> ReadRowAsync(SiloAddress key, CancellationToken cancellationToken)
    {
        var table = Parse(await _blob.ReadAsync(cancellationToken));
        return table.ToData(table.Find(key) is { } member ? [member] : []);
    }

    public Task<bool> InsertRowAsync(
        MembershipEntry entry,
        TableVersion tableVersion,
        CancellationToken cancellationToken
    )
    {
        return ChangeAsync(Insert, cancellationToken);

        StoredMembers? Insert(StoredMembers table)
        {
            if (!table.Precedes(tableVersion) || table.Find(entry.SiloAddress) is not null)
                return null;
            return table.With(StoredMember.Of(entry, tableVersion.Version)) with { Version = tableVersion.Version };
        }
    }

    public Task<bool> UpdateRowAsync(
        MembershipEntry entry,
        string etag,
        TableVersion tableVersion,
        CancellationToken cancellationToken
    )
    {
        return ChangeAsync(Update, cancellationToken);

        StoredMembers? Update(StoredMembers table)
        {
            var stored = table.Find(entry.SiloAddress);
            if (!table.Precedes(tableVersion) || stored is null || StoredMembers.TagOf(stored.ChangedIn) != etag)
                return null;

            // The silo may have written a heartbeat since the writer read its row.
            var changed = StoredMember.Of(entry, tableVersion.Version);
            if (stored.Heartbeat > changed.Heartbeat)
                changed = changed with { Heartbeat = stored.Heartbeat };
            return table.With(changed) with { Version = tableVersion.Version };
        }
    }

    public Task UpdateIAmAliveAsync(MembershipEntry entry, CancellationToken cancellationToken)
    {
        return ChangeAsync(Beat, cancellationToken);

        StoredMembers? Beat(StoredMembers table) =>
            table.Find(entry.SiloAddress) is { } stored
                ? table.With(stored with { Heartbeat = entry.IAmAliveTime })
                : null;
    }

    public Task CleanupDefunctSiloEntriesAsync(DateTimeOffset beforeDate, CancellationToken cancellationToken)
    {
        return ChangeAsync(Clean, cancellationToken);

        StoredMembers? Clean(StoredMembers table)
        {
            var kept = table.Members.Where(member => !IsDefunct(member)).ToList();
            return kept.Count < table.Members.Count ? table with { Members = kept } : null;
        }

        // Nobody votes out a silo that died while it was joining.
        bool IsDefunct(StoredMember member) =>
            member.Status is SiloStatus.Dead or SiloStatus.Joining && member.LastHeardOf() < beforeDate.UtcDateTime;
    }

    Task IMembershipTable.InitializeMembershipTable(bool tryInitTableVersion) => Task.CompletedTask;

    Task IMembershipTable.DeleteMembershipTableEntries(string clusterId) =>
        DeleteMembershipTableEntriesAsync(clusterId, default);

    Task<MembershipTableData> IMembershipTable.ReadAll() => ReadAllAsync(default);

    Task<MembershipTableData> IMembershipTable.ReadRow(SiloAddress key) => ReadRowAsync(key, default);

    Task<bool> IMembershipTable.InsertRow(MembershipEntry entry, TableVersion tableVersion) =>
        InsertRowAsync(entry, tableVersion, default);

    Task<bool> IMembershipTable.UpdateRow(MembershipEntry entry, string etag, TableVersion tableVersion) =>
        UpdateRowAsync(entry, etag, tableVersion, default);

    Task IMembershipTable.UpdateIAmAlive(MembershipEntry entry) => UpdateIAmAliveAsync(entry, default);

    Task IMembershipTable.CleanupDefunctSiloEntries(DateTimeOffset beforeDate) =>
        CleanupDefunctSiloEntriesAsync(beforeDate, default);

    /// <summary>A damaged table counts as none, so that silos that start afresh can form a cluster.</summary>
    private StoredMembers Parse(Blob? blob)
    {
        try
        {
            return blob is null ? StoredMembers.Empty : StoredJson.Read<StoredMembers>(blob.Bytes, _blob.Name);
        }
        catch (DamagedFileException)
        {
            return StoredMembers.Empty;
        }
    }

    /// <param name="change">
    /// Gives the new table, or null if its condition does not hold. It may run more than once.
    /// </param>
    private async Task<bool> ChangeAsync(Func<StoredMembers, StoredMembers?> change, CancellationToken cancellation)
    {
        for (int collisions = 0; ; collisions++)
        {
            var blob = await _blob.ReadAsync(cancellation);
            if (change(Parse(blob)) is not { } changed)
                return false;
            if (await _blob.TryWriteAsync(StoredJson.Write(changed), blob?.Version, cancellation))
                return true;
            int longestPause = Math.Min(10 * collisions, LongestPauseMilliseconds);
            await Task.Delay(Random.Shared.Next(longestPause), cancellation);
        }
    }
}
