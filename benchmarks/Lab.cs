using System.Diagnostics;
using DeepTime.Coordinator.Client;
using DeepTime.Coordinator.FrontEnd;
using DeepTime.Coordinator.Services;
using DeepTime.Engine.Models;
using DeepTime.Grains.Store;
using DeepTime.Grains.Trials;
using DeepTime.Silo.Running;
using DeepTime.Silo.Startup;
using DeepTime.Storage;
using DeepTime.Sweeps.Planning;
using DeepTime.Sweeps.Results;
using DeepTime.Sweeps.Tracking;
using Microsoft.Extensions.DependencyInjection;

namespace DeepTime.Benchmarks;

/// <summary>How long a sweep took, and how well the front end answered while it ran.</summary>
/// <param name="Seconds">From sending the sweep to its being stored as finished.</param>
/// <param name="SlowestStatus">The longest that a status call took meanwhile, in seconds.</param>
internal sealed record SweepTiming(string Id, int Trials, double Seconds, double SlowestStatus);

/// <summary>A front end on a new folder store, with one dataset in it.</summary>
internal sealed class Lab(DirectoryInfo folder, IAsyncDisposable host, HttpFrontEnd front) : IAsyncDisposable
{
    private static readonly TimeSpan StatusPeriod = TimeSpan.FromMilliseconds(250);

    private DataInfo? _data;

    public ClusterStore Store { get; } = new(new FolderStore(folder.FullName), ModelSet.BuiltIn);

    /// <summary>With an embedded silo, as <c>coordinator submit</c> starts them.</summary>
    /// <param name="executor">Stands in for the engine.</param>
    public static async Task<Lab> StartAsync(
        int slots,
        Func<Subject> subject,
        Func<IServiceProvider, ITrialExecutor>? executor = null
    )
    {
        var folder = Directory.CreateTempSubdirectory("deeptime-");
        var host = await FrontEndHost.StartAsync(
            new(new FolderAddress(folder.FullName), SiloRole.Embedded, "token")
            {
                Worker = new() { Slots = slots, Memory = long.MaxValue },
                Replace = executor is null ? null : services => services.AddSingleton(executor),
            },
            default
        );
        var lab = new Lab(folder, host, new(host.Url, "token"));
        await lab.UploadAsync(subject());
        return lab;
    }

    public static string Range(int first, int count) => $"[{string.Join(',', Enumerable.Range(first, count))}]";

    public async Task UploadAsync(Subject subject)
    {
        var dataset = subject.Series.ToDataset(subject.Split);
        await front.PutDataAsync(dataset.Id, dataset.ToBytes(), default);
        _data = LoadedData.Of(new("data", false), DataOrigin.File, subject.Series, dataset).Info;
    }

    /// <param name="rest">Further lines of the sweep file.</param>
    public async Task<SweepTiming> RunAsync(string grid, string rest = "")
    {
        var started = DateTimeOffset.UtcNow;
        string yaml = $"datasets: {{ data: uploaded }}\ngrid: {{ dataset: data, {grid} }}\n{rest}";
        var status = await front.SubmitAsync(new(new("benchmark.yaml", yaml), [_data!]), default);
        double slowest = 0;
        while (status.Phase == SweepPhase.Running)
        {
            await Task.Delay(StatusPeriod);
            var watch = Stopwatch.StartNew();
            status = await front.StatusAsync(status.Id, default);
            slowest = Math.Max(slowest, watch.Elapsed.TotalSeconds);
        }
        if (status[TrialState.Failed] > 0)
        {
            string reason = status.Problems is [var first, ..] ? first.Reason : "";
            throw new InvalidOperationException($"A trial failed: {reason}");
        }
        double seconds = (status.EndedAt!.Value - started).TotalSeconds;
        return new(status.Id, status.Trials, seconds, slowest);
    }

    /// <summary>Runs a grid, and returns each trial's plan and record.</summary>
    public async Task<List<(PlannedTrial Planned, TrialRecord Record)>> RunTrialsAsync(string grid)
    {
        var sweep = await RunAsync(grid);
        var plan = await Store.ReadPlanAsync(sweep.Id);
        var records = await Store.ReadTrialsAsync([.. plan.Trials.Select(trial => trial.Id)]);
        return [.. plan.Trials.Select(trial => (trial, records[trial.Id]))];
    }

    public async Task<SweepResults> ReadAsync(string sweep)
    {
        using var reader = new SweepReader(Store);
        var record = await reader.FindAsync(sweep, owner: null, default);
        return (await reader.ReadAsync(record, new HashSet<string>(), default)).Results;
    }

    /// <summary>A page of an embedded front end.</summary>
    public async Task<string> OpenAsync(string path)
    {
        using var http = new HttpClient { BaseAddress = ((FrontEndHost)host).Url };
        http.DefaultRequestHeaders.Authorization = new("Bearer", "token");
        return await http.GetStringAsync(path);
    }

    public async ValueTask DisposeAsync()
    {
        front.Dispose();
        await host.DisposeAsync();
        folder.Delete(recursive: true);
    }
}
