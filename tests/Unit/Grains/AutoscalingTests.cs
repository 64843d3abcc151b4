using CsCheck;
using DeepTime.Benchmarks.Cluster;
using DeepTime.Grains.Scaling;
using DeepTime.Grains.Scheduling;
using DeepTime.Grains.Slots;
using DeepTime.Sweeps.Planning;

namespace DeepTime.Tests.Grains;

public class AutoscalingTests
{
    private const string Revision = "deeptime:1";
    private const long Gigabyte = 1_000_000_000;

    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(2);
    private static readonly Pool Cpus = PoolOf("cpus", "cpu", "cpu", "cpu");
    private static readonly Pool Gpus = PoolOf("gpus", "cuda:0", "cuda:0");

    [Theory]
    [InlineData(0, 0)]
    [InlineData(1, 1)]
    [InlineData(3, 1)]
    [InlineData(4, 2)]
    [InlineData(1000, 10)]
    public void A_pool_grows_from_zero_to_its_most_with_the_waiting_trials(int trials, int silos) =>
        Assert.Equal([silos], Sizes([Cpus], Waiting(trials)));

    [Fact]
    public void The_trials_of_several_sweeps_share_a_silo() =>
        Assert.Equal([1], Sizes([Cpus], Waiting(1), Waiting(1), Waiting(1)));

    [Fact]
    public void Silos_that_are_on_their_way_are_not_asked_for_again() =>
        Assert.Equal([2], Sizes([Cpus with { Size = 2 }], Waiting(6)));

    [Fact]
    public void Memory_and_isolation_leave_room_for_fewer_trials()
    {
        var large = Waiting(4, trial => trial with { Cost = new(0, 1, 4 * Gigabyte) });
        var alone = Waiting(4) with { Demand = Waiting(4).Demand with { Isolation = Isolation.Silo } };

        Assert.Equal([2], Sizes([Cpus], large));
        Assert.Equal([4], Sizes([Cpus], alone));
    }

    [Fact]
    public void Networks_fill_the_gpus_first_and_then_the_cpus() =>
        Assert.Equal([2, 10], Sizes([Cpus, Gpus], Waiting(26)));

    [Fact]
    public void A_model_that_uses_no_gpu_brings_one_only_if_nothing_else_could_take_it()
    {
        var linear = Waiting(1000, trial => trial with { PrefersCpu = true });

        Assert.Equal([0, 10], Sizes([Gpus, Cpus], linear));
        Assert.Equal([10, 0], Sizes([Gpus, Cpus with { Most = 0 }], linear));
    }

    [Fact]
    public void No_pool_grows_for_trials_that_it_could_not_take()
    {
        WaitingLike[] waiting =
        [
            Waiting(1, trial => trial with { Device = DeviceNeed.Gpu }),
            Waiting(2, trial => trial with { Cost = new(0, 1, 9 * Gigabyte) }),
            Waiting(4, trial => trial with { Revision = "plugin:1+ab" }),
        ];

        var decision = Autoscaling.Decide([Cpus], new([], waiting, HasOtherWork: false), default);

        Assert.Equal(0, decision.Pools[0].Size);
        Assert.Equal(7, decision.Unplaceable["sweep"]);
    }

    [Fact]
    public void A_sweep_with_no_trial_to_run_gets_one_silo_without_a_gpu()
    {
        var decision = Autoscaling.Decide([Gpus, Cpus], new([], [], HasOtherWork: true), default);

        Assert.Equal([0, 1], decision.Pools.Select(pool => pool.Size));
    }

    [Fact]
    public void Idle_silos_retire_only_after_the_pools_patience()
    {
        var pool = Cpus with { Size = 2, Ready = 2 };
        SiloLoad[] silos = [Silo("idle"), Silo("busy", isBusy: true)];
        var first = Decide(pool, silos, TimeSpan.Zero);

        var early = Decide(pool with { History = first.History }, silos, Patience / 2);
        var late = Decide(pool with { History = early.History }, silos, Patience);

        Assert.Empty(early.Retire);
        Assert.Equal(["idle"], late.Retire);
        Assert.Equal(2, late.Size);
    }

    [Theory]
    [InlineData(1, false, 1)]
    [InlineData(2, false, 2)]
    [InlineData(0, false, 2)]
    [InlineData(1, true, 2)]
    public void A_pool_shrinks_only_when_kubernetes_would_pick_the_retired_silo(int ready, bool isRolling, int size)
    {
        var pool = Cpus with { Size = 2, Ready = ready, IsRolling = isRolling, History = After("busy") };

        var decision = Decide(pool, [Silo("busy", isBusy: true), Silo("retired", isRetired: true)]);

        Assert.Equal(size, decision.Size);
    }

    /// <summary>The one pod that is ready may be the retired one, whose probe has yet to fail.</summary>
    [Fact]
    public void A_pool_does_not_shrink_just_after_a_silo_has_joined()
    {
        var pool = Cpus with { Size = 2, Ready = 1, History = After() };
        SiloLoad[] silos = [Silo("new", isBusy: true), Silo("retired", isRetired: true)];

        var atOnce = Decide(pool, silos);
        var later = Decide(pool with { History = atOnce.History }, silos, TimeSpan.FromSeconds(10));

        Assert.Equal((2, 1), (atOnce.Size, later.Size));
    }

    [Fact]
    public void A_pool_grows_for_a_trial_that_threw_on_one_of_its_silos()
    {
        var slots = Cpus.Like.Slots.Select(slot => slot with { SiloName = "gone" });
        var seen = Cpus with { Like = Cpus.Like with { Slots = [.. slots] } };
        var retry = Waiting(1) with { Demand = Waiting(1).Demand with { Avoid = ["gone/cpu"] } };

        Assert.Equal([1], Sizes([seen], retry));
    }

    [Theory]
    [InlineData(9, 0)]
    [InlineData(10, 2)]
    public void Another_pool_is_asked_too_when_nodes_do_not_come(int minutes, int cpuSilos)
    {
        var load = new ClusterLoad([], [Waiting(6)], HasOtherWork: false);
        var asking = Gpus with { Size = 3 };
        var history = Autoscaling.Decide([asking], load, TimeSpan.Zero).Pools[0].History;

        var later = Autoscaling.Decide([Cpus, asking with { History = history }], load, TimeSpan.FromMinutes(minutes));

        Assert.Equal([cpuSilos, 3], later.Pools.Select(pool => pool.Size));
    }

    [Fact]
    public void A_silo_that_holds_a_result_while_it_is_cut_off_is_not_removed()
    {
        var cutOff = Silo("cut off", isBusy: true) with { TakesWork = false };

        var decision = Decide(Cpus with { Size = 1, History = After() }, [cutOff]);

        Assert.Equal(1, decision.Size);
    }

    [Fact]
    public void A_retired_silo_is_recalled_before_another_is_asked_for()
    {
        var load = new ClusterLoad([Silo("retired", isRetired: true)], [Waiting(3)], HasOtherWork: false);

        var decision = Autoscaling.Decide([Cpus with { Size = 1 }], load, default).Pools[0];

        Assert.Equal(["retired"], decision.Recall);
        Assert.Equal(1, decision.Size);
    }

    [Fact]
    public void A_pool_keeps_its_least_and_leaves_other_silos_alone()
    {
        var outsider = Silo("outsider") with { Offer = Cpus.Like };
        var pool = Cpus with { Least = 1, Size = 1, Ready = 1, History = After("own") };

        var decision = Decide(pool, [Silo("own"), outsider]);

        Assert.Empty(decision.Retire);
        Assert.Equal(1, decision.Size);
    }

    [Fact]
    public void Whatever_comes_every_sweep_ends_no_trial_is_interrupted_and_the_pool_returns_to_zero()
    {
        var trials = Gen.Int[1, 120].Select(seconds => TimeSpan.FromSeconds(seconds)).List[1, 20];
        var sweep = Gen.Select(Gen.Int[0, 600], trials, (at, all) => new SimulatedSweep(TimeSpan.FromSeconds(at), all));
        var days = Gen.Select(sweep.List[1, 8], Gen.Int[1, 4], Gen.Int[2, 12], Gen.Int[1, 60], Gen.Int[0, 300]);

        days.Each(40, day =>
        {
            var (sweeps, slots, most, idleSeconds, nodeSeconds) = day;
            var pool = SimulatedPool.Of(slots, least: 0, most, TimeSpan.FromSeconds(idleSeconds));

            var cost = new SimulatedPool(pool, TimeSpan.FromSeconds(nodeSeconds)).Run(sweeps, TimeSpan.FromHours(3));

            Assert.Equal((sweeps.Count, 0, 0), (cost.SweepTimes.Count, cost.Interrupted, cost.LastSize));
            Assert.InRange(cost.LargestSize, 1, most);
        });
    }

    private static Pool PoolOf(string name, params string[] devices)
    {
        var slots = devices.Select((device, index) => new Slot("", index, "", device, ""));
        return new(name, new("", name, Revision, 8 * Gigabyte, [.. slots], []), Least: 0, Most: 10, Patience);
    }

    /// <summary>A long time with these silos, and with no work for them.</summary>
    private static PoolHistory After(params string[] serving) => new([], serving.ToHashSet());

    private static SiloLoad Silo(string address, bool isBusy = false, bool isRetired = false) =>
        new(Cpus.Like with { Address = address, Pool = Cpus.Name }, isBusy, TakesWork: !isRetired, isRetired);

    private static WaitingLike Waiting(int count, Func<PlannedTrial, PlannedTrial> change = null)
    {
        var trial = new PlannedTrial("trial", "", "", DeviceNeed.Auto, new(0, 1, 1));
        return new(new("sweep", "", "", 0, Revision), new(change?.Invoke(trial) ?? trial), count);
    }

    private static IEnumerable<int> Sizes(Pool[] pools, params WaitingLike[] waiting) =>
        Autoscaling.Decide(pools, new([], waiting, HasOtherWork: false), default).Pools.Select(pool => pool.Size);

    private static PoolDecision Decide(Pool pool, SiloLoad[] silos, TimeSpan now = default) =>
        Autoscaling.Decide([pool], new(silos, [], HasOtherWork: false), now).Pools[0];
}
