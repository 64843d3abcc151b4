using DeepTime.Engine;
using DeepTime.Engine.Catalogue;
using DeepTime.Engine.Data;
using DeepTime.Engine.Models.Windows;
using DeepTime.Engine.Numerics;
using DeepTime.Engine.Settings;
using DeepTime.Engine.Training;

namespace DeepTime.Tests.Engine.Models;

/// <summary>The behaviour of the paper's backbones and adaptations.</summary>
public class VariantTests
{
    [Theory]
    [InlineData("adaptation=none", true)]
    [InlineData("adaptation=none;datetime_features=true", false)]
    [InlineData("adaptation=finetune", false)]
    [InlineData("adaptation=maml", false)]
    public void Only_none_ignores_its_window(string variant, bool ignores)
    {
        using var lab = new Lab();
        var (context, model) = lab.Create(Forms.Settings(variant), Lab.Seasons());
        Assert.Equal(
            ignores,
            Lab.Predict(context, model.CreateForecaster(), 3).SequenceEqual(Lab.Predict(context, model.CreateForecaster(), 110))
        );
    }

    [Fact]
    public void Local_carries_nothing_from_one_window_to_the_next_and_is_never_trained()
    {
        using var lab = new Lab();
        var (context, model) = lab.Create(Forms.Settings("adaptation=local"), Lab.Seasons());
        double[] alone = Lab.Predict(context, model.CreateForecaster(), 50);
        Assert.Equal(alone, Lab.Predict(context, model.CreateForecaster(), 7, 120, 50)[^alone.Length..]);
        Assert.Equal(0, Trainer.Run(Lab.Seasons(), Forms.Settings("adaptation=local")).Result.Steps);
    }

    [Fact]
    public void More_inner_steps_fit_a_level_better()
    {
        using var lab = new Lab();
        var level = new PreparedData(
            new Dataset(
                [
                    [.. Enumerable.Repeat(3.0, 100)],
                ],
                null,
                Split.ByShare(100)
            ),
            new([0], [1])
        );
        Assert.True(Miss(60) < Miss(2) / 5);

        double Miss(int steps)
        {
            var (context, model) = lab.Create(
                Forms.Settings($"adaptation=local;backbone=mlp;inner_steps={steps};inner_learning_rate=0.01"),
                level
            );
            return Lab.Predict(context, model.CreateForecaster(), 0).Average(value => Math.Abs(value - 3));
        }
    }

    /// <summary>
    /// SIREN has no kinks, so its finite differences are smooth. The inner rate is large, so that second-order terms
    /// matter.
    /// </summary>
    [Theory]
    [InlineData("adaptation=maml;backbone=siren;layers=1;layer_size=4;inner_steps=3;inner_learning_rate=0.01")]
    [InlineData("backbone=lstm;layer_size=4")]
    [InlineData("backbone=siren;layers=1;layer_size=4;datetime_features=[hour]")]
    public void The_gradient_matches_finite_differences(string variant)
    {
        using var lab = new Lab();
        var model = (NetworkModel)lab.Create(Forms.Settings(variant), Lab.Seasons()).Model;
        var batch = new Batch([4, 61], default);
        double[] gradient = Lab.Gradient(model, batch).Gradient;
        var weights = model.Parameters.Values.AsTensor();

        const float Step = 3e-4f;
        Cases.Close(
            gradient,
            Enumerable.Range(0, gradient.Length).Select(index => (LossAt(index, Step) - LossAt(index, -Step)) / (2 * Step)),
            variant.Contains("lstm") ? 0.03 : 0.005
        );

        double LossAt(int index, float change)
        {
            float original = weights.Span<float>()[index];
            weights.Span<float>()[index] = original + change;
            double loss = model.ComputeGradient(batch);
            weights.Span<float>()[index] = original;
            return loss;
        }
    }

    [Fact]
    public void Maml_has_a_finite_gradient_when_units_are_dead()
    {
        using var lab = new Lab();
        var model = (NetworkModel)lab.Create(Forms.Settings("adaptation=maml"), Lab.Seasons()).Model;
        model.Parameters.Within(model.Parameters.Values, "layer0.bias").SliceColumns(0, 8).AsTensor().fill_(-100);
        Assert.All(Lab.Gradient(model, new([0, 9], default)).Gradient, value => Assert.True(double.IsFinite(value)));
    }

    [Fact]
    public void Siren_starts_from_its_own_initialisation()
    {
        using var lab = new Lab();
        var parameters = (
            (NetworkModel)
                lab.Create(
                    new()
                    {
                        Horizon = 8,
                        Lookback = 8,
                        Backbone = Backbone.Siren,
                    },
                    Lab.Seasons()
                ).Model
        ).Parameters;
        Assert.InRange(Largest("layer0.weight"), 0.95, 1);
        Assert.InRange(Largest("layer1.weight") * 30 / Math.Sqrt(6.0 / 256), 0.999, 1.0001);

        double Largest(string name) => Lab.Values(parameters.Within(parameters.Values, name)).Max(Math.Abs);
    }

    [Theory]
    [InlineData("generated_linear")]
    [InlineData("generated_cubic")]
    [InlineData("generated_sinusoids")]
    public void DeepTime_extrapolates_unseen_functions_far_better_than_repeat(string family)
    {
        var data = new PreparedData(GeneratedData.Named(family).Generate().Dataset);
        var settings = new TrialSettings
        {
            Horizon = 200,
            Lookback = 200,
            LayerSize = 128,
            Layers = 3,
            FourierFeatures = 1024,
            BatchSize = 32,
            Dropout = 0,
            Epochs = 30,
            WarmupEpochs = 1,
        };
        var (learnt, repeat) = (
            Trainer.Run(data, settings).Result.Scores,
            Trainer.Run(data, settings with { Model = "repeat" }).Result.Scores
        );
        Assert.Equal((100, 100), (learnt.TestWindows, TrialWindows.Of(data.Shape, settings).Validation.Count));
        Assert.True(learnt.TestMse < repeat.TestMse / 10, $"{learnt.TestMse} against {repeat.TestMse}");
    }

    [Theory]
    [InlineData("backbone=lstm;adaptation=maml", "takes only adaptation ridge")]
    [InlineData("backbone=lstm;datetime_features=true", "takes no datetime_features")]
    [InlineData("fourier_features=100", "divisible by 16")]
    public void Settings_that_do_not_go_together_are_refused(string variant, string message) =>
        Assert.Contains(message, Assert.Throws<InputException>(() => Forms.Settings(variant).Resolve(Lab.Seasons().Shape)).Message);

    [Fact]
    public void Datetime_features_run_from_0_to_1_and_follow_the_step()
    {
        Assert.All(DatetimeFeature.All, feature => Assert.Equal(0, feature.Of(new(2024, 1, 1))));
        Assert.Equal([1, 1, 1, 1, 1, 0.5f, 1, 1, 1], DatetimeFeature.All.Select(feature => feature.Of(new(2020, 12, 31, 23, 59, 59))));
        Assert.Equal(
            [1, 2, 3, 6, 7, 8, 9],
            new[] { 91 * 86_400, 30 * 86_400, 7 * 86_400, 86_400, 3600, 900, 1 }.Select(seconds =>
                DatetimeFeature.For(TimeSpan.FromSeconds(seconds)).Count()
            )
        );
    }
}
