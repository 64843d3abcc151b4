using System.CommandLine;
using System.Diagnostics;
using System.Globalization;
using DeepTime.Engine.Catalogue;
using DeepTime.Engine.Data;
using DeepTime.Engine.Models;
using DeepTime.Engine.Python;
using DeepTime.Engine.Settings;
using DeepTime.Engine.Training;

namespace DeepTime.Benchmarks.Steps;

/// <summary>What the engine adds to a PyTorch model's steps and trials. Run it from the repository's root.</summary>
internal static class PyTorchBenchmark
{
    private const string Sample = "samples/PyTorch/models/StepAttention.py";
    private const string PlainLoop = "benchmarks/plain_loop.py";
    private const int StepsInTurn = 6;
    private const int Trials = 100;

    public static Command Command()
    {
        var python = new Argument<string>("python") { Description = "A Python that has PyTorch." };
        Command steps = new("steps", "A plug-in's step beside a plain loop's on the same model.") { python };
        Command trials = new("trials", "Tiny trials beside as many starts of Python.") { python };
        steps.SetAction(parsed => Steps(new(parsed.GetValue(python))));
        trials.SetAction(parsed => TinyTrials(parsed.GetRequiredValue(python)));
        return new("pytorch", "Measures PyTorch plug-ins.") { steps, trials };
    }

    private static void Steps(PythonInterpreter interpreter)
    {
        var models = PythonPlugin.AddTo(ModelSet.BuiltIn, Sample, interpreter);
        var data = new PreparedData(GeneratedData.Seasons(rows: 4000, channels: 7).ToDataset());
        Console.WriteLine($"{interpreter.Check()}\n");
        Markdown.Header("Lookback", "`d_model`", "Plain loop", "Under the engine", "More");
        foreach (var (lookback, width) in ((int, int)[])[(48, 16), (48, 64), (48, 96), (96, 64), (96, 128)])
        {
            var settings = models.ParseSettings(
                $"model=stepattention;lookback={lookback};horizon=96;epochs=3;"
                    + $"d_model={width};d_ff={2 * width};n_heads=2;e_layers=1"
            );
            string[] arguments = ["-B", PlainLoop, $"{lookback}", $"{width}", $"{StepsInTurn}"];
            var start = new ProcessStartInfo(interpreter.Program, arguments)
            {
                RedirectStandardInput = true,
                RedirectStandardOutput = true,
            };
            using var loop = Process.Start(start)!;
            var turns = TakeTurns(data, settings, loop);
            loop.StandardInput.Close();
            Markdown.Row(
                $"{lookback}",
                $"{width}",
                $"{1000 * Median(turns.Select(turn => turn.Plain)):F1} ms",
                $"{1000 * Median(turns.Select(turn => turn.Ours)):F1} ms",
                $"{Median(turns.Select(turn => turn.Ours / turn.Plain)) - 1:0.0%}"
            );
        }
    }

    /// <summary>
    /// Each turn's seconds for a step. A machine's speed drifts by more than is being measured, so the two alternate
    /// every few steps. A median passes over the turns with a start or a validation.
    /// </summary>
    private static List<(double Plain, double Ours)> TakeTurns(PreparedData data, TrialSettings settings, Process loop)
    {
        List<(double, double)> turns = [];
        var watch = Stopwatch.StartNew();
        loop.StandardOutput.ReadLine();
        Trainer.Run(data, settings, new() { Report = Alternate });
        return turns;

        void Alternate(TrialProgress progress)
        {
            if (progress.Steps < (turns.Count + 1) * StepsInTurn)
                return;
            double ours = watch.Elapsed.TotalSeconds / StepsInTurn;
            loop.StandardInput.WriteLine();
            turns.Add((double.Parse(loop.StandardOutput.ReadLine()!, CultureInfo.InvariantCulture), ours));
            watch.Restart();
        }
    }

    private static double Median(IEnumerable<double> values)
    {
        double[] sorted = [.. values.Order()];
        return sorted[sorted.Length / 2];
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
}
