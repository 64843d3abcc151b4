using DeepTime.Engine.Data;
using DeepTime.Engine.Settings;

namespace DeepTime.Engine.Costs;

/// <summary>A trial's shapes under the paper's names, and the costs that all models share.</summary>
internal sealed class Workload(DataShape data, TrialSettings settings, TrialWindows windows)
{
    /// <summary>
    /// Gathering holds three copies of a window's values and their index; its errors and their squares take the rest.
    /// </summary>
    public const double BytesPerValue = 24;

    /// <summary>A value of the data as it is stored (8 bytes), parsed (8) and standardised (4).</summary>
    private const double BytesPerDataValue = 20;

    /// <summary>The floats of a chunk that stay in a CPU's cache.</summary>
    private const int ChunkFloats = 1 << 20;

    /// <summary>With fewer rows than this, a matrix product is slow for its size.</summary>
    private const int FewestChunkRows = 96;

    private const int MostChunkRows = 576;

    public DataShape Data => data;

    public TrialSettings Settings => settings;

    public TrialWindows Windows => windows;

    /// <summary>The lookback.</summary>
    public double L { get; } = settings.Lookback;

    /// <summary>The horizon.</summary>
    public double H { get; } = settings.Horizon;

    /// <summary>The length of a window.</summary>
    public double N => L + H;

    /// <summary>The width of a layer.</summary>
    public double W { get; } = settings.LayerSize;

    /// <summary>The width with a column of ones.</summary>
    public double D => W + 1;

    public double Channels => data.Channels;

    public bool FullBatch { get; } = settings.BatchSize == TrialSettings.AllWindows;

    /// <summary>Whether each step draws its windows at random from one channel.</summary>
    public bool SamplesOneChannel => !FullBatch && settings.Kind.SamplesOneChannel;

    /// <summary>With fewer windows than one batch, they are one batch.</summary>
    public int BatchSize => FullBatch ? Windows.Train.Count : Math.Min(settings.BatchSize, Windows.Train.Count);

    /// <summary>In a pass over the windows, the last partial batch is dropped.</summary>
    public int StepsPerEpoch =>
        FullBatch || SamplesOneChannel ? settings.StepsPerEpoch : Windows.Train.Count / BatchSize;

    public int TypicalEpochs => Cost.TypicalEpochs(settings);

    /// <summary>The data, and scoring's buffers: four floats for each value of a chunk.</summary>
    public long BaseBytes
    {
        get
        {
            double chunkValues = WindowsPerChunk(data.Channels, settings.WindowLength) * Channels * N;
            double dataBytes = BytesPerDataValue * Channels * data.Split.TestEnd;
            double bufferBytes = 4 * sizeof(float) * chunkValues;
            return (long)(dataBytes + bufferBytes);
        }
    }

    /// <summary>Enough windows for efficient matrix products, and few enough to stay in cache.</summary>
    public static int WindowsPerChunk(int channels, int length, int multiple = 1)
    {
        int rows = multiple * Math.Clamp(ChunkFloats / length, FewestChunkRows, MostChunkRows);
        return Math.Max(1, rows / channels);
    }

    /// <summary>Scoring windows with an operator that takes this many multiply-adds for each.</summary>
    public double ApplySeconds(WindowSet set, double products)
    {
        // Copying a lookback counts as half a pass over it. The errors take four passes over the horizon.
        double eachRow = Machine.Products(2 * products) + Machine.Elementwise(L / 2 + 4 * H);
        return set.Count * Channels * eachRow;
    }

    /// <summary>
    /// The windows' second moments: from their first row if they are consecutive, or else from every window.
    /// </summary>
    public double MomentsSeconds(WindowSet set)
    {
        if (set.Stride != 1)
            return Machine.Float64(2 * Channels * set.Count * N * N);
        double operations = Channels * N * (3.0 * set.Count + 4 * N);
        return Machine.Float64(operations) + Machine.Elementwise(4 * N * N);
    }

    /// <summary>The float64 copy of the rows that the windows cover.</summary>
    public double MomentsBytes(WindowSet set) => sizeof(double) * Channels * Rows(set);

    /// <summary>The rows from the start of the first window to the end of the last.</summary>
    public double Rows(WindowSet set) => (set.Count - 1.0) * set.Stride + N;
}
