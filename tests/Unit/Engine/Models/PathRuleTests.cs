using System.Security.Cryptography;
using System.Text;
using DeepTime.Engine.Catalogue;
using DeepTime.Engine.Data;
using DeepTime.Engine.Models.TimeIndex.Fast;
using DeepTime.Engine.Protocols.SharedClock;
using DeepTime.Engine.Settings;

namespace DeepTime.Tests.Engine.Models;

public class PathRuleTests
{
    /// <summary>
    /// Of what the released engine chooses for <see cref="Trials"/>. If it moves, so do stored trials' bits.
    /// </summary>
    private const string ReleasedChoices = "FDFCBF55738ECECCAF54208C86339AE25E44EEF05AC0C479E7D63BFECBD173CA";

    private static readonly string[] Networks =
        ["layers=5", "layer_size=32;layers=2;fourier_features=256", "backbone=mlp", "backbone=siren;layer_size=64"];

    private static IEnumerable<(DataShape Data, TrialSettings Settings)> Trials =>
        from rows in (int[])[300, 966, 7588, 52696]
        from channels in (int[])[1, 7, 321]
        from horizon in (int[])[4, 24, 96, 720]
        from mu in (int[])[1, 3, 9]
        where (mu + 1) * horizon < rows / 2 && horizon < rows / 10
        from network in Networks
        from training in (string[])["epochs=50", "epochs=1", "batch_size=all", "batch_size=16", "eval_stride=4"]
        let settings = CanonicalSettings.Parse($"horizon={horizon};lookback={mu * horizon};{network};{training}")
        select (new DataShape(channels, Split.ByShare(rows)), settings);

    [Fact]
    public void Every_shape_keeps_the_paths_that_it_was_released_with()
    {
        var workloads = Trials.Select(trial => ClockProtocol.WorkOf(trial.Data, trial.Settings));

        string choices = string.Join('\n', workloads.Select(work => FastPaths.For(work)));

        Assert.Equal(ReleasedChoices, Convert.ToHexString(SHA256.HashData(Encoding.UTF8.GetBytes(choices))));
    }

    [Theory]
    [InlineData("ILI", 24, 216, false, false)]
    [InlineData("ETTm2", 96, 672, false, false)]
    [InlineData("ETTm2", 720, 2160, true, false)]
    [InlineData("Traffic", 96, 864, false, true)]
    [InlineData("Traffic", 720, 6480, true, true)]
    public void The_cost_model_picks_paths_by_shape(string data, int horizon, int lookback, bool factored, bool moments)
    {
        var settings = new TrialSettings { Horizon = horizon, Lookback = lookback };

        var paths = PathsOn(data, settings);

        Assert.Equal((true, factored, moments), (paths.LowRank, paths.Factored, paths.Moments));
    }

    [Fact]
    public void Only_the_squared_error_is_taken_from_moments()
    {
        var settings = new TrialSettings { Horizon = 96, Lookback = 864, Loss = Loss.Mae };

        var paths = PathsOn("Traffic", settings);

        Assert.False(paths.Moments);
    }

    [Fact]
    public void A_trial_of_one_step_skips_the_low_rank_set_up()
    {
        var settings = new TrialSettings { Horizon = 24, Lookback = 216, Epochs = 1, Scales = [1000] };

        var paths = PathsOn("ILI", settings);

        Assert.False(paths.LowRank);
    }

    private static FastPaths PathsOn(string benchmark, TrialSettings settings)
    {
        var work = ClockProtocol.WorkOf(Benchmark.Named(benchmark).Shape, settings);
        return FastPaths.For(work);
    }
}
