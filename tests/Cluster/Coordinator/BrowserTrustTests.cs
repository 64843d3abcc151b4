using System.Net;
using System.Security.Cryptography.X509Certificates;
using DeepTime.Coordinator.Serving;
using DeepTime.Hosting.Invitations;
using DeepTime.Hosting.Tls;

namespace DeepTime.Tests.Coordinator;

/// <summary>What a browser that trusts the front end's file will then believe.</summary>
public sealed class BrowserTrustTests : IDisposable
{
    private readonly Workspace _here = new();

    private string ForBrowsers => File.ReadAllText(_here.Folder["cluster.browser.crt"]);

    public void Dispose() => _here.Dispose();

    [Fact]
    public async Task It_is_good_for_the_front_end_after_a_restart_as_the_invitations_authority_still_is()
    {
        (await ServeAsync()).Dispose();
        string trusted = ForBrowsers;

        using var restarted = await ServeAsync();

        var invitation = Invitation.Read(_here.Folder["cluster.json"]);
        foreach (string authority in new[] { trusted, invitation.Authority })
        {
            var policy = Trust.Only(authority);
            using var handler = new SocketsHttpHandler { SslOptions = { CertificateChainPolicy = policy } };
            using var http = new HttpClient(handler);
            var response = await http.GetAsync(invitation.Urls[0]);
            Assert.Equal(HttpStatusCode.Unauthorized, response.StatusCode);
        }
    }

    [Theory]
    [InlineData("127.0.0.1", true)]
    [InlineData("bank.example", false)]
    [InlineData("192.0.2.7", false)]
    [InlineData("2001:db8::7", false)]
    public async Task The_front_ends_key_can_sign_for_its_own_address_alone(string host, bool isBelieved)
    {
        (await ServeAsync()).Dispose();
        using var key = Authority.NewKey();
        var authority = ClusterKeys.Read(_here.Folder[".deeptime"]).FrontEnd;

        using var signed = X509Certificate2.CreateFromPem(authority.IssueServer(key, [host]));

        using var chain = new X509Chain { ChainPolicy = Trust.Only(ForBrowsers) };
        Assert.Equal(isBelieved, chain.Build(signed));
        using var trusted = X509Certificate2.CreateFromPem(ForBrowsers);
        Assert.InRange((trusted.NotAfter - trusted.NotBefore).TotalDays, 365, 825);
    }

    [Fact]
    public void An_invitation_is_kept_out_of_git_and_out_of_images()
    {
        Assert.Contains("cluster.json", File.ReadLines(Repo.File(".gitignore")));
        Assert.Contains("**/cluster.json", File.ReadLines(Repo.File(".dockerignore")));
    }

    private async Task<Child> ServeAsync()
    {
        var serve = _here.Start(["serve", "--listen", "https://127.0.0.1:0", "--invite", "cluster.json"]);
        await serve.SaysAsync("Listening at");
        return serve;
    }
}
