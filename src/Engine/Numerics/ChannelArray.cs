namespace DeepTime.Engine.Numerics;

/// <summary>A [channels, rows] array, in which a window of one channel is contiguous.</summary>
internal sealed class ChannelArray(int channels, int rows, float[] flat)
{
    public ChannelArray(int channels, int rows)
        : this(channels, rows, new float[checked(channels * rows)]) { }

    public int Channels => channels;

    public int Rows => rows;

    public float[] Flat => flat;

    /// <summary>The same memory as one long channel, in which channel c starts at row c · <see cref="Rows"/>.</summary>
    public ChannelArray EndToEnd => LazyInitializer.EnsureInitialized(ref field, () => new(1, flat.Length, flat));

    public Span<float> this[int channel] => flat.AsSpan(channel * rows, rows);
}
