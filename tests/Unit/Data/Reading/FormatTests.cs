using System.IO.Compression;
using System.Text;
using DeepTime.Engine;
using DeepTime.Engine.Reading;
using MiniExcelLibs;
using Parquet.Serialization;

namespace DeepTime.Tests.Data.Reading;

public class FormatTests : ReaderTest
{
    private static readonly Sale[] Sales =
    [
        new()
        {
            day = new(2024, 1, 12),
            units = 1200.5,
            price = 18.25f,
        },
        new()
        {
            day = new(2024, 1, 13),
            units = -3,
            price = 16,
        },
        new()
        {
            day = new(2024, 1, 14),
            units = 0.125,
            price = 13.5f,
        },
        new()
        {
            day = new(2024, 1, 15),
            units = 1e6,
            price = 10.75f,
        },
    ];

    [Theory]
    [InlineData("utf-8", true)]
    [InlineData("utf-16", true)]
    [InlineData("utf-16", false)]
    [InlineData("utf-16BE", true)]
    [InlineData("utf-16BE", false)]
    [InlineData("utf-32", true)]
    public void Unicode_is_read_with_and_without_a_byte_order_mark(string encoding, bool mark)
    {
        string text = mark ? "\uFEFF" + Clean : Clean;

        var file = Read(Encoding.GetEncoding(encoding).GetBytes(text));

        AssertClean(file);
    }

    [Fact]
    public void A_western_code_page_is_read_with_a_note()
    {
        byte[] western = Encoding.Latin1.GetBytes(Clean.Replace("units", "Stück"));

        var file = Read(western);

        Assert.Equal("Stück", file.Series.Names[0]);
        Assert.Contains("--encoding", Assert.Single(file.Notes));
    }

    [Fact]
    public void Another_code_page_is_read_by_its_name()
    {
        var codePage = CodePagesEncodingProvider.Instance.GetEncoding(1251);
        byte[] cyrillic = codePage.GetBytes(Clean.Replace("price", "цена"));

        var file = Read(cyrillic, new() { Encoding = "windows-1251" });

        Assert.Equal("цена", file.Series.Names[1]);
    }

    [Theory]
    [InlineData(",", "\t")]
    [InlineData(",", ";")]
    [InlineData(",", "|")]
    [InlineData(",", " , ")]
    [InlineData(",", "   ")]
    [InlineData("\n", "\r\n")]
    [InlineData("\n", "\r")]
    [InlineData("\n", "\r\r\n")]
    [InlineData("\n", ",\n")]
    [InlineData("\n", "\n\n,,\n")]
    public void Separators_line_ends_and_empty_rows_change_nothing(string from, string to) =>
        AssertClean(Read(Clean.Replace(from, to)));

    [Fact]
    public void A_gzip_file_is_unpacked()
    {
        using var packed = new MemoryStream();
        using (var gzip = new GZipStream(packed, CompressionLevel.Fastest))
            gzip.Write(Encoding.UTF8.GetBytes(Clean.Replace(',', '\t')));

        var file = Read(packed.ToArray());

        AssertClean(file);
    }

    [Fact]
    public void A_workbooks_table_is_found_on_a_later_sheet()
    {
        var file = Read(WorkbookWithCover());

        AssertClean(file);
        Assert.Contains("'Data'", file.Format);
    }

    [Fact]
    public void A_misspelt_sheet_is_refused_with_a_suggestion()
    {
        byte[] book = WorkbookWithCover();

        var refusal = Assert.Throws<InputException>(() => Read(book, new() { Sheet = "Dta" }));

        Assert.Contains("Did you mean 'Data'", refusal.Message);
    }

    [Fact]
    public async Task Parquet_is_read_over_several_row_groups()
    {
        using var parquet = new MemoryStream();
        await ParquetSerializer.SerializeAsync(Sales, parquet, new() { RowGroupSize = 3 });

        var file = Read(parquet.ToArray());

        AssertClean(file);
    }

    [Fact]
    public async Task Parquet_may_hold_nulls_and_text()
    {
        var rows = Enumerable.Range(0, 6).Select(row => new LongRow
        {
            unique_id = $"s{row % 2}",
            ds = 1_700_000_000 + 60 * (row / 2),
            y = row == 3 ? null : row,
        });
        using var parquet = new MemoryStream();
        await ParquetSerializer.SerializeAsync(rows, parquet);

        var file = Read(parquet.ToArray());

        Assert.Equal([[0, 2, 4], [1, double.NaN, 5]], file.Series.Channels);
    }

    [Theory]
    [InlineData("", "it is empty")]
    [InlineData("day,units\n", "no rows of numbers")]
    [InlineData("day,shop\n2024-01-01,north\n2024-01-02,south\n", "no column of numbers")]
    [InlineData("{\"units\": [1, 2]}", "JSON")]
    [InlineData("PAR1 and then nothing", "Parquet file is damaged")]
    [InlineData("a,b\n1,2\n\"3,4\n5,6\n", "line 3: a quote opens here")]
    public void What_is_no_table_is_refused_with_the_cause(string text, string cause) => AssertRefused(text, cause);

    [Fact]
    public void Too_many_columns_are_refused_with_the_limit()
    {
        string row = string.Join(',', Enumerable.Repeat("1.5", ReadLimits.Columns + 1));

        AssertRefused($"{row}\n{row}\n{row}", "limit is 50,000");
    }

    [Fact]
    public void Too_large_a_file_is_refused_with_the_limit()
    {
        using (var huge = File.Create(Folder["huge.csv"]))
            huge.SetLength(ReadLimits.Bytes + 1);

        var refusal = Assert.Throws<InputException>(() => SeriesReader.Read(Folder["huge.csv"]));

        Assert.Contains("the limit is 2,147,483,648", refusal.Message);
    }

    [Fact]
    public void Mutated_files_are_read_or_refused_clearly()
    {
        string[] seeds =
        [
            Clean,
            "Title\n\nday;a;b\n01.02.2024;1.200,5;3\n02.02.2024;7,25;\"4\"\n03.02.2024;8;NA\nTotal;9;7\n",
            "unique_id,ds,y\na,2024-03-31T01:00+01:00,1\nb,2024-03-31T01:00+01:00,2\n"
                + "a,2024-03-31T03:00+02:00,3\nb,2024-03-31T03:00+02:00,4\n",
            "t,v\n1700000000,1\n1700000060,2\n1700000120,3\n1700000180,4\n",
            "year,month,v\n2020,11,1\n2020,12,2\n2021,1,3\n",
            "q\tv\n2020Q3\t1%\n2020Q4\t(2)\n2021Q1\t$3\n",
            "date,time,v\n2024-01-01,23:00,1\n2024-01-01,23:30,2\n2024-01-02,0:00,3\n",
            "1\n2\n3\n",
        ];

        int read = Mutations
            .Of(seeds, 6000)
            .Count(bytes => Mutations.IsAccepted(bytes, () => Read(bytes).Series.Time?.Continue(3).Format(2)));

        Assert.InRange(read, 1000, 5500);
    }

    private static byte[] WorkbookWithCover()
    {
        using var book = new MemoryStream();
        book.SaveAs(new Dictionary<string, object> { ["Cover"] = new[] { new { Title = "Sales" } }, ["Data"] = Sales });
        return book.ToArray();
    }

#pragma warning disable IDE1006 // The names are the files' column names.
    public sealed class Sale
    {
        public DateTime day { get; set; }
        public double units { get; set; }
        public float price { get; set; }
    }

    public sealed class LongRow
    {
        public string unique_id { get; set; }
        public long ds { get; set; }
        public int? y { get; set; }
    }
#pragma warning restore IDE1006
}
