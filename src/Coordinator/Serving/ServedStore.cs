using System.Net.Security;
using DeepTime.Grains.Store;
using DeepTime.Hosting.Invitations;
using DeepTime.Hosting.Tls;
using DeepTime.Storage;

namespace DeepTime.Coordinator.Serving;

/// <summary>A folder store that the front end serves to the holders of one invitation.</summary>
internal sealed class ServedStore : IDisposable
{
    private static readonly TimeSpan WithdrawalCheckPeriod = TimeSpan.FromMilliseconds(500);

    private readonly CancellationTokenSource _withdrawn = new();

    /// <param name="hosts">The front end's names and addresses, for browsers that check its certificate.</param>
    public ServedStore(string folder, IEnumerable<string> hosts, TimeSpan probe, GivenKeys? given = null)
    {
        Blobs = new(folder);
        Keys = given is null ? ClusterKeys.ReadOrMake(folder) : ClusterKeys.With(given, folder);
        Probe = probe;

        using var serverKey = Authority.NewKey();
        string[] names = [JoinProtocol.ServerName, .. hosts];
        string server = Keys.FrontEnd.IssueServer(serverKey, names);
        AuthorityForBrowsers = Keys.FrontEnd.LimitedTo(names);
        Certificate = Trust.Identity(server, serverKey.ExportPkcs8PrivateKeyPem());

        // Towards the silos' own ports, the front end is a member like them.
        using var memberKey = Authority.NewKey();
        string member = Keys.Members.IssueMember(memberKey);
        var tls = new MutualTls(member, memberKey.ExportPkcs8PrivateKeyPem(), Keys.Members.Certificate);
        Cluster = new(Blobs, Keys.Cluster, tls);
    }

    public FolderStore Blobs { get; }

    public ClusterKeys Keys { get; }

    public TimeSpan Probe { get; }

    /// <summary>The front end's, from the invitation's authority.</summary>
    public SslStreamCertificateContext Certificate { get; }

    /// <inheritdoc cref="Authority.LimitedTo"/>
    public string AuthorityForBrowsers { get; }

    public ServedCluster Cluster { get; }

    /// <summary>Cancelled once <see cref="WaitForWithdrawalAsync"/> has found the invitation withdrawn.</summary>
    public CancellationToken Withdrawn => _withdrawn.Token;

    public Invitation InvitationAt(IEnumerable<Uri> urls) => new([.. urls], Keys.FrontEnd.Certificate, Keys.Secret);

    /// <summary>Removes what killed writers left, and the membership of withdrawn invitations.</summary>
    public async Task TidyAsync(CancellationToken cancellation)
    {
        Blobs.RemoveLeftovers();
        foreach (var table in await Blobs.ListAsync(StoreLayout.Memberships, cancellation))
        {
            if (table.Name != StoreLayout.Membership(Keys.Cluster))
                await Blobs.DeleteAsync(table.Name, cancellation);
        }
    }

    public async Task WaitForWithdrawalAsync(CancellationToken cancellation)
    {
        while (!IsWithdrawn())
            await Task.Delay(WithdrawalCheckPeriod, cancellation);
        await _withdrawn.CancelAsync();
    }

    public void Dispose() => _withdrawn.Dispose();

    private bool IsWithdrawn()
    {
        try
        {
            return ClusterKeys.Read(Blobs.Description) is { } stored && stored.Cluster != Keys.Cluster;
        }
        catch (Exception error) when (error is StoreUnavailableException or Engine.InputException)
        {
            // The store's users report that it is away, and the next start that the keys are damaged.
            return false;
        }
    }
}
