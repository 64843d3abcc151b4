namespace DeepTime.Silo.Devices;

/// <summary>The GPUs that a silo may train on, of those that it sees.</summary>
/// <param name="Indices">As in <c>cuda:N</c>.</param>
/// <param name="Silos">The most silos that train on any one of them, with this one.</param>
public sealed record GpuShare(IReadOnlyList<int> Indices, int Silos)
{
    public IEnumerable<string> Devices => Indices.Select(index => $"cuda:{index}");

    public static GpuShare All(int gpus, int silos = 1) => new([.. Enumerable.Range(0, gpus)], silos);

    /// <summary>Deals GPUs to the silos that all see them or, if there are too few, the silos to the GPUs.</summary>
    /// <param name="rank">This silo's place among them, from 0.</param>
    internal static GpuShare Dealt(int gpus, int silos, int rank)
    {
        if (gpus == 0 || gpus >= silos)
            return new([.. Enumerable.Range(0, gpus).Where(gpu => gpu % silos == rank)], Silos: 1);
        int own = rank % gpus;
        return new([own], Enumerable.Range(0, silos).Count(silo => silo % gpus == own));
    }
}
