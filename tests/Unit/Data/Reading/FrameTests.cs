using DeepTime.Engine.Data;
using DeepTime.Engine.Reading;

namespace DeepTime.Tests.Data.Reading;

public class FrameTests : ReaderTest
{
    [Theory]
    [InlineData("day,index\n2024-01-12,104\n2024-01-13,99\n2024-01-14,101\n", 0)]
    [InlineData("id,index\n1,104\n2,99\n3,101\n", 1)]
    public void The_only_column_of_numbers_is_data_even_if_it_is_named_like_row_numbers(string text, int leftOut)
    {
        var file = Read(text);

        Assert.Equal([104, 99, 101], Assert.Single(file.Series.Channels));
        Assert.Equal(leftOut, file.Notes.Count(note => note.Contains("only numbers the rows")));
    }

    [Fact]
    public void A_files_last_byte_can_tell_that_it_is_not_utf8()
    {
        const byte EuroIn1252 = 0x80;

        var file = Read([.. "price\n3\n4\n5"u8, EuroIn1252]);

        Assert.Equal([3, 4, 5], file.Series.Channels[0]);
    }

    [Theory]
    [InlineData(
        "day;units;price\n12.01.2024;1.200,5;18,25\n13.01.2024;-3;16\n14.01.2024;0,125;13,5\n"
            + "15.01.2024;1.000.000;10,75\n"
    )]
    [InlineData(
        "day;units;price\n2024-01-12;1 200,5;18,25 €\n2024-01-13;−3;16 €\n2024-01-14;,125;13,5 €\n"
            + "2024-01-15;1\u00A0000\u00A0000;10,75 €"
    )]
    [InlineData(
        "\"day\",\"units\",\"price\"\n\"1/12/2024\",\"1,200.5\",\"$18.25\"\n\"1/13/2024\",\"(3)\",\"$16\"\n"
            + "\"1/14/2024\",\"1.25E-1\",\"$13.50\"\n\"1/15/2024\",\"10,00,000\",\"$10.75\"\n"
    )]
    [InlineData(
        "sep=|\nday|units|price\n2024-01-12|1'200.5|18.25\n2024-01-13|3-|+16\n2024-01-14|.125|13.5\n"
            + "2024-01-15|1e6|10.75\n"
    )]
    [InlineData(
        "price,units,day\n18.25,1200.5,2024-01-12\n10.75,1000000,2024-01-15\n13.5,0.125,2024-01-14\n16,-3,2024-01-13\n"
    )]
    [InlineData(
        "day,units,price\n2024-01-15,1000000,10.75\n2024-01-14,0.125,13.5\n2024-01-13,-3,16\n2024-01-12,1200.5,18.25\n"
    )]
    [InlineData(
        "unique_id,day,y\nunits,2024-01-12,1200.5\nunits,2024-01-13,-3\nunits,2024-01-14,0.125\n"
            + "units,2024-01-15,1000000\nprice,2024-01-12,18.25\nprice,2024-01-13,16\nprice,2024-01-14,13.5\n"
            + "price,2024-01-15,10.75"
    )]
    [InlineData(
        "day,what,value\n2024-01-12,units,1200.5\n2024-01-12,price,18.25\n2024-01-13,units,-3\n"
            + "2024-01-13,price,16\n2024-01-14,units,0.125\n2024-01-14,price,13.5\n2024-01-15,units,1000000\n"
            + "2024-01-15,price,10.75"
    )]
    public void Numbers_orders_and_layouts_as_people_write_them(string text) =>
        AssertClean(Read(text, new() { Columns = ["units", "price"] }));

    [Theory]
    [InlineData("Sales report,,\nExported,2024-02-01\n\n" + Clean, "2 lines of titles")]
    [InlineData(Clean + "Total,1001197.625,58.5\n", "totals on line 6")]
    [InlineData(Clean + "\nSource: the shop's till, January 2024\n", "lines from 7 on")]
    [InlineData(
        "day,units,price\n,pcs,EUR\n2024-01-12,1200.5,18.25\n2024-01-13,-3,16\nday,units,price\n"
            + "2024-01-14,0.125,13.5\n2024-01-15,1000000,10.75\n",
        "1 line of titles"
    )]
    [InlineData(
        ",day,units,price\n0,2024-01-12,1200.5,18.25\n1,2024-01-13,-3,16\n2,2024-01-14,0.125,13.5\n"
            + "3,2024-01-15,1000000,10.75\n",
        "only numbers the rows"
    )]
    [InlineData(
        "day,units,price\n1,2024-01-12,1200.5,18.25\n2,2024-01-13,-3,16\n3,2024-01-14,0.125,13.5\n"
            + "4,2024-01-15,1000000,10.75\n",
        "only numbers the rows"
    )]
    [InlineData(
        "day,note,units,price\n2024-01-12,5\" pipe,1200.5,18.25\n2024-01-13,\"two\n"
            + "lines, \"\"quoted\"\"\",-3,16\n2024-01-14,3\" pipe,0.125,13.5\n2024-01-15,,1000000,10.75\n",
        "text: 'note'"
    )]
    public void What_is_left_out_is_noted(string text, string note)
    {
        var file = Read(text);

        AssertClean(file);
        Assert.Contains(note, Assert.Single(file.Notes));
    }

    [Theory]
    [InlineData("1.5,2\n3,4\n5,6\n", "column_1")]
    [InlineData("0,1\n1.5,2\n3,4\n5,6\n", "0")]
    [InlineData("a;a\n1,5;2\n3;4\n5;6\n", "a")]
    [InlineData("level\n1,5\n3\n5\n", "level")]
    public void A_file_without_times_is_read_with_any_header_or_none(string text, string name)
    {
        var series = Read(text).Series;

        Assert.Equal(name, series.Names[0]);
        Assert.Null(series.Time);
        Assert.Equal(series.Names.Count, series.Names.Distinct().Count());
        Assert.Equal([1.5, 3, 5], series.Channels[0]);
    }

    [Fact]
    public void Empty_cells_absent_rows_and_declared_codes_are_gaps()
    {
        const string Text =
            "day,a,b\n2024-01-01,1,NA\n2024-01-02,,#N/A\n2024-01-04,-9999.0,2\n2024-01-05,ERR,3\n2024-01-06,4\n";

        var file = Read(Text, new() { Missing = ["-9999", "err"] });

        Assert.Equal(
            [
                [1, double.NaN, double.NaN, double.NaN, double.NaN, 4],
                [double.NaN, double.NaN, double.NaN, 2, 3, double.NaN],
            ],
            file.Series.Channels
        );
        Assert.Contains("6 empty or missing cells and 1 absent day", Assert.Single(file.Notes));
    }

    [Fact]
    public void Empty_values_keep_their_place_at_the_start()
    {
        const string Text =
            "day,units\n2024-01-01,\n2024-01-02,\n2024-01-03,\n2024-01-04,5\n2024-01-05,6\n2024-01-06,7\n";

        var series = Read(Text).Series;

        Assert.Equal("units", series.Names[0]);
        Assert.Equal(6, series.Rows);
        Assert.Equal(3, series.Channels[0].Count(double.NaN));
    }

    [Fact]
    public void Empty_values_keep_their_place_in_a_single_column()
    {
        var file = Read("level\n1\n2\n\n4\n\"\"\n6\n7\n\n");

        Assert.Equal([1, 2, double.NaN, 4, double.NaN, 6, 7], file.Series.Channels[0]);
    }

    [Fact]
    public void Doubled_line_ends_are_no_gaps_in_a_single_column()
    {
        var file = Read("level\r\r\n1\r\r\n2\r\r\n4\r\r\n");

        Assert.Equal([1, 2, 4], file.Series.Channels[0]);
    }

    [Fact]
    public void A_long_tables_value_column_can_be_picked()
    {
        const string Text =
            "unique_id,ds,y,price\na,2024-01-01,1,9\nb,2024-01-01,2,9\na,2024-01-02,3,9\nb,2024-01-02,4,9\n";

        var file = Read(Text, new() { Columns = ["y"] });

        Assert.Equal([[1, 3], [2, 4]], file.Series.Channels);
    }

    [Fact]
    public void A_code_that_was_not_declared_is_kept_and_pointed_out()
    {
        var file = Read(Clean.Replace("13.5", "-9999"));

        Assert.Equal(-9999, file.Series.Channels[1][2]);
        Assert.Matches("'price' holds -9999.*--missing -9999", Assert.Single(file.Notes));
    }

    [Fact]
    public void A_huge_offset_and_a_constant_column_standardise_cleanly()
    {
        var rows = Enumerable.Range(0, 20).Select(row => $"170000000000{row % 2}.5,1\n");
        var series = Read("level,open\n" + string.Concat(rows)).Series;

        var data = new PreparedData(series.ToDataset());

        Assert.Equal([-1, 1, -1], data.Values[0][..3].ToArray(), (a, b) => Math.Abs(a - b) < 1e-3);
        Assert.Equal(new float[20], data.Values[1].ToArray());
    }

    [Theory]
    [InlineData("-3", "12O.5", "line 3", "'units'", "'12O.5'")]
    [InlineData("1200.5", "12O.5", "line 2", "'units'", "'12O.5'")]
    [InlineData("-3", "inf", "line 3", "'inf'")]
    [InlineData("-3", "\"3,5\"", "line 3", "decimal mark is a point")]
    [InlineData("-3", "1,200.5", "line 3", "past the table's 3 columns")]
    [InlineData("2024-01-14", "2024-01-13", "lines 3 and 4", "2024-01-13")]
    [InlineData("2024-01-14", "2024-02-30", "line 4", "not a time")]
    [InlineData("2024-01-12", "2024-O1-12", "line 2", "not a time")]
    [InlineData("2024-01-14", "", "line 4", "'day' is empty")]
    [InlineData("2024-01-15", "2204-01-15", "line 5", "absent", "--time none")]
    public void Mistakes_are_named_with_their_line(string from, string to, params string[] parts) =>
        AssertRefused(Clean.Replace(from, to), parts);

    [Fact]
    public void Three_decimals_or_thousands_is_asked_and_not_guessed()
    {
        const string Text = "day;units\n2024-01-01;1.234\n2024-01-02;2.345\n";

        AssertRefused(Text, "line 2", "'1.234'", "--decimal");
        Assert.Equal([1234, 2345], Read(Text, new() { DecimalMark = DecimalMark.Comma }).Series.Channels[0]);
        Assert.Equal([1.234, 2.345], Read(Text.Replace(';', ',')).Series.Channels[0]);
    }
}
