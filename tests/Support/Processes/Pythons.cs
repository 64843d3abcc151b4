using System.Collections.Concurrent;
using DeepTime.Engine.Python;

namespace DeepTime.Tests.Support;

/// <summary>The PyTorch versions that must work: Debian's 1.13, and conda-forge's current one.</summary>
internal static class Pythons
{
    public const string Oldest = "1.13";
    public const string Current = "current";

    private const string SystemPython = "/usr/bin/python3";

    private static readonly ConcurrentDictionary<string, PythonInterpreter> Interpreters = [];

    /// <summary>The program's path. The test is skipped if it has not been installed.</summary>
    public static string Need(string version)
    {
        if (version == Current)
            return CondaForge.NeedProgram("pytorch", "python");
        Assert.SkipUnless(
            File.Exists(SystemPython) && Directory.Exists("/usr/lib/python3/dist-packages/torch"),
            "Debian's python3-torch is not installed."
        );
        return SystemPython;
    }

    /// <summary>Tests share these, since importing PyTorch takes seconds.</summary>
    public static PythonInterpreter Interpreter(string version) =>
        Interpreters.GetOrAdd(Need(version), program => new(program));

    /// <summary>A linear model in the plain form, with a line more in some of its parts.</summary>
    public static string Linear(string init = "pass", string forward = "pass", string top = "") =>
        $$"""
            import os, random, sys, time
            import torch
            {{top}}
            class Model(torch.nn.Module):
                settings = {"gain": 1.0, "learning_rate": 0.01}

                def __init__(self, configs):
                    super().__init__()
                    self.gain = configs.gain
                    self.map = torch.nn.Linear(configs.seq_len, configs.pred_len)
                    {{init}}

                def forward(self, x):
                    {{forward}}
                    return self.gain * self.map(x.transpose(1, 2)).transpose(1, 2)
            """;
}
