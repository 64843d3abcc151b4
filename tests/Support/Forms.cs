using DeepTime.Engine.Models;
using DeepTime.Engine.Settings;

namespace DeepTime.Tests.Support;

/// <summary>
/// What the suites that hold for every model are run on. A model is in them as soon as it is registered.
/// </summary>
public static class Forms
{
    private const string SmallSizes =
        "inner_steps=2;steps_per_epoch=4;feed_forward=16;heads=2;blocks=2;patch=6;kernel=3;paths=2;dropout=0.1";

    /// <summary>Settings under which a model computes in another way than by its defaults.</summary>
    private static readonly string[] Further =
    [
        "center=mean;batch_size=all;steps_per_epoch=3",
        "loss=mae;normalize=true",
        "backbone=mlp",
        "backbone=siren",
        "backbone=lstm",
        "datetime_features=true",
        "datetime_features=[hour];loss=huber;normalize=true",
        "adaptation=none",
        "adaptation=none;datetime_features=true",
        "adaptation=local",
        "adaptation=local;datetime_features=true",
        "adaptation=finetune",
        "adaptation=finetune;datetime_features=[hour]",
        "adaptation=maml",
        "adaptation=maml;datetime_features=true;backbone=mlp",
        "model=linear;per_channel=true",
    ];

    public static TheoryData<string> All => [.. ModelCatalog.All.Select(kind => $"model={kind.Name}"), .. Further];

    /// <summary>At a size that trains in milliseconds.</summary>
    internal static TrialSettings Settings(string form) =>
        CanonicalSettings.Parse($"{Lab.Tiny.ToText()};{SmallSizes};{form}");
}
