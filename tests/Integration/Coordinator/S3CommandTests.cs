using DeepTime.Hosting;
using DeepTime.Hosting.Membership;
using DeepTime.Tests.Storage;

namespace DeepTime.Tests.Coordinator;

[Collection(OnS3.Name)]
public sealed class S3CommandTests(SeaweedFs server) : IDisposable
{
    private const string Sweep = "settings: { dataset: generated_seasons, horizon: 24, model: linear }";

    private readonly Workspace _here = new();
    private readonly string _url = S3Server.NewUrl();

    public void Dispose() => _here.Dispose();

    [Fact]
    public async Task A_copy_of_a_folder_store_in_a_bucket_is_the_same_store()
    {
        (await _here.SubmitAsync(Sweep)).Expect(0);
        string trials = _here.Result("trials.csv");
        await UploadAsync(_here.Folder[".deeptime"], _url);

        var again = await RunAsync(server, "submit sweep.yaml --out again");

        again.Expect(0);
        Assert.Equal(trials, File.ReadAllText(_here.Folder["again/trials.csv"]));
    }

    [Fact]
    public async Task A_server_that_ignores_a_condition_is_refused_before_anything_is_stored()
    {
        using var minio = new Minio();
        _here.Folder.Write("sweep.yaml", Sweep);

        var refused = await RunAsync(minio, "submit sweep.yaml");

        refused.Expect(ExitCode.Unreachable);
        Assert.Contains("its server ignores If-Match on a PUT to a key that does not exist", refused.Errors);
        Assert.Empty(await (await minio.OpenAsync(_url)).ListAsync(""));
    }

    [Fact]
    public async Task Collecting_spares_the_owners_other_files()
    {
        var store = await server.OpenAsync(_url);
        string[] own = ["checkpoints/epoch-3.safetensors", "models/resnet.pt"];
        foreach (string name in own.Append($"models/{new string('a', 20)}-1.safetensors"))
            await store.TryWriteAsync(name, "weights"u8.ToArray(), null);

        var collected = await RunAsync(server, "gc");

        collected.Expect(0);
        Assert.Equal(own, (await store.ListAsync("")).Select(blob => blob.Name).Order());
    }

    [Fact]
    public async Task A_copy_of_a_store_has_a_cluster_of_its_own()
    {
        await server.ReadyAsync();
        string original = ClusterOf(_url);
        string copy = S3Server.NewUrl();
        using var client = server.Connect();
        await client.CopyObjectAsync(S3Server.Bucket, CertificateOf(_url), S3Server.Bucket, CertificateOf(copy));

        Assert.NotEqual(original, ClusterOf(copy));
        Assert.Equal(original, ClusterOf($"{_url}/"));

        string ClusterOf(string url) => ClusterTables.Of(S3Server.AddressOf(url, server.Variables()), null).Name;

        static string CertificateOf(string url) => $"{PrefixOf(url)}/.cluster/certificate.pem";
    }

    private static string PrefixOf(string url) => new Uri(url).AbsolutePath[1..];

    private async Task<Outcome> RunAsync(S3Server on, string line)
    {
        await on.ReadyAsync();
        using var command = _here.Start([.. line.Split(' '), "--store", _url], on.Variables());
        int exit = await command.ExitAsync();
        Assert.DoesNotContain(on.Secret, command.Out + command.Errors);
        return new(exit, command.Out, command.Errors);
    }

    /// <summary>Every file, as 'aws s3 sync' would.</summary>
    private async Task UploadAsync(string folder, string url)
    {
        await server.ReadyAsync();
        using var client = server.Connect();
        foreach (string file in Directory.GetFiles(folder, "*", SearchOption.AllDirectories))
        {
            string key = $"{PrefixOf(url)}/{Path.GetRelativePath(folder, file)}";
            await client.PutObjectAsync(new() { BucketName = S3Server.Bucket, Key = key, FilePath = file });
        }
    }
}
