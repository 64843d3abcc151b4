using System.Text;
using DeepTime.Engine.Models;
using DeepTime.Engine.Reading.Cells;
using DeepTime.Engine.Settings;

namespace DeepTime.Tests.Sweeps.Planning;

/// <summary>What the ids of trials and sweeps depend on.</summary>
public class IdTests
{
    private const string Base = "settings: { dataset: ILI, horizon: 24 }\n";

    private static readonly string[] PanelSettings = ["origins", "holdout", "refit", "recent"];

    [Theory]
    [InlineData("grid: { mu: 2 }", "grid: { lookback: 48.0 }")]
    [InlineData("grid: { learning_rate: 1e-3, device: cpu, scales: [[0.01, .1, 1.0, 5, 10, 20, 50, 1e2]] }", "")]
    [InlineData("grid: { Center: MEAN, Batch-Size: All }", "grid: { center: mean, batch_size: all }")]
    [InlineData("grid: { datetime_features: yes }", "grid: { datetime_features: [[week, quarter, month]] }")]
    [InlineData("grid: { epochs: 3, warmup_epochs: 9 }", "grid: { epochs: 3, warmup_epochs: 2 }")]
    [InlineData(
        "grid: { a: [&x { layers: 2 }], b: [{ c: [{ <<: *x, epochs: 9 }] }] }",
        "grid: { layers: 2, epochs: 9 }"
    )]
    public void Other_spellings_of_a_trial_have_the_same_id(string one, string other) =>
        Assert.Equal(Plans.Of(Base + other).Trials[0].Id, Plans.Of(Base + one).Trials[0].Id);

    [Fact]
    public void Every_setting_of_panels_changes_the_id()
    {
        var panel = GeneratedPanel.Of(2).ToDataset().Shape;
        var changes = PanelSettings.Select(name => name == "refit" ? "refit=true" : $"{name}=2").Append("seed=0");

        var ids = changes.Select(change => Forms.Settings(change).Resolve(panel).TrialId("data"));

        Assert.Equal(5, ids.Distinct().Count());
    }

    [Fact]
    public void Every_other_setting_that_applies_changes_the_id()
    {
        var models = ModelCatalog.BuiltIn.Select(kind => $"model={kind.Name}");
        string[] contexts = ["seed=0", "adaptation=maml", "batch_size=all", .. models];
        string[] samples = ["0.5", "3", "16", "true", "mean", "mlp", "none", "repeat", "constant", "huber", "all"];

        foreach (var setting in SettingCatalog.Of(ModelCatalog.BuiltIn).ExceptBy(PanelSettings, each => each.Name))
        {
            string context = contexts.First(text => CanonicalSettings.Parse(text).Uses(setting.Name));
            string value = setting.Name switch
            {
                "scales" => "[[3]]",
                "heads" or "factor" => "2",
                "pooling" or "downsampling" or "projector" => "[[3, 3, 3]]",
                "fourier_features" => "16",
                _ => samples.First(sample => setting.Rule.Canonical(sample) is not null),
            };
            string change = $"{setting.Name}={value}";
            string[] changes = context.StartsWith("seed", StringComparison.Ordinal) ? [change] : [context, change];

            var usual = Plans.Of(Base, set: [context]);
            var changed = Plans.Of(Base, set: changes);

            Assert.NotEqual(usual.Trials[0].Id, changed.Trials[0].Id);
        }
    }

    [Fact]
    public void A_sweeps_id_follows_its_plan_and_not_its_comments_or_encoding()
    {
        string respelt = "\uFEFF# größe\r\n---\r\n" + Base.Replace("ILI", "ili").Replace("\n", "\r\n");
        string decoded = TextEncoding.Decode(Encoding.Unicode.GetBytes(respelt));

        string id = Plans.Of(Base).Id;

        Assert.Matches("^sweep-[0-9a-f]{8}$", id);
        Assert.Equal(id, Plans.Of(decoded).Id);
        Assert.NotEqual(id, Plans.Of(Base, set: ["seed=[0,1]"]).Id);
    }
}
