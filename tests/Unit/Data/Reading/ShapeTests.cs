using DeepTime.Engine.Reading;

namespace DeepTime.Tests.Data.Reading;

public sealed class ShapeTests : ReaderTest
{
    private const string Tsf = "# Generated\n@relation x\n@attribute series_name string\n@attribute start_timestamp date\n@frequency quarterly\n@data\nA:2020-01-01 00-00-00:1,2,?,4\nB:2020-07-01 00-00-00:5,6,7\n";

    private const string Orders =
        "order_id,placed,shop,amount\n7,2024-01-13 09:30:00,A,1.1\n8,2024-01-13 17:00:00,B,2.2\n12,2024-01-15 08:10:00,A,4\n9,2024-01-13 12:00:00,A,8\n";

    [Theory]
    [InlineData("sku,2020-11,2020-12,2021-01", "2021-02")]
    [InlineData("sku,Nov-20,Dec-20,Jan-21", "2021-02")]
    [InlineData("sku,202011,202012,202101", "2021-02")]
    [InlineData("sku,1/30/20,1/31/20,2/1/20", "2020-02-02")]
    [InlineData("sku,X2020.01.30,X2020.01.31,X2020.02.01", "2020-02-02")]
    [InlineData("sku,2020-W51,2020-W52,2020-W53", "2021-01-04")]
    [InlineData("sku,2020Q3,2020Q4,2021Q1", "2021-Q2")]
    [InlineData("Title,x\n\nsku,2018,2019,2020,2021", "2021")]
    [InlineData("sku,2018 [YR2018],2019 [YR2019],2020 [YR2020]", "2021")]
    [InlineData(",2020,,2021\nsku,Q3,Q4,Q1", "2021-Q2")]
    [InlineData("sku,d_11,d_12,d_13", "14")]
    [InlineData("sku,Week 1,Week 2,Week 3", "4")]
    public void A_series_on_each_row_is_turned(string header, string next)
    {
        var file = Read($"{header}\nTotal Care,1,2,3\nempty,,,\nsoap,,5,6\nTotal,1,7,9\n");
        Assert.Equal(["Total Care", "soap"], file.Series.Names);
        Assert.Equal([[1, 2, 3], [double.NaN, 5, 6]], file.Series.Channels);
        Assert.Equal((FileLayout.Across, next), (file.Layout, Next(file, 1)));
        AssertNoted(file, "--layout wide");
    }

    [Fact]
    public void Rows_are_named_by_as_many_columns_as_it_takes_and_errors_name_their_own_line()
    {
        const string Sheet = "store,item,2020-01,2020-02,2020-03,Total\n1,7,1,2,3,6\n1,8,1,2,3,6\n2,7,4,5,6,15\n";
        Assert.Equal(["1/7", "1/8", "2/7"], Read(Sheet).Series.Names);
        Assert.Equal([[6], [6], [15]], Read(Sheet, new() { Every = "quarter" }).Series.Channels);
        AssertRefused(Sheet.Replace(",5,", ",5x,"), "line 4", "'2020-02'", "'5x'");
        AssertRefused(Sheet, new ReadOptions { Id = "store" }, "lines 2 and 3", "same name");
    }

    [Fact]
    public void Numbered_columns_are_steps_beside_names_and_series_otherwise_unless_the_layout_is_given()
    {
        string m4 = $"{string.Join(',', Enumerable.Range(1, 10).Select(column => $"V{column}"))}\nH1,1,2,3,4,5,6,7,8,9\nH2,1,2,3,,,,,,\n";
        Assert.Equal([9, 3], ReadPanel(m4).Series.Select(series => series.Values.Length));
        Assert.Equal(9, Read(m4, new() { Layout = FileLayout.Wide }).Series.Names.Count);

        string steps = string.Join(',', Enumerable.Range(1, 9));
        Assert.Equal(["1001", "1002"], Read($"product,{steps}\n1001,{steps}\n1002,{steps}\n").Series.Names);

        const string Sensors = "run,s1,s2,s3\na,1,2,3\nb,4,5,6\n";
        AssertNoted(Read(Sensors), "--layout across");
        Assert.Equal([[1, 4], [2, 5], [3, 6]], Read(Sensors).Series.Channels);
        Assert.Equal([[1, 2, 3], [4, 5, 6]], Read(Sensors, new() { Layout = FileLayout.Across }).Series.Channels);
        Assert.Equal(["2018", "2019", "2020"], Read("date,2018,2019,2020\n2024-01-01,1,2,3\n2024-01-02,4,5,6\n").Series.Names);
    }

    [Theory]
    [InlineData("Year,Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep,Oct,Nov,Dec,Annual\n2020,1,2,3,4,5,6,7,8,9,10,11,12,78\n2021,13,14,,,,,,,,,,,\n", 14, "2021-03")]
    [InlineData("Jahr;Q1;Q2;Q3;Q4\n2021;5;6;7;8\n2020;1;2;3;4\n", 8, "2022-Q1")]
    [InlineData("FY,Oct,Nov,Dec,Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep\n2020/21,1,2,3,4,5,6,7,8,9,10,11,12\n", 12, "2021-10")]
    [InlineData("Quarter,2019,2020,2021\nQ1,1,5,9\nQ2,2,6,\nQ3,3,7,\nQ4,4,8,\n", 9, "2021-Q2")]
    [InlineData("day,00:00,06:00,12:00,18:00\n2024-01-01,1,2,3,4\n2024-01-02,5,6,7,8\n", 8, "2024-01-03T00:00:00")]
    public void Times_that_are_folded_into_rows_and_columns_are_one_series(string text, int count, string next)
    {
        var file = Read(text);
        Assert.Equal(Enumerable.Range(1, count).Select(value => (double)value), Assert.Single(file.Series.Channels));
        Assert.Equal(next, Next(file, 1));
    }

    [Theory]
    [InlineData("Price,Close,High\nTicker,X,X\nDate,,\n", "Date Close High")]
    [InlineData("Price,Close,Close\nTicker,X,Y\nDate,,\n", "Date X Y")]
    [InlineData("Day,Sales,\n,North,South\n", "Day North South")]
    [InlineData("day,load,price\n,kW,EUR\n", "day load price")]
    public void A_header_may_have_several_rows(string header, string names)
    {
        var series = Read($"{header}2024-01-01,1,2\n2024-01-02,3,4\n2024-01-03,5,6\n2024-01-04,7,8\n").Series;
        Assert.Equal(names.Split(' '), series.Names.Prepend(series.Time.Name));
    }

    [Theory]
    [InlineData(",North,,South,\nday,units,price,units,price\n", "North/units North/price South/units South/price")]
    [InlineData("Price,Close,Close,High,High\nTicker,X,Y,X,Y\nDate,,,,\n", "Close/X Close/Y High/X High/Y")]
    public void The_rows_of_a_header_together_tell_repeated_names_apart(string header, string names) =>
        Assert.Equal(names.Split(' '), Read(header + string.Concat(Enumerable.Range(1, 4).Select(day => $"2024-01-0{day},1,2,3,4\n"))).Series.Names);

    [Fact]
    public void A_tsf_file_has_each_series_from_its_own_start()
    {
        var panel = ReadPanel(Tsf);
        Assert.Equal([[1, 2, double.NaN, 4], [5, 6, 7]], panel.Series.Select(series => series.Values));
        Assert.Equal(["2020-01-01", "2020-07-01"], panel.Series.Select(series => series.Time.Format(0)));
        AssertRefused(Tsf.Replace("5,6", "5,6x"), "line 8", "'6x'");
    }

    [Theory]
    [InlineData("store,item", "")]
    [InlineData("a,b", "")]
    [InlineData("a,b", "a,b")]
    public void Columns_of_numbers_may_name_the_series_together(string names, string id)
    {
        var rows = from store in new[] { 1, 2 } from item in new[] { 10, 20 } from day in new[] { 1, 2, 3 } select $"2024-01-0{day},{store},{item},{store * item + day}\n";
        var series = Read($"date,{names},sales\n{string.Concat(rows)}", new() { Id = id.Length > 0 ? id : null }).Series;
        Assert.Equal(["1/10", "1/20", "2/10", "2/20"], series.Names);
        Assert.Equal([41, 42, 43], series.Channels[3]);
    }

    [Theory]
    [InlineData(null, null, 11.3, 0, 4)]
    [InlineData(null, AbsentRows.Gap, 11.3, double.NaN, 4)]
    [InlineData(Aggregation.Count, null, 3, 0, 1)]
    [InlineData(Aggregation.Last, null, 2.2, double.NaN, 4)]
    [InlineData(Aggregation.Mean, null, 11.3 / 3, double.NaN, 4)]
    public void Transactions_are_gathered_without_their_numbers(Aggregation? aggregate, AbsentRows? absent, double first, double second, double third)
    {
        var file = Read(Orders, new() { Every = "day", Aggregate = aggregate, Absent = absent });
        Assert.Equal([first, second, third], Assert.Single(file.Series.Channels));
        Assert.Equal("2024-01-16", Next(file, 1));
    }

    [Fact]
    public void Products_that_seldom_sell_on_one_day_are_still_series()
    {
        var random = new Random(1);
        var sales = (from day in GeneratedSales.Days(120) from sku in "ABCDE" where random.Next(5) == 0 select $"{day:yyyy-MM-dd},{sku},2\n").ToList();
        var panel = ReadPanel("date,sku,units\n" + string.Concat(sales), new() { Absent = AbsentRows.Zero });
        Assert.Equal(5, panel.Series.Count);
        Assert.Equal(2 * sales.Count, panel.Series.Sum(series => series.Values.Sum()));
        Assert.Single(panel.Series.DistinctBy(series => series.EndRow));
    }

    [Fact]
    public void Gathered_series_run_to_the_files_end_and_ungathered_transactions_are_refused()
    {
        Assert.Equal([[9.1, 0, 4], [2.2, 0, 0]], ReadPanel(Orders, new() { Every = "day", Id = "shop" }).Series.Select(series => series.Values));
        Assert.Equal("2024-01-08", Read(Orders, new() { Every = "week" }).Series.Time.Format(0));
        Assert.Equal([3, 4], Read("when,n\n13/01/2024 9:00,1\n13/01/2024 9:14,2\n13/01/2024 9:15,4\n", new() { Every = "15min" }).Series.Channels[0]);
        Assert.Equal([3, 4], Read("timestamp,n\n1704067200,1\n1704067999,2\n1704160000,4\n", new() { Every = "day" }).Series.Channels[0]);
        AssertRefused(Orders, "--every");
        AssertRefused("date,amount\n2024-01-01,3\n2024-01-01,4\n2024-01-02,3\n", "2024-01-01", "--every");
        AssertRefused(Orders, new ReadOptions { Every = "7min" }, "must divide the day");
        AssertRefused(Orders, new ReadOptions { Aggregate = Aggregation.Sum }, "--every");
    }

    [Fact]
    public void Changed_files_of_these_layouts_are_read_or_refused_with_a_message()
    {
        string days = GeneratedSales.Csv(GeneratedSales.Days(40).Where(day => day.DayOfWeek != 0), GeneratedSales.Noisy(Enumerable.Repeat(9.0, 40)));
        string[] seeds =
        [
            Tsf,
            Orders,
            days,
            "Title\nsku,code,2020-11,2020-12,2021-01\na,1,1,2,3\nb,2,4,5,6\n",
            "id,d_1,d_2,d_3\na,1,2,3\nb,4,5,6\n",
            "Year,Q1,Q2,Q3,Q4\n2020,1,2,3,4\n2021,5,6,7,8\n",
            "Price,Close,Close\nTicker,X,Y\nDate,,\n2024-01-01,1,2\n2024-01-02,3,4\n2024-01-03,5,6\n",
            "year,week,store,amount\n2020,52,1,1\n2020,53,1,2\n2020,52,2,3\n2020,53,2,4\n",
            "date,amount,y\n2024-01-01,1,1\n2024-01-15,0,2\n2024-02-01,1,3\n2024-02-15,0,4\n2024-03-01,1,5\n2024-03-15,0,\n",
        ];
        ReadOptions[] options =
        [
            new(),
            new() { Every = "day" },
            new() { Absent = AbsentRows.Zero, Glitches = Glitches.Replace },
            new() { Layout = FileLayout.Across },
            new() { Covariates = ["amount"], Holidays = "US" },
        ];
        int read = Mutations.Of(seeds, 9000).Index().Count(each => Mutations.IsAccepted(each.Item, () =>
        {
            string path = Folder.Write("data.csv", each.Item);
            var given = options[each.Index % options.Length];
            if (each.Index % 2 == 0)
                SeriesReader.Read(path, given).Series.ToDataset().ToBytes();
            else
                SeriesReader.ReadPanel(path, given).Panel.ToDataset().ToBytes();
        }));
        Assert.InRange(read, 1000, 8000);
    }
}
