using DeepTime.Engine;
using DeepTime.Engine.Settings;

namespace DeepTime.Tests.Engine.Api;

/// <summary>Settings, as a program that uses the library meets them.</summary>
public class TrialSettingsTests
{
    private static TrialSettings Mixer => new() { Horizon = 7, Lookback = 28, Model = "patch_mixer" };

    [Fact]
    public void Settings_with_the_same_values_are_equal()
    {
        var first = WithLists();
        var second = WithLists();
        var withDefaultLayers = WithLists() with { Layers = 5 };
        var parsed = CanonicalSettings.Parse(WithLists().ToText());

        var distinct = new HashSet<TrialSettings> { first, withDefaultLayers, parsed };

        Assert.Equal(first, second);
        Assert.Single(distinct);
    }

    [Fact]
    public void Settings_with_a_list_in_another_order_differ()
    {
        var reordered = WithLists() with { Scales = [2, 1] };

        Assert.True(WithLists() != reordered);
    }

    [Fact]
    public void A_model_has_its_own_defaults()
    {
        var settings = Mixer;

        Assert.Equal((16, true, "8"), (settings.LayerSize, settings.Normalize, settings.TextOf("patch")));
    }

    [Theory]
    [InlineData("8.0", 16, "horizon=7;lookback=28;model=patch_mixer")]
    [InlineData("4", 256, "horizon=7;layer_size=256;lookback=28;model=patch_mixer;patch=4")]
    public void An_id_leaves_out_only_the_models_own_defaults(string patch, int layerSize, string expected)
    {
        var settings = Mixer.With("patch", patch) with { LayerSize = layerSize };

        string text = settings.ToText();

        Assert.Equal(expected, text);
    }

    [Fact]
    public void A_misspelt_setting_of_a_model_is_refused_with_a_suggestion()
    {
        var refusal = Assert.Throws<InputException>(() => Mixer.With("pach", "4"));

        Assert.Contains("Did you mean 'patch'?", refusal.Message);
    }

    [Fact]
    public void A_value_out_of_range_is_refused_with_the_name_of_its_setting()
    {
        var refusal = Assert.Throws<InputException>(() => Mixer.With("patch", "0"));

        Assert.Equal("patch", refusal.Setting);
    }

    private static TrialSettings WithLists() =>
        new() { Horizon = 7, Lookback = 28, Scales = [1, 2], DatetimeFeatures = ["hour"] };
}
