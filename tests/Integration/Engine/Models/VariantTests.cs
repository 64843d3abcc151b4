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

        double[] early = Lab.Predict(context, model.CreateForecaster(), 3);
        double[] late = Lab.Predict(context, model.CreateForecaster(), 110);

        Assert.Equal(ignores, early.SequenceEqual(late));
    }

    [Fact]
    public void Local_carries_nothing_from_one_window_to_the_next()
    {
        using var lab = new Lab();
        var (context, model) = lab.Create(Forms.Settings("adaptation=local"), Lab.Seasons());

        double[] alone = Lab.Predict(context, model.CreateForecaster(), 50);
        double[] afterOthers = Lab.Predict(context, model.CreateForecaster(), 7, 120, 50);

        Assert.Equal(alone, afterOthers[^alone.Length..]);
    }

    [Fact]
    public void Local_is_never_trained()
    {
        var result = Trainer.Run(Lab.Seasons(), Forms.Settings("adaptation=local")).Result;

        Assert.Equal(0, result.Steps);
    }

    [Fact]
    public void More_inner_steps_fit_a_level_better()
    {
        using var lab = new Lab();
        double[] threes = [.. Enumerable.Repeat(3.0, 100)];
        var level = new PreparedData(new Dataset([threes], null, Split.ByShare(100)), new([0], [1]));

        double afterMany = Miss(60);
        double afterFew = Miss(2);

        Assert.True(afterMany < afterFew / 5);

        double Miss(int steps)
        {
            string form = $"adaptation=local;backbone=mlp;inner_steps={steps};inner_learning_rate=0.01";
            var (context, model) = lab.Create(Forms.Settings(form), level);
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
        var weights = model.Parameters.Values.AsTensor();
        double tolerance = variant.Contains("lstm") ? 0.03 : 0.005;

        double[] gradient = Lab.Gradient(model, batch).Gradient;
        var differences = Enumerable.Range(0, gradient.Length).Select(CentralDifference);

        Cases.Close(gradient, differences, tolerance);

        double CentralDifference(int index)
        {
            const float Step = 3e-4f;
            return (LossAt(index, Step) - LossAt(index, -Step)) / (2 * Step);
        }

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
        var bias = model.Parameters.Within(model.Parameters.Values, "layer0.bias");
        bias.SliceColumns(0, 8).AsTensor().fill_(-100);

        double[] gradient = Lab.Gradient(model, new([0, 9], default)).Gradient;

        Assert.All(gradient, value => Assert.True(double.IsFinite(value)));
    }

    [Fact]
    public void Siren_starts_from_its_own_initialisation()
    {
        using var lab = new Lab();
        var settings = new TrialSettings { Horizon = 8, Lookback = 8, Backbone = Backbone.Siren };

        var model = (NetworkModel)lab.Create(settings, Lab.Seasons()).Model;

        Assert.InRange(Largest("layer0.weight"), 0.95, 1);
        Assert.InRange(Largest("layer1.weight") * 30 / Math.Sqrt(6.0 / 256), 0.999, 1.0001);

        double Largest(string name) => Lab.Values(model.Parameters.Within(model.Parameters.Values, name)).Max(Math.Abs);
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

        var learnt = Trainer.Run(data, settings).Result.Scores;
        var repeat = Trainer.Run(data, settings with { Model = "repeat" }).Result.Scores;

        Assert.Equal((100, 100), (learnt.TestWindows, TrialWindows.Of(data.Shape, settings).Validation.Count));
        Assert.True(learnt.TestMse < repeat.TestMse / 10, $"{learnt.TestMse} against {repeat.TestMse}");
    }

    [Theory]
    [InlineData("backbone=lstm;adaptation=maml", "takes only adaptation ridge")]
    [InlineData("backbone=lstm;datetime_features=true", "takes no datetime_features")]
    [InlineData("fourier_features=100", "divisible by 16")]
    public void Settings_that_do_not_go_together_are_refused(string variant, string message)
    {
        var shape = Lab.Seasons().Shape;

        var refusal = Assert.Throws<InputException>(() => Forms.Settings(variant).Resolve(shape));

        Assert.Contains(message, refusal.Message);
    }
}
