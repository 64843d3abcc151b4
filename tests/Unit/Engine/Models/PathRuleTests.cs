using System.Security.Cryptography;
using System.Text;
using DeepTime.Engine.Data;
using DeepTime.Engine.Models.TimeIndex.Fast;
using DeepTime.Engine.Protocols.SharedClock;
using DeepTime.Engine.Settings;

namespace DeepTime.Tests.Engine.Models;

public class PathRuleTests
{
    /// <summary>Of what the released engine chooses for <see cref="Trials"/>. If it moves, so do stored trials' bits.</summary>
    private const string ReleasedChoices = "FDFCBF55738ECECCAF54208C86339AE25E44EEF05AC0C479E7D63BFECBD173CA";

    private static IEnumerable<(DataShape Data, TrialSettings Settings)> Trials =>
        from rows in (int[])[300, 966, 7588, 52696]
        from channels in (int[])[1, 7, 321]
        from horizon in (int[])[4, 24, 96, 720]
        from mu in (int[])[1, 3, 9]
        where (mu + 1) * horizon < rows / 2 && horizon < rows / 10
        from network in (string[])["layers=5", "layer_size=32;layers=2;fourier_features=256", "backbone=mlp", "backbone=siren;layer_size=64"]
        from training in (string[])["epochs=50", "epochs=1", "batch_size=all", "batch_size=16", "eval_stride=4"]
        select (new DataShape(channels, Split.ByShare(rows)), CanonicalSettings.Parse($"horizon={horizon};lookback={mu * horizon};{network};{training}"));

    [Fact]
    public void Every_shape_keeps_the_paths_that_it_was_released_with()
    {
        var workloads = Trials.Select(trial => ClockProtocol.WorkOf(trial.Data, trial.Settings));

        string choices = string.Join('\n', workloads.Select(work => FastPaths.For(work)));

        Assert.Equal(ReleasedChoices, Convert.ToHexString(SHA256.HashData(Encoding.UTF8.GetBytes(choices))));
    }
}
