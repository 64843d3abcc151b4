using System.Globalization;
using System.IO.Compression;
using System.Text;

namespace DeepTime.Engine.Reading.Cells;

/// <summary>
/// A file as rows of text, which can be gone through more than once. The kind is told by content, never by name.
/// </summary>
internal abstract class CellSource
{
    protected const int BufferSize = 1 << 16;

    /// <summary>The number of bytes at the start of a file that tell its kind.</summary>
    private const int SignatureLength = 4;

    static CellSource() => Encoding.RegisterProvider(CodePagesEncodingProvider.Instance);

    public abstract string Description { get; }

    /// <summary>
    /// The mark that the format implies where the numbers themselves do not tell; null if it implies none.
    /// </summary>
    public virtual DecimalMark? UsualDecimalMark => DecimalMark.Point;

    /// <summary>Whether the first row is known to be the header.</summary>
    public virtual bool NamesColumns => false;

    public abstract IEnumerable<CellRow> Rows();

    public static CellSource Open(Source source)
    {
        if (source.Path.Length == 0 || source.Path.Contains('\0'))
            throw source.Error("that is not a file name.");
        var open = Reopenable(source);
        byte[] signature = ReadSignature(open);

        bool isGzip = signature is [0x1F, 0x8B, ..];
        if (isGzip)
            return OfText(source, () => new GZipStream(open(), CompressionMode.Decompress), "gzipped text");
        if (signature.AsSpan().StartsWith("PAR1"u8))
            return new ParquetCells(source, open);

        // An xlsx workbook is a zip archive, and an xls workbook is an OLE compound file.
        bool isZip = signature is [(byte)'P', (byte)'K', 3, 4];
        bool isCompoundFile = signature is [0xD0, 0xCF, 0x11, 0xE0];
        if (isZip || isCompoundFile)
            return new WorkbookCells(source, open);
        return OfText(source, open, "text");
    }

    /// <summary>A typed cell in the spelling that the text parsers read back exactly.</summary>
    protected static string Spell(object? value) =>
        value switch
        {
            DateTime time => time.ToString(
                time.TimeOfDay == TimeSpan.Zero ? "yyyy-MM-dd" : "yyyy-MM-ddTHH:mm:ss.FFFFFFF",
                CultureInfo.InvariantCulture
            ),
            DateOnly date => date.ToString("O", CultureInfo.InvariantCulture),
            DateTimeOffset time => time.ToString("O", CultureInfo.InvariantCulture),
            TimeOnly clock => clock.ToString("O", CultureInfo.InvariantCulture),
            _ => Convert.ToString(value, CultureInfo.InvariantCulture) ?? "",
        };

    private static CellSource OfText(Source source, Func<Stream> open, string kind) =>
        TsfCells.Recognises(open) ? new TsfCells(source, open) : new TextCells(source, open, kind);

    /// <summary>Gives a function that opens the file at its start each time that it is called.</summary>
    private static Func<Stream> Reopenable(Source source)
    {
        // A spreadsheet that has the file open holds a write handle.
        FileStream Open() =>
            new(source.Path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete, BufferSize);
        using var file = Open();
        if (file.CanSeek)
        {
            if (file.Length > ReadLimits.Bytes)
                throw source.Error($"it has {file.Length:N0} bytes; the limit is {ReadLimits.Bytes:N0}.");
            return Open;
        }

        // A pipe can be read only once, so its bytes are kept in memory.
        var piped = new MemoryStream();
        file.CopyTo(piped);
        return () => new MemoryStream(piped.GetBuffer(), 0, (int)piped.Length, writable: false);
    }

    private static byte[] ReadSignature(Func<Stream> open)
    {
        using var stream = open();
        byte[] start = new byte[SignatureLength];
        stream.ReadAtLeast(start, start.Length, throwOnEndOfStream: false);
        return start;
    }
}
