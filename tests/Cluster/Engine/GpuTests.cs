using System.Runtime.InteropServices;
using DeepTime.Engine.Catalogue;
using DeepTime.Engine.Data;
using DeepTime.Engine.Evaluation;
using DeepTime.Engine.Models;
using DeepTime.Engine.Models.Neural.Shared;
using DeepTime.Engine.Numerics;
using DeepTime.Engine.Settings;
using DeepTime.Engine.Training;
using static TorchSharp.torch;

namespace DeepTime.Tests.Engine;

/// <summary>The engine on the simulated GPU, which refuses mixed devices and host pointers to its memory.</summary>
public class GpuTests
{
    /// <summary>Training makes the rounding of other kernels grow. A wrong kernel is far above this.</summary>
    private const double ScoreTolerance = 2e-3;

    [Fact]
    public void The_simulator_refuses_and_counts_what_cuda_would() =>
        SimulatedGpu.Run("", static _ =>
        {
            TorchRuntime.Enter("cuda:1");

            var counts = SimulatedGpu.Measure(() =>
            {
                using var scope = NewDisposeScope();
                Tensor onHost = ones(3);
                Tensor first = onHost.to("cuda:0");
                Tensor second = ones(3, device: "cuda:1");
                Assert.Equal("cuda:1", (second + 1).device.ToString());
                Assert.Throws<ExternalException>(() => first + onHost);
                Assert.Throws<ExternalException>(() => cat([first, second]));
                Assert.ThrowsAny<Exception>(() => first.bytes.Length);
                Assert.Equal(3, first.matmul(first).Number());
                first.clone().DetachFromDisposeScope();
            });

            Assert.Equal((1, 1, 1, 1), (counts.Uploads, counts.Reads, counts.Uncaught, counts.Live));
        });

    [Fact]
    public void The_simulator_refuses_what_libtorch_would_compile_at_run_time() =>
        SimulatedGpu.Run("", static _ =>
        {
            using var scope = NewDisposeScope();
            var real = ones(3, device: TorchRuntime.Enter("cuda:0"));
            var learned = complex(real, real).requires_grad_();

            Func<Tensor>[] compiled = [real.lgamma, learned.detach().abs, learned.tanh, () => real - learned];
            Func<Tensor>[] built = [real.abs, learned.cpu().abs, learned.detach().tanh, () => learned - real];

            Assert.All(compiled, call => Assert.Contains("NVRTC", Assert.Throws<ExternalException>(call).Message));
            Assert.All(built, call => Assert.Null(Record.Exception(call)));
        });

    [Fact]
    public void The_complex_stand_ins_give_libtorchs_values_and_gradients() =>
        SimulatedGpu.Run("", static _ =>
        {
            TorchRuntime.Enter("cuda:0");
            using var scope = NewDisposeScope();
            var parts = tensor([0f, 0f, 0.3f, -0.8f, -2f, 1.5f, 0.01f, 1.56f, 500f, 3f, -1e25f, 1e25f], [6, 2]);

            var expected = On("cpu");
            var actual = On("cuda:0");

            Assert.All(expected.Zip(actual), pair => Assert.True(pair.First.allclose(pair.Second.cpu(), 1e-5, 1e-6)));

            Tensor[] On(string device)
            {
                var leaf = parts.to(device).clone().requires_grad_();
                var z = leaf.view_as_complex();
                var values = ComplexCalls.Tanh(z).view_as_real();
                var outer = arange(1f, 13f, device: device).view(6, 2);
                var gradient = SafeCalls.Gradient(values, leaf, outer: outer);
                return [ComplexCalls.Magnitudes(z), values, gradient];
            }
        });

    [Theory]
    [MemberData(nameof(Forms.All), MemberType = typeof(Forms))]
    public void A_model_trains_resumes_on_another_device_and_is_scored_as_on_the_cpu(string model) =>
        SimulatedGpu.Run(model, static model =>
        {
            var data = Lab.Seasons(130);
            var settings = Forms.Settings(model);
            var expected = Trainer.Run(data, settings).Result;

            var counts = SimulatedGpu.Measure(() =>
            {
                var whole = Trainer.Run(data, settings, new() { Device = "cuda:0" });
                AssertClose(expected.Scores, whole.Result.Scores);
                var trained = new TrainedModels(settings.Resolve(data.Shape), [whole.Model]);
                AssertClose(expected.Scores, trained.Score(data, "cuda:1"));

                foreach (var (from, to) in new[] { ("cuda:0", "cuda:1"), ("cuda:1", "cpu"), ("cpu", "cuda:0") })
                {
                    var checkpoint = CheckpointOn(from, data, settings);
                    long resumedFrom = -1;
                    var resumed = Trainer.Run(data, settings, new()
                    {
                        Device = to,
                        Checkpoints = [checkpoint.Bytes],
                        Report = progress => resumedFrom = progress.ResumedFromStep,
                    });
                    Assert.Equal(checkpoint.Progress.Steps, resumedFrom);
                    AssertClose(expected.Scores, resumed.Result.Scores);
                }
            });

            Assert.True(counts.Calls > 0);
            Assert.Equal((0, 0), (counts.Live, counts.Uncaught));
        });

    [Fact]
    public void Every_model_trains_on_a_panel_as_on_the_cpu() =>
        SimulatedGpu.Run("", static _ =>
        {
            var data = new PreparedData(GeneratedPanel.Of(6).ToDataset());
            foreach (var kind in ModelCatalog.All)
            {
                var settings = Forms.Settings($"model={kind.Name};refit=true");
                var expected = Trainer.Run(data, settings).Result.Scores;

                var counts = SimulatedGpu.Measure(() =>
                {
                    var onGpu = Trainer.Run(data, settings, new() { Device = "cuda:0" });
                    AssertClose(expected, onGpu.Result.Scores);
                });

                Assert.Equal((0, 0), (counts.Live, counts.Uncaught));
            }
        });

    [Theory]
    [MemberData(nameof(Forms.All), MemberType = typeof(Forms))]
    public void Running_out_of_memory_at_any_call_throws_and_frees_every_tensor(string model)
    {
        SimulatedGpu.Run(model, static model =>
        {
            var data = Lab.Seasons(130);
            var settings = Forms.Settings($"{model};epochs=1");
            Train();
            long calls = SimulatedGpu.Measure(Train).Calls;
            var random = new Random(1);
            for (int sample = 0; sample < 25; sample++)
            {
                long live = SimulatedGpu.Counts.Live;

                SimulatedGpu.FailAfter(random.NextInt64(calls), "CUDA out of memory. Tried to allocate 2.00 GiB.");
                var error = Record.Exception(Train);
                SimulatedGpu.FailAfter(-1, "");

                Assert.True(error is not null && TorchRuntime.IsOutOfMemory(error), $"{error}");
                Assert.True(live == SimulatedGpu.Counts.Live, $"Tensors were left behind by {error}");
            }

            void Train() => Trainer.Run(data, settings, new() { Device = "cuda:0" });
        });
    }

    /// <summary>The paper's network and batch, on generated data with ETTm2's and Weather's channels.</summary>
    [Theory]
    [InlineData("7 horizon=96;lookback=672")]
    [InlineData("21 horizon=720;lookback=6480")]
    [InlineData("7 horizon=96;lookback=96;datetime_features=true")]
    public void A_step_makes_few_calls_and_hardly_waits(string shape) =>
        SimulatedGpu.Run(shape, static shape =>
        {
            string[] parts = shape.Split(' ');
            int channels = int.Parse(parts[0], null);
            var settings = CanonicalSettings.Parse(parts[1]);
            var series = GeneratedData.Seasons(36_000, channels);
            using var stop = new CancellationTokenSource();
            List<GpuCounts> reported = [];

            Trainer.Run(new(series.ToDataset()), settings, new() { Device = "cuda:0", Report = Report }, stop.Token);

            // The first step also uploads the data.
            var step = reported[2] - reported[1];
            TestContext.Current.SendDiagnosticMessage($"{shape}: {step}");
            Assert.True(step is { Calls: > 0 and <= 600, Reads: <= 3, Uploads: <= 3 }, $"{step}");

            void Report(TrialProgress progress)
            {
                reported.Add(SimulatedGpu.Counts);
                if (progress.Steps == 2)
                    stop.Cancel();
            }
        });

    [Theory]
    [MemberData(nameof(Forms.All), MemberType = typeof(Forms))]
    public void Scoring_wide_data_takes_no_more_calls_for_more_windows(string model) =>
        SimulatedGpu.Run(model, static model =>
        {
            var data = Lab.Seasons(240, 600);
            var settings = Forms.Settings($"{model};epochs=1;train_fraction=0.02").Resolve(data.Shape);
            byte[] trained = Trainer.Run(data, settings with { EvalStride = 50 }).Model;
            TorchRuntime.Enter("cuda:0");

            var few = Scoring(settings with { EvalStride = 8 });
            var many = Scoring(settings);

            Assert.Equal(few, many);
            Assert.InRange(few.Reads, 1, 8);

            GpuCounts Scoring(TrialSettings scored) =>
                SimulatedGpu.Measure(() => new TrainedModels(scored, [trained]).Score(data, "cuda:0"));
        });

    [Fact]
    public void A_smaller_gpu_takes_smaller_chunks_to_the_same_scores() =>
        SimulatedGpu.Run("", static _ =>
        {
            var data = Lab.Seasons();
            var settings = Forms.Settings("datetime_features=true");

            var (largeScores, largeCalls) = OnGpuOf(16L << 30);
            var (smallScores, smallCalls) = OnGpuOf(1L << 20);
            SimulatedGpu.SetMemory(16L << 30);

            Assert.True(smallCalls > 2 * largeCalls, $"{smallCalls} calls against {largeCalls}");
            AssertClose(largeScores, smallScores);

            (Scores, long) OnGpuOf(long bytes)
            {
                SimulatedGpu.SetMemory(bytes);
                long before = SimulatedGpu.Counts.Calls;
                var scores = Trainer.Run(data, settings, new() { Device = "cuda:0" }).Result.Scores;
                return (scores, SimulatedGpu.Counts.Calls - before);
            }
        });

    [Fact]
    public void Trials_that_start_together_do_not_race_to_load_the_linear_algebra() =>
        SimulatedGpu.RunFresh("", static _ =>
        {
            Trainer.Run(Lab.Seasons(), Lab.Tiny);

            var trials = Enumerable.Range(0, 4).Select(index => Task.Factory.StartNew(
                () => Trainer.Run(Lab.Seasons(), Lab.Tiny, new() { Device = $"cuda:{index % 2}" }).Result.Scores,
                CancellationToken.None,
                TaskCreationOptions.LongRunning,
                TaskScheduler.Default));
            var scores = Task.WhenAll(trials).GetAwaiter().GetResult();

            Assert.Single(scores.Distinct());
        });

    [Fact]
    public void The_simulated_gpu_passes_the_device_check() =>
        SimulatedGpu.Run("", static _ => Assert.InRange(DeviceCheck.GradientDifference("cuda:1"), 1e-9, 5e-3));

    /// <summary>Stops after the first step or, for a model that takes none, after the first scored chunk.</summary>
    private static Checkpoint CheckpointOn(string device, PreparedData data, TrialSettings settings)
    {
        using var stop = new CancellationTokenSource();
        Checkpoint checkpoint = null;
        int reports = 0;
        var options = new TrialOptions
        {
            Device = device,
            SaveCheckpoint = saved => checkpoint = saved,
            Report = _ =>
            {
                reports++;
                if (reports == 2)
                    stop.Cancel();
            },
        };

        var stopped = Trainer.Run(data, settings, options, stop.Token);

        Assert.Null(stopped.Result);
        return checkpoint;
    }

    private static void AssertClose(Scores expected, Scores actual)
    {
        Assert.Equal(expected.TestWindows, actual.TestWindows);
        Cases.Close(
            [expected.ValidationMse, expected.TestMse, expected.TestMae],
            [actual.ValidationMse, actual.TestMse, actual.TestMae],
            ScoreTolerance,
            "scores"
        );
    }
}
