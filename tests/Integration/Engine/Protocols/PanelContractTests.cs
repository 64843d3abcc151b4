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

    public static TheoryData<string> All =>
        [.. ModelCatalog.All.Select(kind => $"model={kind.Name}"), "backbone=mlp;loss=mase;center=last"];

    [Theory]
    [MemberData(nameof(All))]
    public void A_trial_that_is_cut_off_again_and_again_ends_with_the_same_bits(string form)
    {
        var data = new PreparedData(GeneratedPanel.Of(20).ToDataset());
        var settings = Forms.Settings($"{form};refit=true");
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
                    reports++;
                    if (reports > 1)
                        stop.Cancel();
                },
            };
            var resumed = Trainer.Run(data, settings, options, stop.Token);
            if (resumed is not { Result: not null })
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
        var otherTest = GeneratedPanel.Changed(panel, Horizon);
        var otherValidationAndTest = GeneratedPanel.Changed(panel, 2 * Horizon);

        var plain = Run(panel, "");
        var test = Run(otherTest, "");
        Assert.Equal(plain.Backtests.Values, test.Backtests.Values);
        Assert.Equal(plain.Scores.ValidationMse, test.Scores.ValidationMse);
        Assert.NotEqual(plain.Scores.TestMse, test.Scores.TestMse);

        // With one epoch, validation has nothing to choose.
        var one = Run(panel, ";epochs=1").Backtests;
        var both = Run(otherValidationAndTest, ";epochs=1").Backtests;
        Assert.All(Enumerable.Range(0, 8), series => Assert.Equal(one.Forecast(series, 1), both.Forecast(series, 1)));

        (Backtests Backtests, Scores Scores) Run(Panel source, string more)
        {
            var dataset = source.ToDataset();
            var outcome = Trainer.Run(new(dataset), Forms.Settings($"{form};refit=true{more}"));
            var file = TensorFile.Parse(outcome.Model, ModelFile.Kind, "model");
            double[] forecasts = file.Get<double>(Backtests.TensorName).ToArray();
            var backtests = new Backtests(dataset, new(Horizon, 2), forecasts);
            return (backtests, outcome.Result.Scores);
        }
    }

    [Theory]
    [MemberData(nameof(All))]
    public void An_export_forecasts_what_it_was_scored_on_and_series_that_it_has_not_seen(string form)
    {
        var panel = GeneratedPanel.Of(8);
        var trained = Forecaster.TrainOnPanel(panel, Forms.Settings(form));
        var model = Forecaster.FromBytes(trained.ToBytes(), "The export");
        var history = GeneratedPanel.Without(panel, Horizon);

        var forecast = model.PredictEach(history, new() { AllowNegative = true }).Values;

        var mase = panel.Series.Select(
            (series, index) =>
            {
                double[] past = history.Series[index].Values;
                double naive = MeanDistance(past[4..], past);
                return MeanDistance(series.Values[^Horizon..], forecast.Series[index].Values) / naive;
            }
        );
        Cases.Close([model.Scores.TestMase.Value], [mase.Average()], 1e-4);
        Assert.Equal(panel.Series[3].Time.Times.TakeLast(Horizon), forecast.Series[3].Time.Times);

        // Every length from one row on, with a gap, at a size that it has never seen.
        var unseen = GeneratedPanel.Of(24, shortest: 1, seed: 5);
        unseen.Series[2].Values[^2] = double.NaN;
        var large = new Panel([.. unseen.Series.Select(Enlarged)]);

        var small = model.PredictEach(unseen, new() { Interval = 0.9 });
        var scaled = model.PredictEach(large, new() { Interval = 0.9 });

        Assert.All(small.Values.Series.Zip(small.Lower.Series, small.Upper.Series), each =>
        {
            var (point, lower, upper) = each;
            Assert.True(lower.Values[0] >= 0);
            Assert.True(lower.Values[0] <= point.Values[0]);
            Assert.True(point.Values[0] < upper.Values[0]);
        });
        var smallUpper = small.Upper.Series.SelectMany(series => series.Values);
        var scaledUpper = scaled.Upper.Series.SelectMany(series => series.Values);
        Assert.Equal(smallUpper.Select(value => value * 1024), scaledUpper);

        static double MeanDistance(double[] first, double[] second) =>
            first.Zip(second).Average(pair => Math.Abs(pair.First - pair.Second));

        static PanelSeries Enlarged(PanelSeries series) =>
            series with { Values = [.. series.Values.Select(value => value * 1024)] };
    }

    [Theory]
    [MemberData(nameof(All))]
    public void It_takes_odd_series_has_an_estimate_and_leaves_no_tensor_behind(string form)
    {
        double[] gapped = [.. Enumerable.Range(0, 60).Select(row => IsGap(row) ? double.NaN : row)];
        var panel = new Panel([
            new("empty", []),
            new("one", [5]),
            new("zeros", new double[40]),
            new("offset", [.. Enumerable.Range(0, 40).Select(row => 1e12 + row % 3)]),
            new("gapped", gapped),
        ]);
        var bytes = panel.ToDataset().ToBytes();
        var data = new PreparedData(Dataset.FromBytes(bytes, "The panel"));
        Assert.Equal(panel.ToDataset().Id, data.Source.Id);

        var statistics = DisposeScopeManager.Statistics;
        long before = statistics.ThreadTotalLiveCount;
        var settings = Forms.Settings($"{form};refit=true");
        var outcome = Trainer.Run(data, settings);
        Assert.Equal(3, outcome.Result.Scores.TestWindows);
        Assert.Equal(before, statistics.ThreadTotalLiveCount);

        var cost = Cost.Of(data.Shape, settings.Resolve(data.Shape));
        Assert.True(cost is { Seconds: > 0, Bytes: > 0 });

        static bool IsGap(int row) => row % 7 < 3 || row is > 20 and < 50;
    }
}
