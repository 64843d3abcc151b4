using System.Text;
using DeepTime.Engine.Training;
using DeepTime.Sweeps.Formatting;
using DeepTime.Sweeps.Results;

namespace DeepTime.Reports.Interchange;

/// <summary><c>curves.csv</c>: a row for each epoch of each trial. New columns go at the end.</summary>
public static class CurveCsv
{
    /// <summary>What is recorded at the end of an epoch, by name.</summary>
    internal static readonly OrderedDictionary<string, Func<EpochRecord, double?>> Values = new()
    {
        ["train_loss"] = epoch => epoch.TrainLoss,
        ["val_mse"] = epoch => epoch.ValidationMse,
        ["val_mae"] = epoch => epoch.Validation?.Mae,
        ["val_mase"] = epoch => epoch.Validation?.Mase,
        ["val_smape"] = epoch => epoch.Validation?.Smape,
        ["penalty"] = epoch => epoch.Penalty,
    };

    /// <summary>Writes a trial at a time.</summary>
    public static void Write(SweepResults results, Stream destination)
    {
        string[] own = ["epoch", .. Values.Keys];
        var axes = PointColumns.Of(results.Plan, own);
        object[] header = ["id", .. axes.Select(axis => axis.Name), .. own];
        WriteRows([header]);
        foreach (var point in PointColumns.Points(results.Plan))
        {
            object?[] keys = [point.Trial, .. axes.Select(axis => point[axis.Axis])];
            WriteRows(results.Trials[point.Trial!].Epochs.Select(Row));

            object?[] Row(EpochRecord epoch, int index) =>
                [.. keys, index + 1, .. Values.Values.Select(value => value(epoch))];
        }

        void WriteRows(IEnumerable<object?[]> rows) => destination.Write(Encoding.UTF8.GetBytes(Csv.Write(rows)));
    }
}
