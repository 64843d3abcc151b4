using DeepTime.Coordinator;
using DeepTime.Engine.Models;
using DeepTime.Grains.Store;
using DeepTime.Grains.Trials;
using DeepTime.Hosting;
using DeepTime.Storage;
using nietras.SeparatedValues;

namespace DeepTime.Tests.Support;

internal sealed record Outcome(int Exit, string Out, string Errors)
{
    public Outcome Expect(int exit)
    {
        Assert.True(Exit == exit, $"It exited with {Exit}, not {exit}:\n{Out}\n{Errors}");
        return this;
    }
}

/// <summary>
/// A folder with a store, in which <c>coordinator</c> is run: in this process, or as a process of its own.
/// </summary>
internal sealed class Workspace : IDisposable
{
    /// <summary>Settings for a network that trains in milliseconds.</summary>
    public const string Tiny = "layers: 2, layer_size: 16, fourier_features: 32";

    /// <summary>Three trials of a few seconds each: long enough to be caught in mid-training.</summary>
    public const string LongSweep =
        "name: long\n"
        + "settings: { dataset: generated_seasons, horizon: 24, mu: 12, epochs: 100, patience: 100, batch_size: 64, "
        + "layers: 2, layer_size: 32, fourier_features: 512 }\n"
        + "grid: { seed: [0, 1, 2] }";

    private static readonly Lazy<Task<List<string>>> Undisturbed = new(async () =>
    {
        using var workspace = new Workspace();
        (await workspace.SubmitAsync(LongSweep, "--slots", "2")).Expect(0);
        return workspace.Scores();
    });

    public Scratch Folder { get; } = new();

    public ClusterStore Store => new(new FolderStore(Folder[".deeptime"]), ModelSet.BuiltIn);

    /// <summary>Those of an embedded run of <see cref="LongSweep"/> that nothing disturbed.</summary>
    public static Task<List<string>> UndisturbedScoresAsync() => Undisturbed.Value;

    /// <summary>Without a store: for the commands that take none.</summary>
    public static async Task<Outcome> CommandAsync(params string[] arguments)
    {
        using StringWriter output = new();
        using StringWriter errors = new();
        int exit = await CommandRunner.RunAsync(
            Program.Create(),
            arguments,
            TextWriter.Synchronized(output),
            TextWriter.Synchronized(errors)
        );
        return new(exit, output.ToString(), errors.ToString());
    }

    public static List<Dictionary<string, string>> ParseCsv(string text)
    {
        using var reader = Sep.New(',').Reader(options => options with { Unescape = true }).FromText(text);
        return
        [
            .. reader.Enumerate(row =>
            {
                var cells = new Dictionary<string, string>();
                foreach (string name in reader.Header.ColNames)
                    cells[name] = row[name].ToString();
                return cells;
            }),
        ];
    }

    /// <summary>
    /// The record of a trial that is in mid-training and has checkpointed twice, as soon as there is one.
    /// </summary>
    public static async Task<(string Id, TrialRecord Record)> CheckpointedAsync(ClusterStore store)
    {
        var checkpointed = await Wait.ForAsync(
            async () =>
            {
                var records = await RecordsAsync(store);
                return records.Where(pair => HasCheckpointed(pair.Value)).ToList();
            },
            found => found.Count > 0,
            _ => "a trial to checkpoint"
        );
        var earliest = checkpointed.MinBy(pair => pair.Value.Progress.Steps);
        return (earliest.Key, earliest.Value);

        static bool HasCheckpointed(TrialRecord record) =>
            record is { Checkpoints.Count: 2, Attempts: [.., { Ending: null, Checkpoints: > 1 }] };
    }

    public static async Task<Dictionary<string, TrialRecord>> RecordsAsync(ClusterStore store)
    {
        var blobs = await store.Blobs.ListAsync(StoreLayout.Trials);
        return await store.ReadTrialsAsync([.. blobs.Select(blob => StoreLayout.TrialOf(blob.Name))]);
    }

    public Task<Outcome> RunAsync(params string[] arguments) =>
        CommandAsync([.. arguments, "--store", Folder[".deeptime"]]);

    public Task<Outcome> SubmitAsync(string yaml, params string[] options) =>
        RunAsync(["submit", Folder.Write("sweep.yaml", yaml), "--out", Folder["out"], .. options]);

    /// <summary>
    /// A shell that started the tests in the background would have it ignore Ctrl+C, so that is undone where env can.
    /// </summary>
    public Child Start(string[] arguments, params (string, string)[] variables) =>
        OperatingSystem.IsLinux()
            ? new(Folder.Folder, "env", ["--default-signal=INT", Child.Program("coordinator"), .. arguments], variables)
            : new(Folder.Folder, Child.Program("coordinator"), arguments, variables);

    public string Result(string name) => File.ReadAllText(Folder[$"out/{name}"]);

    public List<Dictionary<string, string>> Trials() => ParseCsv(Result("trials.csv"));

    /// <summary>Each trial's id, state and scores, with every digit.</summary>
    public List<string> Scores()
    {
        string[] columns = ["id", "state", "val_mse", "test_mse", "test_mae", "steps"];
        return Trials().ConvertAll(trial => string.Join(' ', columns.Select(column => trial[column])));
    }

    public void Dispose() => Folder.Dispose();
}
