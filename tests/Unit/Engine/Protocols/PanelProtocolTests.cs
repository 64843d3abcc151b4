using DeepTime.Engine.Data;
using DeepTime.Engine.Evaluation;
using DeepTime.Engine.Files;
using DeepTime.Engine.Models;
using DeepTime.Engine.Numerics;
using DeepTime.Engine.Panels;
using DeepTime.Engine.Protocols;
using DeepTime.Engine.Settings;
using DeepTime.Engine.Training;

namespace DeepTime.Tests.Engine.Protocols;

/// <summary>A panel's protocol, held to windows and errors that are worked out here in plain arithmetic.</summary>
public class PanelProtocolTests
{
    private const double Tolerance = 1e-9;
    private const double Gap = double.NaN;

    /// <summary>With a horizon of 2, they change by 2 and by 10 a step before their test parts.</summary>
    private static readonly double[][] Shops = [[1, 3, 5, 7, 9, 11, 14, 10], [50, 40, 30, 20, Gap, 40]];

    [Fact]
    public void Errors_are_means_over_the_series_in_units_of_their_own_naive_errors()
    {
        var scores = Trainer.Run(DataOf(Shops), Settings("model=repeat")).Result.Scores;

        // The test errors are 3 and 1, and 20. Those of validation are 2 and 4, and 10 and 20.
        Assert.Equal(2, scores.TestWindows);
        Assert.Equal((2.0 / 2 + 20.0 / 10) / 2, scores.TestMase.Value, Tolerance);
        Assert.Equal(scores.TestMase.Value, scores.TestMae, Tolerance);
        Assert.Equal(Math.Pow((Math.Sqrt(5) / 2 + 2) / 2, 2), scores.TestMse, Tolerance);
        Assert.Equal(Math.Pow((Math.Sqrt(10) / 2 + Math.Sqrt(250) / 10) / 2, 2), scores.ValidationMse, Tolerance);
        Assert.Equal((100 * (3.0 / 25 + 1.0 / 21) + 200 * 20.0 / 60) / 2, scores.TestSmape.Value, Tolerance);
    }

    [Fact]
    public void A_series_without_a_row_before_a_part_is_left_out_of_its_score()
    {
        var alone = Trainer.Run(DataOf(Shops), Settings("model=repeat")).Result.Scores;

        var beside = Trainer.Run(DataOf([.. Shops, [5, 900]]), Settings("model=repeat")).Result.Scores;

        Assert.Equal(alone, beside);
    }

    [Theory]
    [InlineData("model=repeat;origins=2", null)]
    [InlineData("model=repeat;origins=3", 9)]
    [InlineData("model=repeat;origins=6;holdout=1", null)]
    [InlineData("model=linear;origins=5;holdout=1", null)]
    [InlineData("model=linear;origins=6;holdout=1", 9)]
    public void One_series_needs_a_row_before_the_parts_and_a_pooled_model_two(string given, int? needed)
    {
        var lack = TrialWindows.Shortfall(DataOf(Shops).Shape, Settings(given));

        Assert.Equal(needed is null ? null : new Shortfall("rows in a series", needed.Value, 8), lack);
    }

    [Fact]
    public void Windows_are_counted_over_all_series()
    {
        var windows = TrialWindows.Of(DataOf(Shops).Shape, Settings("origins=2;holdout=1;train_fraction=0.5"));

        Assert.Equal((3, 4, 2), (windows.Train.Count, windows.Validation.Count, windows.Test.Count));
    }

    [Theory]
    [InlineData("model=linear", "1>3,5 1,3>5,7 1,3,5>7 50>40")]
    [InlineData("model=linear;recent=2", "1,3>5,7 1,3,5>7 50>40")]
    [InlineData("model=linear;train_fraction=0.4", "1,3,5>7 50>40")]
    public void Training_windows_end_before_the_held_out_rows(string given, string expected)
    {
        var windows = new TrainingWindows(DataOf(Shops), Settings(given), heldOut: 4);

        var texts = Enumerable.Range(0, windows.Count).Select(number => TextOf(windows[number]));

        Assert.Equal(expected, string.Join(' ', texts));

        static string TextOf(TrainingWindow window) =>
            $"{string.Join(',', window.History.Values.ToArray())}>{string.Join(',', window.Targets.ToArray())}";
    }

    [Fact]
    public void Each_series_is_drawn_as_often_however_long_it_is()
    {
        var windows = new TrainingWindows(DataOf(Shops), Settings("model=linear"), heldOut: 4);

        int[] drawn = windows.Draw(2000, new(0, Draw.Shuffle));

        Assert.Equal([0, 1, 2, 3], drawn.Distinct().Order());
        Assert.InRange(drawn.Count(number => number == 3), 900, 1100);
    }

    [Theory]
    [InlineData(new[] { 1, 2, Gap, 6 }, 3, new[] { 2.0, 4, 6 })]
    [InlineData(new[] { 1, Gap, 3, 6 }, 3, new[] { 3.0, 6 })]
    [InlineData(new[] { 1, 2, Gap, Gap }, 2, new[] { 2.0 })]
    [InlineData(new[] { 1.0, 2 }, 5, new[] { 1.0, 2 })]
    public void A_lookback_starts_at_a_value_and_bridges_its_gaps(double[] history, int rows, double[] expected)
    {
        double[] latest = new History(history, Times: null).Latest(rows);

        Assert.Equal(expected, latest);
    }

    [Theory]
    [InlineData(new[] { 8.0, 12 }, Centering.Mean, 10, 2.2)]
    [InlineData(new[] { 8.0, 12 }, Centering.Last, 12, 2.24)]
    [InlineData(new[] { 8.0, 12 }, Centering.None, 0, 10)]
    [InlineData(new[] { 100.0, 100 }, Centering.Mean, 100, 2)]
    [InlineData(new[] { 9999.0, 10001 }, Centering.Mean, 10000, 6)]
    public void A_window_is_scaled_by_itself(double[] history, Centering center, double level, double spread)
    {
        var window = new ScaledWindow(new(history, Times: null), lookback: 3, center);

        Assert.Equal(level, window.Level, Tolerance);
        Assert.Equal(spread, window.Spread, Tolerance);
        Assert.Equal([0, history[0] - level, history[1] - level], [.. Steps(window)]);

        static IEnumerable<double> Steps(ScaledWindow window) =>
            Enumerable.Range(0, 3).Select(step => window.Centred(step, lookback: 3));
    }

    [Fact]
    public void A_network_is_told_of_gaps_and_of_the_steps_before_a_series_starts()
    {
        using var lab = new Lab();
        var context = new ModelContext(Settings("model=nhits;center=mean"), DataOf(Shops), lab.Plain);

        var inputs = new PanelInputs(context, [new(new[] { 8, Gap, 12 }, Times: null)]);

        float spread = 4f / 3 + 0.2f;
        Assert.Equal([0f, 1, 0, 1], inputs.Mask.data<float>());
        Cases.Close([0, -2 / spread, 0, 2 / spread], inputs.Lookback.data<float>().Select(each => (double)each), 1e-6);
    }

    [Fact]
    public void A_trials_file_keeps_its_backtests_and_with_refit_the_rows_ahead()
    {
        var outcome = Trainer.Run(DataOf(Shops), Settings("model=repeat;refit=true"));

        var file = TensorFile.Parse(outcome.Model, ModelFile.Kind, "The model");

        Assert.Equal([11.0, 11, 7, 7, 20, 20, 40, 40], file.Get<double>(Backtests.TensorName).ToArray());
        Assert.Equal([10.0, 10, 40, 40], file.Get<double>(PanelTrial.Ahead).ToArray());
    }

    [Fact]
    public void A_trial_takes_its_own_parts_and_passes_over_another_trials()
    {
        var data = DataOf(Shops);
        var settings = Settings("model=repeat;refit=true");
        byte[] own = Trainer.RunPart(data, settings, new(1, Count: 2), new(), default).Model;
        byte[] foreign = Trainer.RunPart(data, Settings("model=drift;refit=true"), new(0, 2), new(), default).Model;

        var gathered = Trainer.Run(data, settings, new() { Parts = [foreign, own] });

        Assert.Equal(Trainer.Run(data, settings).Model, gathered.Model);
    }

    [Fact]
    public void A_sample_is_a_series_test_part_with_its_lookback()
    {
        var settings = Settings("model=seasonal_naive;season=2");
        var models = new TrainedModels(settings, [Trainer.Run(DataOf(Shops), settings).Model]);

        var sample = Assert.Single(models.Samples(DataOf(Shops), count: 1));

        Assert.Equal((1, 2, 2), (sample.Series, sample.FirstRow, sample.Lookback));
        Assert.Equal([30, 20, Gap, 40], sample.Truth);
        Assert.Equal([30.0, 20], sample.Forecast);
    }

    [Fact]
    public void A_pooled_map_learns_lines_of_any_size_and_slope()
    {
        double[][] lines = [Line(start: 1, slope: 0.01), Line(start: 9000, slope: -300)];
        var settings = Settings("model=linear;center=last;recent=10;ridge_alpha=1e-9");

        var scores = Trainer.Run(DataOf(lines), settings).Result.Scores;

        Assert.InRange(scores.TestMase.Value, 0, 1e-6);

        static double[] Line(double start, double slope) =>
            [.. Enumerable.Range(0, 20).Select(row => start + slope * row)];
    }

    private static PreparedData DataOf(double[][] series)
    {
        var panel = new Panel([.. series.Select((values, index) => new PanelSeries($"{index}", values, null))]);
        return new(panel.ToDataset(season: 1));
    }

    private static TrialSettings Settings(string given) =>
        CanonicalSettings.Parse($"horizon=2;lookback=4;{given}").Resolve(DataOf(Shops).Shape);
}
