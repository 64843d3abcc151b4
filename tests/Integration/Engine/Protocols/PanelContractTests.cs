using DeepTime.Engine.Costs;
using DeepTime.Engine.Data;
using DeepTime.Engine.Files;
using DeepTime.Engine.Forecasting;
using DeepTime.Engine.Models;
using DeepTime.Engine.Panels;
using DeepTime.Engine.Protocols;
using DeepTime.Engine.Settings;
using DeepTime.Engine.Training;
using TorchSharp;

namespace DeepTime.Tests.Engine.Protocols;

/// <summary>What holds on a panel for every registered model.</summary>
public class PanelContractTests
{
    private const int Horizon = 8;

    public static TheoryData<string> All => [.. ModelCatalog.All.Select(kind => $"model={kind.Name}"), "backbone=mlp;loss=mase;center=last"];

    [Theory]
    [MemberData(nameof(All))]
    public void A_trial_that_is_cut_off_again_and_again_ends_with_the_same_bits(string form)
    {
        var (data, settings) = (new PreparedData(GeneratedPanel.Of(20).ToDataset()), Forms.Settings($"{form};refit=true"));
        var whole = Trainer.Run(data, settings);
        byte[] checkpoint = null;
        for (int attempts = 1; attempts <= 100; attempts++)
        {
            using var stop = new CancellationTokenSource();
            int reports = 0;
            var options = new TrialOptions
            {
                Checkpoints = checkpoint is null ? [] : [checkpoint],
                SaveCheckpoint = saved => checkpoint = saved.Bytes,
                Report = _ =>
                {
                    if (++reports > 1)
                        stop.Cancel();
                },
            };
            if (Trainer.Run(data, settings, options, stop.Token) is not { Result: not null } resumed)
                continue;
            Assert.True(attempts > 1);
            Assert.Equal(Lab.Bits(whole), Lab.Bits(resumed));
            return;
        }
        Assert.Fail("The trial never ended.");
    }

    [Theory]
    [MemberData(nameof(All))]
    public void Changing_every_held_out_value_changes_no_forecast_from_before_it(string form)
    {
        var panel = GeneratedPanel.Of(8);
        var (plain, test) = (Run(panel, ""), Run(GeneratedPanel.Changed(panel, Horizon), ""));
        Assert.Equal(plain.Backtests.Values, test.Backtests.Values);
        Assert.Equal(plain.Scores.ValidationMse, test.Scores.ValidationMse);
        Assert.NotEqual(plain.Scores.TestMse, test.Scores.TestMse);

        // With one epoch, validation has nothing to choose.
        var (one, both) = (Run(panel, ";epochs=1"), Run(GeneratedPanel.Changed(panel, 2 * Horizon), ";epochs=1"));
        Assert.All(Enumerable.Range(0, 8), series => Assert.Equal(one.Backtests.Forecast(series, 1), both.Backtests.Forecast(series, 1)));

        (Backtests Backtests, Scores Scores) Run(Panel source, string more)
        {
            var dataset = source.ToDataset();
            var outcome = Trainer.Run(new(dataset), Forms.Settings($"{form};refit=true{more}"));
            var file = TensorFile.Parse(outcome.Model, ModelFile.Kind, "model");
            return (new(dataset, new(Horizon, 2), file.Get<double>(Backtests.TensorName).ToArray()), outcome.Result.Scores);
        }
    }

    [Theory]
    [MemberData(nameof(All))]
    public void An_export_forecasts_what_it_was_scored_on_and_series_that_it_has_not_seen(string form)
    {
        var panel = GeneratedPanel.Of(8);
        var model = Forecaster.FromBytes(Forecaster.TrainOnPanel(panel, Forms.Settings(form)).ToBytes(), "The export");
        var history = GeneratedPanel.Without(panel, Horizon);
        var forecast = model.PredictEach(history, new() { AllowNegative = true }).Values;
        var mase = panel.Series.Select(
            (series, index) =>
            {
                double[] past = history.Series[index].Values;
                double naive = past.Skip(4).Zip(past).Average(pair => Math.Abs(pair.First - pair.Second));
                return series.Values[^Horizon..].Zip(forecast.Series[index].Values).Average(pair => Math.Abs(pair.First - pair.Second)) / naive;
            }
        );
        Cases.Close([model.Scores.TestMase.Value], [mase.Average()], 1e-4);
        Assert.Equal(panel.Series[3].Time.Times.TakeLast(Horizon), forecast.Series[3].Time.Times);

        // Every length from one row on, with a gap, at a size that it has never seen.
        var unseen = GeneratedPanel.Of(24, shortest: 1, seed: 5);
        unseen.Series[2].Values[^2] = double.NaN;
        var large = new Panel([.. unseen.Series.Select(series => series with { Values = [.. series.Values.Select(value => value * 1024)] })]);
        var (small, scaled) = (model.PredictEach(unseen, new() { Interval = 0.9 }), model.PredictEach(large, new() { Interval = 0.9 }));
        Assert.All(small.Values.Series.Zip(small.Lower.Series, small.Upper.Series), each =>
            Assert.True(each.Second.Values[0] >= 0 && each.Second.Values[0] <= each.First.Values[0] && each.First.Values[0] < each.Third.Values[0])
        );
        Assert.Equal(small.Upper.Series.SelectMany(series => series.Values).Select(value => value * 1024), scaled.Upper.Series.SelectMany(series => series.Values));
    }

    [Theory]
    [MemberData(nameof(All))]
    public void It_takes_odd_series_has_an_estimate_and_leaves_no_tensor_behind(string form)
    {
        double[] gapped = [.. Enumerable.Range(0, 60).Select(row => row % 7 < 3 || row is > 20 and < 50 ? double.NaN : row)];
        var panel = new Panel([
            new("empty", []),
            new("one", [5]),
            new("zeros", new double[40]),
            new("offset", [.. Enumerable.Range(0, 40).Select(row => 1e12 + row % 3)]),
            new("gapped", gapped),
        ]);
        var data = new PreparedData(Dataset.FromBytes(panel.ToDataset().ToBytes(), "The panel"));
        Assert.Equal(panel.ToDataset().Id, data.Source.Id);

        var statistics = DisposeScopeManager.Statistics;
        long before = statistics.ThreadTotalLiveCount;
        var settings = Forms.Settings($"{form};refit=true");
        Assert.Equal(3, Trainer.Run(data, settings).Result.Scores.TestWindows);
        Assert.Equal(before, statistics.ThreadTotalLiveCount);
        Assert.True(Cost.Of(data.Shape, settings.Resolve(data.Shape)) is { Seconds: > 0, Bytes: > 0 });
    }
}
