using System.CommandLine;
using DeepTime.Benchmarks.Steps;

var root = new RootCommand("Measures DeepTime.Cluster. Each command prints a Markdown table. Run nothing else beside it.")
{
    StepBenchmark.Command(),
    StepMeasurement.Command(),
};
return await root.Parse(args).InvokeAsync();
