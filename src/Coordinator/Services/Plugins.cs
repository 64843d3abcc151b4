using DeepTime.Engine;
using DeepTime.Engine.Models;

namespace DeepTime.Coordinator.Services;

/// <summary>
/// Whether this process has the plug-ins that a sweep or a trial was planned with. Code never travels with a request.
/// </summary>
internal static class Plugins
{
    /// <param name="revision">Null for a trial from before there were plug-ins.</param>
    public static bool AreLoaded(string? revision) => FirstMissing(revision) is null;

    /// <param name="purpose">Completes the sentence "... is needed".</param>
    /// <exception cref="InputException">One is not loaded, or is another build.</exception>
    public static void Require(string? revision, string purpose)
    {
        if (FirstMissing(revision) is not { } entry)
            return;
        string model = EngineRevision.ModelOf(entry);
        string found = EngineRevision.EntryFor(EngineRevision.Current, model) is { } other
            ? $"has another build, {other}"
            : "does not have it";
        throw new InputException(
            $"The plug-in with the model {entry} is needed {purpose}, "
                + $"and the coordinator that runs this store {found}. "
                + "Start that coordinator with --plugin and that build."
        );
    }

    private static string? FirstMissing(string? revision) =>
        EngineRevision.Missing(EngineRevision.Current, revision ?? "").FirstOrDefault(EngineRevision.IsPlugin);
}
