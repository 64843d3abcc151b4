using System.Text.Json;
using DeepTime.Engine;
using DeepTime.Engine.Data;
using DeepTime.Engine.Evaluation;
using DeepTime.Engine.Files;
using DeepTime.Engine.Models;
using DeepTime.Engine.Models.Windows;
using DeepTime.Engine.Settings;
using DeepTime.Engine.Training;

namespace DeepTime.Tests.Engine;

/// <summary>What the engine gives a PyTorch model, and what it keeps of it.</summary>
public sealed class PyTorchTrainingTests
{
    private const string Twin = """
        import json
        import torch
        from torch.nn import functional

        class Model(torch.nn.Module):
            def __init__(self, configs):
                super().__init__()
                self.kernel = configs.moving_avg
                self.seasonal = torch.nn.Linear(configs.seq_len, configs.pred_len)
                self.trend = torch.nn.Linear(configs.seq_len, configs.pred_len)
                with open("start.json") as file:
                    start = json.load(file)
                for name, parameter in self.named_parameters():
                    parameter.data.copy_(torch.tensor(start[name]).view(-1, configs.pred_len).T.squeeze(1))

            def forward(self, x_enc, x_mark_enc, x_dec, x_mark_dec):
                x = x_enc.transpose(1, 2)
                padded = functional.pad(x, (self.kernel // 2, (self.kernel - 1) // 2), mode="replicate")
                trend = functional.avg_pool1d(padded, self.kernel, stride=1)
                return (self.seasonal(x - trend) + self.trend(trend)).transpose(1, 2)
        """;

    /// <summary>It draws from every kind of generator, and keeps state in buffers and plain attributes.</summary>
    private const string Restless = """
        import random
        import numpy
        import torch

        class Model(torch.nn.Module):
            def __init__(self, configs):
                super().__init__()
                self.norm = torch.nn.BatchNorm1d(configs.enc_in)
                self.drop = torch.nn.Dropout(0.2)
                self.map = torch.nn.Linear(configs.seq_len, configs.pred_len)
                self.modes = torch.nn.Parameter(torch.ones(configs.seq_len // 2 + 1, dtype=torch.cfloat))
                self.own = torch.Generator().manual_seed(1)
                self.own_numpy = numpy.random.default_rng(2)
                self.calls = 0
                self.register_buffer("level", torch.zeros(1))

            def forward(self, x):
                x = self.drop(self.norm(x.transpose(1, 2)))
                x = torch.fft.irfft(torch.fft.rfft(x) * self.modes)
                if self.training:
                    self.calls += 1
                    self.level = 0.9 * self.level.detach() + 0.1 * x.mean()
                    noise = torch.rand(1, generator=self.own) + self.own_numpy.random()
                    x = x + (noise + random.random() + numpy.random.rand()) / self.calls
                return self.map(x + self.level).transpose(1, 2)
        """;

    public static TheoryData<string> Versions { get; } = [Pythons.Oldest, Pythons.Current];

    [Theory]
    [MemberData(nameof(Versions))]
    public void A_twin_of_dlinear_reaches_its_scores_from_the_same_weights(string version)
    {
        using var python = new PyTorchLab(version) { Data = Lab.Seasons(rows: 1000, channels: 3) };
        var builtIn = ModelSet.BuiltIn.ParseSettings("model=dlinear;horizon=8;lookback=24");
        python.Tree.Write("start.json", StartingWeights());
        var twin = python.Settings(Twin, "learning_rate=0.01");

        var expected = python.Train(builtIn).Result;
        var found = python.Train(twin).Result;

        Assert.Equal(expected.Steps, found.Steps);
        Assert.Equal(expected.Scores.TestWindows, found.Scores.TestWindows);
        Assert.Equal(1, found.Scores.ValidationMse / expected.Scores.ValidationMse, tolerance: 0.001);
        Assert.Equal(1, found.Scores.TestMse / expected.Scores.TestMse, tolerance: 0.001);
        Assert.Equal(1, found.Scores.TestMae / expected.Scores.TestMae, tolerance: 0.001);
        Assert.Equal(version == Pythons.Oldest, found.Python.Torch.StartsWith("1.13", StringComparison.Ordinal));

        string StartingWeights()
        {
            using var lab = new Lab();
            var file = new TensorFile("model");
            ((NetworkModel)lab.Create(builtIn, python.Data).Model).Parameters.Save(file);
            var names = file.Arrays.Select(array => array.Name);
            return JsonSerializer.Serialize(names.ToDictionary(name => name, name => file.Get<float>(name).ToArray()));
        }
    }

    [Theory]
    [MemberData(nameof(Versions))]
    public void A_trial_resumes_from_any_checkpoint_to_the_same_bits(string version)
    {
        using var python = new PyTorchLab(version);
        var settings = python.Settings(Restless, "epochs=3;learning_rate=0.01");
        List<byte[]> checkpoints = [];
        var saving = new TrialOptions
        {
            CheckpointInterval = TimeSpan.Zero,
            SaveCheckpoint = checkpoint => checkpoints.Add(checkpoint.Bytes),
        };
        string whole = Lab.Bits(python.Train(settings, saving));

        foreach (byte[] checkpoint in checkpoints.Where((_, index) => index % 3 == 1))
        {
            long resumedFrom = 0;
            var options = new TrialOptions
            {
                Checkpoints = [checkpoint],
                Report = progress => resumedFrom = progress.ResumedFromStep,
            };

            Assert.Equal(whole, Lab.Bits(python.Train(settings, options)));
            Assert.True(resumedFrom > 0);
        }
        Assert.True(checkpoints.Count > 12);
        Assert.NotEqual(whole, Lab.Bits(python.Train(settings with { Seed = 1 })));
    }

    [Theory]
    [MemberData(nameof(Versions))]
    public void The_librarys_form_gets_its_four_arguments_and_nothing_of_the_horizon(string version)
    {
        const string Checking = """
            import torch

            class Model(torch.nn.Module):
                def __init__(self, c):
                    super().__init__()
                    assert (c.label_len, c.enc_in, c.features, c.d_model, c.top_k) == (12, 2, "M", 512, 3)
                    assert (c.task_name, c.embed, c.freq, c.distil) == ("long_term_forecast", "timeF", "t", True)
                    self.bias = torch.nn.Parameter(torch.zeros(1))

                def forward(self, x_enc, x_mark_enc, x_dec, x_mark_dec, mask=None):
                    assert x_mark_enc.shape[1:] == (24, 5) and x_mark_dec.shape[1:] == (20, 5)
                    assert x_dec[:, :12].equal(x_enc[:, 12:]) and not x_dec[:, 12:].any()
                    assert x_mark_dec[:, :12].equal(x_mark_enc[:, 12:])
                    assert x_mark_enc[..., 1].min() == -0.5 and x_mark_enc[..., 1].max() == 0.5
                    return x_dec + 0 * self.bias + x_enc[:, -1:]
            """;
        using var python = new PyTorchLab(version);

        var found = python.Train(python.Settings(Checking, "epochs=1;freq=t;top_k=3")).Result.Scores;

        var repeat = python.Train(ModelSet.BuiltIn.ParseSettings("model=repeat;horizon=8;lookback=24")).Result.Scores;
        Assert.Equal(repeat.TestMse, found.TestMse, precision: 6);
    }

    [Theory]
    [MemberData(nameof(Versions))]
    public void A_model_cannot_read_its_horizon_from_a_later_window_of_its_batch(string version)
    {
        const string Peeks = "return x.roll(-8, 0)[:, -8:] + 0 * self.map.bias[0]";
        const string Honest = "return x[:, -8:] + 0 * self.map.bias[0]";
        using var python = new PyTorchLab(version);

        var peeking = python.Train(python.Settings(Pythons.Linear(forward: Peeks))).Result.Scores;
        var honest = python.Train(python.Settings(Pythons.Linear(forward: Honest))).Result.Scores;

        Assert.Equal(honest, peeking);
    }

    [Fact]
    public void A_choice_that_is_made_for_the_whole_batch_is_made_for_each_window_alone()
    {
        const string Picks = """
            def repeated(x):
                x = (x - x.mean(1, keepdim=True)) / x.std(1, keepdim=True)
                cycles = 1 + int(torch.fft.rfft(x, dim=1).abs().mean((0, 2))[1:].argmax())
                return x[:, -8:] * cycles
            """;
        const string Together = "return repeated(x) + 0 * self.map.bias[0]";
        const string Apart = "return torch.cat([repeated(one[None]) for one in x]) + 0 * self.map.bias[0]";

        // The period changes within some batches, but seldom so that a batch's first window is outvoted.
        double[] values = [.. Enumerable.Range(0, 900).Select(row => Math.Sin(row * (row % 90 < 70 ? 0.52 : 1.05)))];
        using var python = new PyTorchLab(Pythons.Current) { Data = new(new Series(["y"], [values]).ToDataset()) };

        var together = python.Train(python.Settings(Pythons.Linear(forward: Together, top: Picks), "epochs=1"));
        var apart = python.Train(python.Settings(Pythons.Linear(forward: Apart, top: Picks), "epochs=1"));

        Assert.Equal(apart.Result.Scores, together.Result.Scores);
    }

    [Fact]
    public void A_stored_model_is_made_again_with_its_own_seed()
    {
        using var python = new PyTorchLab(Pythons.Current);
        string shuffling = Pythons.Linear("self.order = random.sample(range(24), 24)", "x = x[:, self.order]");
        var settings = python.Settings(shuffling);
        var second = python.Train(settings with { Seed = 1 });

        var scores = new TrainedModels(settings.Resolve(python.Data.Shape), [second.Model]).Score(python.Data);

        Assert.Equal(second.Result.Scores.TestMse, scores.TestMse);
    }

    [Fact]
    public void A_constructors_further_parameters_are_settings_and_the_decoder_may_start_empty()
    {
        const string Patched = """
            import torch

            class Model(torch.nn.Module):
                def __init__(self, configs, patch_len=12, stride=8):
                    super().__init__()
                    raise ValueError(f"{patch_len} {stride} {configs.label_len}")

                def forward(self, x_enc, x_mark_enc, x_dec, x_mark_dec):
                    return x_dec
            """;
        using var python = new PyTorchLab(Pythons.Current);
        var models = python.Load(Patched);

        Assert.Equal("ValueError: 12 8 12", Given("epochs=1"));
        Assert.Equal("ValueError: 16 2 0", Given("patch_len=16;stride=2;label_len=0"));

        string Given(string more)
        {
            var settings = models.ParseSettings($"model=net;horizon=8;lookback=24;{more}");
            return Assert.ThrowsAny<Exception>(() => python.Train(settings)).Message.Split('\n')[0];
        }
    }

    [Theory]
    [MemberData(nameof(Versions))]
    public void Each_trial_has_one_thread_no_gpu_and_nothing_of_the_trial_before(string version)
    {
        const string Checks =
            "assert torch.get_num_threads() == 1 and os.environ['CUDA_VISIBLE_DEVICES'] == ''; "
            + "assert not hasattr(torch, 'left_behind'); torch.left_behind = True";
        using var python = new PyTorchLab(version);
        var settings = python.Settings(Pythons.Linear(init: Checks));

        var first = python.Train(settings);
        var second = python.Train(settings);

        Assert.Equal(Lab.Bits(first), Lab.Bits(second));
    }

    [Fact]
    public void Its_revision_follows_its_own_code_and_no_other()
    {
        using var python = new PyTorchLab(Pythons.Current);
        using var copy = new PyTorchLab(Pythons.Current);
        string code = Pythons.Linear(forward: "from layers.late import SCALE; x = x * SCALE");
        python.Tree.Write("layers/late.py", "SCALE = 1\n");
        copy.Tree.Write("layers/late.py", "SCALE = 1\r\n");
        var loaded = python.Settings(code);
        string before = Lab.Bits(python.Train(loaded));
        string build = loaded.Kind.Build;

        python.Tree.Write("models/Other.py", "import torch");
        Assert.Equal(build, python.Settings(code).Kind.Build);
        Assert.Equal(build, copy.Settings(code).Kind.Build);
        Assert.NotEqual(build, python.Settings(code + "\nMORE = 1").Kind.Build);

        python.Tree.Write("layers/late.py", "SCALE = 2\n");
        Assert.NotEqual(build, python.Settings(code).Kind.Build);

        // The id that it was loaded under still means the code that it was loaded with.
        Assert.Equal(before, Lab.Bits(python.Train(loaded)));
    }

    [Theory]
    [InlineData("class Model(:", "SyntaxError", "Net.py\", line 1")]
    [InlineData("import torch\nimport not_installed", "No module named 'not_installed'", "Net.py\", line 2")]
    [InlineData("Model = 3", "has no class Model", "Net.py")]
    public void A_file_that_cannot_be_imported_is_refused_with_its_line(string code, string cause, string place)
    {
        using var python = new PyTorchLab(Pythons.Oldest);

        var error = Assert.Throws<InputException>(() => python.Load(code));

        Assert.Contains(cause, error.Message);
        Assert.Contains(place, error.Message);
    }

    [Theory]
    [MemberData(nameof(Versions))]
    public void Each_fault_names_itself_and_its_line_and_the_next_trial_is_unharmed(string version)
    {
        (string Line, string Pattern)[] faults =
        [
            ("raise KeyError('mine')", "^KeyError: 'mine'.*Net.py\", line 14, in forward"),
            ("sys.exit(0)", "^SystemExit: 0.*line 14"),
            ("return x[:, :3]", @"^ShapeError: forward returned the shape \[32, 3, 2\].*here \[32, 8, 2\]"),
            ("return x", @"^ShapeError: forward returned the shape \[32, 24, 2\]"),
            ("time.sleep(600)", "^Hang: Python made no progress for 3 s.*line 14 in forward"),
            ("import ctypes; ctypes.string_at(0)", "^Crash: .*segmentation fault.*line 14 in forward"),
            ("print('last words'); os._exit(3)", "^Crash: Python exited with code 3.*last words"),
            ("kept = torch.ones(300_000_000); time.sleep(600)", "^MemoryError: Python is out of memory"),
        ];
        using var python = new PyTorchLab(version);
        string before = Lab.Bits(python.Train(python.Settings(Pythons.Linear())));

        foreach (var (line, pattern) in faults)
        {
            var settings = python.Settings(Pythons.Linear(forward: line));
            TrialOptions limits = new() { MostBytes = 800_000_000 };
            if (pattern.StartsWith("^Hang", StringComparison.Ordinal))
                limits = limits with { HangLimit = TimeSpan.FromSeconds(3) };

            var error = Assert.ThrowsAny<Exception>(() => python.Train(settings, limits));

            Assert.Matches($"(?s){pattern}", Plugin.FaultIn(error));
        }
        Assert.Equal(before, Lab.Bits(python.Train(python.Settings(Pythons.Linear()))));
    }

    [Theory]
    [MemberData(nameof(Versions))]
    public void A_flood_of_prints_that_look_like_answers_changes_nothing(string version)
    {
        const string Flood = """os.write(1, b'{"exit": 1}\n' * 50_000); print('\0' * 500_000, file=sys.stderr)""";
        using var python = new PyTorchLab(version);

        var loud = python.Train(python.Settings(Pythons.Linear(forward: Flood, top: "print('{}')"))).Result;
        var quiet = python.Train(python.Settings(Pythons.Linear())).Result;

        Assert.Equal(quiet.Scores, loud.Scores);
    }

    [Fact]
    public void The_runner_has_no_way_to_unpickle()
    {
        string[] sources = Directory.GetFiles(Repo.File("src/Engine/Python/deeptime_runner"), "*.py");

        Assert.NotEmpty(sources);
        Assert.All(sources, path =>
            Assert.DoesNotMatch(@"import (pickle|marshal)|torch\.load|\b(eval|exec)\(\w", File.ReadAllText(path))
        );
    }
}
