using System.CommandLine;
using DeepTime.Coordinator.Client;
using DeepTime.Coordinator.Terminal;
using DeepTime.Engine;
using DeepTime.Engine.Catalogue;
using DeepTime.Engine.Data;
using DeepTime.Engine.Reading;
using DeepTime.Hosting;

namespace DeepTime.Coordinator.Commands;

/// <summary><c>data inspect</c>: how a file is understood.</summary>
internal static class InspectCommand
{
    public static Command Create()
    {
        var command = new Command("inspect", "Shows how a data file, or a dataset that data list names, is understood.")
            .WithDataFile()
            .With(SweepOptions.Json, DataLoader.DataFolder);
        command.SetAction(parsed =>
        {
            var screen = new Screen(parsed);
            var found = BuiltIn(parsed) is { } builtIn ? OfColumns(builtIn) : Inspect(parsed);
            if (SweepOptions.Json.IsOn(parsed))
                screen.Json(found);
            else
                Show(found, screen);
        });
        return command;
    }

    /// <summary>
    /// As columns on one clock, unless its series cannot be that: they share no clock, or have covariates of their own.
    /// </summary>
    private static Inspection Inspect(ParseResult parsed)
    {
        var options = ReadFlags.OptionsOf(parsed);
        SeriesFile aligned;
        try
        {
            aligned = ReadFlags.FileOf(parsed).Read(options);
        }
        catch (InputException)
        {
            return Of(ReadFlags.FileOf(parsed).ReadPanel(options));
        }
        if (
            aligned.IsLong
            && aligned.Series.Channels.All(values => values.Contains(double.NaN))
            && OnOwnClocks(parsed, options) is { } own
        )
            return Of(own);
        return OfColumns(aligned);
    }

    /// <summary>The dataset of the catalogue that the argument names; null if it names none, or a file too.</summary>
    private static SeriesFile? BuiltIn(ParseResult parsed)
    {
        string name = parsed.GetRequiredValue(ReadFlags.Data);
        if (File.Exists(name) || (Benchmark.Named(name) is null && GeneratedData.Named(name) is null))
            return null;
        if (ReadFlags.FirstGiven(parsed) is { } flag)
            throw new InputException($"{name} is a built-in dataset, which is always read as it is. Leave out {flag}.");
        if (Benchmark.Named(name) is not { } benchmark)
            return new(GeneratedData.Named(name)!.Generate().Series, "generated", true, IsLong: false, Notes: []);

        var library = DataLoader.LibraryOf(parsed);
        return library.Has(benchmark)
            ? library.Read(benchmark)
            : throw new InputException(
                $"{benchmark.Name} is not at {library.PathOf(benchmark)}. "
                    + $"'coordinator data fetch {benchmark.Name}' downloads it."
            );
    }

    private static Inspection OfColumns(SeriesFile aligned)
    {
        var whole = aligned.Series;
        var columns = whole.Names.Zip(whole.Channels, (name, values) =>
            new PanelSeries(name, values, whole.Time) { Covariates = whole.Covariates }
        );
        return Of(
            new(new([.. columns]), aligned.Notes)
            {
                Format = aligned.Format,
                HasHeader = aligned.HasHeader,
                Layout = aligned.Layout,
            }
        );
    }

    private static PanelFile? OnOwnClocks(ParseResult parsed, ReadOptions options)
    {
        try
        {
            return ReadFlags.FileOf(parsed).ReadPanel(options) is { Panel.SharesClock: false } file ? file : null;
        }
        catch (InputException)
        {
            // Series of different steps are no panel, and the columns stand.
            return null;
        }
    }

    private static Inspection Of(PanelFile file)
    {
        var longest = file.Panel.Longest;
        var dated = file
            .Panel.Series.Select(series => series.Time)
            .OfType<Timeline>()
            .Where(time => time.Times.Count > 0)
            .ToList();
        Times? times = null;
        if (longest.Time is { } usual)
        {
            var last = dated.MaxBy(time => time.Times[^1])!;
            times = new(
                usual.Name,
                usual.StepText,
                dated.MinBy(time => time.Times[0])!.Format(0),
                last.Format(last.Times.Count - 1)
            );
        }
        string[] clocks = file.Panel.SharesClock
            ? []
            : ["The series share no clock, so each keeps its own. The rows are those of the longest."];
        return new(
            file.Format,
            file.HasHeader,
            file.Layout.ToString().ToLowerInvariant(),
            longest.Values.Length,
            times,
            [.. file.Panel.Series.Select(series => Column.Of(series.Name, series.Values))],
            [.. file.Notes, .. clocks],
            longest.Covariates?.Names ?? [],
            [.. longest.Covariates?.Events.Select(holiday => holiday.Name) ?? []]
        );
    }

    private static void Show(Inspection found, Screen screen)
    {
        string time = found.Time is { } times
            ? $"column '{times.Column}', from {times.First} to {times.Last}, in steps of {times.Step}"
            : "none; the rows are numbered";
        List<string[]> facts =
        [
            ["Format", $"{found.Format}; {found.Layout} layout, {(found.HasHeader ? "with" : "without")} a header"],
            ["Rows", $"{found.Rows:N0}"],
            ["Time", time],
        ];
        if (found.Covariates.Count > 0)
            facts.Add(["Covariates", string.Join(", ", found.Covariates)]);
        if (found.Holidays.Count > 0)
            facts.Add(["Holidays", string.Join(", ", found.Holidays)]);
        screen.Columns(facts);
        screen.Result("");
        screen.Columns([
            ["Column", "Gaps", "Min", "Mean", "Max", "First", "Last"],
            .. found.Columns.Select(column => column.Cells()),
        ]);
        if (found.Notes.Count > 0)
            screen.Result("\n" + string.Join('\n', found.Notes));
    }

    /// <summary>What <c>--json</c> prints.</summary>
    private sealed record Inspection(
        string Format,
        bool HasHeader,
        string Layout,
        int Rows,
        Times? Time,
        IReadOnlyList<Column> Columns,
        IReadOnlyList<string> Notes,
        IReadOnlyList<string> Covariates,
        IReadOnlyList<string> Holidays
    );

    private sealed record Times(string Column, string Step, string First, string Last);

    private sealed record Column(
        string Name,
        int Gaps,
        double? Min,
        double? Mean,
        double? Max,
        double? First,
        double? Last
    )
    {
        public static Column Of(string name, double[] values)
        {
            var seen = values.Where(value => !double.IsNaN(value)).Select(value => (double?)value);
            return new(
                name,
                values.Count(double.NaN),
                seen.Min(),
                seen.Average(),
                seen.Max(),
                seen.FirstOrDefault(),
                seen.LastOrDefault()
            );
        }

        public string[] Cells() => [Name, $"{Gaps:N0}", $"{Min}", $"{Mean:G7}", $"{Max}", $"{First}", $"{Last}"];
    }
}
