namespace DeepTime.Fuzz;

/// <summary>A parser, with what the fuzzer starts from.</summary>
internal interface ITarget
{
    /// <summary>What the fuzzer may insert whole, since it would rarely come upon them byte by byte.</summary>
    IEnumerable<string> Words { get; }

    /// <summary>Small inputs that are read without a refusal. Paths are relative to the repository's root.</summary>
    IEnumerable<byte[]> Seeds();

    /// <summary>Returns after a result or a clear refusal. Any exception is a finding.</summary>
    void Run(byte[] input);
}
