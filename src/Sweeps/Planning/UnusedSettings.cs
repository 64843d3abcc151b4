using DeepTime.Engine.Settings;

namespace DeepTime.Sweeps.Planning;

/// <summary>Finds the settings that a sweep gives, and that a dataset's protocol leaves without any effect.</summary>
internal sealed class UnusedSettings
{
    private readonly OrderedDictionary<(string Setting, string Dataset), string> _warnings = [];
    private readonly HashSet<(string Setting, string Dataset)> _used = [];

    /// <param name="given">One point's settings, with their protocol recorded and not yet resolved.</param>
    public void Add(Block block, string dataset, TrialSettings given)
    {
        string[] unused = [.. given.Rules.WithoutEffect(given)];
        foreach (var (axis, _) in block.Axes)
        {
            if (unused.Contains(axis.Name))
            {
                string cause = $"{axis.Name} has no effect on {dataset}, which is a {given.Rules.DataName}.";
                _warnings.TryAdd((axis.Name, dataset), $"{axis.Place}: {cause}");
            }
            else if (given.Uses(axis.Name))
            {
                _used.Add((axis.Name, dataset));
            }
        }
    }

    /// <summary>A setting that counts for any trial on a dataset is not reported there.</summary>
    public IEnumerable<string> Warnings() =>
        _warnings.Where(warning => !_used.Contains(warning.Key)).Select(warning => warning.Value);
}
