using DeepTime.Engine.Settings;
using static TorchSharp.torch;

namespace DeepTime.Engine.Models.Windows;

/// <summary>The <c>loss</c> setting, for each error by itself.</summary>
internal static class Losses
{
    /// <summary>Where Huber's loss turns from a square into a line, in standardised units.</summary>
    private const double HuberBend = 1;

    public static Tensor Of(Tensor errors, Loss loss)
    {
        if (loss == Loss.Mse)
            return errors.square();
        var sizes = errors.abs();
        if (loss is Loss.Mae or Loss.Mase)
            return sizes;
        var within = sizes.clamp_max(HuberBend);
        return within * (sizes - within / 2);
    }

    /// <summary>The derivative of <see cref="Of"/>.</summary>
    public static Tensor SlopeOf(Tensor errors, Loss loss) =>
        loss switch
        {
            Loss.Mae => errors.sign(),
            Loss.Huber => errors.clamp(-HuberBend, HuberBend),
            _ => 2 * errors,
        };
}
