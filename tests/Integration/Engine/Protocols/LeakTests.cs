using System.CommandLine;
using System.Globalization;
using DeepTime.Coordinator.Client;
using DeepTime.Engine.Catalogue;
using DeepTime.Engine.Data;
using DeepTime.Engine.Models;
using DeepTime.Engine.Settings;
using DeepTime.Engine.Training;
using DeepTime.Sweeps.Planning;
using DeepTime.Sweeps.Syntax;

namespace DeepTime.Tests.Engine.Protocols;

/// <summary>
/// For every way of reading a sweep's file, under both protocols: later rows change nothing that is trained or
/// validated before them, and a score is taken on the file's own values.
/// </summary>
public sealed class LeakTests : IDisposable
{
    private const int Days = 800;
    private const int Seeds = 3;

    /// <summary>A panel holds out three of these, so its training ends where a table's does.</summary>
    private const int Horizon = 80;

    private const int TrainEnd = Days - 3 * Horizon;
    private const int ValidationEnd = Days - 2 * Horizon;

    private static readonly string[] Models =
    [
        "model=linear;lookback=14;center=mean",
        "model=nhits;lookback=14;layer_size=8;epochs=1;steps_per_epoch=3;batch_size=16",
        "model=theta;lookback=60;eval_stride=40",
    ];

    /// <summary>
    /// For each key of a dataset that says how to read it: an entry, and how the file must then be written.
    /// </summary>
    private static readonly Dictionary<string, (string Entry, Func<Row[], string> Write)> Readings = new()
    {
        ["target"] = ("target: sales", rows => Wide(rows)),
        ["split"] = ("", rows => Wide(rows)),
        ["yearly_peaks"] = ("yearly_peaks: true", rows => Wide(rows)),
        ["time"] = ("time: none", rows => Wide(rows)),
        ["columns"] = ("columns: [sales]", rows => Wide(rows, ",price", row => $",{row.Price}")),
        ["id"] = ("id: shop", rows => Wide(rows, ",shop", _ => ",north")),
        ["layout"] = ("layout: across", Across),
        ["every"] = ("every: day", Halved),
        ["aggregate"] = ("every: day, aggregate: mean, glitches: replace", Halved),
        ["absent"] = ("absent: zero", rows => Wide([.. rows.Where((_, day) => day % 11 != 5)])),
        ["covariates"] = ("covariates: [price, open], glitches: replace", WithCovariates),
        ["holidays"] = ("holidays: US, yearly_peaks: true, glitches: replace", rows => Wide(rows)),
        ["glitches"] = ("glitches: replace", rows => Wide(rows)),
        ["missing"] = ("missing: [-1]", WithMissingAsMinusOne),
        ["dates"] = ("dates: day_first", rows => Wide(rows, format: "dd/MM/yyyy")),
        ["decimal"] = ("decimal: comma", rows => Wide(rows).Replace(',', ';').Replace('.', ',')),
        ["separator"] = ("separator: '|'", rows => Wide(rows).Replace(',', '|')),
        ["encoding"] = ("encoding: windows-1251", rows => Wide(rows)),
        ["sheet"] = ("sheet: Sheet1", null),
    };

    private readonly Scratch _folder = new();

    public static TheoryData<string, bool> Cases =>
        [.. Readings.Keys.SelectMany(key => new[] { (key, false), (key, true) })];

    public void Dispose() => _folder.Dispose();

    [Fact]
    public void Every_key_of_a_dataset_has_a_case()
    {
        var keys = SweepKeys.OwnData.Select(key => key.Name).Except(["path", "panel", "folds"]);

        Assert.Equal(keys, Readings.Keys);
    }

    [Theory]
    [MemberData(nameof(Cases))]
    public async Task Later_rows_change_nothing_before_them(string key, bool isPanel)
    {
        for (int seed = 0; seed < Seeds; seed++)
        {
            var random = new Random(seed);
            int testStart = isPanel ? Days - Horizon : ValidationEnd;
            var rows = WithGlitches(Generate(Days, random), random, testStart);
            var original = await LoadAsync(rows, key, isPanel);
            var otherTest = await LoadAsync(ChangedFrom(testStart, rows, random), key, isPanel);
            var otherValidation = await LoadAsync(ChangedFrom(TrainEnd, rows, random), key, isPanel);
            var settings = SettingsOf(Models[seed]);

            var scores = Trainer.Run(original, settings).Result.Scores;
            var otherTestScores = Trainer.Run(otherTest, settings).Result.Scores;

            Assert.Equal(scores.ValidationMse, otherTestScores.ValidationMse);
            Assert.Equal(Learnt(original), Learnt(otherValidation));
        }

        static double Learnt(PreparedData data) => Trainer.Run(data, SettingsOf(Models[1])).Result.Epochs[0].TrainLoss;
    }

    [Theory]
    [InlineData("yearly_peaks")]
    [InlineData("glitches")]
    [InlineData("covariates")]
    [InlineData("holidays")]
    public async Task A_fold_is_validated_without_its_own_test_rows_and_scored_without_later_ones(string key)
    {
        const int SecondTestStart = Days - Horizon;
        var random = new Random(5);
        var rows = WithGlitches(Generate(Days, random), random, SecondTestStart);
        var original = await ScoresAsync(rows);

        var changed = await ScoresAsync(ChangedFrom(SecondTestStart, rows, random));

        Assert.Equal(original[0], changed[0]);
        Assert.Equal(original[1].ValidationMse, changed[1].ValidationMse);
        Assert.Equal(original[1].Validation, changed[1].Validation);
        Assert.NotEqual(original[1].TestMse, changed[1].TestMse);

        async Task<List<Scores>> ScoresAsync(Row[] days)
        {
            var folds = await LoadAllAsync(days, key, isPanel: false, entry => $"folds: 2, {entry}");
            return folds.ConvertAll(fold => Trainer.Run(fold, SettingsOf(Models[0])).Result.Scores);
        }
    }

    [Theory]
    [MemberData(nameof(Cases))]
    public async Task No_guess_is_scored(string key, bool isPanel)
    {
        var random = new Random(7);
        var rows = Generate(Days, random);
        rows[Days - 20] = rows[Days - 20] with { Sales = 50_000, Price = 10 };
        rows[^1] = rows[^1] with { Sales = 2, Price = 10 };
        var asWritten = await LoadAsync(rows, key, isPanel, KeepGlitches);
        var data = await LoadAsync(rows, key, isPanel);
        var settings = SettingsOf("model=repeat;lookback=1");

        double error = Trainer.Run(data, settings).Result.Scores.TestMae;

        // A panel leaves out what it takes for a glitch: the spike, and the low last value unless zeros are usual.
        double expected = Trainer.Run(asWritten, settings).Result.Scores.TestMae;
        if (isPanel && Readings[key].Entry.Contains("glitches"))
        {
            int[] leftOut = key == "covariates" ? [Horizon - 20] : [Horizon - 20, Horizon - 1];
            double[] values = asWritten.Source.Channels[0];
            double lastSeen = values[^(Horizon + 1)];
            double[] errors = [.. values[^Horizon..].Select(value => Math.Abs(value - lastSeen))];
            var scored = errors.Where((_, step) => !leftOut.Contains(step));
            expected *= scored.Average() / errors.Average();
        }
        Assert.Equal(expected, error, tolerance: 1e-9);

        static string KeepGlitches(string entry) => entry.Replace("glitches: replace", "glitches: keep");
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_glitch_in_the_training_part_is_still_replaced(bool isPanel)
    {
        var rows = Generate(Days, new Random(3));
        var clean = await LoadAsync(rows, "glitches", isPanel);
        rows[100] = rows[100] with { Sales = 50_000 };
        var replaced = await LoadAsync(rows, "glitches", isPanel);
        var settings = SettingsOf(Models[0]);

        double error = Trainer.Run(replaced, settings).Result.Scores.ValidationMse;
        double cleanError = Trainer.Run(clean, settings).Result.Scores.ValidationMse;

        Assert.InRange(error / cleanError, 0.95, 1.05);
    }

    private static TrialSettings SettingsOf(string model) =>
        CanonicalSettings.Parse($"horizon={Horizon};origins=2;{model}");

    private static Row[] Generate(int days, Random random) =>
        [
            .. GeneratedSales.Days(days).Select(day =>
            {
                double price = random.Next(8, 13);
                double peak = day is { Month: 3, Day: 3 } ? 60 : 0;
                double sales = GeneratedSales.Usual(day) - 2 * price + peak + random.Next(-30, 30) / 8.0;
                return new Row(day, sales, price, IsOpen: 1);
            }),
        ];

    /// <summary>Each is close enough to a part's end for the rows after that end to bear on it.</summary>
    private static Row[] WithGlitches(Row[] rows, Random random, int testStart)
    {
        foreach (int end in new[] { TrainEnd, testStart })
        {
            int row = end - random.Next(1, 3);
            rows[row] = rows[row] with { Sales = 9000 + random.Next(1000) };
        }
        return rows;
    }

    private static Row[] ChangedFrom(int first, Row[] rows, Random random) =>
        [
            .. rows[..first],
            .. rows[first..].Select(row => row with { Sales = row.Sales * 1.5 + random.Next(40) }),
        ];

    private static string Wide(
        Row[] rows,
        string header = "",
        Func<Row, string> more = null,
        string format = "yyyy-MM-dd"
    )
    {
        var lines = rows.Select(row =>
        {
            string day = row.Day.ToString(format, CultureInfo.InvariantCulture);
            return $"{day},{row.Sales}{more?.Invoke(row)}\n";
        });
        return $"date,sales{header}\n" + string.Concat(lines);
    }

    private static string Across(Row[] rows)
    {
        string days = string.Join(',', rows.Select(row => $"{row.Day:yyyy-MM-dd}"));
        string sales = string.Join(',', rows.Select(row => row.Sales));
        return $"shop,{days}\nnorth,{sales}\n";
    }

    private static string Halved(Row[] rows)
    {
        var halves = rows.SelectMany(row => new[] { HalfAt(9, row), HalfAt(15, row) });
        return Wide([.. halves], format: "yyyy-MM-dd HH:mm");

        static Row HalfAt(int hour, Row row) => row with { Day = row.Day.AddHours(hour), Sales = row.Sales / 2 };
    }

    private static string WithMissingAsMinusOne(Row[] rows)
    {
        var marked = rows.Select((row, day) => day % 9 == 1 ? row with { Sales = -1 } : row);
        return Wide([.. marked]);
    }

    /// <summary>
    /// Covariates are known ahead, so a window may read them over its horizon. In the last rows, beyond any horizon of
    /// training or validation, they follow the sales, and so change with them.
    /// </summary>
    private static string WithCovariates(Row[] rows)
    {
        var marked = rows.Select((row, day) =>
        {
            if (day is >= Days - 10 and < Days - 1)
                return row with { Price = row.Sales, IsOpen = row.Sales > 150 ? 2 : 1 };
            return day % 50 == 7 && day < TrainEnd ? row with { Sales = 0, IsOpen = 0 } : row;
        });
        return Wide([.. marked], ",price,open", row => $",{row.Price},{row.IsOpen}");
    }

    private async Task<PreparedData> LoadAsync(
        Row[] rows,
        string key,
        bool isPanel,
        Func<string, string> edit = null
    ) =>
        Assert.Single(await LoadAllAsync(rows, key, isPanel, edit));

    private async Task<List<PreparedData>> LoadAllAsync(Row[] rows, string key, bool isPanel, Func<string, string> edit)
    {
        var (entry, write) = Readings[key];
        string path = _folder[write is null ? "data.xlsx" : "data.csv"];
        if (write is null)
        {
            var cells = rows.Select(row => new { date = row.Day, sales = row.Sales });
            MiniExcelLibs.MiniExcel.SaveAs(path, cells, overwriteFile: true);
        }
        else
        {
            File.WriteAllText(path, write(rows));
        }

        string protocol = isPanel ? "panel: true" : "split: [0.7, 0.1, 0.2]";
        string yaml = $$"""
            datasets: { shop: { path: {{Path.GetFileName(path)}}, {{protocol}}, {{edit?.Invoke(entry) ?? entry}} } }
            settings: { dataset: shop, horizon: {{Horizon}}, origins: 2 }
            """;
        var parsed = new RootCommand().Parse([]);
        parsed.InvocationConfiguration.Error = TextWriter.Null;
        var library = new BenchmarkLibrary(_folder.Folder);
        var loader = new DataLoader(library, new(parsed), download: false, skipMissing: false);
        var sweep = new SweepFile(new("sweep.yaml", yaml), ModelCatalog.Current);
        var loaded = await loader.LoadAsync(sweep, _folder.Folder, default);

        // As a silo gets them.
        return loaded.ConvertAll(data => new PreparedData(Dataset.FromBytes(data.Dataset.ToBytes(), "The dataset")));
    }

    private sealed record Row(DateTime Day, double Sales, double Price, int IsOpen);
}
