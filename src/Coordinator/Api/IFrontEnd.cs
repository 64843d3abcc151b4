using DeepTime.Engine.Models;
using DeepTime.Grains.Coordination;
using DeepTime.Grains.Scheduling;
using DeepTime.Reports.Interchange;
using DeepTime.Reports.Tables;
using DeepTime.Sweeps.Planning;
using DeepTime.Sweeps.Results;
using DeepTime.Sweeps.Syntax;

namespace DeepTime.Coordinator.Api;

/// <summary>
/// What the commands ask of a front end: over HTTP or, when none is running and nothing needs training, of the store
/// itself. A <c>sweep</c> is an id, or a name as <see cref="FindAsync"/> takes it without an owner. Every call may be
/// repeated.
/// </summary>
internal interface IFrontEnd
{
    Task<bool> HasDataAsync(string id, CancellationToken cancellation);

    Task PutDataAsync(string id, byte[] bytes, CancellationToken cancellation);

    Task<PlanSummary> PlanAsync(SweepRequest request, CancellationToken cancellation);

    Task<SweepStatus> SubmitAsync(SweepRequest request, CancellationToken cancellation);

    Task<IReadOnlyList<SweepStatus>> ListAsync(CancellationToken cancellation);

    /// <summary>The id of the sweep that an id or a name means to this owner.</summary>
    Task<string> FindAsync(string sweep, string? owner, CancellationToken cancellation);

    Task<SweepStatus> StatusAsync(string sweep, CancellationToken cancellation);

    /// <summary>Goes on with an interrupted sweep. Unlike submitting, it retries nothing.</summary>
    Task<SweepStatus> ResumeAsync(string sweep, CancellationToken cancellation);

    Task<SweepStatus> CancelAsync(string sweep, CancellationToken cancellation);

    /// <summary>Cancels it if it runs, and removes it. The answer is its last status.</summary>
    Task<SweepStatus> DeleteAsync(string sweep, CancellationToken cancellation);

    Task<ResultBundle> ResultsAsync(string sweep, CancellationToken cancellation);

    /// <summary>Streams one of the result files that <see cref="ResultsAsync"/> leaves out for their size.</summary>
    Task WriteFileAsync(string sweep, string name, Stream destination, CancellationToken cancellation);

    Task<IReadOnlyList<TrialLog>> TrialsAsync(string sweep, CancellationToken cancellation);

    Task<BestSettings> BestAsync(string sweep, CancellationToken cancellation);

    Task<ExportedModel> ExportAsync(string sweep, ExportRequest request, CancellationToken cancellation);

    Task<Collected> CollectAsync(bool dryRun, CancellationToken cancellation);

    /// <summary>Without silos if there is no cluster.</summary>
    Task<ClusterView> ClusterAsync(CancellationToken cancellation);
}

/// <summary>A sweep file and what is known of its data, as a command sends them to a front end.</summary>
/// <param name="Data">
/// Each dataset that the sweep needs, already uploaded under its id. The front end opens no path.
/// </param>
internal sealed record SweepRequest(SweepSource Source, IReadOnlyList<DataInfo> Data, int Priority = 0)
{
    /// <summary>
    /// The revisions of the plug-ins' models that the sweep has, as its sender loaded them. The front end must agree.
    /// </summary>
    public string Plugins { get; init; } = "";

    /// <summary>Whose sweep it is: a label, and no login.</summary>
    public string? Owner { get; init; }

    /// <summary>Whether to cancel the owner's other running sweeps of that name.</summary>
    public bool Replace { get; init; }

    /// <summary>After this long the sweep checkpoints and stops, whether or not anyone follows it.</summary>
    public double? TimeLimitSeconds { get; init; }

    public static SweepRequest For(SweepFile file, IEnumerable<DataInfo> data, string? owner)
    {
        var plugins = file.ModelNames().Select(file.Models.Named).Where(kind => kind.Build is not null);
        return new(file.Source, [.. data]) { Plugins = EngineRevision.Of(plugins), Owner = owner };
    }
}

/// <summary>What <c>plan</c> prints: how many trials are left, and what they are expected to take.</summary>
/// <param name="Done">Trials that need not run: they have a result, or the results at hand prune them.</param>
/// <param name="CoreSeconds">Estimated for the rest, if none is pruned.</param>
/// <param name="Slots">Those that <paramref name="Seconds"/> assumes.</param>
/// <param name="PeakBytes">The largest trial's estimated memory.</param>
/// <param name="Shapes">The costliest kinds of trial.</param>
internal sealed record PlanSummary(
    string Id,
    string Name,
    int Trials,
    int Done,
    int Skipped,
    IReadOnlyList<string> SkipReasons,
    IReadOnlyList<string> ToDownload,
    double CoreSeconds,
    int Slots,
    double Seconds,
    long PeakBytes,
    IReadOnlyList<PlannedShape> Shapes
)
{
    /// <summary>Of what the sweep says to no effect, or to a surprising one.</summary>
    public IReadOnlyList<string> Warnings { get; init; } = [];

    /// <summary>The samples that <c>reuse</c> takes from the store.</summary>
    public int Reused { get; init; }
}

/// <summary>The estimates for trials that differ only in their seed.</summary>
internal sealed record PlannedShape(string Label, int Trials, double EpochSeconds, double TrialSeconds, long Bytes);

/// <summary>A sweep's tables and result files.</summary>
/// <param name="Files">By name, as <c>submit</c> writes them.</param>
internal sealed record ResultBundle(
    string Id,
    string Name,
    IReadOnlyList<ResultTable> Tables,
    IReadOnlyDictionary<string, byte[]> Files
)
{
    /// <summary>Whether they may be less than a whole run of the sweep's file would give.</summary>
    public bool IsPart { get; init; }
}

/// <summary>What validation chose in each cell of a sweep.</summary>
/// <param name="Text">A sweep file with just those settings.</param>
internal sealed record BestSettings(string Text, IReadOnlyList<string> Notices);

/// <summary>A link for a person to open.</summary>
/// <param name="Path">Signs a browser in, once.</param>
internal sealed record SignInLink(string Path);

/// <summary>The body of every answer that is not a success.</summary>
internal sealed record ApiError(string Error);

/// <summary>The store has no such sweep or trial. The API answers it with status 404.</summary>
internal sealed class NotFoundException(string message) : Engine.InputException(message);
