using DeepTime.Coordinator.Api;
using DeepTime.Engine;
using DeepTime.Engine.Costs;
using DeepTime.Engine.Data;
using DeepTime.Grains.Coordination;
using DeepTime.Grains.Scheduling;
using DeepTime.Grains.Store;
using DeepTime.Reports.Insight;
using DeepTime.Reports.Interchange;
using DeepTime.Reports.Tables;
using DeepTime.Silo.Devices;
using DeepTime.Sweeps.Formatting;
using DeepTime.Sweeps.Planning;
using DeepTime.Sweeps.Results;
using DeepTime.Sweeps.Tracking;

namespace DeepTime.Coordinator.Services;

/// <summary>What a command knows when it reads a store with no front end to ask.</summary>
/// <param name="Worker">
/// What an embedded silo would offer, for planning. Null if a cluster may run the store unseen.
/// </param>
/// <param name="Runner">Gives a notice if something else is, or may be, running the store now.</param>
internal sealed record OfflineReading(WorkerOptions? Worker, Func<string?> Runner);

/// <summary>
/// What the API and the pages do. It has either a <paramref name="cluster"/> or is <paramref name="offline"/>.
/// </summary>
internal sealed class SweepService(
    ClusterStore store,
    ModelService models,
    TimeProvider clock,
    ClusterLink? cluster = null,
    OfflineReading? offline = null
) : IFrontEnd, IDisposable
{
    private static readonly ClusterView NoCluster = new([], [], 0, new(0, 0, 0, 0, 0), "");

    private readonly SweepReader _reader = new(store);
    private readonly PlanKeeper _plans = new(store);
    private readonly Plugins _plugins = new(store.Models);

    public Task<bool> HasDataAsync(string id, CancellationToken cancellation) =>
        store.Blobs.ExistsAsync(StoreLayout.Data(Checked(id)), cancellation);

    public async Task PutDataAsync(string id, byte[] bytes, CancellationToken cancellation)
    {
        if (Dataset.FromBytes(bytes, "The upload").Id != Checked(id))
            throw new InputException($"The upload's content does not have the id {id}.");
        await store.PutAsync(StoreLayout.Data(id), bytes, cancellation);
    }

    public async Task<PlanSummary> PlanAsync(SweepRequest request, CancellationToken cancellation)
    {
        var (fresh, slots) = await MakePlanAsync(request, cancellation);
        var plan = await _plans.PreviewAsync(fresh, cancellation);
        var progress = await SweepProgress.PreviewAsync(store, plan, cancellation);

        // The cores of a cluster add up by their speeds. Without one, this machine is the best guess.
        var silos = (await ClusterAsync(cancellation)).Silos;
        double speed = silos.Sum(silo => silo.Slots.Count / silo.Slowdown);
        double slowdown = speed > 0 ? silos.Sum(silo => silo.Slots.Count) / speed : ProcessorSpeed.Slowdown;
        return PlanSummaries.Of(progress.Plan, id => !progress.IsPending(id), slots, slowdown);
    }

    /// <summary>Throws if the sweep could not be submitted.</summary>
    public Task CheckAsync(SweepRequest request, CancellationToken cancellation) =>
        MakePlanAsync(request, cancellation);

    public async Task<SweepStatus> SubmitAsync(SweepRequest request, CancellationToken cancellation)
    {
        if (request.TimeLimitSeconds is not (null or (> 0 and <= TimeLimit.MostSeconds)))
            throw new InputException($"A time limit must be above 0 and up to {TimeLimit.MostSeconds:N0} seconds.");
        var (plan, _) = await MakePlanAsync(request, cancellation);
        foreach (var data in plan.Data.Where(data => !data.Missing))
        {
            if (data.Id is null || !await HasDataAsync(data.Id, cancellation))
                throw new InputException($"The dataset {data.Key.Name} has not been uploaded.");
        }
        if (cluster?.Options.IsAlone == true)
            CheckDevices(plan, await ClusterAsync(cancellation));
        plan = await _plans.KeepAsync(plan, cancellation);
        var record = new SweepRecord(
            plan.Id,
            plan.Name,
            SweepPhase.Running,
            Guid.NewGuid().ToString("N"),
            clock.GetUtcNow(),
            request.Priority
        )
        {
            Owner = plan.Owner,
            StopsAt = request.TimeLimitSeconds is { } seconds ? clock.GetUtcNow().AddSeconds(seconds) : null,
        };
        await _reader.RememberAsync(record, plan, cancellation);
        await store.UpdateSweepAsync(plan.Id, _ => record, cancellation);
        var status = await WakeAsync(record, cancellation);
        var namesakes = await SettleNamesakesAsync(status, request.Replace, cancellation);
        return status with { Warnings = [.. plan.Warnings.Select(warning => $"Warning: {warning}"), .. namesakes] };
    }

    public async Task<IReadOnlyList<SweepStatus>> ListAsync(CancellationToken cancellation) =>
        await Task.WhenAll(
            (await store.ListSweepsAsync(cancellation)).Select(record => StatusAsync(record, cancellation))
        );

    /// <summary>An id is taken at its word, so that a running sweep can be found while the store is away.</summary>
    public async Task<string> FindAsync(string sweep, string? owner, CancellationToken cancellation) =>
        SweepReader.IsId(sweep)
            ? sweep
            : (await _reader.FindAsync(sweep, SweepNames.CheckedOwner(owner), cancellation)).Id;

    public async Task<SweepStatus> StatusAsync(string sweep, CancellationToken cancellation)
    {
        // A running sweep's grain answers even while the store is away, and says that it is.
        var live =
            cluster is not null && SweepReader.IsId(sweep)
                ? await cluster.StatusAsync(sweep)
                : default((bool, SweepStatus? Value)?);
        var status = live?.Value ?? await StatusAsync(await RecordOfAsync(sweep, cancellation), cancellation, live);
        if (cluster is null || status.Phase != SweepPhase.Running)
            return status;
        return status with { Notices = [.. status.Notices, .. cluster.Pools.NoticesFor(status.Id)] };
    }

    public async Task<SweepStatus> ResumeAsync(string sweep, CancellationToken cancellation)
    {
        // No silo can join a cluster of one, so without the plug-in the sweep would wait for ever.
        var record = await RecordOfAsync(sweep, cancellation);
        if (cluster?.Options.IsAlone == true && record.Phase == SweepPhase.Running)
            _plugins.Require((await store.ReadPlanAsync(record.Id, cancellation)).Revision, "to go on with this sweep");
        return await WakeAsync(record, cancellation);
    }

    public async Task<SweepStatus> CancelAsync(string sweep, CancellationToken cancellation)
    {
        var record = await RecordOfAsync(sweep, cancellation);
        var status = await WakeAsync(
            await store.UpdateSweepAsync(record.Id, stored => stored?.Cancel(clock.GetUtcNow()), cancellation)
                ?? record,
            cancellation
        );
        await store.UpdateSweepAsync(
            record.Id,
            stored =>
                stored is { Phase: SweepPhase.Cancelled, Counts: null } && status.Phase == stored.Phase
                    ? stored.With(status)
                    : stored,
            cancellation
        );
        return status;
    }

    public async Task<SweepStatus> DeleteAsync(string sweep, CancellationToken cancellation)
    {
        var record = await RecordOfAsync(sweep, cancellation);
        var now = clock.GetUtcNow();
        record = await store.UpdateSweepAsync(record.Id, stored => stored?.Cancel(now), cancellation) ?? record;

        // A sweep whose plan is damaged can be deleted too, though what it had is then unknown.
        var left = new DeletedSweep([], []);
        if (await store.FindPlanAsync(record.Id, cancellation) is { } plan)
        {
            var progress = await SweepProgress.LoadAsync(store, record, plan, [], cancellation);
            left = new([.. progress.TrialIds], [.. plan.Data.Select(data => data.Id).OfType<string>()]);
        }
        if (cluster is not null)
            await cluster.WakeAsync(record.Id);
        await store.DeleteSweepAsync(record, left, cancellation);
        return SweepStatus.Of(record);
    }

    public async Task<ResultBundle> ResultsAsync(string sweep, CancellationToken cancellation)
    {
        var results = await ReadAsync(sweep, cancellation);
        var files = await ModelService.Compute(() =>
            models.FilesOf(results, cancellation).ToDictionary(file => file.Key, file => file.Value())
        );
        var tables = await ModelService.Compute(() => TableBuilder.Build(results, models.Losses(cancellation)));
        return new(results.Plan.Id, results.Plan.Name, tables, files) { IsPart = results.IsPart };
    }

    public async Task WriteFileAsync(string sweep, string name, Stream destination, CancellationToken cancellation)
    {
        var results = await ReadAsync(sweep, cancellation);
        await ModelService.Compute(() => models.Write(results, name, destination, cancellation));
    }

    public async Task<IReadOnlyList<TrialLog>> TrialsAsync(string sweep, CancellationToken cancellation) =>
        TrialLog.Of(await ReadAsync(sweep, cancellation));

    public async Task<BestSettings> BestAsync(string sweep, CancellationToken cancellation)
    {
        var results = await ReadAsync(sweep, cancellation);
        var table = results.Plan.Tables[0];
        List<string> notices = [];
        if (
            results.Trials.Values.Any(trial =>
                trial.State is TrialState.Pending or TrialState.Running or TrialState.Cancelled
            )
        )
            notices.Add("The sweep is unfinished, so these are the best settings so far.");
        foreach (var cell in results.Cells(table).Where(cell => cell.Chosen is null))
            notices.Add($"{cell.Point.Describe(results.Plan.WithFold(table.Keys))} is left out: it is {cell.Absence}.");
        notices.AddRange(CellStudy.Of(results).SelectMany(study => EdgeWarnings.Of(study, store.Models)));
        return new(BestSweep.Write(results), notices);
    }

    public async Task<ExportedModel> ExportAsync(string sweep, ExportRequest request, CancellationToken cancellation)
    {
        var results = await ReadAsync(sweep, cancellation);
        return await ModelService.Compute(() => models.Export(results, request, cancellation));
    }

    public Task<Collected> CollectAsync(bool dryRun, CancellationToken cancellation) =>
        GarbageCollector.CollectAsync(store, dryRun, cancellation);

    public async Task<ClusterView> ClusterAsync(CancellationToken cancellation) =>
        ((cluster is null ? null : await cluster.OverviewAsync()) ?? NoCluster) with
        {
            IsLasting = cluster?.Options.ResumesSweeps == true,
        };

    public async Task<SweepResults> ReadAsync(string sweep, CancellationToken cancellation)
    {
        var record = await RecordOfAsync(sweep, cancellation);
        var running = record.Phase == SweepPhase.Running ? (await ClusterAsync(cancellation)).Running : [];
        return (
            await _reader.ReadAsync(record, running.Select(lease => lease.Trial).ToHashSet(), cancellation)
        ).Results;
    }

    public void Dispose() => _reader.Dispose();

    private static string Checked(string id) =>
        id.Length == 32 && id.All(char.IsAsciiHexDigitLower)
            ? id
            : throw new InputException("A dataset's id is 32 hexadecimal digits.");

    /// <summary>No silo can join a cluster of one, so a trial that it has no slot for would wait for ever.</summary>
    private static void CheckDevices(SweepPlan plan, ClusterView view)
    {
        var devices = view
            .Silos.SelectMany(silo => silo.Slots)
            .Select(slot => slot.IsGpu ? DeviceNeed.Gpu : DeviceNeed.Cpu)
            .ToList();
        if (
            devices.Count > 0
            && plan.Trials.FirstOrDefault(trial => trial.Device != DeviceNeed.Auto && !devices.Contains(trial.Device))
                is { Device: var need }
        )
            throw new InputException(
                $"{plan.Source.FileName}: it has device: {Units.Word(need)}, "
                    + "and this machine's silo has no such slot. Give --set device=auto, or the --url of a cluster."
            );
    }

    private async Task<(SweepPlan Plan, int Slots)> MakePlanAsync(SweepRequest request, CancellationToken cancellation)
    {
        _plugins.Require(request.Plugins, "to plan this sweep");
        var silos = (await ClusterAsync(cancellation)).Silos;
        var memories = silos.Select(silo => silo.Memory).Concat(cluster?.Pools.Memories ?? []);
        long memory = memories.DefaultIfEmpty(long.MaxValue).Max();
        int slots = 1;
        if (silos.Count > 0)
        {
            slots = silos.Sum(silo => silo.Slots.Count(slot => !slot.IsSpare));
        }
        else if (offline?.Worker is { } local)
        {
            var machine = new LocalDevices();
            memory = local.MemoryOn(machine);
            slots = local.Slots ?? machine.Cores;
        }
        var file = new SweepFile(request.Source, store.Models);
        string? owner = SweepNames.CheckedOwner(request.Owner);
        return (await _plans.PlanAsync(PlanAt, cancellation), slots);

        SweepPlan PlanAt(int? revision) => Planner.Plan(file, request.Data, memory, revision) with { Owner = owner };
    }

    /// <summary>
    /// Cancels the owner's other unfinished sweeps of this name, or warns of them. The new one has been woken by now,
    /// so a trial that both have goes on.
    /// </summary>
    private async Task<List<string>> SettleNamesakesAsync(
        SweepStatus sweep,
        bool replace,
        CancellationToken cancellation
    )
    {
        List<string> said = [];
        foreach (var other in await store.ListSweepsAsync(cancellation))
        {
            if (other.Phase != SweepPhase.Running || !SweepNames.AreNamesakes(sweep, SweepStatus.Of(other)))
                continue;
            if (replace)
                await CancelAsync(other.Id, cancellation);
            said.Add(
                replace
                    ? $"Cancelled {other.Id}, which this sweep replaces."
                    : $"Warning: your sweep {other.Id} has the same name, and has not finished. "
                        + $"To stop it, submit with --replace, or run 'coordinator cancel {other.Id}'."
            );
        }
        return said;
    }

    private Task<SweepRecord> RecordOfAsync(string sweep, CancellationToken cancellation) =>
        _reader.FindAsync(sweep, owner: null, cancellation);

    private async Task<SweepStatus> WakeAsync(SweepRecord record, CancellationToken cancellation)
    {
        if (cluster is not null)
            await cluster.WakeAsync(record.Id);
        return await StatusAsync(record, cancellation);
    }

    /// <param name="live">The grain's answer, if it has just been asked.</param>
    private async Task<SweepStatus> StatusAsync(
        SweepRecord record,
        CancellationToken cancellation,
        (bool Answered, SweepStatus? Value)? live = null
    )
    {
        if (record.Phase == SweepPhase.Running && cluster is not null)
        {
            live ??= await cluster.StatusAsync(record.Id);
            if (live.Value.Value is { } status)
                return status;

            // The grain may have finished just now, or have lost its silo.
            record = await store.ReadSweepAsync(record.Id, cancellation) ?? record;
            if (record.Phase == SweepPhase.Running && live.Value.Answered && cluster.Options.ResumesSweeps)
                await cluster.TryWakeAsync(record.Id);
        }
        if (record.Counts is not null)
            return SweepStatus.Of(record);

        var stored = (await _reader.ReadAsync(record, new HashSet<string>(), cancellation)).Status;
        if (record.Phase != SweepPhase.Running)
            return stored;

        // The store says that it runs, and no grain does.
        string? reason = live is { Answered: false } ? cluster?.Silence : offline?.Runner();
        if (reason is not null)
            return stored with { Notices = [.. stored.Notices, reason] };
        return cluster?.Options.ResumesSweeps == true ? stored : stored with { Phase = SweepPhase.Interrupted };
    }
}
