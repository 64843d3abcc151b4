using System.Text;
using nietras.SeparatedValues;

namespace DeepTime.Engine.Reading.Cells;

/// <summary>Separated text, streamed.</summary>
internal sealed class TextCells : CellSource
{
    /// <summary>The separator is judged from this many bytes at the start of the file.</summary>
    private const int SampleBytes = 1 << 20;

    /// <summary>Whether the file is a frame at all is judged from this many.</summary>
    private const int HeadBytes = 4096;

    /// <summary>Sep always needs a separator, so it is given an unlikely one for a file of one column.</summary>
    private const char StandInSeparator = '~';

    /// <summary>Ctrl-Z, with which DOS programs end a file.</summary>
    private const char EndOfFileMark = '\u001A';

    private readonly Source _source;
    private readonly Func<Stream> _open;
    private readonly Encoding _encoding;
    private readonly char? _separator;

    public TextCells(Source source, Func<Stream> open, string kind)
    {
        _source = source;
        _open = open;
        byte[] start = new byte[SampleBytes];
        int length;
        using (var stream = open())
            length = stream.ReadAtLeast(start, start.Length, throwOnEndOfStream: false);

        var marked = TextEncoding.Marked(start.AsSpan(0, length));
        string head = (marked ?? Encoding.Latin1).GetString(start, 0, Math.Min(length, HeadBytes));
        RefuseOtherFormats(head);

        _encoding = ChooseEncoding(marked);
        _separator = source.Options.Separator;
        if (_separator is null)
        {
            string sample = _encoding.GetString(start, 0, length).TrimStart(TextEncoding.ByteOrderMark);
            _separator = Separators.Detect(sample, isWhole: length < start.Length);
        }
        Description = $"{kind}, {_encoding.WebName}, {Separators.Name(_separator)}";
    }

    public override string Description { get; }

    /// <summary>
    /// Semicolons are what spreadsheets write where the comma is the decimal mark, but others write them too.
    /// </summary>
    public override DecimalMark? UsualDecimalMark => _separator == ';' ? null : DecimalMark.Point;

    public override IEnumerable<CellRow> Rows()
    {
        using var text = new StreamReader(_open(), _encoding, detectEncodingFromByteOrderMarks: true, BufferSize);
        char separator = _separator ?? StandInSeparator;

        // Sep would take any quote as opening a cell, so an inch mark in a name could swallow the lines after it.
        // QuotedCell deals with quotes instead.
        using var reader = Guarded(() =>
            new SepReaderOptions(new Sep(separator))
            {
                HasHeader = false,
                DisableColCountCheck = true,
                DisableQuotesParsing = true,
            }.From(text)
        );
        var row = new CellRow();
        var quoted = new QuotedCell(separator);
        Func<bool> next = reader.MoveNext;
        for (int line = 1; Guarded(next); line++)
        {
            if (!quoted.IsOpen)
                row.Start(line);
            AddCells(reader, row, quoted);
            if (!quoted.IsOpen)
                yield return row;
        }
        if (quoted.IsOpen)
            throw Unclosed(row);
    }

    private void AddCells(SepReader reader, CellRow row, QuotedCell quoted)
    {
        var line = reader.Current;

        // A line that starts with # may also be a header, if it comes first or has several cells.
        bool isComment = !quoted.IsOpen && line.Span is ['#', ..] && row.Line > 1 && line.ColCount == 1;
        if (isComment)
            return;
        ReadLimits.Check(_source, 0, line.ColCount);
        bool hasQuotes = quoted.IsOpen || line.Span.Contains('"');
        for (int column = 0; column < line.ColCount; column++)
        {
            var cell = line[column].Span;
            if (hasQuotes && (quoted.IsOpen || OpensQuote(cell)))
            {
                if (quoted.Add(cell, startsLine: column == 0) is { } whole)
                    row.Add(whole);
                else if (quoted.IsRunaway)
                    throw Unclosed(row);
            }
            else if (_separator != ' ' || !cell.IsEmpty)
            {
                row.Add(cell.TrimEnd(EndOfFileMark));
            }
        }
    }

    /// <summary>A cell such as ="007" is how exports keep a spreadsheet from reading text as a number.</summary>
    private static bool OpensQuote(ReadOnlySpan<char> cell) => cell.TrimStart() is ['"', ..] or ['=', '"', ..];

    private void RefuseOtherFormats(string head)
    {
        if (head.Contains('\0'))
            throw _source.Error("it is not text, a workbook or a Parquet file.");

        string content = head.TrimStart(TextEncoding.ByteOrderMark, ' ', '\r', '\n');
        bool isJson = content is ['{', ..] or ['[', '{' or '[' or '\n' or '\r', ..];
        bool isMarkup = content is ['<', '?' or '!' or 'h', ..];
        if (isJson || isMarkup)
            throw _source.Error("it looks like JSON, XML or a web page. Save the table as CSV, xlsx or Parquet.");
    }

    private InputException Unclosed(CellRow row) => _source.Error(row.Line, "a quote opens here and is not closed.");

    private Encoding ChooseEncoding(Encoding? marked)
    {
        // The scan is made even if the encoding is known, because it also measures what a gzipped file unpacks to.
        using var stream = _open();
        var (isUtf8, length) = TextEncoding.Scan(stream, ReadLimits.Bytes);
        if (length > ReadLimits.Bytes)
            throw _source.Error($"it unpacks to more than {ReadLimits.Bytes:N0} bytes, which is the limit.");
        if (marked is not null)
            return marked;
        if (_source.Options.Encoding is { } name)
            return TextEncoding.Named(name)
                ?? throw _source.Error(
                    $"there is no encoding {Words.Quote(name)}. Names look like windows-1251 or shift_jis."
                );
        if (isUtf8)
            return Encoding.UTF8;
        _source.Notes.Add(
            "The text is not UTF-8 and was read as windows-1252. "
                + $"If names look wrong, give {ReadOptions.Hint("encoding", "NAME")}."
        );
        return TextEncoding.Legacy;
    }

    /// <summary>Calls Sep, and turns the exceptions that it throws into messages about the file.</summary>
    private T Guarded<T>(Func<T> read)
    {
        try
        {
            return read();
        }
        catch (NotSupportedException error)
        {
            throw _source.Error("a line is longer than 16 million characters, which is the limit.", error);
        }
        catch (ArgumentException error)
        {
            throw _source.Error($"{Words.Quote($"{_separator}")} cannot be a separator.", error);
        }
    }
}
