using System.Buffers.Binary;
using System.IO.Hashing;
using System.Runtime.InteropServices;
using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;

namespace DeepTime.Engine.Files;

/// <summary>
/// Named arrays and text in the safetensors format. The metadata also holds the file's kind, its format version and a
/// checksum over everything else. Needs no libtorch.
/// </summary>
/// <remarks>
/// A file is the length of its header, then the header in JSON, then the bytes of the arrays. The checksum shows only
/// that it is as it was written, perhaps by another program. So asking for something that it lacks refuses the file.
/// </remarks>
internal sealed class TensorFile(string kind)
{
    public const int FormatVersion = 1;

    /// <summary>The header follows its length, which is a 64-bit integer.</summary>
    private const int HeaderStart = sizeof(long);

    /// <summary>The header is padded with spaces to a multiple of this, the size of the widest type.</summary>
    private const int Alignment = 8;

    /// <summary>The format's own limit.</summary>
    private const int MostHeaderBytes = 100_000_000;

    private const int PieceBytes = 1 << 20;

    private const string MetadataKey = "__metadata__";

    private readonly SortedDictionary<string, RawArray> _entries = new(StringComparer.Ordinal);

    public SortedDictionary<string, string> Metadata { get; } = new(StringComparer.Ordinal);

    /// <summary>What error messages call it.</summary>
    public string Name { get; private init; } = $"A stored {kind}";

    /// <summary>What its arrays' names start with in the file that it was nested in.</summary>
    private string Prefix { get; init; } = "";

    public IEnumerable<(string Name, RawArray Array)> Arrays => _entries.Select(pair => (pair.Key, pair.Value));

    public bool Contains(string name) => _entries.ContainsKey(name);

    public long[] Shape(string name) => EntryOf(name).Shape;

    public ReadOnlySpan<T> Get<T>(string name)
        where T : unmanaged
    {
        var entry = EntryOf(name);
        if (entry.Type != TypeOf<T>())
            throw DamagedArray(name, $"has the type {entry.Type}, and must have {TypeOf<T>()}");
        return MemoryMarshal.Cast<byte, T>(entry.Bytes.Span);
    }

    /// <summary>An array that must have this many values.</summary>
    public ReadOnlySpan<T> Get<T>(string name, long count)
        where T : unmanaged
    {
        var values = Get<T>(name);
        if (values.Length != count)
            throw DamagedArray(name, $"has {values.Length:N0} values, and must have {count:N0}");
        return values;
    }

    /// <summary>An array of whole numbers that must each be in a range.</summary>
    public ReadOnlySpan<long> GetWithin(string name, long least, long most)
    {
        var values = Get<long>(name);
        foreach (long value in values)
        {
            if (value < least || value > most)
                throw DamagedArray(name, $"has the value {value}, and each must be from {least} to {most}");
        }
        return values;
    }

    /// <summary>Metadata that must be there.</summary>
    public string Text(string key) =>
        Metadata.TryGetValue(key, out string? text) ? text : throw DamagedMetadata(key, "is missing");

    /// <summary>Metadata that must be there, in JSON other than null.</summary>
    public T Json<T>(string key) => JsonIfAny<T>(key) ?? throw DamagedMetadata(key, "is missing");

    /// <summary>Metadata in JSON; null if there is none.</summary>
    public T? JsonIfAny<T>(string key)
    {
        if (!Metadata.TryGetValue(key, out string? json))
            return default;
        try
        {
            return JsonSerializer.Deserialize<T>(json, JsonFormat.Options);
        }
        catch (JsonException error)
        {
            throw DamagedMetadata(key, $"cannot be read at {error.Path}");
        }
    }

    /// <param name="cause">Completes a sentence that starts with the array's name.</param>
    public DamagedFileException DamagedArray(string name, string cause) =>
        new(Name, $"its array '{Spelling.Shorten(Prefix + name)}' {cause}");

    /// <param name="cause">Completes a sentence that starts with the key.</param>
    public DamagedFileException DamagedMetadata(string key, string cause) =>
        new(Name, $"its metadata '{Prefix}{key}' {cause}");

    public TensorFile Add<T>(string name, ReadOnlySpan<T> values, params long[] shape)
        where T : unmanaged
    {
        _entries[name] = new(TypeOf<T>(), shape, MemoryMarshal.AsBytes(values).ToArray());
        return this;
    }

    /// <summary>Adds a vector of floats without copying it. It must outlive this file.</summary>
    public void Borrow(string name, ReadOnlyMemory<byte> floats) =>
        _entries[name] = new("F32", [floats.Length / sizeof(float)], floats);

    /// <summary>Adds an array of any type without copying it.</summary>
    public void Borrow(string name, RawArray array) => _entries[name] = array;

    /// <summary>Takes in another file's arrays, with a prefix before their names.</summary>
    public void Nest(string prefix, TensorFile other, params string[] except)
    {
        foreach (var (name, entry) in other._entries.Where(pair => !except.Contains(pair.Key)))
            _entries[prefix + name] = entry;
    }

    /// <summary>The arrays and the metadata that were nested under a prefix.</summary>
    public TensorFile Nested(string prefix)
    {
        var inner = new TensorFile(kind) { Name = Name, Prefix = Prefix + prefix };
        foreach (var (name, entry) in _entries.Where(pair => pair.Key.StartsWith(prefix, StringComparison.Ordinal)))
            inner._entries[name[prefix.Length..]] = entry;
        foreach (var (key, value) in Metadata.Where(pair => pair.Key.StartsWith(prefix, StringComparison.Ordinal)))
            inner.Metadata[key[prefix.Length..]] = value;
        return inner;
    }

    public byte[] ToBytes()
    {
        using var stream = OpenRead();
        byte[] bytes = GC.AllocateUninitializedArray<byte>(checked((int)stream.Length));
        stream.ReadExactly(bytes);
        return bytes;
    }

    /// <summary>The file's bytes, without a copy of its arrays. They must not change while it is open.</summary>
    public Stream OpenRead()
    {
        // Eight-byte types go first, so that every array is aligned for readers that map the file.
        var ordered = _entries.OrderBy(pair => pair.Value.Type == "F32").ToList();

        // The JSON writer escapes everything beyond ASCII, so each character is one byte.
        byte[] header = Encoding.ASCII.GetBytes(HeaderJson(ordered));
        byte[] length = new byte[HeaderStart];
        BinaryPrimitives.WriteInt64LittleEndian(length, header.Length);
        return new JoinedStream([length, header, .. ordered.Select(pair => pair.Value.Bytes)]);
    }

    /// <param name="name">What error messages call the file.</param>
    public static TensorFile Parse(ReadOnlyMemory<byte> bytes, string kind, string name)
    {
        try
        {
            int headerLength = checked((int)BinaryPrimitives.ReadInt64LittleEndian(bytes.Span));
            var file = new TensorFile(kind) { Name = name };
            var entries = file.ReadHeader(bytes.Span.Slice(HeaderStart, headerLength));
            var data = bytes[(HeaderStart + headerLength)..];
            foreach (var (key, entry) in entries)
                file._entries[key] = new(entry.Dtype, entry.Shape, data[checked((int)entry.From..(int)entry.To)]);
            return file.Checked();
        }
        catch (Exception error) when (IsMalformed(error))
        {
            throw new DamagedFileException(name, "it is cut short, or is not a safetensors file", error);
        }
    }

    /// <summary>
    /// Reads each array straight into the memory that is given for it. Null if the file is damaged, or its arrays are
    /// not exactly those. Some of that memory may have been written by then.
    /// </summary>
    /// <param name="accepts">Is shown the metadata before any array is read.</param>
    /// <param name="progress">Called for every few megabytes.</param>
    public static TensorFile? ReadInto(
        IReadOnlyDictionary<string, Memory<byte>> places,
        Stream stream,
        string kind,
        Func<IReadOnlyDictionary<string, string>, bool> accepts,
        Action? progress
    )
    {
        try
        {
            var file = new TensorFile(kind);
            var entries = file.ReadHeader(HeaderOf(stream));
            if (!accepts(file.Metadata) || entries.Count != places.Count)
                return null;

            long position = 0;
            foreach (var (name, entry) in entries.OrderBy(pair => (pair.Value.From, pair.Value.To)))
            {
                if (!places.TryGetValue(name, out var place) || entry.From != position)
                    return null;
                Fill(place, stream, progress);
                position += place.Length;
                if (entry.To != position)
                    return null;
                file._entries[name] = new(entry.Dtype, entry.Shape, place);
            }
            return file.Checked();
        }
        catch (Exception error) when (IsMalformed(error) || error is DamagedFileException or EndOfStreamException)
        {
            return null;
        }
    }

    /// <summary>Null if it is damaged.</summary>
    public static TensorFile? ParseIfWhole(ReadOnlyMemory<byte> bytes, string kind)
    {
        try
        {
            return Parse(bytes, kind, $"A stored {kind}");
        }
        catch (DamagedFileException)
        {
            return null;
        }
    }

    private static string TypeOf<T>()
        where T : unmanaged =>
        default(T) switch
        {
            float => "F32",
            double => "F64",
            long => "I64",
            _ => throw new NotSupportedException(typeof(T).Name),
        };

    private static bool IsMalformed(Exception error) =>
        error is JsonException or ArgumentException or OverflowException or InvalidOperationException;

    private static byte[] HeaderOf(Stream stream)
    {
        Span<byte> start = stackalloc byte[HeaderStart];
        stream.ReadExactly(start);
        long length = BinaryPrimitives.ReadInt64LittleEndian(start);
        byte[] header = length is >= 0 and <= MostHeaderBytes ? new byte[length] : throw new JsonException();
        stream.ReadExactly(header);
        return header;
    }

    private static void Fill(Memory<byte> place, Stream stream, Action? progress)
    {
        for (var rest = place; !rest.IsEmpty; rest = rest[Math.Min(PieceBytes, rest.Length)..])
        {
            stream.ReadExactly(rest.Span[..Math.Min(PieceBytes, rest.Length)]);
            progress?.Invoke();
        }
    }

    private string HeaderJson(List<KeyValuePair<string, RawArray>> ordered)
    {
        var metadata = new JsonObject
        {
            ["kind"] = kind,
            ["format_version"] = $"{FormatVersion}",
            ["checksum"] = Checksum(),
        };
        foreach (var (key, value) in Metadata)
            metadata[key] = value;
        var header = new JsonObject { [MetadataKey] = metadata };

        long start = 0;
        foreach (var (name, entry) in ordered)
        {
            long end = start + entry.Bytes.Length;
            header[name] = new JsonObject
            {
                ["dtype"] = entry.Type,
                ["shape"] = new JsonArray([.. entry.Shape.Select(size => JsonValue.Create(size))]),
                ["data_offsets"] = new JsonArray(start, end),
            };
            start = end;
        }

        string json = header.ToJsonString();
        int paddedLength = (json.Length + Alignment - 1) / Alignment * Alignment;
        return json.PadRight(paddedLength);
    }

    /// <summary>Checks the kind and the version, and takes them out: the checksum does not cover them.</summary>
    private void ReadMetadata(JsonObject header)
    {
        foreach (var (key, value) in header[MetadataKey]?.AsObject() ?? [])
            Metadata[key] = (string?)value ?? "";

        bool hasKind = Metadata.Remove("kind", out string? foundKind);
        if (!hasKind || foundKind != kind)
            throw new DamagedFileException(Name, $"it is not a DeepTime {kind}");

        Metadata.Remove("format_version", out string? versionText);
        if (!int.TryParse(versionText, out int version))
            throw new JsonException();
        if (version > FormatVersion)
            throw new NewerFormatException(Name, version, FormatVersion);
    }

    /// <summary>Takes in the metadata, and returns where each array lies.</summary>
    private Dictionary<string, HeaderEntry> ReadHeader(ReadOnlySpan<byte> json)
    {
        var header = JsonNode.Parse(json)?.AsObject() ?? throw new JsonException();
        ReadMetadata(header);
        Dictionary<string, HeaderEntry> entries = [];
        foreach (var (name, value) in header.Where(pair => pair.Key != MetadataKey))
        {
            var entry = value.Deserialize<HeaderEntry>(HeaderEntry.Json);
            entries[name] = entry is { DataOffsets.Length: 2 } ? entry : throw new JsonException();
        }
        return entries;
    }

    private TensorFile Checked()
    {
        Metadata.Remove("checksum", out string? checksum);
        if (checksum != Checksum())
            throw new DamagedFileException(Name, "its checksum does not match");
        foreach (var (name, entry) in _entries)
        {
            if (!entry.FillsItsShape())
                throw DamagedArray(name, $"has {entry.Bytes.Length:N0} bytes, which do not fill its shape exactly");
        }
        return this;
    }

    private RawArray EntryOf(string name) =>
        _entries.TryGetValue(name, out var entry) ? entry : throw DamagedArray(name, "is missing");

    private string Checksum()
    {
        var hash = new XxHash128();
        foreach (var (key, value) in Metadata)
            hash.Append(Encoding.UTF8.GetBytes($"{key}\0{value}\0"));
        foreach (var (name, entry) in _entries)
        {
            hash.Append(Encoding.UTF8.GetBytes($"{name}\0{entry.Type}\0{string.Join(',', entry.Shape)}\0"));
            hash.Append(entry.Bytes.Span);
        }
        return Convert.ToHexStringLower(hash.GetCurrentHash());
    }

    private sealed record HeaderEntry(string Dtype, long[] Shape, long[] DataOffsets)
    {
        public static readonly JsonSerializerOptions Json = new(JsonFormat.Options)
        {
            RespectRequiredConstructorParameters = true,
        };

        public long From => DataOffsets[0];

        public long To => DataOffsets[1];
    }
}
