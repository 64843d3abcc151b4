using DeepTime.Engine.Numerics;
using static TorchSharp.torch;

namespace DeepTime.Tests.Engine.Numerics;

[Collection(Alone.Name)]
public class TorchRuntimeTests
{
    /// <summary>With TorchSharp as shipped, this fails within a second or two; build/TorchSharpFixes.targets says why.</summary>
    [Fact]
    public void Scalars_outlive_the_calls_that_use_them_while_another_thread_collects_garbage()
    {
        TorchRuntime.Enter();
        using var stop = new CancellationTokenSource(TimeSpan.FromSeconds(4));
        var collector = new Thread(() =>
        {
            for (; !stop.IsCancellationRequested; Thread.Sleep(1))
                GC.Collect(0);
        });
        collector.Start();
        while (!stop.IsCancellationRequested)
        {
            using var scope = NewDisposeScope();
            var x = full([64], 3.0, ScalarType.Float64).requires_grad_();
            Assert.Equal(64 * 8.0, ((x + x).square() * 0.5 - 2).div(2).clamp_min(1).sum().Number());
        }
        collector.Join();
    }
}
