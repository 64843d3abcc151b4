using DeepTime.Fuzz;
using DeepTime.Fuzz.Targets;
using SharpFuzz;

// Instrumented code can run only once the fuzzer has started, so a target is not made before it is needed.
Dictionary<string, Func<ITarget>> targets = new()
{
    ["sweeps"] = () => new SweepTarget(),
    ["times"] = () => new TimeTarget(),
    ["layouts"] = () => new LayoutTarget(),
    ["tensors"] = () => new TensorTarget(),
    ["datasets"] = () => new DatasetTarget(),
    ["checkpoints"] = () => new CheckpointTarget(),
    ["exports"] = () => new ExportTarget(),
    ["invitations"] = () => new InvitationTarget(),
};

switch (args)
{
    case ["fuzz", var name] when targets.ContainsKey(name):
        var target = new Lazy<ITarget>(targets[name]);
        Fuzzer.OutOfProcess.Run(stream => target.Value.Run(Inputs.BytesOf(stream)));
        return 0;
    case ["seed", var name, var folder] when targets.ContainsKey(name):
        WriteSeeds(targets[name](), folder);
        return 0;
    case ["replay", var name, .. var files] when targets.ContainsKey(name):
        return Replay(targets[name](), files);
    default:
        Console.Error.WriteLine("Give 'fuzz TARGET', 'seed TARGET FOLDER' or 'replay TARGET FILE...'.");
        Console.Error.WriteLine($"The targets are {string.Join(", ", targets.Keys)}.");
        return 2;
}

static void WriteSeeds(ITarget target, string folder)
{
    Directory.CreateDirectory(Path.Combine(folder, "seeds"));
    foreach (var (index, seed) in target.Seeds().Index())
        File.WriteAllBytes(Path.Combine(folder, "seeds", $"{index}"), seed);

    var words = target.Words.Concat(Inputs.Extremes).Distinct().Select(Inputs.AsDictionaryEntry);
    File.WriteAllLines(Path.Combine(folder, "words"), words);
}

static int Replay(ITarget target, string[] files)
{
    Refusals.Report = message => Console.WriteLine($"  Refused: {message}");
    int status = 0;
    foreach (string file in files)
    {
        // The name comes first, in case the input ends the process or hangs.
        Console.WriteLine(file);
        try
        {
            target.Run(File.ReadAllBytes(file));
        }
        catch (Exception finding)
        {
            Console.WriteLine(finding);
            status = 1;
        }
    }
    return status;
}
