using System.IO.Hashing;
using System.Runtime.InteropServices;
using System.Text;
using System.Text.Json;
using DeepTime.Engine.Files;

namespace DeepTime.Grains.Store;

/// <summary>
/// A stored record: <c>{"format_version": 1, "checksum": "...", "content": {...}}</c>, with the checksum over the
/// content's bytes.
/// </summary>
internal static class StoredJson
{
    public const int FormatVersion = 1;

    private static readonly int OpeningLength = Opening([]).Length;

    private static ReadOnlySpan<byte> Closing => "}\n"u8;

    public static byte[] Write<T>(T content)
    {
        byte[] json = JsonSerializer.SerializeToUtf8Bytes(content, JsonFormat.Options);
        return [.. Opening(json), .. json, .. Closing];
    }

    public static T Read<T>(byte[] bytes, string name)
    {
        try
        {
            if (ContentAsWritten(bytes) is { IsEmpty: false } whole)
                return JsonSerializer.Deserialize<T>(whole, JsonFormat.Options) ?? throw new JsonException();

            using var document = JsonDocument.Parse(bytes);
            var root = document.RootElement;
            int version = root.GetProperty("format_version").GetInt32();
            if (version > FormatVersion)
                throw new NewerFormatException(name, version, FormatVersion);
            var content = JsonMarshal.GetRawUtf8Value(root.GetProperty("content"));
            if (!root.GetProperty("checksum").ValueEquals(Checksum(content)))
                throw new DamagedFileException(name, "its checksum does not match");
            return JsonSerializer.Deserialize<T>(content, JsonFormat.Options) ?? throw new JsonException();
        }
        catch (Exception error)
            when (error is JsonException or KeyNotFoundException or InvalidOperationException or FormatException)
        {
            throw new DamagedFileException(name, "it is cut short, or is not a DeepTime record", error);
        }
    }

    /// <summary>
    /// Spares a record that is exactly as it was written from being parsed twice. Empty for any other.
    /// </summary>
    private static ReadOnlySpan<byte> ContentAsWritten(ReadOnlySpan<byte> bytes)
    {
        if (bytes.Length < OpeningLength + Closing.Length || !bytes.EndsWith(Closing))
            return [];
        var content = bytes[OpeningLength..^Closing.Length];
        return bytes.StartsWith(Opening(content)) ? content : [];
    }

    private static byte[] Opening(ReadOnlySpan<byte> content) =>
        Encoding.ASCII.GetBytes(
            $$"""{"format_version":{{FormatVersion}},"checksum":"{{Checksum(content)}}","content":"""
        );

    private static string Checksum(ReadOnlySpan<byte> content) => Convert.ToHexStringLower(XxHash128.Hash(content));
}
