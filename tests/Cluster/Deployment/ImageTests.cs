using System.Text.Json;
using System.Text.Json.Nodes;
using DeepTime.Sweeps.Tracking;

namespace DeepTime.Tests.Deployment;

/// <summary>The Dockerfiles and the build. The Kubernetes tests run the CPU image itself.</summary>
public sealed class ImageTests(Azurite azurite) : IClassFixture<Azurite>
{
    [Fact]
    public async Task What_the_cuda_image_holds_joins_a_cluster_and_trains()
    {
        using var build = new Scratch();
        Sources.CopyTo(build["source"]);
        using var cluster = await AzureCluster.CreateAsync(azurite);

        // CUDA's libtorch is a download of several gigabytes, so the image gets the CPU's and the simulated GPUs.
        string cuda = Publish("cuda", build, "-p:TorchBackend=cpu");
        SimulatedGpu.Install(cuda);
        await cluster.StartFrontEndAsync("--require-cluster");
        cluster.Programs = cuda;
        await cluster.AddSiloAsync(ArgumentsOf("cuda"));

        string sweep = await cluster.Client.SubmitAsync("s", $"epochs: 2, {Workspace.Tiny}, device: gpu");
        var status = await cluster.Client.FinishedAsync(sweep);

        Assert.Equal(1, status[TrialState.Succeeded]);
        var records = await cluster.AssertSoundAsync();
        Assert.Equal("cuda:0", records.Values.Single().Attempts[^1].Device);

        // Where it lacks a library, TorchSharp copies one out of the NuGet cache into such a folder.
        // An image has no cache.
        Assert.Empty(Directory.GetDirectories(cuda, "c*"));
    }

    [Theory]
    [InlineData("cpu")]
    [InlineData("cuda")]
    public void Every_stage_is_pinned_to_amd64(string image) =>
        Assert.All(Instructions(image, "FROM"), stage => Assert.StartsWith("--platform=linux/amd64 ", stage));

    [Theory]
    [InlineData("-p:TorchBackend=cuda", "TorchSharp-cuda-linux")]
    [InlineData("-p:RuntimeIdentifier=linux-x64", "libtorch-cpu-linux-x64")]
    [InlineData("-p:RuntimeIdentifier=osx-arm64", "libtorch-cpu-osx-arm64")]
    [InlineData("-p:RuntimeIdentifier=win-x64", "libtorch-cpu-win-x64")]
    public void The_build_takes_exactly_one_libtorch(string property, string package)
    {
        foreach (string project in new[] { "src/Silo", "src/Coordinator" })
        {
            string json = Child.Output(Repo.Root, "dotnet", "msbuild", project, "-getItem:PackageReference", property);

            var items = JsonNode.Parse(json)["Items"]["PackageReference"].AsArray();
            var names = items.Select(item => (string)item["Identity"]);
            Assert.Equal([package], names.Where(name => name.Contains("torch", StringComparison.OrdinalIgnoreCase)));
        }
    }

    [Fact]
    public async Task A_build_for_linux_on_arm_says_that_torchsharp_has_none()
    {
        string[] arguments =
        [
            "msbuild",
            "src/Silo",
            "-t:CollectPackageReferences",
            "-p:RuntimeIdentifier=linux-arm64",
            "-nodeReuse:false",
        ];

        using var build = new Child(Repo.Root, "dotnet", arguments);

        Assert.NotEqual(0, await build.ExitAsync());
        Assert.Contains("TorchSharp has no build for linux-arm64", build.Out);
    }

    [Fact]
    public async Task The_build_refuses_calls_that_abort_when_memory_runs_out()
    {
        using var build = new Scratch();
        Sources.CopyTo(build["source"]);
        build.Write(
            "source/src/Engine/Careless.cs",
            """
            using static TorchSharp.torch;

            internal static class Careless
            {
                public static object[] Calls(Tensor x) =>
                [
                    x.matmul(x),
                    matmul(x, x),
                    autograd.grad([x], [x]),
                    x.cummax(0),
                    x.cummin(0),
                    cummax(x, 0),
                    cummin(x, 0),
                ];
            }
            """
        );
        string[] withoutOtherAnalysers = ["-p:EnableNETAnalyzers=false", "-p:EnforceCodeStyleInBuild=false"];
        string[] arguments = ["build", "src/Engine", "--disable-build-servers", .. withoutOtherAnalysers];

        using var compiler = new Child(build["source"], "dotnet", arguments);

        Assert.NotEqual(0, await compiler.ExitAsync(600));
        Assert.All(Enumerable.Range(7, 7), line =>
            Assert.Matches($@"Careless.cs\({line},\d+\): error RS0030", compiler.Out)
        );
    }

    private static List<string> Instructions(string image, string kind)
    {
        var lines = File.ReadLines(Repo.File($"docker/{image}.Dockerfile"));
        var ofKind = lines.Where(line => line.StartsWith($"{kind} ", StringComparison.Ordinal));
        return [.. ofKind.Select(line => line[(kind.Length + 1)..])];
    }

    private static string[] ArgumentsOf(string image)
    {
        string[] command = JsonSerializer.Deserialize<string[]>(Assert.Single(Instructions(image, "CMD")));
        Assert.Equal("silo", command[0]);
        return command[1..];
    }

    /// <summary>Returns the folder that stands for the image's /app.</summary>
    private static string Publish(string image, Scratch build, params string[] overrides)
    {
        var builds = Instructions(image, "RUN").Where(line => line.StartsWith("dotnet ", StringComparison.Ordinal));
        foreach (string line in builds)
        {
            string[] arguments = [.. line.Split(' ').Skip(1).Select(word => word == "/app" ? build[image] : word)];
            Child.Output(build["source"], "dotnet", [.. arguments, .. overrides, .. Sources.QuickBuild]);
        }
        return build[image];
    }
}
