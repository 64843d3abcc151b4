using System.Collections.Concurrent;
using DeepTime.Coordinator.Api;
using DeepTime.Coordinator.Client;
using DeepTime.Coordinator.FrontEnd;
using DeepTime.Engine.Catalogue;
using DeepTime.Engine.Settings;
using DeepTime.Engine.Training;
using DeepTime.Grains.Coordination;
using DeepTime.Silo.Devices;
using DeepTime.Silo.Running;
using DeepTime.Sweeps.Planning;
using DeepTime.Sweeps.Results;

namespace DeepTime.Tests.Support;

/// <summary>A machine with as many GPUs as a test says.</summary>
internal sealed record SimulatedDevices(int Gpus, int Cores = 2) : IDeviceDiscovery
{
    public long Memory => 1L << 36;

    public string Processor => "simulated";

    /// <summary>The devices that fail their checks, and the error that each gives.</summary>
    public ConcurrentDictionary<string, string> Broken { get; } = [];

    public ConcurrentQueue<string> Checked { get; } = [];

    public void Check(string device)
    {
        Checked.Enqueue(device);
        Probe(device);
    }

    public void Probe(string device)
    {
        if (Broken.TryGetValue(device, out string error))
            throw new InvalidOperationException(error);
    }
}

/// <summary>
/// Stands in for the engine, so that a test decides how each trial goes. The grains, slots and store are real.
/// </summary>
internal sealed class SimulatedTrials : ITrialExecutor
{
    public delegate void Behaviour(TrialSettings settings, TrialOptions options, CancellationToken cancellation);

    public Behaviour Behave { get; set; } = (_, _, _) => { };

    public ConcurrentQueue<TrialSettings> Started { get; } = [];

    public TrialOutcome Run(PlannedTrial trial, TrialOptions options, CancellationToken cancellation)
    {
        var settings = CanonicalSettings.Parse(trial.Settings);
        Started.Enqueue(settings);
        Behave(settings, options, cancellation);
        var scores = new Scores(1, 1 + settings.Seed, 1, 1, 1);
        return new(new(scores, null, [], 0));
    }
}

internal static class FrontEnds
{
    public const string Token = "a-token-for-the-tests";

    public static HttpFrontEnd Client(this FrontEndHost host) => new(host.Url, Token);

    /// <summary>Submits a grid over the generated seasons, at horizon 24 unless it says otherwise.</summary>
    public static async Task<string> SubmitAsync(
        this IFrontEnd front,
        string name,
        string grid,
        int priority = 0,
        string rest = ""
    )
    {
        var (series, dataset) = GeneratedData.Named("generated_seasons").Generate();
        await front.PutDataAsync(dataset.Id, dataset.ToBytes(), default);

        string yaml = $"settings: {{ dataset: generated_seasons, horizon: 24 }}\ngrid: {{ {grid} }}\n{rest}";
        var data = LoadedData.Of(new("generated_seasons", false), DataOrigin.Generated, series, dataset);
        var status = await front.SubmitAsync(new(new($"{name}.yaml", yaml), [data.Info], priority), default);
        return status.Id;
    }

    public static Task<SweepStatus> UntilAsync(this IFrontEnd front, string sweep, Func<SweepStatus, bool> condition) =>
        Wait.ForAsync(() => front.StatusAsync(sweep, default), condition);

    public static Task<SweepStatus> FinishedAsync(this IFrontEnd front, string sweep) =>
        front.UntilAsync(sweep, status => status.Phase == SweepPhase.Finished);
}
