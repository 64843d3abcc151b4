using System.Globalization;

namespace DeepTime.Engine.Models;

/// <summary>What a build computes, as each model's revision: <c>deeptime:1,linear:1</c>. Equal revisions give equal trial ids.</summary>
public static class EngineRevision
{
    public static string Current { get; } = string.Join(',', ModelKind.All.Select(kind => $"{kind.Name}:{kind.Revision}"));

    /// <summary>Whether a build can run what was planned. Further models are no obstacle.</summary>
    public static bool Covers(string build, string planned) => build == planned || !planned.Split(',').Except(build.Split(',')).Any();

    /// <summary>Whether this build has moved on from what was planned, in some model.</summary>
    public static bool IsOutdated(string planned) =>
        planned
            .Split(',')
            .Select(entry => entry.Split(':'))
            .Any(entry =>
                ModelKind.All.Any(kind => kind.Name == entry[0] && kind.Revision > int.Parse(entry[1], CultureInfo.InvariantCulture))
            );
}
