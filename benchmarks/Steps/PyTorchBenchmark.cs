using System.CommandLine;
using System.Diagnostics;
using DeepTime.Engine.Catalogue;
using DeepTime.Engine.Data;
using DeepTime.Engine.Models;
using DeepTime.Engine.Python;
using DeepTime.Engine.Training;

namespace DeepTime.Benchmarks.Steps;

/// <summary>What the engine adds to a PyTorch model's steps and trials. Run it from the repository's root.</summary>
internal static class PyTorchBenchmark
{
    private const string Sample = "samples/PyTorch/models/StepAttention.py";
    private const string PlainLoop = "benchmarks/plain_loop.py";
    private const int Rounds = 7;
    private const int Trials = 100;

    public static Command Command()
    {
        var python = new Argument<string>("python") { Description = "A Python that has PyTorch." };
        Command command = new("pytorch", "A PyTorch plug-in beside a plain loop on the same model.") { python };
        command.SetAction(parsed =>
        {
            var interpreter = new PythonInterpreter(parsed.GetValue(python));
            Steps(interpreter);
            TinyTrials(interpreter.Program);
        });
        return command;
    }

    /// <summary>The two take turns, and each figure is the median of its rounds.</summary>
    private static void Steps(PythonInterpreter interpreter)
    {
        var models = PythonPlugin.AddTo(ModelSet.BuiltIn, Sample, interpreter);
        var data = new PreparedData(GeneratedData.Seasons(rows: 1644, channels: 7).ToDataset());
        Console.WriteLine($"{interpreter.Check()}\n");
        Markdown.Header("Lookback", "`d_model`", "Plain loop", "Under the engine", "More");
        foreach (var (lookback, width) in ((int, int)[])[(48, 16), (48, 64), (96, 64), (96, 128)])
        {
            var settings = models.ParseSettings(
                $"model=stepattention;lookback={lookback};horizon=96;epochs=2;"
                    + $"d_model={width};d_ff={2 * width};n_heads=2;e_layers=1"
            );
            List<double> plain = [];
            List<double> ours = [];
            for (int round = 0; round < Rounds; round++)
            {
                var result = Trainer.Run(data, settings).Result!;
                ours.Add(result.StepSeconds / result.Steps);
                int windows = TrialWindows.Of(data.Shape, settings).Train.Count;
                plain.Add(Child.Run<double>(interpreter.Program, "-B", PlainLoop, lookback, width, windows));
            }
            var (theirs, own) = (Median(plain), Median(ours));
            Markdown.Row(
                $"{lookback}",
                $"{width}",
                $"{1000 * theirs:F1} ms",
                $"{1000 * own:F1} ms",
                $"{own / theirs - 1:0.0%}"
            );
        }
    }

    /// <summary>The trials' time includes starting their Python and loading the plug-in.</summary>
    private static void TinyTrials(string python)
    {
        var data = new PreparedData(GeneratedData.Seasons(rows: 120, channels: 1).ToDataset());
        double trials = SecondsOf(() =>
        {
            var models = PythonPlugin.AddTo(ModelSet.BuiltIn, "samples/PyTorch/models/Mlp.py", new(python));
            for (int seed = 0; seed < Trials; seed++)
                Trainer.Run(data, models.ParseSettings($"model=mlp;lookback=16;horizon=4;epochs=1;seed={seed}"));
        });

        Console.WriteLine();
        Markdown.Header("100 tiny trials, one at a time", "100 starts that import PyTorch", "100 bare starts");
        Markdown.Row($"{trials:F1} s", $"{Starts("import torch; print(0)"):F1} s", $"{Starts("print(0)"):F1} s");

        double Starts(string code) =>
            Enumerable.Range(0, Trials).Sum(_ => SecondsOf(() => Child.Run<int>(python, "-c", code)));
    }

    private static double SecondsOf(Action work)
    {
        long start = Stopwatch.GetTimestamp();
        work();
        return Stopwatch.GetElapsedTime(start).TotalSeconds;
    }

    private static double Median(List<double> values) => values.Order().ElementAt(values.Count / 2);
}
