using DeepTime.Engine.Data;
using DeepTime.Engine.Models;
using DeepTime.Engine.Python;
using DeepTime.Engine.Settings;
using DeepTime.Engine.Training;

namespace DeepTime.Tests.Engine;

/// <summary>A researcher's tree, whose <c>models/Net.py</c> is trained without a cluster.</summary>
internal sealed class PyTorchLab(string version) : IDisposable
{
    public Scratch Tree { get; } = new();

    public PreparedData Data { get; set; } = Lab.Seasons();

    public ModelSet Load(string code) =>
        PythonPlugin.AddTo(ModelSet.BuiltIn, Tree.Write("models/Net.py", code), Pythons.Interpreter(version));

    public TrialSettings Settings(string code, string more = "epochs=2") =>
        Load(code).ParseSettings($"model=net;horizon=8;lookback=24;{more}");

    public TrialOutcome Train(TrialSettings settings, TrialOptions options = null) =>
        Trainer.Run(Data, settings, options ?? new());

    public void Dispose() => Tree.Dispose();
}
