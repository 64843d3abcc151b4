using DeepTime.Coordinator.Serving;
using DeepTime.Engine.Catalogue;
using DeepTime.Engine.Forecasting;
using DeepTime.Engine.Reading;
using DeepTime.Engine.Settings;
using DeepTime.Grains.Membership;
using DeepTime.Hosting.Invitations;
using DeepTime.Storage;
using Microsoft.ML.OnnxRuntime;

namespace DeepTime.Tests.Repository;

/// <summary>
/// What format version 1 stored must open in every later version. Never regenerate these fixtures or change these ids: a
/// new format gets a folder of its own.
/// </summary>
public sealed class CompatibilityTests : IDisposable
{
    private static readonly string Fixture = Repo.File("tests/Fixtures/format1");

    private readonly Workspace _here = new();

    public CompatibilityTests()
    {
        foreach (string file in Directory.GetFiles(Fixture, "*", SearchOption.AllDirectories))
            _here.Folder.Write(
                Path.GetRelativePath(Fixture, file).Replace("store" + Path.DirectorySeparatorChar, ".deeptime/"),
                File.ReadAllBytes(file)
            );
    }

    public void Dispose() => _here.Dispose();

    [Fact]
    public async Task A_finished_sweep_gives_its_results_and_its_model_and_trains_nothing_again()
    {
        (await _here.RunAsync("report", "finished", "--out", _here.Folder["out"])).Expect(0);
        AssertStillHas("finished.summary.csv", _here.Result("summary.csv"));
        Assert.Contains("5 done, 0 to run", (await _here.RunAsync("plan", _here.Folder["finished.yaml"])).Expect(0).Out);
        Assert.Contains("finished-1f5deff8", (await _here.RunAsync("plan", _here.Folder["finished.yaml"], "--json")).Out);

        (
            await _here.RunAsync(
                "export",
                "finished",
                "--only",
                "method=DeepTime",
                "--ensemble",
                "--out",
                _here.Folder["again.safetensors"]
            )
        ).Expect(0);
        AssertStillHas("matrix.forecast.csv", await ForecastAsync("again.safetensors"));
    }

    [Fact]
    public async Task An_interrupted_sweep_resumes_from_its_checkpoint()
    {
        var before = (await Workspace.RecordsAsync(_here.Store)).Single(pair => pair.Value.Result is null);
        Assert.Contains("is interrupted", (await _here.RunAsync("status", "interrupted")).Out);
        (await _here.RunAsync("watch", "interrupted")).Expect(0);

        var after = await _here.Store.ReadTrialAsync(before.Key);
        Assert.Equal(before.Value.Progress.Steps, after.Attempts[^1].ResumedFromStep);
        Assert.Equal(before.Value.Progress.Epochs, after.Result.Epochs.Take(before.Value.Progress.Epochs.Count));
        Assert.InRange(
            after.Result.Epochs[before.Value.Progress.Epochs.Count].ValidationMse / before.Value.Progress.Epochs[^1].ValidationMse,
            0.8,
            1.25
        );
    }

    [Theory]
    [InlineData("matrix")]
    [InlineData("network")]
    public async Task An_exported_model_forecasts_as_it_did(string name) =>
        AssertStillHas($"{name}.forecast.csv", await ForecastAsync($"{name}.safetensors"));

    [Fact]
    public void An_onnx_export_keeps_its_inputs_and_outputs()
    {
        using InferenceSession old = new(_here.Folder["matrix.onnx"]),
            fresh = new(Forecaster.Load(_here.Folder["matrix.safetensors"]).ToOnnx());
        Assert.Equal(Ports(old), Ports(fresh));

        static IEnumerable<string> Ports(InferenceSession session) =>
            session
                .InputMetadata.Concat(session.OutputMetadata)
                .Select(port => $"{port.Key} {port.Value.ElementType} {string.Join('x', port.Value.Dimensions)}");
    }

    [Theory]
    [InlineData(".deeptime/store.json", "list")]
    [InlineData(".deeptime/sweeps", "list")]
    [InlineData(".deeptime/trials", "report", "finished")]
    public async Task What_a_newer_version_stored_is_refused_and_left_alone(string part, params string[] command)
    {
        string path = Directory.Exists(_here.Folder[part])
            ? Directory.GetFiles(_here.Folder[part]).First(file => !File.ReadAllText(file).Contains("\"progress\""))
            : _here.Folder[part];
        string newer = File.ReadAllText(path).Replace("\"format_version\":1", "\"format_version\":2");
        File.WriteAllText(path, newer);
        Assert.Contains(
            "has format version 2, and this version of DeepTime.Cluster reads up to 1. Upgrade",
            (await _here.RunAsync(command)).Expect(2).Errors
        );
        Assert.Equal(newer, File.ReadAllText(path));
    }

    [Theory]
    [InlineData("horizon=96;lookback=672", "799a0b8f3f046acd14d9")]
    [InlineData(
        "horizon=24;lookback=48;seed=2;scales=[0.01, 5];learning_rate=1e-5;center=last;batch_size=all;datetime_features=true",
        "750fe02f6a4dc1398b9e"
    )]
    [InlineData("horizon=24;lookback=48;adaptation=maml;backbone=siren;inner_steps=5", "0f7d051b8b1f87c1d83c")]
    [InlineData("horizon=24;lookback=48;model=linear;per_channel=true;ridge_alpha=0.1", "9672422265fc7705d00e")]
    [InlineData("horizon=24;lookback=48;model=seasonal_naive", "90be749dccbd1629fa96")]
    [InlineData("horizon=24;lookback=48;model=repeat;eval_stride=2", "199f060119b7baec0f9b")]
    public void Trial_ids_are_pinned(string settings, string id)
    {
        var data = GeneratedData.Named("generated_seasons").Generate().Dataset;
        Assert.Equal(id, CanonicalSettings.Parse(settings).Resolve(data.Shape).TrialId(data.Id));
    }

    [Fact]
    public void Dataset_ids_are_pinned() =>
        Assert.Equal(
            "1520baab2964 83dab2e0b55f d89246bc3ab1 b1b6c38c9ced 0a13cc3ab7c4",
            string.Join(
                ' ',
                GeneratedData
                    .All.Take(4)
                    .Select(data => data.Generate().Dataset)
                    .Append(SeriesReader.Read(_here.Folder["generated.csv"]).Series.ToDataset())
                    .Select(data => data.Id[..12])
            )
        );

    [Fact]
    public async Task A_program_compiled_against_the_first_release_prints_what_it_did_and_keeps_its_allocator()
    {
        Assert.SkipUnless(OperatingSystem.IsLinux(), "The program looks into glibc's allocator.");
        string tests = Path.Combine(AppContext.BaseDirectory, "DeepTime.Tests.Integration");
        string program = Path.Combine(AppContext.BaseDirectory, "Release1.dll");
        File.Copy(Repo.File("tests/Fixtures/release1/Release1.dll"), program, overwrite: true);
        string[] arguments = ["exec", "--runtimeconfig", $"{tests}.runtimeconfig.json", "--depsfile", $"{tests}.deps.json", program, "."];
        using var run = new Child(_here.Folder.Folder, "dotnet", arguments);
        Assert.True(await run.ExitAsync() == 0, run.Errors);
        Assert.Equal(File.ReadAllText(Repo.File("tests/Fixtures/release1/output.txt")), run.Out);
        Assert.Equal("The allocator is as it was.\n", run.Errors);
    }

    [Fact]
    public void Every_released_type_is_still_found_in_the_engines_assembly()
    {
        var lines = File.ReadLines(Repo.File("src/Engine/PublicAPI.Shipped.txt")).Select(line => line.Split(" (forwarded")[0]);
        var types = lines.Where(line => System.Text.RegularExpressions.Regex.IsMatch(line, @"^DeepTime[\w.]+$")).ToList();
        Assert.True(types.Count > 50);
        Assert.All(types, name => Assert.NotNull(Type.GetType($"{name}, DeepTime.Engine")));
    }

    [Theory]
    [InlineData("panel", "shops")]
    [InlineData("served", "promotions")]
    public async Task A_stored_panel_or_table_with_covariates_gives_its_combination_again_and_forecasts_as_it_did(
        string fixture,
        string sweep
    )
    {
        string store = CopyFixture(fixture);
        var plan = await Workspace.CommandAsync("plan", Within($"{sweep}.yaml"), "--store", store);
        Assert.Contains(", 0 to run", plan.Expect(0).Out);
        (await Workspace.CommandAsync("export", sweep, "--store", store, "--out", Within("again.safetensors"))).Expect(0);
        foreach (string model in new[] { $"{sweep}.safetensors", "again.safetensors" })
        {
            var run = await Workspace.CommandAsync("forecast", Within("generated.csv"), "--model", Within(model), "--interval", "0.8");
            AssertStillHas($"{fixture}/forecast.csv", run.Expect(0).Out);
        }

        string Within(string file) => _here.Folder[$"{fixture}/{file}"];
    }

    [Fact]
    public async Task A_stored_search_gives_its_rounds_and_its_best_settings_and_an_invitation_is_still_read()
    {
        string store = CopyFixture("search");
        (await Workspace.CommandAsync("report", "search", "--store", store, "--out", _here.Folder["out"])).Expect(0);
        AssertStillHas("search/trials.csv", _here.Result("trials.csv"));
        string best = _here.Folder.Write("best.yaml", (await Workspace.CommandAsync("best", "search", "--store", store)).Expect(0).Out);
        Assert.Contains("1 done, 0 to run", (await Workspace.CommandAsync("plan", best, "--store", store)).Expect(0).Out);
        Assert.Equal(8443, Invitation.Read(_here.Folder["search/invitation.json"]).Urls[0].Port);
    }

    /// <summary>The fixture's keys were made for it, and guard nothing.</summary>
    [Fact]
    public async Task A_served_store_keeps_its_members_and_the_keys_that_its_invitation_trusts()
    {
        string store = CopyFixture("served");
        var invitation = Invitation.Read(_here.Folder["served/invitation.json"]);
        var keys = ClusterKeys.ReadOrMake(store);
        Assert.Equal((invitation.Authority, invitation.Secret), (keys.FrontEnd.Certificate, keys.Secret));

        using var key = Authority.NewKey();
        Assert.StartsWith("-----BEGIN CERTIFICATE", keys.Members.IssueMember(key));

        var table = await new BlobMembershipTable(new FolderStore(store), keys.Cluster).ReadAllAsync(CancellationToken.None);
        var member = Assert.Single(table.Members).Item1;
        Assert.Equal(("worker", SiloStatus.Dead, 4), (member.SiloName, member.Status, table.Version.Version));
    }

    /// <summary>Copies <c>format1-NAME</c> to a folder of that name, and returns its store.</summary>
    private string CopyFixture(string name)
    {
        string folder = $"{Fixture}-{name}";
        foreach (string file in Directory.GetFiles(folder, "*", SearchOption.AllDirectories))
            _here.Folder.Write(Path.Combine(name, Path.GetRelativePath(folder, file)), File.ReadAllBytes(file));
        return _here.Folder[$"{name}/store"];
    }

    private async Task<string> ForecastAsync(string model) =>
        (await _here.RunAsync("forecast", _here.Folder["generated.csv"], "--model", _here.Folder[model], "--interval", "0.8"))
            .Expect(0)
            .Out;

    /// <summary>Columns may have been added since, and another processor rounds differently.</summary>
    private void AssertStillHas(string stored, string now)
    {
        var (expected, actual) = (Workspace.ParseCsv(File.ReadAllText(_here.Folder[stored])), Workspace.ParseCsv(now));
        Assert.Equal(expected.Count, actual.Count);
        foreach (
            var (old, fresh) in expected
                .Zip(actual)
                .SelectMany(rows => rows.First.Where(cell => cell.Key != "notes").Select(cell => (cell.Value, rows.Second[cell.Key])))
        )
        {
            if (double.TryParse(old, null, out double number))
                Assert.Equal(number, double.Parse(fresh, null), 1e-4 * Math.Abs(number));
            else
                Assert.Equal(old, fresh);
        }
    }
}
