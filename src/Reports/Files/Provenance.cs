using System.Reflection;
using DeepTime.Engine.Catalogue;
using DeepTime.Reports.Markup;
using DeepTime.Sweeps.Formatting;
using DeepTime.Sweeps.Planning;
using DeepTime.Sweeps.Results;
using static DeepTime.Reports.Markup.Parts;

namespace DeepTime.Reports.Files;

/// <summary>The end of <c>report.html</c>: all that a reader needs to run the sweep again.</summary>
internal static class Provenance
{
    private const int MostSeeds = 50;
    private const int MostDevices = 20;

    private static string Version =>
        typeof(Provenance).Assembly.GetCustomAttribute<AssemblyInformationalVersionAttribute>()!.InformationalVersion;

    public static Html Of(SweepResults results)
    {
        string[] headers = ["Dataset", "Source", "Channels", "Training, validation, test rows", "Content hash"];
        return Html.Of(
            $"""
            <h2>Provenance</h2>
            {Facts(FactsOf(results))}
            {Listing("Data", headers, results.Plan.Data.Select(DataRow))}
            <h2>The sweep as submitted</h2>
            <pre tabindex="0">{results.Plan.Source.Text}</pre>
            """
        );
    }

    private static IEnumerable<(string, object?)> FactsOf(SweepResults results)
    {
        var plan = results.Plan;
        yield return ("Sweep", plan.Id);
        yield return (
            "Version",
            $"DeepTime.Cluster {Version}; engine revision {plan.Revision.Replace(",", ", ")}"
        );
        var pythons = results.Trials.Values.Select(trial => trial.Python?.ToString()).OfType<string>().ToHashSet();
        if (pythons.Count > 0)
            yield return ("PyTorch models", string.Join("; ", pythons.Order(StringComparer.Ordinal)));
        yield return ("Seeds", SeedsOf(results));

        var attempts = results.Trials.Values.SelectMany(trial => trial.Attempts).ToList();
        var devices = attempts.Select(attempt => $"{attempt.Device} ({attempt.Hardware})").Distinct().Take(MostDevices);
        yield return ("Hardware", attempts.Count == 0 ? null : string.Join("; ", devices));

        string time = Units.Duration(attempts.Sum(attempt => attempt.Seconds));
        string count = Units.Count(attempts.Count, "attempt");
        yield return ("Compute time", $"{time} of slot time in {count}, with trials that other sweeps share");
        if (attempts.Count > 0)
        {
            var first = attempts.Min(attempt => attempt.Started);
            var last = attempts.Max(attempt => attempt.Started.AddSeconds(attempt.Seconds));
            yield return ("Trained", $"{Units.Time(first)} to {Units.Time(last)}");
        }

        string[] options =
        [
            .. plan.Source.Only.Select(only => $"--only {only}"),
            .. plan.Source.Set.Select(set => $"--set {set}"),
        ];
        if (options.Length > 0)
            yield return ("Options", string.Join(' ', options));
    }

    private static string? SeedsOf(SweepResults results)
    {
        var trained = results.Trials.Values.Select(report => report.Trial).Where(trial => trial.HasEpochs);
        var settings = trained.Select(trial => results.Plan.Models.ParseSettings(trial.Settings));
        int[] seeds = [.. settings.Select(each => each.Seed).Distinct().Order()];
        if (seeds.Length == 0)
            return null;
        string listed = string.Join(", ", seeds.Take(MostSeeds));
        return seeds.Length > MostSeeds ? $"{listed} and {seeds.Length - MostSeeds:N0} more" : listed;
    }

    private static Html DataRow(DataInfo data)
    {
        string source = Units.Word(data.Origin);
        if (data.Origin == DataOrigin.Benchmark)
            source = Benchmark.Named(data.Key.Name)?.Credit ?? source;
        var (trainEnd, validationEnd, testEnd) = data.Shape.Split;
        string rows = $"{trainEnd:N0}, {validationEnd - trainEnd:N0}, {testEnd - validationEnd:N0}";
        if (data.Shape.Panel is { } panel)
            rows = $"{panel.Values:N0} in all; each series is split at its own end";
        return Row(
            data.Key.Name,
            Html.Of($"""<span class="wrap">{source}</span>"""),
            data.Shape.Channels,
            rows,
            data.Id ?? "not available"
        );
    }
}
