namespace DeepTime.Grains.Coordination;

/// <summary>The coordinator of one sweep, keyed by its id.</summary>
public interface ISweepGrain : IGrainWithStringKey
{
    /// <summary>
    /// Brings the grain in line with the sweep's stored record: starts, restarts or stops following it.
    /// </summary>
    Task Wake();

    /// <summary>Null if this grain is not following the sweep; the store then has all there is to know.</summary>
    Task<SweepStatus?> Status();

    /// <summary>For the Orleans dashboard, which finds it by its name.</summary>
    Task<SweepDetails> GetState();
}
