using DeepTime.Grains.Health;
using DeepTime.Grains.Scheduling;
using DeepTime.Grains.Slots;
using DeepTime.Grains.Store;
using DeepTime.Storage;

namespace DeepTime.Grains.Trials;

/// <summary>Opens and closes a trial's attempts in the store, and passes each lease on to its slot.</summary>
[NearStorePlacement]
internal sealed class TrialGrain(ClusterStore store, StoreRoutes routes, TimeProvider clock) : Grain, ITrialGrain
{
    private const int LongestId = 64;

    private string? _openedLease;

    public async Task<LeaseState> Drive(Lease lease)
    {
        if (_openedLease != lease.Id)
        {
            var record = await Update(stored => lease.Stop ? stored : Admit(stored, lease));
            if (!record.IsHeldBy(lease.Id) && record.Attempts.All(attempt => attempt.Lease != lease.Id))
                return DeactivateWith(new() { Record = record });
            _openedLease = lease.Id;
        }

        var state = await GrainFactory.GetGrain<ISlotGrain>(lease.Slot.Key).Run(lease);
        if (state.Refused)
            state = state with { Record = await Close(lease.Id, AttemptEnding.Stopped) };
        else if (state is { Hang: { } hang, Record: null })
            state = state with { Record = await Close(lease.Id, AttemptEnding.Error, hang) };
        return state.Record is null ? state : DeactivateWith(state);
    }

    public Task<TrialRecord> Abandon(string lease, MemoryUse? lastUse) =>
        Update(record => record.Amend(lease, attempt => attempt.Lost(lastUse)));

    public Task<TrialRecord> Reclaim(string lease, string reason) => Close(lease, AttemptEnding.Stopped, reason);

    /// <summary>Anyone may type a key into the dashboard, and only an id is looked for in the store.</summary>
    public async Task<TrialDetails> GetState()
    {
        string id = this.GetPrimaryKeyString().Trim();
        var activity = await GrainFactory.GetScheduler().ActivityOfTrial(id);
        try
        {
            bool isId = id.Length is > 0 and <= LongestId && id.All(char.IsAsciiHexDigitLower);
            return TrialReading.Of(id, isId ? await store.ReadTrialAsync(id) : TrialRecord.Blank, activity);
        }
        catch (StoreUnavailableException)
        {
            return TrialReading.Of(id, TrialRecord.Blank, activity) with { WhyItWaits = "The store is away." };
        }
    }

    /// <summary>
    /// An attempt that is still open was lost together with its scheduler. The sweep must hear of that before the trial
    /// runs again, since it may be the loss that isolates or quarantines it.
    /// </summary>
    private TrialRecord Admit(TrialRecord record, Lease lease)
    {
        bool isNewLease = record.Attempts.All(attempt => attempt.Lease != lease.Id);
        if (isNewLease && record.Attempts is [.., { Ending: null } stillOpen])
            return record.Amend(stillOpen.Lease, attempt => attempt.Lost(lastUse: null).SeenFrom(lease.Slot));
        return record.Open(lease, clock.GetUtcNow());
    }

    private Task<TrialRecord> Close(string lease, AttemptEnding ending, string? error = null) =>
        Update(record => record.Amend(lease, attempt => attempt with { Ending = ending, Error = error }));

    private async Task<TrialRecord> Update(Func<TrialRecord, TrialRecord> change)
    {
        try
        {
            return await store.UpdateTrialAsync(this.GetPrimaryKeyString(), change);
        }
        catch (StoreUnavailableException)
        {
            routes.MoveIfCutOff(this);
            throw;
        }
    }

    /// <summary>A sweep may have 100,000 of these grains, and the store holds all that they know.</summary>
    private LeaseState DeactivateWith(LeaseState state)
    {
        DeactivateOnIdle();
        return state;
    }
}
