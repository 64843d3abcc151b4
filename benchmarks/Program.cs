using System.CommandLine;
using DeepTime.Benchmarks.Cluster;
using DeepTime.Benchmarks.Competitions;
using DeepTime.Benchmarks.Data;
using DeepTime.Benchmarks.Search;
using DeepTime.Benchmarks.Steps;
using DeepTime.Benchmarks.Trials;

DeepTime.Engine.Numerics.NativeHeap.KeepFreedMemory();
var root = new RootCommand(
    "Measures DeepTime.Cluster. Each command prints Markdown. Run nothing else beside one that times."
)
{
    StepBenchmark.Command(),
    EfficiencyFigure.Command(),
    PyTorchBenchmark.Command(),
    TrialBenchmark.Command(),
    GridBenchmark.Command(),
    MemoryBenchmark.Command(),
    ThroughputBenchmark.Command(),
    AutoscalingBenchmark.Command(),
    SearchBenchmark.Command(),
    ReadBenchmark.Command(),
    AccuracyBenchmark.Command(),
    LocalBenchmark.Command(),
    ForecastBenchmark.Command(),
    // What the commands above run in processes of their own.
    StepMeasurement.Command(),
    MemoryBenchmark.ChildCommand(),
    ModelMemoryBenchmark.ChildCommand(),
    ReadBenchmark.ChildCommand(),
    ForecastRun.ChildCommand(),
    ServedBenchmark.ChildCommand(),
};
return await root.Parse(args).InvokeAsync();
