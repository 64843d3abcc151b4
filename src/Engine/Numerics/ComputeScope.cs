using TorchSharp;

namespace DeepTime.Engine.Numerics;

/// <summary>What one thread computes with: a device's kernels, and a scope that frees its tensors at the end.</summary>
internal sealed class ComputeScope : IDisposable
{
    private readonly IDisposable? _scope;
    private readonly Dictionary<object, IDisposable> _owned = new(ReferenceEqualityComparer.Instance);

    private ComputeScope(TensorKernels kernels, IDisposable? scope)
    {
        Kernels = kernels;
        _scope = scope;
    }

    public TensorKernels Kernels { get; }

    /// <param name="share">The share of a GPU's memory that the caller may use.</param>
    public static ComputeScope On(string device, double share = 1) =>
        new(TensorKernels.For(TorchRuntime.Enter(device), share), torch.NewDisposeScope());

    /// <summary>For work that makes no tensor. It spares a short command the half second of loading libtorch.</summary>
    public static ComputeScope WithoutTensors() => new(TensorKernels.ForCpu(), scope: null);

    /// <summary>What has been made for this key, or else a new one. It is disposed with the scope.</summary>
    public T Own<T>(object key, Func<T> create)
        where T : IDisposable
    {
        if (!_owned.ContainsKey(key))
            _owned[key] = create();
        return (T)_owned[key];
    }

    public void Dispose()
    {
        foreach (var owned in _owned.Values)
            owned.Dispose();
        _scope?.Dispose();
        Kernels.Dispose();
    }
}
