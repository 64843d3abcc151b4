using DeepTime.Engine.Models.Windows;
using DeepTime.Engine.Settings;

namespace DeepTime.Engine.Models.Neural.Shared;

/// <summary>
/// What the Transformers' layers take for one window. The values count every tensor that is made on the way, since a
/// step keeps them all until it ends.
/// </summary>
internal sealed class LayerCosts(TrialSettings settings)
{
    private readonly double _width = settings.LayerSize;

    /// <summary>The feed-forward block with its activation and dropout, and the sums and norms around it.</summary>
    public WindowCost FeedForward(double tokens)
    {
        double inner = settings.Get(TransformerSettings.FeedForward);
        return new(4 * tokens * _width * inner, tokens * (5 * inner + 10 * _width));
    }

    /// <summary>Linear maps of the width to itself, each with the copies that sort its heads.</summary>
    public WindowCost Projections(double tokens, int count) =>
        new(2 * count * tokens * _width * _width, 4 * count * tokens * _width);

    /// <param name="scored">The queries that attend to every key.</param>
    public WindowCost Attention(double queries, double keys, double scored) =>
        WindowCost.Sum(
            Projections(queries + keys, count: 2),
            new(4 * scored * keys * _width, 6 * scored * keys * settings.Get(TransformerSettings.Heads))
        );

    /// <summary>Elementwise work that makes this many tensors of the width.</summary>
    public WindowCost Passes(double tokens, double count) => new(0, count * tokens * _width);

    public WindowCost Embedding(double tokens, int channels) =>
        new(2 * tokens * _width * (4 * channels + 4), 6 * tokens * _width);
}
