using DeepTime.Engine.Data;
using DeepTime.Engine.Settings;

namespace DeepTime.Engine.Costs;

/// <summary>A trial's shapes under the paper's names, and the costs that all models share.</summary>
internal sealed record Workload(DataShape Data, TrialSettings Settings)
{
    private const int ChunkFloats = 1 << 20,
        ChunkRows = 576;

    public TrialWindows Windows { get; } = TrialWindows.Of(Data, Settings);

    public double L => Settings.Lookback;
    public double H => Settings.Horizon;
    public double N => L + H;
    public double W => Settings.LayerSize;
    public double D => W + 1;
    public double Channels => Data.Channels;

    public bool FullBatch => Settings.BatchSize == TrialSettings.AllWindows;

    /// <summary>With fewer windows than one batch, they are one batch.</summary>
    public int BatchSize => FullBatch ? Windows.Train.Count : Math.Min(Settings.BatchSize, Windows.Train.Count);

    /// <summary>The last partial batch is dropped.</summary>
    public int StepsPerEpoch => FullBatch ? Settings.StepsPerEpoch : Windows.Train.Count / BatchSize;

    /// <summary>Early stopping usually comes soon after the warm-up and the patience have run out.</summary>
    public int TypicalEpochs => (int)Math.Min(Settings.Epochs, Settings.WarmupEpochs + 2L * Settings.Patience);

    /// <summary>The data as stored, parsed and standardised, and the buffers of scoring.</summary>
    public long BaseBytes =>
        (long)(20 * Channels * Data.Split.TestEnd + 16.0 * WindowsPerChunk(Data.Channels, Settings.WindowLength) * Channels * N);

    /// <summary>Enough windows for efficient matrix products, and few enough to stay in cache.</summary>
    public static int WindowsPerChunk(int channels, int length, int multiple = 1) =>
        Math.Max(1, multiple * Math.Clamp(ChunkFloats / length, 96, ChunkRows) / channels);

    /// <summary>Scoring windows with an operator that takes this many multiply-adds for each.</summary>
    public double ApplySeconds(WindowSet windows, double products) =>
        windows.Count * Channels * (Machine.Products(2 * products) + Machine.Elementwise(L / 2 + 4 * H));

    public double MomentsSeconds(WindowSet windows) =>
        windows.Stride == 1
            ? Machine.Float64(Channels * N * (3.0 * windows.Count + 4 * N)) + Machine.Elementwise(4 * N * N)
            : Machine.Float64(2 * Channels * windows.Count * N * N);

    /// <summary>The float64 copy of the rows that the windows cover.</summary>
    public double MomentsBytes(WindowSet windows) => 8 * Channels * Rows(windows);

    public double Rows(WindowSet windows) => (windows.Count - 1.0) * windows.Stride + N;
}
