using DeepTime.Engine.Reading;

namespace DeepTime.Tests.Data.Reading;

public sealed class ShapeTests : ReaderTest
{
    private const string Tsf =
        "# Generated\n@relation x\n@attribute series_name string\n@attribute start_timestamp date\n"
            + "@frequency quarterly\n@data\nA:2020-01-01 00-00-00:1,2,?,4\nB:2020-07-01 00-00-00:5,6,7\n";

    private const string Sheet = "store,item,2020-01,2020-02,2020-03,Total\n1,7,1,2,3,6\n1,8,1,2,3,6\n2,7,4,5,6,15\n";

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
    public void Rows_are_named_by_as_many_columns_as_it_takes()
    {
        var file = Read(Sheet);

        Assert.Equal(["1/7", "1/8", "2/7"], file.Series.Names);
    }

    [Fact]
    public void A_series_on_a_row_can_be_gathered()
    {
        var file = Read(Sheet, new() { Every = "quarter" });

        Assert.Equal([[6], [6], [15]], file.Series.Channels);
    }

    [Fact]
    public void A_mistake_in_a_turned_table_is_named_with_its_own_line() =>
        AssertRefused(Sheet.Replace(",5,", ",5x,"), "line 4", "'2020-02'", "'5x'");

    [Fact]
    public void Rows_with_the_same_name_are_refused() =>
        AssertRefused(Sheet, new ReadOptions { Id = "store" }, "lines 2 and 3", "same name");

    [Fact]
    public void Many_numbered_columns_beside_names_are_steps_unless_the_layout_is_given()
    {
        string header = string.Join(',', Enumerable.Range(1, 10).Select(column => $"V{column}"));
        string m4 = $"{header}\nH1,1,2,3,4,5,6,7,8,9\nH2,1,2,3,,,,,,\n";

        var guessed = ReadPanel(m4);
        var wide = Read(m4, new() { Layout = FileLayout.Wide });

        Assert.Equal([9, 3], guessed.Series.Select(series => series.Values.Length));
        Assert.Equal(9, wide.Series.Names.Count);
    }

    [Fact]
    public void Numbers_may_name_the_rows_beside_numbered_steps()
    {
        string steps = string.Join(',', Enumerable.Range(1, 9));

        var file = Read($"product,{steps}\n1001,{steps}\n1002,{steps}\n");

        Assert.Equal(["1001", "1002"], file.Series.Names);
    }

    [Fact]
    public void A_few_numbered_columns_are_series_unless_the_layout_is_given()
    {
        const string Sensors = "run,s1,s2,s3\na,1,2,3\nb,4,5,6\n";

        var guessed = Read(Sensors);
        var across = Read(Sensors, new() { Layout = FileLayout.Across });

        AssertNoted(guessed, "--layout across");
        Assert.Equal([[1, 4], [2, 5], [3, 6]], guessed.Series.Channels);
        Assert.Equal([[1, 2, 3], [4, 5, 6]], across.Series.Channels);
    }

    [Fact]
    public void Columns_of_years_beside_dates_are_series()
    {
        var file = Read("date,2018,2019,2020\n2024-01-01,1,2,3\n2024-01-02,4,5,6\n");

        Assert.Equal(["2018", "2019", "2020"], file.Series.Names);
    }

    [Theory]
    [InlineData(
        "Year,Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep,Oct,Nov,Dec,Annual\n2020,1,2,3,4,5,6,7,8,9,10,11,12,78\n"
            + "2021,13,14,,,,,,,,,,,\n",
        14,
        "2021-03"
    )]
    [InlineData("Jahr;Q1;Q2;Q3;Q4\n2021;5;6;7;8\n2020;1;2;3;4\n", 8, "2022-Q1")]
    [InlineData(
        "FY,Oct,Nov,Dec,Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep\n2020/21,1,2,3,4,5,6,7,8,9,10,11,12\n",
        12,
        "2021-10"
    )]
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
    public void The_rows_of_a_header_together_tell_repeated_names_apart(string header, string names)
    {
        var rows = Enumerable.Range(1, 4).Select(day => $"2024-01-0{day},1,2,3,4\n");

        var file = Read(header + string.Concat(rows));

        Assert.Equal(names.Split(' '), file.Series.Names);
    }

    [Fact]
    public void A_tsf_file_has_each_series_from_its_own_start()
    {
        var panel = ReadPanel(Tsf);

        Assert.Equal([[1, 2, double.NaN, 4], [5, 6, 7]], panel.Series.Select(series => series.Values));
        Assert.Equal(["2020-01-01", "2020-07-01"], panel.Series.Select(series => series.Time.Format(0)));
    }

    [Fact]
    public void A_mistake_in_a_tsf_file_is_named_with_its_line() =>
        AssertRefused(Tsf.Replace("5,6", "5,6x"), "line 8", "'6x'");

    [Theory]
    [InlineData("store,item", "")]
    [InlineData("a,b", "")]
    [InlineData("a,b", "a,b")]
    public void Columns_of_numbers_may_name_the_series_together(string names, string id)
    {
        var rows =
            from store in new[] { 1, 2 }
            from item in new[] { 10, 20 }
            from day in new[] { 1, 2, 3 }
            select $"2024-01-0{day},{store},{item},{store * item + day}\n";
        var options = new ReadOptions { Id = id.Length > 0 ? id : null };

        var series = Read($"date,{names},sales\n{string.Concat(rows)}", options).Series;

        Assert.Equal(["1/10", "1/20", "2/10", "2/20"], series.Names);
        Assert.Equal([41, 42, 43], series.Channels[3]);
    }

    [Fact]
    public void Changed_files_of_these_layouts_are_read_or_refused_with_a_message()
    {
        var openDays = GeneratedSales.Days(40).Where(day => day.DayOfWeek != DayOfWeek.Sunday);
        string days = GeneratedSales.Csv(openDays, GeneratedSales.Noisy(Enumerable.Repeat(9.0, 40)));
        string[] seeds =
        [
            Tsf,
            GatheringTests.Orders,
            days,
            "Title\nsku,code,2020-11,2020-12,2021-01\na,1,1,2,3\nb,2,4,5,6\n",
            "id,d_1,d_2,d_3\na,1,2,3\nb,4,5,6\n",
            "Year,Q1,Q2,Q3,Q4\n2020,1,2,3,4\n2021,5,6,7,8\n",
            "Price,Close,Close\nTicker,X,Y\nDate,,\n2024-01-01,1,2\n2024-01-02,3,4\n2024-01-03,5,6\n",
            "year,week,store,amount\n2020,52,1,1\n2020,53,1,2\n2020,52,2,3\n2020,53,2,4\n",
            "date,amount,y\n2024-01-01,1,1\n2024-01-15,0,2\n2024-02-01,1,3\n2024-02-15,0,4\n2024-03-01,1,5\n"
                + "2024-03-15,0,\n",
        ];
        ReadOptions[] options =
        [
            new(),
            new() { Every = "day" },
            new() { Absent = AbsentRows.Zero, Glitches = Glitches.Replace },
            new() { Layout = FileLayout.Across },
            new() { Covariates = ["amount"], Holidays = "US" },
        ];
        var mutations = Mutations.Of(seeds, 9000).Index();

        int read = mutations.Count(each => Mutations.IsAccepted(each.Item, () => Import(each.Index, each.Item)));

        Assert.InRange(read, 1000, 8000);

        void Import(int index, byte[] bytes)
        {
            string path = Folder.Write("data.csv", bytes);
            var given = options[index % options.Length];
            if (index % 2 == 0)
                SeriesReader.Read(path, given).Series.ToDataset().ToBytes();
            else
                SeriesReader.ReadPanel(path, given).Panel.ToDataset().ToBytes();
        }
    }
}
