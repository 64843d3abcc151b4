using System.Globalization;
using DeepTime.Engine;
using DeepTime.Grains.Scaling;
using DeepTime.Grains.Slots;
using DeepTime.Silo.Devices;
using k8s.Models;

namespace DeepTime.Coordinator.Kubernetes;

/// <summary>Reads a Deployment of silos as a pool. Annotations say what a silo offers while there is none.</summary>
internal static class DeclaredPool
{
    private const string PoolVariable = "DEEPTIME_POOL";
    private const int UsualIdleSeconds = 120;

    /// <param name="revision">Of the front end's models, which the silos should have too.</param>
    /// <exception cref="InputException">It names the Deployment, and what is wrong with it.</exception>
    public static Pool Of(V1Deployment deployment, string revision)
    {
        string name = deployment.Name();
        var container =
            deployment.Spec.Template.Spec.Containers.FirstOrDefault(NamesThePool)
            ?? throw new InputException($"The Deployment {name} needs a container with {PoolVariable} set to {name}.");
        int least = Number(deployment, "min-silos", usual: 0);
        int most = Number(deployment, "max-silos", usual: null);
        if (least > most)
            throw new InputException($"The Deployment {name} has min-silos {least}, above its max-silos {most}.");

        var like = new SiloOffer("", name, revision, MemoryOf(container), SlotsOf(deployment), []);
        var patience = TimeSpan.FromSeconds(Number(deployment, "idle-seconds", UsualIdleSeconds));
        var status = deployment.Status;
        return new(name, like, least, most, patience)
        {
            Size = deployment.Spec.Replicas ?? 1,
            Ready = status?.ReadyReplicas ?? 0,
            IsRolling =
                status?.ObservedGeneration != deployment.Metadata.Generation
                || (status?.UpdatedReplicas ?? 0) != (status?.Replicas ?? 0),
        };

        bool NamesThePool(V1Container each) =>
            each.Env?.Any(variable => variable.Name == PoolVariable && variable.Value == name) == true;
    }

    private static long MemoryOf(V1Container container) =>
        container.Resources?.Limits?.TryGetValue("memory", out var limit) == true
            ? WorkerOptions.DefaultMemoryWithin(limit.ToInt64())
            : long.MaxValue;

    private static List<Slot> SlotsOf(V1Deployment deployment)
    {
        int gpus = Number(deployment, "gpus", usual: 0);
        int gpuSlots = gpus * Number(deployment, "slots-per-gpu", usual: 1);
        int cpuSlots = Number(deployment, "cpu-slots", usual: gpus > 0 ? 0 : null);
        List<Slot> slots = [];
        for (int index = 0; index < gpuSlots; index++)
            slots.Add(new("", slots.Count, "", $"cuda:{index % gpus}", ""));
        for (int index = 0; index < cpuSlots; index++)
            slots.Add(new("", slots.Count, "", "cpu", "") { IsSpare = gpus > 0 });
        return slots;
    }

    /// <param name="usual">Null if the annotation must be there.</param>
    private static int Number(V1Deployment deployment, string annotation, int? usual)
    {
        string key = $"deeptime/{annotation}";
        if (deployment.GetAnnotation(key) is not { } text)
            return usual ?? throw new InputException($"The Deployment {deployment.Name()} needs the annotation {key}.");
        return ushort.TryParse(text, CultureInfo.InvariantCulture, out ushort number)
            ? number
            : throw new InputException(
                $"The Deployment {deployment.Name()} has {key} '{text}'; it must be a whole number from 0 to 65,535."
            );
    }
}
