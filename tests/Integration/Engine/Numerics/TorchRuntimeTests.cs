using DeepTime.Engine.Numerics;
using static TorchSharp.torch;

namespace DeepTime.Tests.Engine.Numerics;

[Collection(Alone.Name)]
public class TorchRuntimeTests
{
    /// <summary>
    /// With TorchSharp as shipped, this fails within a second or two; build/TorchSharpFixes.targets says why.
    /// </summary>
    [Fact]
    public void Scalars_outlive_the_calls_that_use_them_while_another_thread_collects_garbage()
    {
        TorchRuntime.Enter();
        const int Collections = 3000;
        var collector = new Thread(() =>
        {
            for (int collection = 0; collection < Collections; collection++)
            {
                GC.Collect(0);

                // The pause lets the other thread reach another place in its calls.
                Thread.Sleep(1);
            }
        });

        collector.Start();
        while (collector.IsAlive)
        {
            using var scope = NewDisposeScope();
            var x = full([64], 3.0, ScalarType.Float64).requires_grad_();
            var shifted = (x + x).square() * 0.5 - 2;
            var total = shifted.div(2).clamp_min(1).sum();

            Assert.Equal(64 * 8.0, total.Number());
        }
    }
}
