using System.Net;
using System.Text;
using DeepTime.Coordinator.Serving;
using DeepTime.Engine;
using DeepTime.Hosting;
using DeepTime.Hosting.Invitations;
using DeepTime.Hosting.Tls;
using DeepTime.Silo;

namespace DeepTime.Tests.Hosting;

/// <summary>Who is let in, and what each side proves to the other.</summary>
public sealed class InvitationTests : IAsyncLifetime
{
    private ServedFolder _server;

    public async ValueTask InitializeAsync() => _server = await ServedFolder.StartAsync();

    public ValueTask DisposeAsync() => _server.DisposeAsync();

    [Fact]
    public async Task A_wrong_secret_and_another_clusters_invitation_are_refused()
    {
        await using var other = await ServedFolder.StartAsync();
        var wrongSecret = _server.Invitation with { Secret = "wrong" };
        var othersSecret = _server.Invitation with { Secret = other.Invitation.Secret };
        var othersInvitation = other.Invitation with { Urls = _server.Invitation.Urls };

        await AssertRefusedAsync(wrongSecret, "its secret is wrong");
        await AssertRefusedAsync(othersSecret, "its secret is wrong");
        await AssertRefusedAsync(othersInvitation, "is not the invitation's front end");
    }

    [Fact]
    public async Task A_server_without_tls_is_not_taken_for_the_front_end_and_is_sent_no_request()
    {
        int requests = 0;
        await using var plain = await LoopbackServer.StartAsync(_ =>
        {
            requests++;
            return Task.CompletedTask;
        });
        var invitation = _server.Invitation with { Urls = [new(plain.Url.Replace("http", "https"))] };

        await AssertRefusedAsync(invitation, "does not speak TLS");

        Assert.Equal(0, requests);
    }

    [Fact]
    public async Task Of_several_addresses_the_one_with_the_front_end_is_taken()
    {
        await using var other = await ServedFolder.StartAsync();
        Uri[] urls =
        [
            new($"https://127.0.0.1:{Azurite.FreePort()}"),
            other.Invitation.Urls[0],
            _server.Invitation.Urls[0],
        ];

        var route = await FrontEndRoute.FindAsync(_server.Invitation with { Urls = urls }, default);

        Assert.Equal(urls[2], route.Url);
    }

    [Fact]
    public async Task Browsers_get_the_given_certificate_and_its_renewal_and_invitations_still_work()
    {
        using var first = new Certificates();
        using var second = new Certificates();
        string folder = first.Issue(_server.Folder["tls"]);
        await using var server = await ServedFolder.StartAsync(
            new GivenCertificate($"{folder}/tls.crt", $"{folder}/tls.key")
        );
        var url = server.Invitation.Urls[0];
        Assert.Equal(HttpStatusCode.Unauthorized, await AskAsync(url, first.AuthorityPem));

        second.Issue(folder);
        Assert.Equal(HttpStatusCode.Unauthorized, await AskAsync(url, second.AuthorityPem));
        await Assert.ThrowsAsync<HttpRequestException>(() => AskAsync(url, first.AuthorityPem));

        var connection = await server.JoinAsync();
        var store = connection.Cluster.Open();
        Assert.NotEmpty(await store.ListAsync(""));
    }

    [Fact]
    public async Task A_front_end_without_an_invitation_serves_a_given_certificate_too()
    {
        using var authority = new Certificates();
        using var here = new Workspace();
        authority.Issue(here.Folder["tls"]);
        using var serve = here.Start([
            "serve",
            "--listen",
            "https://127.0.0.1:0",
            "--tls-cert",
            "tls/tls.crt",
            "--tls-key",
            "tls/tls.key",
        ]);
        var listening = await serve.SaysAsync(@"Listening at (https:\S+)");
        string url = listening.Groups[1].Value;

        var trusting = await AskAsync(new(url), authority.AuthorityPem);
        Assert.Equal(HttpStatusCode.Unauthorized, trusting);

        var byUrl = await Workspace.CommandAsync("list", "--url", url);
        Assert.Contains("TLS failed", byUrl.Expect(3).Errors);

        var byStore = await here.RunAsync("list");
        byStore.Expect(0);
    }

    [Fact]
    public void An_invitation_and_the_clusters_keys_are_their_owners_alone()
    {
        string invitation = WriteInvitation();
        string keys = ClusterKeys.PathIn(_server.Folder["store"]);

        Assert.True(IsOwnersAlone(invitation));
        Assert.True(IsOwnersAlone(keys));

        static bool IsOwnersAlone(string path) =>
            OperatingSystem.IsWindows()
            || File.GetUnixFileMode(path) == (UnixFileMode.UserRead | UnixFileMode.UserWrite);
    }

    [Fact]
    public void An_invitation_holds_no_private_key()
    {
        string path = WriteInvitation();

        string text = File.ReadAllText(path);

        Assert.DoesNotContain("PRIVATE KEY", text);
    }

    [Fact]
    public void An_invitation_survives_an_editor()
    {
        string path = WriteInvitation();
        string commented = File.ReadAllText(path).Replace("]", ", // \"https://old:1\"\n]");
        File.WriteAllText(path, commented.ReplaceLineEndings("\r\n"), Encoding.Unicode);

        var invitation = Invitation.Read(path);

        Assert.Equal(_server.Invitation.Secret, invitation.Secret);
    }

    [Fact]
    public void An_invitation_that_is_cut_short_is_refused()
    {
        string path = WriteInvitation();
        string text = File.ReadAllText(path);

        for (int length = 0; length < text.TrimEnd().Length; length += 7)
        {
            File.WriteAllText(path, text[..length]);

            var refusal = Assert.Throws<InputException>(() => Invitation.Read(path));

            Assert.StartsWith($"{path} is not an invitation", refusal.Message);
        }
    }

    [Theory]
    [InlineData("\"format_version\"", "\"fo\\ud800rmat_version\"", "one of its keys has an escape")]
    [InlineData("\"urls\": [", "\"urls\": [\"https://xn--é.example\",", "each of its urls must look like")]
    public void An_invitation_with_characters_that_cannot_be_used_is_refused(string old, string edited, string cause)
    {
        string path = WriteInvitation();
        File.WriteAllText(path, File.ReadAllText(path).Replace(old, edited));

        var refusal = Assert.Throws<InputException>(() => Invitation.Read(path));

        Assert.StartsWith($"{path} is not an invitation: {cause}", refusal.Message);
    }

    [Theory]
    [InlineData("--invite new.json --listen http://127.0.0.1:0", "needs an https address")]
    [InlineData("--listen https://127.0.0.1:0", "needs --tls-cert or --invite")]
    [InlineData("--invite notes.txt", "replaces only an invitation")]
    [InlineData("--listen https://127.0.0.1:0 --tls-cert notes.txt", "must hold a certificate")]
    public async Task A_front_end_with_options_that_do_not_go_together_does_not_start(string options, string cause)
    {
        using var here = new Workspace();
        string notes = here.Folder.Write("notes.txt", "mine");
        var arguments = options
            .Split(' ')
            .Select(word => Path.GetExtension(word) is ".json" or ".txt" ? here.Folder[word] : word);

        var run = await here.RunAsync(["serve", .. arguments]);

        Assert.Contains(cause, run.Expect(2).Errors);
        Assert.Equal("mine", File.ReadAllText(notes));
    }

    private static async Task<HttpStatusCode> AskAsync(Uri url, string authority)
    {
        using var http = new HttpClient(
            new SocketsHttpHandler
            {
                SslOptions = new() { CertificateChainPolicy = Trust.Only(authority), AllowTlsResume = false },
            }
        );
        var response = await http.GetAsync(url);
        return response.StatusCode;
    }

    private string WriteInvitation()
    {
        string path = _server.Folder["cluster.json"];
        _server.Invitation.Write(path);
        return path;
    }

    /// <summary>By a silo and by the command line.</summary>
    private async Task AssertRefusedAsync(Invitation invitation, string cause)
    {
        string path = _server.Folder["refused.json"];
        invitation.Write(path);

        using var silo = new StringWriter();
        int siloExit = await CommandRunner.RunAsync(SiloCommand.Create(), ["--join", path], silo, silo);
        Assert.Equal(3, siloExit);

        var command = await Workspace.CommandAsync("list", "--join", path);
        command.Expect(3);

        Assert.All([silo.ToString(), command.Errors], errors =>
        {
            Assert.Contains(cause, errors);
            Assert.DoesNotContain(_server.Invitation.Secret, errors);
        });
    }
}
