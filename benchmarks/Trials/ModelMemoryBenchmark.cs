using System.CommandLine;
using DeepTime.Engine.Models;
using DeepTime.Engine.Training;
using DeepTime.Silo.Running;
using DeepTime.Sweeps.Planning;
using Microsoft.Extensions.DependencyInjection;

namespace DeepTime.Benchmarks.Trials;

/// <summary>Each model's estimated memory beside its peak, in a trial that checkpoints, stops and resumes.</summary>
internal static class ModelMemoryBenchmark
{
    /// <summary>What a silo's own code, libtorch and Orleans may take beside its trials.</summary>
    private const double ProcessMegabytes = 500;

    private const string WideLayers = "layer_size: 1024";

    /// <summary>Attention keeps its tensors for every step of a window, so at that width it needs tens of GB.</summary>
    private const string AttentionLayers = "layer_size: 64, feed_forward: 256";

    /// <summary>A few steps and a few scored chunks reach the same peak as all of them.</summary>
    private static readonly Size[] Sizes =
    [
        new(Rows: 966, Channels: 7, "horizon: 24, lookback: 72, epochs: 2, steps_per_epoch: 2, train_fraction: 0.5"),
        new(6000, Channels: 21, "horizon: 96, lookback: 336, epochs: 2, steps_per_epoch: 2, train_fraction: 0.02")
        {
            IsWide = true,
        },
    ];

    public static Command Command()
    {
        var names = new Argument<string[]>("MODEL") { Description = "By default, all." };
        var command = new Command("models", "Each model's estimate beside its peak, at two sizes.") { names };
        command.SetAction(parsed => Run(parsed.GetValue(names) ?? []));
        return command;
    }

    public static Command ChildCommand()
    {
        var model = new Argument<string>("model");
        var size = new Argument<int>("size");
        var command = new Command("measure-model") { model, size };
        command.Hidden = true;
        command.SetAction((parsed, _) => MeasureAsync(parsed.GetRequiredValue(model), Sizes[parsed.GetValue(size)]));
        return command;
    }

    /// <summary>Fails if a peak is above its estimate and the process's own share.</summary>
    private static int Run(string[] names)
    {
        Markdown.Header("Model", "Small: estimate", "Peak", "Large: estimate", "Peak");
        bool allHold = true;
        foreach (string model in names.Length > 0 ? names : ModelSet.BuiltIn.All.Select(kind => kind.Name))
        {
            var peaks = Sizes.Select((_, size) => Child.Self<Peak>("measure-model", model, size)).ToList();
            Markdown.Row([model, .. peaks.SelectMany(peak => new[] { $"{peak.Estimate:N0}", $"{peak.Megabytes:N0}" })]);
            allHold &= peaks.TrueForAll(peak => peak.Megabytes <= peak.Estimate + ProcessMegabytes);
        }
        return allHold ? 0 : 1;
    }

    private static async Task MeasureAsync(string model, Size size)
    {
        await using var lab = await Lab.StartAsync(
            slots: 1,
            () => Subject.Generated(size.Rows, size.Channels),
            services => new InterruptedOnce(ActivatorUtilities.CreateInstance<EngineExecutor>(services))
        );

        // A local model, or one that draws paths, takes one window at a time, and may take a second for each channel.
        var kind = ModelSet.BuiltIn.Named(model);
        bool drawsPaths = kind.Find("paths") is not null;
        int stride = kind.IsLocal || drawsPaths ? 400 : 8;
        string settings = $"model: {model}, eval_stride: {stride}, {size.Settings}";
        if (size.IsWide && drawsPaths)
            settings += ", paths: 16";
        if (size.IsWide)
            settings += kind.Find("heads") is null ? $", {WideLayers}" : $", {AttentionLayers}";
        var trials = await lab.RunTrialsAsync(settings);
        var (planned, record) = trials.Single();
        if (record.Attempts is not [{ Checkpoints: > 0 }, _])
            throw new InvalidOperationException($"The trial of {model} did not resume from a checkpoint.");
        Child.Print(new Peak(Child.PeakMegabytes, planned.Cost.Bytes / 1e6));
    }

    private sealed record Size(int Rows, int Channels, string Settings)
    {
        public bool IsWide { get; init; }
    }

    private sealed record Peak(double Megabytes, double Estimate);

    /// <summary>Checkpoints after every step, and stops the first attempt at its first checkpoint.</summary>
    private sealed class InterruptedOnce(ITrialExecutor engine) : ITrialExecutor
    {
        private bool _hasStopped;

        public TrialOutcome Run(PlannedTrial trial, TrialOptions options, CancellationToken cancellation)
        {
            using var stop = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
            var eager = options with { CheckpointInterval = TimeSpan.Zero, SaveCheckpointStream = SaveAndStop };
            return engine.Run(trial, eager, stop.Token);

            void SaveAndStop(Stream checkpoint, TrialProgress progress)
            {
                options.SaveCheckpointStream!(checkpoint, progress);
                if (!_hasStopped)
                    stop.Cancel();
                _hasStopped = true;
            }
        }
    }
}
