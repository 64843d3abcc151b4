using System.IO.Compression;
using System.Text;

namespace DeepTime.Fuzz.Targets;

/// <summary>A line of options, and then a data file of text. Libraries read Parquet files and workbooks.</summary>
internal sealed class LayoutTarget : ITarget
{
    private const string Wide = "day,units,price\n2024-01-12,1200.5,18.25\n2024-01-13,-3,16\n2024-01-14,0.125,13.5\n";

    private static readonly string[] Files =
    [
        "\n" + Wide,
        "\n1\n2\n3\n",
        "\n1 2  3\n4 5  6\n",
        "\nTitle\n\nday;a;b\n13.02.2024;1.200,5;3\n14.02.2024;7,25;\"4\"\n15.02.2024;8;NA\nTotal;9;7\n",
        "\nq\tv\n2020Q3\t1%\n2020Q4\t(2)\n2021Q1\t$3\n# note\n",
        "\n,\"a\nb\",c\n0,=\"1\",1e3\n1,\"2,000\",-\n2,3,4\n",
        "\nunique_id,ds,y\na,2024-01-01,1\nb,2024-01-02,2\na,2024-01-02,3\nb,2024-01-03,4\n",
        "id=store,item absent=zero\nstore,item,day,a,b\n1,7,2024-01-01,1,2\n1,8,2024-01-01,3,4\n1,7,2024-01-03,5,6\n",
        "\nyear,week,store,amount\n2020,52,1,1\n2020,53,1,2\n2020,52,2,3\n2020,53,2,4\n",
        "\nTitle\nsku,code,2020-11,2020-12,2021-01,Total\na,1,1,2,3,6\nb,2,4,5,6,15\n",
        "\n,2020,,2021\nsku,Q3,Q4,Q1\na,1,2,3\nb,4,5,6\n",
        "\nid,d_1,d_2,d_3\na,1,2,3\nb,4,5,6\n",
        "layout=across\na,1,2,3\nb,4,5,6\n",
        "every=quarter\nsku,Nov-20,Dec-20,Jan-21\na,1,2,3\nb,4,5,6\n",
        "\nYear,Q1,Q2,Q3,Q4\n2020,1,2,3,4\n2021,5,6,7,8\n",
        "\nMonth,2020,2021,2022\nNov,1,2,3\nDec,4,5,6\nJan,7,8,9\n",
        "\ndate,00:00,08:00,16:00\n2024-01-01,1,2,3\n2024-01-02,4,5,6\n",
        "\nPrice,Close,Close\nTicker,X,Y\nDate,,\n2024-01-01,1,2\n2024-01-02,3,4\n2024-01-03,5,6\n",
        "every=day id=shop aggregate=mean\norder_id,placed,shop,amount\n7,2024-01-13 09:30,A,1.1\n"
            + "8,2024-01-13 17:00,B,2.2\n9,2024-01-15 08:10,A,4\n",
        "covariates=p,w holidays=US\ndate,p,w,y\n2024-01-01,1,sun,1\n2024-01-02,0,rain,2\n2024-01-03,1,sun,\n",
        "covariates=p id=s\ns,date,p,y\na,2024-01-01,1,1\na,2024-01-02,0,2\na,2024-01-03,1,\nb,2024-01-02,1,3\n",
        "holidays=file columns=v missing=-9,x decimal=point\n"
            + "day,name,v\n2024-01-01,A,1\n2024-01-02,B,-9\n2024-01-03,A,3",
        "\n# Comment\n@relation r\n@attribute name string\n@attribute start date\n@frequency monthly\n@data\n"
            + "T1:2020-01-31 00-00-00:1,2,?,4\nT2:2020-02-29 00-00-00:5,6,7\n",
        "\n@attribute name string\n@data\nT1:1,2,3\nT2:4,5\n",
    ];

    private readonly DataFile _file = new();

    public IEnumerable<string> Words =>
    [
        .. DataFile.OptionWords,
        .. "date time year month week quarter id unique_id ds y index Total NA -999 sep=; 1,000 1.000,5".Split(' '),
        .. "@data|@frequency |@attribute a date\n|half_hourly|yearly|\r\n|\"\"|€|−|\u00A0|\uFEFF|\u001A".Split('|'),
        " encoding=utf-16",
        " encoding=shift_jis",
    ];

    public IEnumerable<byte[]> Seeds()
    {
        // Glitches are looked for only in longer series.
        var rows = Enumerable.Range(1, 31).Select(day => $"2024-01-{day:00},{(day == 20 ? 9999 : 10 + day % 7)}\n");
        return
        [
            .. Files.Select(Inputs.BytesOf),
            Inputs.BytesOf($"glitches=replace\nday,v\n{string.Concat(rows)}"),
            [(byte)'\n', .. Encoding.Unicode.GetPreamble(), .. Encoding.Unicode.GetBytes(Wide)],
            [(byte)'\n', .. Encoding.Latin1.GetBytes(Wide.Replace("units", "größe", StringComparison.Ordinal))],
            [(byte)'\n', .. Gzipped(Wide)],
        ];
    }

    public void Run(byte[] input)
    {
        var (options, content) = DataFile.Split(input);
        _file.Read(options, content);
    }

    private static byte[] Gzipped(string text)
    {
        using var packed = new MemoryStream();
        using (var gzip = new GZipStream(packed, CompressionLevel.NoCompression))
            gzip.Write(Inputs.BytesOf(text));
        return packed.ToArray();
    }
}
