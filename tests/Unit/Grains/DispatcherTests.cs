using CsCheck;
using DeepTime.Grains.Health;
using DeepTime.Grains.Scheduling;
using DeepTime.Grains.Slots;
using DeepTime.Sweeps.Planning;

namespace DeepTime.Tests.Grains;

public class DispatcherTests
{
    private const string Revision = "deeptime:1";
    private const long Gigabyte = 1_000_000_000;

    private readonly Dispatcher _dispatcher = new();

    [Fact]
    public void Priority_comes_first_then_a_fair_share_then_the_longest_trial()
    {
        Sweep("early", 0, Want("e1", 1), Want("e9", 9), Want("e5", 5));
        Sweep("late", 0, Want("l1", 1), Want("l2", 2));
        Sweep("urgent", 1, Want("u1"), Want("u2"));
        Silo("a", [.. Enumerable.Repeat("cpu", 6)]);

        var assigned = Assign();

        Assert.Equal(["u1", "u2", "e9", "l2", "e5", "l1"], assigned);
        Assert.Equal([new(1, "All slots are busy.")], _dispatcher.WhyWaiting("early"));
    }

    [Fact]
    public void A_trial_that_lost_its_silo_takes_the_next_slot()
    {
        Sweep("a", 0, Want("long", 9), Want("lost", 1) with { WasLost = true });
        Silo("only", ["cpu"]);

        Assert.Equal(["lost"], Assign());
    }

    [Theory]
    [InlineData(Runtime.Python, Runtime.Engine)]
    [InlineData(Runtime.Python, Runtime.Both)]
    [InlineData(Runtime.Engine, Runtime.Python)]
    public void A_gpu_that_only_some_models_can_use_leaves_the_others_to_a_spare_core(Runtime able, Runtime unable)
    {
        string[] revisions = [Revision, "net:1+ab", $"{Revision},net:1+ab"];
        var offer = Offer("mixed", ["cuda:0", "cuda:1", "cpu"], long.MaxValue, revisions[^1]);
        var slots = offer.Slots.Select(slot => slot with { GpusOnlyFor = able, IsSpare = !slot.IsGpu });
        _dispatcher.Meet(offer with { Slots = [.. slots] });
        var insisting = In(unable, Want("insists", 9, DeviceNeed.Gpu));
        Sweep("a", 0, insisting, In(unable, Want("unable", 5)), In(unable, Want("waits", 4)), In(able, Want("able")));

        var leases = _dispatcher.Assign().Select(lease => $"{lease.Trial.Id} {lease.Slot.Device}");

        Assert.Equal(["able cuda:0", "unable cpu"], leases.Order());

        Demand In(Runtime runtime, Demand demand) =>
            new(demand.Trial with { Runtime = runtime, Revision = revisions[(int)runtime] });
    }

    [Fact]
    public void Sweeps_take_turns_on_one_slot()
    {
        Sweep("a", 0, Want("a1"), Want("a2"));
        Sweep("b", 0, Want("b1"), Want("b2"));
        Silo("only", ["cpu"]);

        List<string> order = [];
        for (int turn = 0; turn < 4; turn++)
        {
            string trial = Assign().Single();
            order.Add(trial);
            Finish(trial);
        }

        Assert.Equal(["a1", "b1", "a2", "b2"], order);
    }

    [Fact]
    public void A_shared_trial_runs_once_and_stops_only_when_no_sweep_wants_it()
    {
        Silo("a", ["cpu", "cpu"]);
        Sweep("pruning", 0, Want("t") with { UntilEpoch = 3 });
        Sweep("whole", 0, Want("t"));

        Assert.Equal(int.MaxValue, Assert.Single(_dispatcher.Assign()).UntilEpoch);

        _dispatcher.Withdraw("pruning");
        Assert.False(_dispatcher.Leases["t"].Stop);

        _dispatcher.Withdraw("whole");
        Assert.True(_dispatcher.Leases["t"].Stop);
    }

    [Fact]
    public void A_large_trial_waits_for_memory_and_small_ones_do_not_starve_it()
    {
        Silo("a", ["cpu", "cpu", "cpu"], 10 * Gigabyte);
        Sweep("s", 0, Want("first", bytes: 4 * Gigabyte));
        Assign();

        _dispatcher.Enqueue("s", Want("huge", 99, bytes: 50 * Gigabyte));
        _dispatcher.Enqueue("s", Want("large", 9, bytes: 8 * Gigabyte));
        _dispatcher.Enqueue("s", Want("small"));
        Assert.Empty(Assign());
        Assert.Contains(_dispatcher.WhyWaiting("s"), waiting =>
            waiting.Reason == "They need about 50.0 GB, and the largest silo gives 10.0 GB."
        );

        Finish("first");
        Assert.Equal(["large", "small"], Assign());
    }

    [Fact]
    public void A_retry_avoids_the_device_that_it_threw_on_while_there_is_another()
    {
        Silo("broken", ["cpu"]);
        Silo("sound", ["cpu"]);
        Sweep("s", 0, Want("first", 2) with { Avoid = ["broken/cpu"] }, Want("second") with { Avoid = ["broken/cpu"] });

        Assert.Equal("sound", Assert.Single(_dispatcher.Assign()).Slot.Silo);

        _dispatcher.Forget("sound");
        Assert.Equal(["second"], Assign());
    }

    [Fact]
    public void A_silo_is_given_the_trials_whose_models_it_has()
    {
        Silo("plain", ["cpu", "cpu"]);
        Sweep("s", 0, Of("mine", "mine:1+ab"), Of("known", Revision));

        Assert.Equal(["known"], Assign());
        Assert.Contains("mine:1+ab", Assert.Single(_dispatcher.WhyWaiting("s")).Reason);

        _dispatcher.Meet(Offer("stale", ["cpu"], long.MaxValue, "mine:1+cd"));
        Assert.Empty(Assign());

        _dispatcher.Meet(Offer("current", ["cpu"], long.MaxValue, "mine:1+ab"));
        Assert.Equal("current", Assert.Single(_dispatcher.Assign()).Slot.Silo);

        static Demand Of(string id, string revision) => new(Want(id).Trial with { Revision = revision });
    }

    [Fact]
    public void A_new_scheduler_takes_over_the_leases_that_silos_run()
    {
        var offer = Offer("a", ["cpu", "cpu"], long.MaxValue, Revision);
        var running = new Lease("old", offer.Slots[0], Want("t").Trial, int.MaxValue, Isolation.None, [], []);

        var takenOver = _dispatcher.Meet(offer with { Running = [running] });
        Sweep("s", 0, Want("t"), Want("u"), Want("v"));
        var assigned = Assign();
        var waitingSweeps = _dispatcher.Release(running);

        Assert.Equal([running], takenOver);
        Assert.Equal(["u"], assigned);
        Assert.Equal(["s"], waitingSweeps);
    }

    [Fact]
    public void A_trial_that_two_silos_say_they_run_is_taken_over_once()
    {
        var (first, second) = (Offer("a", ["cpu"], 0, Revision), Offer("b", ["cpu"], 0, Revision));
        _dispatcher.Meet(first with { Running = [LeaseOn(first)] });

        var takenOver = _dispatcher.Meet(second with { Running = [LeaseOn(second)] });

        Assert.Empty(takenOver);

        static Lease LeaseOn(SiloOffer silo) => new(silo.Name, silo.Slots[0], Want("t").Trial, 1, default, [], []);
    }

    [Fact]
    public void Withdrawing_stops_a_running_trial_that_the_sweep_asked_for_only_later()
    {
        Silo("a", ["cpu"]);
        Sweep("first", 0, Want("t"));
        Assign();
        Sweep("second", 0, Want("t"));

        _dispatcher.Withdraw("first");
        _dispatcher.Withdraw("second");

        Assert.True(_dispatcher.Leases["t"].Stop);
    }

    [Theory]
    [InlineData("forgotten")]
    [InlineData("draining")]
    [InlineData("cut off")]
    [InlineData("cut off, by its next offer")]
    [InlineData("without a working slot")]
    public void A_silo_that_cannot_work_is_given_nothing(string state)
    {
        var offer = Offer("a", ["cpu"], long.MaxValue, Revision);
        _dispatcher.Meet(offer);
        Sweep("s", 0, Want("t"), Want("u"));

        if (state == "forgotten")
            _dispatcher.Forget("a");
        else if (state == "draining")
            _dispatcher.Drain("a");
        else if (state == "cut off")
            _dispatcher.Learn("a", CutOff(version: 1));
        else if (state == "without a working slot")
            _dispatcher.Learn("a", new(1, null, new Dictionary<int, string> { [0] = "It is broken." }));
        else
            _dispatcher.Meet(offer with { Condition = CutOff(version: 1) });

        Assert.Empty(Assign());
        Assert.False(_dispatcher.HasSiloFor("t"));
        Assert.Equal([new(2, "No silo is taking work.")], _dispatcher.WhyWaiting("s"));
    }

    [Theory]
    [InlineData(1, false)]
    [InlineData(2, false)]
    [InlineData(3, true)]
    public void Only_a_later_report_brings_a_silo_back(int version, bool isBack)
    {
        Silo("a", ["cpu"]);
        Sweep("s", 0, Want("t"));
        _dispatcher.Learn("a", CutOff(version: 2));

        _dispatcher.Learn("a", SiloCondition.Healthy with { Version = version });

        Assert.Equal(isBack, Assign().Count == 1);
    }

    [Fact]
    public void One_silo_that_could_run_a_trial_is_enough_to_wait_for()
    {
        Silo("small", ["cpu"], Gigabyte);
        Silo("large", ["cpu"], 4 * Gigabyte);
        Sweep("s", 0, Want("fits", bytes: 4 * Gigabyte), Want("next", bytes: 4 * Gigabyte));
        _dispatcher.Enqueue("s", Want("huge", bytes: 9 * Gigabyte));

        var assigned = Assign();

        Assert.Equal(["fits"], assigned);
        Assert.Equal((true, false), (_dispatcher.HasSiloFor("next"), _dispatcher.HasSiloFor("huge")));
        Assert.Equal(
            ["They wait for running trials to free memory.", "They need about 9.0 GB, and the largest silo gives 4.0 GB."],
            _dispatcher.WhyWaiting("s").Select(waiting => waiting.Reason)
        );
    }

    [Theory]
    [InlineData(false, "cuda:0")]
    [InlineData(true, "cpu")]
    public void A_trial_takes_its_best_kind_of_slot_within_a_silo_and_among_silos(bool prefersCpu, string device)
    {
        string[][] clusters = [["cpu cuda:0"], ["cuda:0 cpu"], ["cpu", "cuda:0"], ["cuda:0", "cpu"]];

        var devices = clusters.Select(silos =>
        {
            var dispatcher = new Dispatcher();
            foreach (string silo in silos)
                dispatcher.Meet(Offer(silo, silo.Split(' '), long.MaxValue, Revision));
            dispatcher.Open(new("s", "s", "s", 0, Revision));
            dispatcher.Enqueue("s", new(Want("t").Trial with { PrefersCpu = prefersCpu }));
            return Assert.Single(dispatcher.Assign()).Slot.Device;
        });

        Assert.All(devices, taken => Assert.Equal(device, taken));
    }

    [Fact]
    public void Trials_spread_over_the_silos_and_over_a_silos_devices()
    {
        Silo("a", ["cuda:0", "cuda:0", "cuda:1", "cuda:1"]);
        Silo("b", ["cuda:0", "cuda:0", "cuda:1", "cuda:1"]);
        Sweep("s", 0, Want("t"), Want("u"), Want("v"), Want("w"));

        var places = _dispatcher.Assign().Select(lease => (lease.Slot.Silo, lease.Slot.Device));

        Assert.Equal(4, places.Distinct().Count());
    }

    [Theory]
    [InlineData(false, "They need a GPU (device: gpu), and no silo has one.")]
    [InlineData(true, "All GPU slots are busy.")]
    public void A_trial_that_needs_a_GPU_says_why_it_waits(bool hasGpu, string reason)
    {
        Silo("a", hasGpu ? ["cpu", "cuda:0"] : ["cpu"]);
        Sweep("s", 0, Want("t", device: DeviceNeed.Gpu), Want("u", device: DeviceNeed.Gpu));

        Assign();

        Assert.Equal(reason, Assert.Single(_dispatcher.WhyWaiting("s")).Reason);
    }

    [Fact]
    public void Whatever_happens_leases_keep_to_devices_memory_revisions_and_isolation_and_all_work_gets_done()
    {
        var needs = Gen.Select(
            Gen.Enum<DeviceNeed>(),
            Gen.OneOf(Isolation.None, Isolation.None, Isolation.Device, Isolation.Silo),
            Gen.Int[0, 6],
            Gen.Int[1, 9]
        );

        needs.Array[1, 40].Select(Gen.Int).Each(100, test =>
        {
            var (trials, seed) = test;
            var random = new Random(seed);
            var dispatcher = MixedClusterWithTwoSweeps();
            foreach (var (index, (device, isolation, gigabytes, seconds)) in trials.Index())
            {
                var demand = Want($"t{index}", seconds, device, gigabytes * Gigabyte) with { Isolation = isolation };
                dispatcher.Enqueue($"{index % 2}", demand);
            }

            for (int done = 0; done < trials.Length; done++)
            {
                dispatcher.Assign();
                var leases = dispatcher.Leases.Values.ToList();
                AssertAllowed(leases);
                dispatcher.Release(leases[random.Next(leases.Count)]);
            }

            Assert.Empty(dispatcher.Assign());
        });
    }

    private static Dispatcher MixedClusterWithTwoSweeps()
    {
        var dispatcher = new Dispatcher();
        dispatcher.Meet(Offer("cpu", ["cpu", "cpu", "cpu"], 8 * Gigabyte, Revision + ",newer_model:1"));
        dispatcher.Meet(Offer("gpu", ["cuda:0", "cuda:1", "cuda:0", "cuda:1"], 8 * Gigabyte, Revision));
        dispatcher.Meet(Offer("other", ["cpu"], long.MaxValue, "deeptime:2"));
        foreach (string sweep in new[] { "0", "1" })
            dispatcher.Open(new(sweep, sweep, sweep, 0, Revision));
        return dispatcher;
    }

    private static void AssertAllowed(List<Lease> leases)
    {
        Assert.Equal(leases.Count, leases.DistinctBy(lease => lease.Slot).Count());
        Assert.All(leases, lease =>
        {
            var onSilo = leases.FindAll(other => other.Slot.Silo == lease.Slot.Silo);
            var need = lease.Trial.Device;
            Assert.NotEqual("other", lease.Slot.Silo);
            Assert.True(need == DeviceNeed.Auto || lease.Slot.IsGpu == (need == DeviceNeed.Gpu));
            Assert.InRange(onSilo.Sum(other => other.Trial.Cost.Bytes), 0, 8 * Gigabyte);
            if (lease.Isolation == Isolation.Silo)
                Assert.Single(onSilo);
            else if (lease.Isolation != Isolation.None)
                Assert.Single(onSilo, other => other.Slot.Device == lease.Slot.Device);
        });
    }

    private static Demand Want(string id, double seconds = 1, DeviceNeed device = DeviceNeed.Auto, long bytes = 0) =>
        new(new(id, "", "", device, new(0, seconds, bytes)));

    private static SiloCondition CutOff(int version) =>
        SiloCondition.Healthy with
        {
            Version = version,
            StoreProblem = "It does not answer.",
        };

    private static SiloOffer Offer(string name, string[] devices, long memory, string revision)
    {
        var slots = devices.Select((device, index) => new Slot(name, index, name, device, ""));
        return new(name, name, revision, memory, [.. slots], []);
    }

    private void Silo(string name, string[] devices, long memory = long.MaxValue) =>
        _dispatcher.Meet(Offer(name, devices, memory, Revision));

    private void Sweep(string name, int priority, params Demand[] demands)
    {
        _dispatcher.Open(new(name, name, name, priority, Revision));
        foreach (var demand in demands)
            _dispatcher.Enqueue(name, demand);
    }

    private List<string> Assign() => _dispatcher.Assign().ConvertAll(lease => lease.Trial.Id);

    private void Finish(string trial) => _dispatcher.Release(_dispatcher.Leases[trial]);
}
