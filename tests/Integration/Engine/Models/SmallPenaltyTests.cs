using DeepTime.Engine.Catalogue;
using DeepTime.Engine.Data;
using DeepTime.Engine.Evaluation;
using DeepTime.Engine.Models;
using DeepTime.Engine.Models.TimeIndex;
using DeepTime.Engine.Models.TimeIndex.Fast;
using DeepTime.Engine.Models.Windows;
using DeepTime.Engine.Settings;
using DeepTime.Engine.Training;

namespace DeepTime.Tests.Engine.Models;

/// <summary>DeepTime with a ridge penalty near 0, where a long training can take it.</summary>
public sealed class SmallPenaltyTests
{
    /// <summary>The lookback is longer than the width, so the basis's columns depend on each other.</summary>
    private const string Network =
        "horizon=16;lookback=48;layers=2;layer_size=24;fourier_features=32;epochs=4;warmup_epochs=1;batch_size=32;"
        + "steps_per_epoch=8;lambda_learning_rate=0";

    public static TheoryData<string, string, double> Paths
    {
        get
        {
            (string Data, string Form)[] paths =
            [
                ("table", "seed=0"),
                ("table", "lookback=200;horizon=40;layer_size=8"),
                ("table", "batch_size=all;center=mean"),
                ("table", "lookback=20;backbone=mlp"),
                ("table", "datetime_features=[hour]"),
                ("table", "backbone=lstm;horizon=2;epochs=2"),
                ("covariates", "seed=0"),
                ("panel", "horizon=4;lookback=30;layer_size=16"),
                ("panel", "horizon=4;lookback=30;layer_size=160"),
            ];
            double[] lambdas = [-50, -14];
            return [.. paths.SelectMany(path => lambdas.Select(lambda => (path.Data, path.Form, lambda)))];
        }
    }

    [Theory]
    [MemberData(nameof(Paths))]
    public void Every_path_trains_and_scores_what_its_stored_model_forecasts(string data, string form, double lambda)
    {
        var prepared = DataOf(data);
        var settings = CanonicalSettings.Parse($"{Network};{form}") with { LambdaInit = lambda };

        var outcome = Trainer.Run(prepared, settings);

        Assert.Null(outcome.Result.Divergence);
        Assert.All(outcome.Result.Epochs, epoch => Assert.InRange(epoch.ValidationMse, 1e-3, double.MaxValue));
        var again = new TrainedModels(settings, [outcome.Model]).Score(prepared);
        Cases.Close([outcome.Result.Scores.ValidationMse], [again.ValidationMse], 1e-3, "validation errors");
    }

    [Theory]
    [InlineData(-50)]
    [InlineData(-14)]
    public void The_shared_solve_has_the_plain_forms_gradient(double lambda)
    {
        using var lab = new Lab();
        var settings = CanonicalSettings.Parse(Network) with { LambdaInit = lambda };
        var context = new ModelContext(settings, DataOf("table"), lab.Plain);
        var batch = new Batch([0, 40, 95, 170], new(Key: 7, Rate: 0.1));

        var plain = Lab.Gradient(DeepTimeKind.PerWindow(context), batch);
        var sharedSolve = new SharedSolveModel(context, new(false, true, true, false));
        var shared = Lab.Gradient(sharedSolve, batch);

        Cases.Close([plain.Loss], [shared.Loss], 1e-3, "losses");
        Cases.Close(plain.Gradient, shared.Gradient, 5e-3, "gradients");
    }

    [Fact]
    public void Seeds_whose_penalty_collapses_on_Exchange_keep_their_good_epochs()
    {
        var benchmark = Repo.NeedBenchmark("Exchange");
        var data = new PreparedData(Repo.Benchmarks.Read(benchmark).Series.ToDataset(benchmark.Split));
        var settings = CanonicalSettings.Parse(
            "horizon=96;lookback=96;layers=2;layer_size=32;fourier_features=64;epochs=1500;patience=200;lambda_init=-22"
        );
        List<EpochRecord> epochs = [];
        var options = new TrialOptions { PauseAtEpoch = 40, Report = seen => epochs = [.. seen.Epochs] };

        var outcome = Trainer.Run(data, settings, options);

        Assert.Null(outcome.Result);
        Assert.InRange(epochs.Min(epoch => epoch.ValidationMse), 0.1, 0.2);
    }

    private static PreparedData DataOf(string kind) =>
        kind switch
        {
            "panel" => new(GeneratedPanel.Of(6, shortest: 40).ToDataset()),
            "covariates" => new(GeneratedSales.WithPromotions(rows: 400, ahead: 0).ToDataset()),
            _ => new(GeneratedData.Seasons(600, 2).ToDataset()),
        };
}
