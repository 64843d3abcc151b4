using DeepTime.Engine.Numerics;
using DeepTime.Engine.Numerics.Simd;

namespace DeepTime.Tests.Engine.Numerics;

public class DropoutMaskTests
{
    private const int Rows = 400;
    private const int Columns = 256;
    private const double Units = Rows * Columns;

    private static readonly DropoutMask Mask = new(ulong.MaxValue - 5, 0.1);

    [Fact]
    public void A_mask_is_the_same_in_every_form()
    {
        using var lab = new Lab();
        TensorKernels[] forms = [new CpuKernels<WideFloats>(), new CpuKernels<NativeFloats>(), lab.Plain];

        float[] expected = Factors(lab.Fast, Mask);

        Assert.All(forms, kernels => Assert.Equal(expected, Factors(kernels, Mask)));
    }

    [Fact]
    public void Masks_that_are_drawn_together_are_those_drawn_apart()
    {
        using var lab = new Lab();
        float[] apart = [.. Factors(lab.Fast, Mask), .. Factors(lab.Fast, Mask.For(1))];

        float[] together = Factors(lab.Plain, Mask, Mask.For(1));

        Assert.Equal(apart, together);
    }

    [Fact]
    public void A_mask_keeps_its_rate_and_the_mean()
    {
        using var lab = new Lab();

        float[] factors = Factors(lab.Fast, Mask);

        Assert.InRange(factors.Count(factor => factor == 0) / Units, 0.096, 0.104);
        Assert.InRange(factors.Average(), 0.995, 1.005);
    }

    [Fact]
    public void A_mask_is_independent_of_the_next_layers_and_of_the_row_above()
    {
        using var lab = new Lab();
        float[] first = Factors(lab.Fast, Mask);
        float[] second = Factors(lab.Fast, Mask.For(1));

        int inBothLayers = first.Zip(second).Count(pair => pair is (0, 0));
        int inBothRows = first.Zip(first.Skip(Columns)).Count(pair => pair is (0, 0));

        Assert.InRange(inBothLayers / Units, 0.0087, 0.0113);
        Assert.InRange(inBothRows / Units, 0.0087, 0.0113);
    }

    private static float[] Factors(TensorKernels kernels, params DropoutMask[] masks) =>
        kernels.DropoutFactors(masks, Rows, Columns).Floats().ToArray();
}
