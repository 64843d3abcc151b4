using DeepTime.Engine;
using DeepTime.Engine.Data;
using DeepTime.Engine.Files;
using DeepTime.Engine.Forecasting;

namespace DeepTime.Tests.Engine.Export;

/// <summary>Exported models whose checksum is right, and whose parts do not go together.</summary>
public class EditedExportTests
{
    private const string Kind = ExportedForecaster.Kind;

    private static readonly Series Promoted = GeneratedSales.WithPromotions(rows: 120, ahead: 8, channels: 2);
    private static readonly Series Plain = Promoted with { Covariates = null };

    [Theory]
    [InlineData("settings", "horizon", "has 'horizon' in place of name=value")]
    [InlineData("settings", "horizon=8;lookback=24;center=middle", "has center=middle; it must be one of")]
    [InlineData("settings", "horizon=8;lookback=24;center=99999999999", "has center=99999999999; it must be one of")]
    [InlineData("settings", "horizon=2147483647;lookback=24", "has horizon=2147483647; it must be a whole number")]
    [InlineData("settings", "horizon=8;model=repeat", "needs a horizon and a lookback")]
    [InlineData("columns", "[]", "must be a list of at least one name")]
    [InlineData("scores", "{", "cannot be read")]
    [InlineData("members", "2147483647", "is 2147483647, and must be from 1")]
    [InlineData("untrained", "[2]", "must number channels from 0 to 1")]
    [InlineData("covariates", """{"names":[null],"events":[]}""", "lacks a name")]
    [InlineData("effects", """{"channels":[{},{}]}""", "needs a scaler, and a whole effect")]
    [InlineData("combined", "[{}]", "has a model without settings or members")]
    [InlineData("combined", """[{"settings":"horizon=3;lookback=24","members":1}]""", "has a model whose horizon")]
    [InlineData("intervals", "{}", "must have 12 quantiles")]
    public void Metadata_that_makes_no_sense_is_refused_on_loading(string key, string text, string cause)
    {
        byte[] edited = EditedFile.WithMetadata(Export(Plain, "model=linear"), Kind, key, _ => text);

        var refusal = Assert.Throws<DamagedFileException>(() => Forecaster.FromBytes(edited, "sales"));

        Assert.StartsWith($"sales is damaged: its metadata '{key}' {cause}", refusal.Message);
    }

    [Theory]
    [InlineData("scaler.mean", "has 1 values, and must have 2")]
    [InlineData("error.levels", "must have two levels or more")]
    [InlineData("penalty", "has the type")]
    [InlineData("error.quantiles", "must have the shape [2, 8, 12]")]
    [InlineData("operator", "must have the shape [1, 8, 24]")]
    [InlineData("basis", "must have the shape [seeds, points, features]")]
    public void An_array_of_another_size_or_type_is_refused_on_loading(string array, string cause)
    {
        byte[] export = Export(Plain, "epochs=1");
        byte[] edited = array is "scaler.mean" or "error.levels"
            ? EditedFile.WithArray<double>(export, Kind, array, [1])
            : EditedFile.WithArray<float>(export, Kind, array, [1]);

        var refusal = Assert.Throws<DamagedFileException>(() => Forecaster.FromBytes(edited, "sales"));

        Assert.StartsWith($"sales is damaged: its array '{array}' {cause}", refusal.Message);
    }

    [Theory]
    [InlineData("model=linear", "member0.map")]
    [InlineData("epochs=1", "member0.frequencies")]
    public void A_members_array_of_another_size_is_refused_when_it_forecasts(string form, string array)
    {
        byte[] edited = EditedFile.WithArray<float>(Export(Promoted, form), Kind, array, [1, 2]);
        var model = Forecaster.FromBytes(edited, "sales");

        var refusal = Assert.Throws<DamagedFileException>(() => model.Predict(Promoted));

        Assert.StartsWith($"sales is damaged: its array '{array}' has 2 values", refusal.Message);
    }

    [Fact]
    public void Settings_for_a_far_larger_network_are_refused_before_it_is_made()
    {
        byte[] export = Export(Plain, "model=nbeats;epochs=1");
        byte[] edited = EditedFile.WithMetadata(export, Kind, "settings", text => $"{text};layers=64;layer_size=16384");
        var model = Forecaster.FromBytes(edited, "sales");

        var refusal = Assert.Throws<InputException>(() => model.Predict(Plain));

        Assert.StartsWith("sales has no '", refusal.Message);
    }

    [Fact]
    public void A_model_that_looks_back_further_than_the_file_says_is_refused()
    {
        const string Longer = """[{"settings":"horizon=8;lookback=50;model=theta","revision":REVISION,"members":1}]""";
        string combined = Longer.Replace("REVISION", $"{Forms.Settings("model=theta").Kind.Revision}");
        byte[] edited = EditedFile.WithMetadata(Export(Plain, "model=theta"), Kind, "combined", _ => combined);
        var model = Forecaster.FromBytes(edited, "sales");

        var refusal = Assert.Throws<DamagedFileException>(() => model.Predict(Plain));

        Assert.EndsWith("has the lookback 24, and its models have another.", refusal.Message);
    }

    [Fact]
    public void Effects_of_other_covariates_are_refused()
    {
        byte[] export = Export(Promoted, "model=linear");
        byte[] edited = EditedFile.WithMetadata(export, Kind, "effects", WithAnotherCoefficient);
        var model = Forecaster.FromBytes(edited, "sales");

        var refusal = Assert.Throws<InputException>(() => model.Predict(Promoted));

        Assert.StartsWith("sales holds the effects of other covariates", refusal.Message);

        static string WithAnotherCoefficient(string json) => json.Replace("\"coefficients\":[", "\"coefficients\":[1,");
    }

    [Fact]
    public void A_panels_model_with_the_longest_season_still_gives_intervals()
    {
        byte[] export = Forecaster.TrainOnPanel(Panel.Of(Plain), Forms.Settings("model=linear")).ToBytes();
        byte[] edited = EditedFile.WithMetadata(export, Kind, "intervals", WithLongestSeason);

        var forecast = Forecaster.FromBytes(edited, "sales").Predict(Plain, interval: 0.9);

        Assert.All(forecast.Upper.Channels[0], value => Assert.True(double.IsFinite(value)));

        static string WithLongestSeason(string json) => json.Replace("\"season\":7", $"\"season\":{int.MaxValue}");
    }

    private static byte[] Export(Series series, string form) =>
        Forecaster.Train(series, Forms.Settings(form)).ToBytes();
}
