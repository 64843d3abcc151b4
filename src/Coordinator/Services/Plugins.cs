using DeepTime.Engine;
using DeepTime.Engine.Models;

namespace DeepTime.Coordinator.Services;

/// <summary>
/// Whether this process has the plug-ins that a sweep or a trial was planned with. Code never travels with a request.
/// </summary>
internal sealed class Plugins(ModelSet models)
{
    /// <param name="revision">Null for a trial from before there were plug-ins.</param>
    public bool AreLoaded(string? revision) => FirstMissing(revision) is null;

    /// <param name="purpose">Completes the sentence "... is needed".</param>
    /// <exception cref="InputException">One is not loaded, or is another build.</exception>
    public void Require(string? revision, string purpose)
    {
        if (FirstMissing(revision) is not { } entry)
            return;
        string model = EngineRevision.ModelOf(entry);
        string found = EngineRevision.EntryFor(models.Revision, model) is { } other
            ? $"has another build, {other}"
            : "does not have it";
        throw new InputException(
            $"The plug-in with the model {entry} is needed {purpose}, "
                + $"and the coordinator that runs this store {found}. "
                + "Start that coordinator with --plugin and that build."
        );
    }

    private string? FirstMissing(string? revision) =>
        EngineRevision.Missing(models.Revision, revision ?? "").FirstOrDefault(EngineRevision.IsPlugin);
}
