using System.ComponentModel;
using System.Globalization;

namespace DeepTime.Engine.Models;

/// <summary>
/// What a process computes, as each model's revision: <c>deeptime:1,linear:1</c>. A plug-in's model also has its hash:
/// <c>mine:1+3f9a0c1d22e7</c>. Equal revisions give equal trial ids.
/// </summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public static class EngineRevision
{
    public static string Current => ModelCatalog.Current.Revision;

    public static string Of(IEnumerable<ModelKind> models) => ModelSet.RevisionOf(models);

    /// <summary>Whether a build can run what was planned. Further models are no obstacle.</summary>
    public static bool Covers(string build, string planned) => build == planned || !Missing(build, planned).Any();

    /// <summary>The planned entries that a build does not have exactly.</summary>
    public static IEnumerable<string> Missing(string build, string planned) => Entries(planned).Except(Entries(build));

    /// <summary>Null if the build does not have that model.</summary>
    public static string? EntryFor(string build, string model) =>
        Entries(build).FirstOrDefault(entry => ModelOf(entry) == model);

    public static string ModelOf(string entry) => entry.Split(':')[0];

    public static bool IsPlugin(string entry) => entry.Contains('+');

    /// <summary>
    /// Whether this build has moved on from what was planned, in some model. Builds of a plug-in have no order.
    /// </summary>
    public static bool IsOutdated(string planned) => Entries(planned).Where(entry => !IsPlugin(entry)).Any(HasMovedOn);

    private static bool HasMovedOn(string entry) =>
        ModelSet.BuiltIn.Find(ModelOf(entry))?.Revision > int.Parse(entry.Split(':')[1], CultureInfo.InvariantCulture);

    private static string[] Entries(string revision) => revision.Split(',', StringSplitOptions.RemoveEmptyEntries);
}
