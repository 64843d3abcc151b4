using DeepTime.Engine.Models;
using DeepTime.Engine.Training;
using DeepTime.Grains.Slots;
using DeepTime.Grains.Store;
using DeepTime.Grains.Trials;
using DeepTime.Storage;

namespace DeepTime.Tests.Grains;

public sealed class TrialRecordTests : IDisposable
{
    private readonly Scratch _folder = new();

    private ClusterStore Store => new(new FolderStore(_folder.Folder), ModelSet.BuiltIn);

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData(1_900_000_000, true)]
    [InlineData(900_000_000, false)]
    public void A_silo_that_was_lost_near_its_limit_is_said_to_have_died_of_memory(long used, bool isSaid)
    {
        var lease = LeaseOf("only") with { Submissions = ["now"] };
        var running = TrialRecord.Blank.Open(lease, default);

        var lost = running.Amend(lease.Id, attempt => attempt.Lost(new MemoryUse(used, Limit: 2_000_000_000)));

        string problem = RetryPolicy.For(lost, "now").Problem ?? "";
        Assert.Equal(isSaid, problem.Contains("died of memory: it had 1.9 of its 2.0 GB in use"));
    }

    [Theory]
    [InlineData("this boot", 4, true)]
    [InlineData("this boot", 3, false)]
    [InlineData("another machine's", 4, false)]
    public void So_is_one_whose_kernel_has_since_killed_for_memory(string boot, long kills, bool isSaid)
    {
        var running = TrialRecord.Blank.Open(On(LeaseOf("first"), new("this boot", 3)), default);

        var next = running.Open(On(LeaseOf("second"), new(boot, kills)), default);

        Assert.Equal(isSaid, next.Attempts[0].LostToMemory);

        static Lease On(Lease lease, MemoryKills kills) => lease with { Slot = lease.Slot with { Kills = kills } };
    }

    [Fact]
    public async Task A_superseded_attempt_changes_nothing_and_a_result_is_written_once()
    {
        await Update(record => record.Open(LeaseOf("stale"), default));
        await Update(record => record.Open(LeaseOf("fresh"), default));

        var finishedByStale = await Finish("stale", 1);
        var reopenedByStale = await Update(record => record.Open(LeaseOf("stale"), default));

        Assert.Null(finishedByStale.Result);
        Assert.Equal(2, reopenedByStale.Attempts.Count);

        await Finish("fresh", 2);
        await Update(record => record.Open(LeaseOf("later"), default));
        var final = await Finish("later", 3);

        Assert.Equal(2, final.Result.Steps);
        var endings = final.Attempts.Select(attempt => attempt.Ending.Value);
        Assert.Equal([AttemptEnding.Lost, AttemptEnding.Finished], endings);

        Task<TrialRecord> Finish(string lease, int steps) =>
            Update(record =>
                record.Amend(
                    lease,
                    attempt => attempt with { Ending = AttemptEnding.Finished },
                    held => held with { Result = new(null, "x", [], steps) }
                )
            );
    }

    [Fact]
    public async Task A_record_with_a_changed_digit_counts_as_none_and_is_replaced()
    {
        var result = new TrialResult(new(1, 0.25, 1, 1, 1), null, [], 0);
        await Update(record => record.Open(LeaseOf("a"), default) with { Result = result });
        string path = _folder[StoreLayout.Trial("t")];
        File.WriteAllText(path, File.ReadAllText(path).Replace("0.25", "0.15"));

        var damaged = await Store.ReadTrialAsync("t");
        var replaced = await Update(record => record.Open(LeaseOf("b"), default));

        Assert.Null(damaged.Result);
        Assert.True(replaced.IsHeldBy("b"));
    }

    [Theory]
    [InlineData("Error Error", false, Isolation.None)]
    [InlineData("Error Lost Stopped Error Error", true, Isolation.None)]
    [InlineData("OutOfMemory", false, Isolation.Device)]
    [InlineData("Lost", false, Isolation.None)]
    [InlineData("Lost Lost", false, Isolation.Silo)]
    [InlineData("Lost Lost Lost Lost", false, Isolation.Silo)]
    [InlineData("Lost Lost Lost Lost Lost", true, Isolation.Silo)]
    [InlineData("Lost Lost Lost Lost Lost+checkpoint Lost", false, Isolation.None)]
    public void Errors_spend_retries_and_lost_silos_lead_to_quarantine_only_without_progress(
        string history,
        bool givesUp,
        Isolation isolation
    )
    {
        string[] endings = history.Split(' ');
        var record = new TrialRecord("", "", [.. endings.Select(AttemptOf)]);
        bool endsLost = endings[^1].StartsWith("Lost", StringComparison.Ordinal);

        var policy = RetryPolicy.For(record, "first");
        var afresh = RetryPolicy.For(record, "submitted again");

        Assert.Equal((givesUp, isolation), (policy.GivesUp, policy.Isolation));
        Assert.Equal(!givesUp && endsLost, policy.WasLost);
        Assert.True(afresh is { GivesUp: false, Isolation: Isolation.None, Problem: null, Avoid: [] });
    }

    [Fact]
    public void A_retry_avoids_where_it_threw_and_not_where_it_ran_out_of_memory()
    {
        Attempt[] attempts =
        [
            AttemptOf("Error", 0) with { Silo = "a", Device = "cpu" },
            AttemptOf("OutOfMemory", 1) with { Silo = "b", Device = "cpu" },
        ];

        var policy = RetryPolicy.For(new("", "", attempts), "first");

        Assert.Equal(["a/cpu"], policy.Avoid);
    }

    private static Attempt AttemptOf(string ending, int index) =>
        new(index + 1, ending, ["first"], "", "", "", default)
        {
            Ending = Enum.Parse<AttemptEnding>(ending.Split('+')[0]),
            Checkpoints = ending.Contains('+') ? 1 : 0,
        };

    private static Lease LeaseOf(string id)
    {
        var slot = new Slot("silo", 0, "silo", "cpu", "");
        return new(id, slot, new("t", "", "", default, new(0, 0, 0)), int.MaxValue, Isolation.None, [], []);
    }

    private Task<TrialRecord> Update(Func<TrialRecord, TrialRecord> change) => Store.UpdateTrialAsync("t", change);
}
