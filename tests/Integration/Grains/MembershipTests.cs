using System.Net;
using DeepTime.Grains.Membership;
using DeepTime.Storage;
using DeepTime.Tests.Storage;
using Microsoft.Extensions.Time.Testing;

namespace DeepTime.Tests.Grains;

/// <summary>The cases to which Orleans holds its own membership providers.</summary>
public abstract class MembershipTests : IAsyncLifetime
{
    private static readonly DateTime Start = new(2026, 1, 1, 0, 0, 0, DateTimeKind.Utc);

    private IBlobStore _store;
    private BlobMembershipTable _table;

    public async ValueTask InitializeAsync()
    {
        _store = await OpenAsync();
        _table = new(_store, "tests");
    }

    public abstract ValueTask DisposeAsync();

    [Fact]
    public async Task An_insert_needs_the_tables_version_and_a_new_address()
    {
        var empty = await ReadAsync();
        Assert.Empty(empty.Members);
        Assert.Equal(0, empty.Version.Version);

        Assert.True(await _table.InsertRowAsync(Silo(1), empty.Version.Next(), default));
        Assert.False(await _table.InsertRowAsync(Silo(2), empty.Version.Next(), default));

        var one = await ReadAsync();
        Assert.False(await _table.InsertRowAsync(Silo(1), one.Version.Next(), default));

        var last = await ReadAsync();
        Assert.Single(one.Members);
        Assert.Equal(1, last.Version.Version);
    }

    [Fact]
    public async Task A_row_comes_back_as_it_was_written()
    {
        var silo = Silo(1, SiloStatus.Joining);
        silo.AddSuspector(Silo(2).SiloAddress, Start.AddTicks(7));
        await InsertAsync(silo, Silo(2));

        var written = await _table.ReadRowAsync(silo.SiloAddress, default);
        var absent = await _table.ReadRowAsync(Silo(3).SiloAddress, default);

        var row = Assert.Single(written.Members).Item1;
        Assert.Equal(silo.ToFullString(), row.ToFullString());
        Assert.Equal(silo.SuspectTimes, row.SuspectTimes);
        Assert.Equal(DateTimeKind.Utc, row.IAmAliveTime.Kind);
        Assert.Empty(absent.Members);
    }

    [Fact]
    public async Task An_update_needs_the_tables_version_and_the_rows_tag()
    {
        await InsertAsync(Silo(1, SiloStatus.Joining));
        var before = await ReadAsync();
        string tag = before.Members[0].Item2;
        Assert.True(await _table.UpdateRowAsync(Silo(1), tag, before.Version.Next(), default));

        var after = await ReadAsync();
        var dead = Silo(1, SiloStatus.Dead);
        Assert.False(await _table.UpdateRowAsync(dead, tag, after.Version.Next(), default));
        Assert.False(await _table.UpdateRowAsync(dead, after.Members[0].Item2, before.Version.Next(), default));
        Assert.False(await _table.UpdateRowAsync(Silo(2), after.Members[0].Item2, after.Version.Next(), default));

        var row = await OnlyRowAsync();
        Assert.Equal(SiloStatus.Active, row.Status);
    }

    [Fact]
    public async Task Each_of_many_parallel_updates_takes_one_version()
    {
        await InsertAsync(Silo(1));

        await Task.WhenAll(Enumerable.Range(0, 19).Select(_ => UpdateAsync()));

        var after = await ReadAsync();
        Assert.Equal(20, after.Version.Version);

        async Task UpdateAsync()
        {
            bool updated = false;
            while (!updated)
            {
                var table = await ReadAsync();
                updated = await _table.UpdateRowAsync(Silo(1), table.Members[0].Item2, table.Version.Next(), default);
            }
        }
    }

    [Fact]
    public async Task A_heartbeat_changes_no_version_and_is_not_undone_by_a_vote()
    {
        await InsertAsync(Silo(1));
        var before = await ReadAsync();

        await BeatAsync(1, Start.AddHours(1));
        await BeatAsync(2, Start.AddHours(1));
        bool voted = await _table.UpdateRowAsync(Silo(1), before.Members[0].Item2, before.Version.Next(), default);

        Assert.True(voted);
        var row = await OnlyRowAsync();
        Assert.Equal(Start.AddHours(1), row.IAmAliveTime);
    }

    [Fact]
    public async Task Only_silos_that_died_long_ago_are_cleaned_up_and_deleting_spares_other_clusters()
    {
        await InsertAsync(Silo(1, SiloStatus.Dead), Silo(2, SiloStatus.Dead), Silo(3));
        await BeatAsync(2, Start.AddDays(9));

        await _table.CleanupDefunctSiloEntriesAsync(Start.AddDays(3), default);
        await _table.DeleteMembershipTableEntriesAsync("another", default);
        var cleaned = await ReadAsync();
        Assert.Equal(["silo2", "silo3"], cleaned.Members.Select(row => row.Item1.SiloName).Order());

        await _table.DeleteMembershipTableEntriesAsync("tests", default);
        var deleted = await ReadAsync();
        Assert.Empty(deleted.Members);
    }

    [Fact]
    public async Task The_gateways_are_the_active_silos_that_are_still_heard_from()
    {
        var clock = new FakeTimeProvider();
        var gateways = new GatewayList(_table, TimeSpan.FromSeconds(1), clock);
        await InsertAsync(Silo(1), Silo(2), Silo(3, SiloStatus.Joining), Silo(4, SiloStatus.Dead));

        Assert.Equal([30001, 30002], await PortsAsync());
        Assert.Empty(gateways.Listed);

        clock.Advance(TimeSpan.FromMinutes(1));
        await BeatAsync(2, Start.AddSeconds(1));
        Assert.Equal([30002], await PortsAsync());
        Assert.Equal(["silo2 at 127.0.0.1:30002"], gateways.Listed);

        clock.Advance(TimeSpan.FromMinutes(1));
        Assert.Equal([30001, 30002], await PortsAsync());

        async Task<IEnumerable<int>> PortsAsync()
        {
            var urls = await gateways.GetGateways();
            return urls.Select(url => url.Port).Order();
        }
    }

    [Fact]
    public async Task Without_the_store_nobody_can_vote_and_a_silo_that_leaves_does_not_wait()
    {
        var leaving = new TaskCompletionSource();
        _table = new(_store, "tests", leaving.Task);
        await InsertAsync(Silo(1));
        var last = await ReadAsync();

        await LoseStoreAsync();
        await Assert.ThrowsAsync<StoreUnavailableException>(() => VoteAsync());

        leaving.SetResult();
        Assert.False(await VoteAsync());
        await InsertAsync(Silo(1, SiloStatus.Dead));
        var afterLeaving = await ReadAsync();
        Assert.Equal(0, afterLeaving.Version.Version);

        Task<bool> VoteAsync() =>
            _table.UpdateRowAsync(Silo(1, SiloStatus.Dead), last.Members[0].Item2, last.Version.Next(), default);
    }

    protected abstract Task<IBlobStore> OpenAsync();

    protected abstract Task LoseStoreAsync();

    private static MembershipEntry Silo(int number, SiloStatus status = SiloStatus.Active) =>
        new()
        {
            SiloAddress = SiloAddress.New(IPAddress.Loopback, 11000 + number, generation: number),
            SiloName = $"silo{number}",
            HostName = "host",
            Status = status,
            ProxyPort = 30000 + number,
            StartTime = Start,
            IAmAliveTime = Start,
            SuspectTimes = [],
        };

    private Task<MembershipTableData> ReadAsync() => _table.ReadAllAsync(default);

    private async Task<MembershipEntry> OnlyRowAsync()
    {
        var table = await ReadAsync();
        return Assert.Single(table.Members).Item1;
    }

    private async Task InsertAsync(params MembershipEntry[] silos)
    {
        foreach (var silo in silos)
        {
            var table = await ReadAsync();
            Assert.True(await _table.InsertRowAsync(silo, table.Version.Next(), default));
        }
    }

    private Task BeatAsync(int number, DateTime time) =>
        _table.UpdateIAmAliveAsync(new() { SiloAddress = Silo(number).SiloAddress, IAmAliveTime = time }, default);
}

public sealed class ServedMembershipTests : MembershipTests
{
    private ServedFolder _server;

    public override ValueTask DisposeAsync() => _server.DisposeAsync();

    protected override async Task<IBlobStore> OpenAsync()
    {
        _server = await ServedFolder.StartAsync();
        var connection = await _server.JoinAsync();
        return connection.Cluster.Open();
    }

    protected override async Task LoseStoreAsync() => await _server.StopAsync();
}

[Collection(OnS3.Name)]
public sealed class S3MembershipTests(SeaweedFs server) : MembershipTests
{
    private readonly Valve _valve = new(server.Port);

    public override ValueTask DisposeAsync()
    {
        _valve.Dispose();
        return default;
    }

    protected override async Task<IBlobStore> OpenAsync() => await server.OpenAsync(port: _valve.Port);

    protected override Task LoseStoreAsync()
    {
        _valve.Shut();
        return Task.CompletedTask;
    }
}
