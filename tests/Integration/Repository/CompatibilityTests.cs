using System.Text.RegularExpressions;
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
/// What format version 1 stored must open in every later version. Never regenerate these fixtures or change these ids:
/// a new format gets a folder of its own.
/// </summary>
public sealed class CompatibilityTests : IDisposable
{
    private static readonly string Fixture = Repo.File("tests/Fixtures/format1");

    private readonly Workspace _here = new();

    public CompatibilityTests()
    {
        foreach (string file in Directory.GetFiles(Fixture, "*", SearchOption.AllDirectories))
        {
            string name = Path.GetRelativePath(Fixture, file);
            string target = name.Replace("store" + Path.DirectorySeparatorChar, ".deeptime/");
            _here.Folder.Write(target, File.ReadAllBytes(file));
        }
    }

    public void Dispose() => _here.Dispose();

    [Fact]
    public async Task A_finished_sweep_gives_its_results_and_its_model_and_trains_nothing_again()
    {
        var report = await _here.RunAsync("report", "finished", "--out", _here.Folder["out"]);
        report.Expect(0);
        AssertStillHas("finished.summary.csv", _here.Result("summary.csv"));

        var plan = await _here.RunAsync("plan", _here.Folder["finished.yaml"]);
        Assert.Contains("5 done, 0 to run", plan.Expect(0).Out);

        var jsonPlan = await _here.RunAsync("plan", _here.Folder["finished.yaml"], "--json");
        Assert.Contains("finished-1f5deff8", jsonPlan.Out);

        string again = _here.Folder["again.safetensors"];
        string[] arguments = ["export", "finished", "--only", "method=DeepTime", "--ensemble", "--out", again];
        var export = await _here.RunAsync(arguments);
        export.Expect(0);
        AssertStillHas("matrix.forecast.csv", await ForecastAsync("again.safetensors"));
    }

    [Fact]
    public async Task An_interrupted_sweep_resumes_from_its_checkpoint()
    {
        var records = await Workspace.RecordsAsync(_here.Store);
        var interrupted = records.Single(pair => pair.Value.Result is null);
        var before = interrupted.Value.Progress;
        var status = await _here.RunAsync("status", "interrupted");
        Assert.Contains("is interrupted", status.Out);

        var watch = await _here.RunAsync("watch", "interrupted");

        watch.Expect(0);
        var after = await _here.Store.ReadTrialAsync(interrupted.Key);
        Assert.Equal(before.Steps, after.Attempts[^1].ResumedFromStep);
        Assert.Equal(before.Epochs, after.Result.Epochs.Take(before.Epochs.Count));
        var nextEpoch = after.Result.Epochs[before.Epochs.Count];
        Assert.InRange(nextEpoch.ValidationMse / before.Epochs[^1].ValidationMse, 0.8, 1.25);
    }

    [Theory]
    [InlineData("matrix")]
    [InlineData("network")]
    public async Task An_exported_model_forecasts_as_it_did(string name)
    {
        string forecast = await ForecastAsync($"{name}.safetensors");

        AssertStillHas($"{name}.forecast.csv", forecast);
    }

    [Fact]
    public void An_onnx_export_keeps_its_inputs_and_outputs()
    {
        using var old = new InferenceSession(_here.Folder["matrix.onnx"]);
        var model = Forecaster.Load(_here.Folder["matrix.safetensors"]);

        using var fresh = new InferenceSession(model.ToOnnx());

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
        string path = _here.Folder[part];
        if (Directory.Exists(path))
            path = Directory.GetFiles(path).First(file => !File.ReadAllText(file).Contains("\"progress\""));
        string newer = File.ReadAllText(path).Replace("\"format_version\":1", "\"format_version\":2");
        File.WriteAllText(path, newer);

        var run = await _here.RunAsync(command);

        Assert.Contains(
            "has format version 2, and this version of DeepTime.Cluster reads up to 1. Upgrade",
            run.Expect(2).Errors
        );
        Assert.Equal(newer, File.ReadAllText(path));
    }

    [Theory]
    [InlineData("horizon=96;lookback=672", "799a0b8f3f046acd14d9")]
    [InlineData(
        "horizon=24;lookback=48;seed=2;scales=[0.01, 5];learning_rate=1e-5;center=last;batch_size=all;"
            + "datetime_features=true",
        "750fe02f6a4dc1398b9e"
    )]
    [InlineData("horizon=24;lookback=48;adaptation=maml;backbone=siren;inner_steps=5", "0f7d051b8b1f87c1d83c")]
    [InlineData("horizon=24;lookback=48;model=linear;per_channel=true;ridge_alpha=0.1", "9672422265fc7705d00e")]
    [InlineData("horizon=24;lookback=48;model=seasonal_naive", "90be749dccbd1629fa96")]
    [InlineData("horizon=24;lookback=48;model=repeat;eval_stride=2", "199f060119b7baec0f9b")]
    public void Trial_ids_are_pinned(string settings, string id)
    {
        var data = GeneratedData.Named("generated_seasons").Generate().Dataset;
        var resolved = CanonicalSettings.Parse(settings).Resolve(data.Shape);

        string actual = resolved.TrialId(data.Id);

        Assert.Equal(id, actual);
    }

    [Fact]
    public void Dataset_ids_are_pinned()
    {
        var generated = GeneratedData.All.Take(4).Select(data => data.Generate().Dataset);
        var read = SeriesReader.Read(_here.Folder["generated.csv"]).Series.ToDataset();

        var ids = generated.Append(read).Select(data => data.Id[..12]);

        Assert.Equal("1520baab2964 83dab2e0b55f d89246bc3ab1 b1b6c38c9ced 0a13cc3ab7c4", string.Join(' ', ids));
    }

    [Fact]
    public async Task A_program_compiled_against_the_first_release_prints_what_it_did_and_keeps_its_allocator()
    {
        Assert.SkipUnless(OperatingSystem.IsLinux(), "The program looks into glibc's allocator.");
        string tests = Path.Combine(AppContext.BaseDirectory, "DeepTime.Tests.Integration");
        string program = Path.Combine(AppContext.BaseDirectory, "Release1.dll");
        File.Copy(Repo.File("tests/Fixtures/release1/Release1.dll"), program, overwrite: true);
        string[] runtime = ["--runtimeconfig", $"{tests}.runtimeconfig.json", "--depsfile", $"{tests}.deps.json"];

        using var run = new Child(_here.Folder.Folder, "dotnet", ["exec", .. runtime, program, "."]);
        int exit = await run.ExitAsync();

        Assert.True(exit == 0, run.Errors);
        Assert.Equal(File.ReadAllText(Repo.File("tests/Fixtures/release1/output.txt")), run.Out);
        Assert.Equal("The allocator is as it was.\n", run.Errors);
    }

    [Fact]
    public void Every_released_type_is_still_found_in_the_engines_assembly()
    {
        var lines = File.ReadLines(Repo.File("src/Engine/PublicAPI.Shipped.txt"));
        var declarations = lines.Select(line => line.Split(" (forwarded")[0]);

        var types = declarations.Where(line => Regex.IsMatch(line, @"^DeepTime[\w.]+$")).ToList();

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

        string again = Within("again.safetensors");
        var export = await Workspace.CommandAsync("export", sweep, "--store", store, "--out", again);
        export.Expect(0);

        string csv = Within("generated.csv");
        foreach (string model in new[] { Within($"{sweep}.safetensors"), again })
        {
            var run = await Workspace.CommandAsync("forecast", csv, "--model", model, "--interval", "0.8");
            AssertStillHas($"{fixture}/forecast.csv", run.Expect(0).Out);
        }

        string Within(string file) => _here.Folder[$"{fixture}/{file}"];
    }

    [Fact]
    public async Task A_stored_search_gives_its_rounds_and_its_best_settings()
    {
        string store = CopyFixture("search");

        var report = await Workspace.CommandAsync("report", "search", "--store", store, "--out", _here.Folder["out"]);
        report.Expect(0);
        AssertStillHas("search/trials.csv", _here.Result("trials.csv"));

        var best = await Workspace.CommandAsync("best", "search", "--store", store);
        string bestSweep = _here.Folder.Write("best.yaml", best.Expect(0).Out);
        var plan = await Workspace.CommandAsync("plan", bestSweep, "--store", store);
        Assert.Contains("1 done, 0 to run", plan.Expect(0).Out);
    }

    [Fact]
    public void A_stored_invitation_is_still_read()
    {
        CopyFixture("search");

        var invitation = Invitation.Read(_here.Folder["search/invitation.json"]);

        Assert.Equal(8443, invitation.Urls[0].Port);
    }

    /// <summary>The fixture's keys were made for it, and guard nothing.</summary>
    [Fact]
    public void A_served_store_keeps_the_keys_that_its_invitation_trusts()
    {
        string store = CopyFixture("served");
        var invitation = Invitation.Read(_here.Folder["served/invitation.json"]);
        using var key = Authority.NewKey();

        var keys = ClusterKeys.ReadOrMake(store);

        Assert.Equal(invitation.Authority, keys.FrontEnd.Certificate);
        Assert.Equal(invitation.Secret, keys.Secret);
        Assert.StartsWith("-----BEGIN CERTIFICATE", keys.Members.IssueMember(key));
    }

    [Fact]
    public async Task A_served_store_keeps_its_members()
    {
        string store = CopyFixture("served");
        var keys = ClusterKeys.ReadOrMake(store);
        var membership = new BlobMembershipTable(new FolderStore(store), keys.Cluster);

        var table = await membership.ReadAllAsync(CancellationToken.None);

        var member = Assert.Single(table.Members).Item1;
        Assert.Equal("worker", member.SiloName);
        Assert.Equal(SiloStatus.Dead, member.Status);
        Assert.Equal(4, table.Version.Version);
    }

    /// <summary>Copies <c>format1-NAME</c> to a folder of that name, and returns its store.</summary>
    private string CopyFixture(string name)
    {
        string folder = $"{Fixture}-{name}";
        foreach (string file in Directory.GetFiles(folder, "*", SearchOption.AllDirectories))
            _here.Folder.Write(Path.Combine(name, Path.GetRelativePath(folder, file)), File.ReadAllBytes(file));
        return _here.Folder[$"{name}/store"];
    }

    private async Task<string> ForecastAsync(string model)
    {
        string csv = _here.Folder["generated.csv"];
        var run = await _here.RunAsync("forecast", csv, "--model", _here.Folder[model], "--interval", "0.8");
        return run.Expect(0).Out;
    }

    /// <summary>Columns may have been added since, and another processor rounds differently.</summary>
    private void AssertStillHas(string stored, string now)
    {
        var expected = Workspace.ParseCsv(File.ReadAllText(_here.Folder[stored]));
        var actual = Workspace.ParseCsv(now);
        Assert.Equal(expected.Count, actual.Count);
        foreach (var (oldRow, freshRow) in expected.Zip(actual))
        {
            foreach (var (column, old) in oldRow.Where(cell => cell.Key != "notes"))
            {
                string fresh = freshRow[column];
                if (double.TryParse(old, null, out double number))
                    Assert.Equal(number, double.Parse(fresh, null), 1e-4 * Math.Abs(number));
                else
                    Assert.Equal(old, fresh);
            }
        }
    }
}
