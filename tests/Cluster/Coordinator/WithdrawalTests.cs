using System.IO.Pipelines;
using System.Security.Cryptography;
using System.Text.Json;
using DeepTime.Hosting.Invitations;
using DeepTime.Hosting.Tls;
using DeepTime.Storage;

namespace DeepTime.Tests.Coordinator;

/// <summary><c>withdraw</c> says that an invitation is withdrawn only once that is so.</summary>
public sealed class WithdrawalTests : IDisposable
{
    private const string Nobody = "65534";

    private static readonly string[] Serve = ["serve", "--listen", "https://127.0.0.1:0", "--invite", "cluster.json"];

    private readonly Workspace _here = new();

    private string Invited => _here.Folder["cluster.json"];

    public void Dispose() => _here.Dispose();

    [Fact]
    public async Task Run_by_root_it_withdraws_another_users_invitation_and_leaves_them_their_keys()
    {
        Repo.NeedRootOnLinux();
        string setpriv = Repo.NeedTool("setpriv");
        string[] asNobody = ["--reuid", Nobody, "--regid", Nobody, "--clear-groups", ProgramForAnyone(), .. Serve];
        using var first = new Child(_here.Folder.Folder, setpriv, asNobody, ("HOME", _here.Folder.Folder));
        await first.SaysAsync("Listening at");
        string secret = Invitation.Read(Invited).Secret;

        (await _here.RunAsync("withdraw")).Expect(0);

        await AssertRefusedAsync(secret);
        first.Kill();
        using var second = new Child(_here.Folder.Folder, setpriv, asNobody, ("HOME", _here.Folder.Folder));
        await second.SaysAsync("Listening at");
    }

    [Fact]
    public async Task The_front_ends_own_silo_joins_again_with_the_new_invitation()
    {
        using var serve = _here.Start([.. Serve, "--slots", "1", "--probe-seconds", "1"]);
        await serve.SaysAsync("has joined");
        string secret = Invitation.Read(Invited).Secret;

        (await _here.RunAsync("withdraw")).Expect(0);

        await AssertRefusedAsync(secret);
        await serve.SaysAsync("(?s)has been withdrawn.*has joined");
    }

    [Fact]
    public async Task An_upload_that_is_under_way_is_broken_off()
    {
        using var serve = _here.Start(Serve);
        await serve.SaysAsync("Listening at");
        using var http = await MemberClientAsync(Invitation.Read(Invited));
        var body = new Pipe();
        var upload = http.PutAsync($"{StoreProtocol.BlobPath}?name=late", new StreamContent(body.Reader.AsStream()));
        await body.Writer.WriteAsync(new byte[60_000]);
        string work = _here.Folder[".deeptime/.work"];
        await Wait.UntilAsync(() => Directory.GetFiles(work, "*.tmp").Length > 0, () => "the upload to begin");

        (await _here.RunAsync("withdraw")).Expect(0);
        await body.Writer.CompleteAsync();

        await Assert.ThrowsAsync<HttpRequestException>(() => upload);
        Assert.False(File.Exists(_here.Folder[".deeptime/late"]));
    }

    private static async Task<HttpClient> MemberClientAsync(Invitation invitation)
    {
        var route = await FrontEndRoute.FindAsync(invitation, default);
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        using var guest = route.CreateClient();
        guest.DefaultRequestHeaders.Authorization = new("Bearer", invitation.Secret);
        string request = JsonSerializer.Serialize(new { public_key = key.ExportSubjectPublicKeyInfoPem() });
        var content = new StringContent(request, null, "application/json");

        using var answer = await guest.PostAsync(JoinProtocol.JoinPath, content);
        var admission = JsonDocument.Parse(await answer.Content.ReadAsStringAsync());
        string certificate = admission.RootElement.GetProperty("certificate").GetString();
        return route.CreateClient(Trust.Identity(certificate, key.ExportPkcs8PrivateKeyPem()));
    }

    /// <summary>The old secret, at the front end's present address.</summary>
    private async Task AssertRefusedAsync(string secret)
    {
        var old = Invitation.Read(Invited) with { Secret = secret };
        old.Write(_here.Folder["old.json"]);
        (await Workspace.CommandAsync("list", "--join", _here.Folder["old.json"])).Expect(3);
        (await Workspace.CommandAsync("list", "--join", Invited)).Expect(0);
    }

    /// <summary>
    /// Gives the workspace to nobody, with a copy of the program, since the checkout may be root's alone.
    /// </summary>
    private string ProgramForAnyone()
    {
        string copy = "mkdir programs && find \"$0\" -maxdepth 1 -type f -size -60M -exec cp -t programs {} +";
        Child.Output(_here.Folder.Folder, "/bin/sh", "-c", $"{copy} && chown -R {Nobody}:{Nobody} .", Child.Programs);
        return _here.Folder["programs/coordinator"];
    }
}
