using DeepTime.Engine;
using DeepTime.Engine.Reading;
using static DeepTime.Tests.Support.GeneratedSales;

namespace DeepTime.Tests.Data.Reading;

public sealed class CovariateReadingTests : ReaderTest
{
    private const string Shop =
        "date,price,open,event,sales\n2024-01-01,2,yes,,10\n2024-01-02,3,no,fair,11\n2024-01-03,2,yes,match,12\n"
            + "2024-01-04,4,yes,fair,\n";

    [Fact]
    public void Rows_with_only_covariates_are_the_future_and_words_become_flags()
    {
        var file = Read(Shop, new() { Covariates = ["price", "open", "Event"] });

        Assert.Equal([[10, 11, 12]], file.Series.Channels);
        Assert.Equal(["price", "open", "event=fair", "event=match"], file.Series.Covariates.Names);
        Assert.Equal([[2, 3, 2, 4], [1, 0, 1, 1], [0, 1, 0, 1], [0, 0, 1, 0]], file.Series.Covariates.Values);
        Assert.Empty(file.Notes);
    }

    [Fact]
    public void A_column_that_runs_ahead_is_suggested_as_a_covariate()
    {
        var file = Read(Shop + "2024-01-05,4,yes,,\n");

        AssertNoted(file, "--covariates price");
    }

    [Fact]
    public void A_misspelt_covariate_is_refused() =>
        AssertRefused(Shop, new ReadOptions { Covariates = ["prize"] }, "'prize'", "price");

    [Fact]
    public void A_panels_series_have_their_own_covariates_which_a_table_refuses()
    {
        const string Text =
            "unique_id,ds,y,promo\nA,2024-01-01,,0\nA,2024-01-02,2,1\nA,2024-01-03,,0\nB,2024-01-02,4,0\n"
                + "B,2024-01-03,,1\n";
        ReadOptions options = new() { Covariates = ["promo"] };

        var panel = ReadPanel(Text, options);

        Assert.Equal([[1, 0], [0, 1]], panel.Series.Select(series => series.Covariates.Values[0]));
        AssertRefused(Text, options, "line 5", "panel: true");
    }

    [Fact]
    public void A_countrys_holidays_have_their_dates_and_the_days_on_which_they_are_observed()
    {
        var american = HolidayCalendar.Load("us", 2021, 2021);

        Assert.Contains(american, holiday =>
            holiday.Name.Contains("Thanksgiving", StringComparison.Ordinal) && holiday.Dates.Contains(new(2021, 11, 25))
        );
        Assert.Superset(new HashSet<DateOnly> { new(2021, 7, 4), new(2021, 7, 5) }, american[0].Dates.ToHashSet());
    }

    [Fact]
    public void An_unknown_country_is_refused_with_those_that_have_holidays()
    {
        var refusal = Assert.Throws<InputException>(() => HolidayCalendar.Load("XX", 2021, 2021));

        string[] countries = refusal.Message.Split("one of ")[1].TrimEnd('.').Split(", ");
        Assert.All(countries, country => Assert.InRange(HolidayCalendar.Load(country, 1900, 2150).Count, 4, 61));
    }

    [Fact]
    public void Holidays_from_a_file_are_counted_within_each_step()
    {
        string fairs = Folder.Write("fairs.csv", "Day;Name\n13.01.2024;Fair\n14.01.2024;Fair\n22.01.2024;\n");
        var weeks = Enumerable.Range(0, 4).Select(week => Monday.AddDays(7 * week));

        var series = Read(Csv(weeks, [1, 2, 3, 4]), new() { Holidays = fairs }).Series;

        Assert.Equal([[0, 2, 0, 1], [0, 2, 0, 0]], series.ToDataset().CovariatesOf(0));
    }

    [Fact]
    public void Holidays_are_refused_for_a_file_without_dates() =>
        AssertRefused("y\n1\n2\n", new ReadOptions { Holidays = "US" }, "dates");
}
