namespace DeepTime.Sweeps.Syntax;

/// <summary>The most that a sweep may ask for. The paper's largest has 360 trials in a file of under 1 KB.</summary>
public static class SweepLimits
{
    public const int FileBytes = 1 << 20;

    public const int Nesting = 32;

    /// <summary>Values in the file, counting each use of an alias in full.</summary>
    public const int Nodes = 500_000;

    public const int Trials = 250_000;

    public const int Folds = 100;
}
