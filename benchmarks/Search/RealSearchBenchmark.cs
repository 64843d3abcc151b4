using System.CommandLine;
using System.Globalization;
using DeepTime.Engine.Data;
using DeepTime.Engine.Models;
using DeepTime.Engine.Training;
using DeepTime.Sweeps.Search;

namespace DeepTime.Benchmarks.Search;

/// <summary>The samplers on real validation errors, which are looked up in <see cref="ErrorTable"/>s.</summary>
internal static class RealSearchBenchmark
{
    private const int FewSamples = 24;
    private const int Samples = 64;
    private const int Round = 4;

    /// <summary>Gives the errors of a search's samples in their order, with infinity for one that diverged.</summary>
    private delegate double[] Method(ErrorTable table, int seed);

    public static Command Command()
    {
        var python = new Option<string?>("--python") { Description = "An interpreter with Optuna, SciPy and PyTorch." };
        var develop = new Option<bool>("--develop") { Description = "Use the problems that are not reported." };
        var seeds = new Option<int>("--seeds") { DefaultValueFactory = _ => 20 };
        var command = new Command("real", "The samplers on stored errors of real models.") { python, develop, seeds };
        command.SetAction(parsed =>
        {
            var tables = parsed.GetValue(develop) ? ErrorTable.ForDevelopment : ErrorTable.HeldOut;
            using var optuna = parsed.GetValue(python) is { } path ? new OptunaPeer(path, Samples) : null;
            Compare(tables, MethodsWith(optuna), parsed.GetValue(seeds));
        });
        return command;
    }

    public static Command TablesCommand()
    {
        var folder = new Argument<DirectoryInfo>("FOLDER") { Description = "Those that it has are kept." };
        var command = new Command("tables", "Measures the errors that real looks up. Needs DEEPTIME_DATA.") { folder };
        command.SetAction(parsed =>
        {
            var into = parsed.GetRequiredValue(folder);
            into.Create();
            foreach (var table in ErrorTable.ForDevelopment.Concat(ErrorTable.HeldOut))
                Measure(table, Path.Combine(into.FullName, table.FileName));
        });
        return command;
    }

    private static void Measure(ErrorTable table, string path)
    {
        if (File.Exists(path))
            return;
        var subject = Subject.Published(table.Dataset);
        var data = new PreparedData(subject.Series.ToDataset(subject.Split));
        var errors = table.Nodes().AsParallel().AsOrdered().Select(ErrorOf).ToList();
        File.WriteAllLines(path, errors.Select(error => error.ToString("G6", CultureInfo.InvariantCulture)));
        Console.WriteLine($"{table.Name}: {errors.Count} trials, of which {errors.Count(double.IsNaN)} diverged.");

        double ErrorOf(string settings) =>
            Trainer.Run(data, ModelSet.BuiltIn.ParseSettings(settings)).Result!.Scores?.ValidationMse ?? double.NaN;
    }

    private static OrderedDictionary<string, Method> MethodsWith(OptunaPeer? optuna)
    {
        OrderedDictionary<string, Method> methods = new()
        {
            ["random"] = Own(Samplers.All["random"]),
            ["bayes"] = Own(Samplers.All["bayes"]),
            ["bayes, revision 1"] = Own(Samplers.Revisions["bayes"][0]),
        };
        if (optuna is not null)
        {
            methods["Optuna's TPE"] = (table, seed) => optuna.Search("tpe", table, seed);
            methods["Optuna's GP"] = (table, seed) => optuna.Search("gp", table, seed);
        }
        return methods;
    }

    private static Method Own(ISampler sampler) =>
        (table, seed) =>
        {
            List<Observation> finished = [];
            while (finished.Count < Samples)
            {
                var proposed = sampler.Propose(new(table.Ranges, seed), finished, Round);
                finished.AddRange(proposed.Select(values => new Observation(values, table.ErrorAt(values))));
            }
            return [.. finished.Select(sample => sample.Loss ?? double.PositiveInfinity)];
        };

    private static void Compare(ErrorTable[] tables, OrderedDictionary<string, Method> methods, int seeds)
    {
        // For each problem: [method][seed][sample].
        var runs = Array.ConvertAll(tables, table =>
            methods.Values.Select(method => Runs(method, table, seeds)).ToArray()
        );
        foreach (int samples in (int[])[FewSamples, Samples])
        {
            Markdown.Header([$"Median excess over the least error, {samples} samples", .. methods.Keys]);
            foreach (var (table, run) in tables.Zip(runs))
                Markdown.Row([table.Name, .. run.Select(method => $"{100 * Excess(table, method, samples):F2}%")]);
            var ranks = methods.Keys.Select((_, method) => runs.Average(run => MeanRank(run, method, samples)));
            Markdown.Row(["Mean rank", .. ranks.Select(rank => $"{rank:F2}")]);
        }

        Markdown.Header([$"Samples to reach random search's median at {Samples}", .. methods.Keys]);
        foreach (var (table, run) in tables.Zip(runs))
            Markdown.Row([table.Name, .. run.Select(method => SamplesToReach(method, MedianBest(run[0], Samples)))]);
    }

    private static double[][] Runs(Method method, ErrorTable table, int seeds) =>
        [.. Enumerable.Range(0, seeds).Select(seed => method(table, seed))];

    private static double Excess(ErrorTable table, double[][] seeds, int samples) =>
        MedianBest(seeds, samples) / table.Least - 1;

    private static double Best(double[] errors, int samples) => errors.Take(samples).Min();

    private static double MedianBest(double[][] seeds, int samples)
    {
        double[] bests = [.. seeds.Select(errors => Best(errors, samples)).Order()];
        return (bests[(bests.Length - 1) / 2] + bests[bests.Length / 2]) / 2;
    }

    /// <summary>Among the methods' best errors with the same seed, from 1. Equal errors share their ranks.</summary>
    private static double MeanRank(double[][][] run, int method, int samples) =>
        Enumerable.Range(0, run[method].Length).Average(seed =>
        {
            double own = Best(run[method][seed], samples);
            var all = run.Select(other => Best(other[seed], samples)).ToList();
            return all.Count(best => best < own) + (all.Count(best => best == own) + 1) / 2.0;
        });

    private static string SamplesToReach(double[][] seeds, double goal)
    {
        int samples = Enumerable.Range(1, Samples).FirstOrDefault(count => MedianBest(seeds, count) <= goal);
        return samples == 0 ? "not reached" : $"{samples}";
    }
}
