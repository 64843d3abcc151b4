using System.Text.Json;
using DeepTime.Engine.Files;
using DeepTime.Grains.Coordination;
using DeepTime.Grains.Health;
using DeepTime.Grains.Scheduling;
using DeepTime.Grains.Slots;
using DeepTime.Grains.Trials;
using DeepTime.Hosting.Invitations;
using DeepTime.Sweeps.Results;

namespace DeepTime.Tests.Grains;

/// <summary>Processes of different releases find each other's grains, messages and fields by these names.</summary>
public sealed class ContractTests
{
    [Theory]
    [InlineData(typeof(ISweepGrain), "Coordination.ISweepGrain")]
    [InlineData(typeof(SweepStatus), "Coordination.SweepStatus")]
    [InlineData(typeof(SiloCondition), "Health.SiloCondition")]
    [InlineData(typeof(ISchedulerGrain), "Scheduling.ISchedulerGrain")]
    [InlineData(typeof(ClusterView), "Scheduling.ClusterView")]
    [InlineData(typeof(Demand), "Scheduling.Demand")]
    [InlineData(typeof(SweepActivity), "Scheduling.SweepActivity")]
    [InlineData(typeof(SweepSession), "Scheduling.SweepSession")]
    [InlineData(typeof(TrialNews), "Scheduling.TrialNews")]
    [InlineData(typeof(ISlotGrain), "Slots.ISlotGrain")]
    [InlineData(typeof(Lease), "Slots.Lease")]
    [InlineData(typeof(LeaseState), "Slots.LeaseState")]
    [InlineData(typeof(MemoryUse), "Slots.MemoryUse")]
    [InlineData(typeof(SiloOffer), "Slots.SiloOffer")]
    [InlineData(typeof(ITrialGrain), "Trials.ITrialGrain")]
    [InlineData(typeof(TrialRecord), "Trials.TrialRecord")]
    public void A_type_that_Orleans_sends_keeps_its_name(Type type, string released)
    {
        string name = $"{type.FullName}, {type.Assembly.GetName().Name}";

        Assert.Equal($"DeepTime.Grains.{released}, DeepTime.Grains", name);
    }

    [Theory]
    [InlineData(typeof(CallBack), "trouble")]
    [InlineData(typeof(LeaseState), "trouble")]
    [InlineData(typeof(RunningTrial), "trouble")]
    [InlineData(typeof(SiloView), "troubles")]
    [InlineData(typeof(SiloCondition), "store_trouble")]
    [InlineData(typeof(SiloCondition), "slot_troubles")]
    public void A_renamed_member_keeps_its_field(Type type, string released)
    {
        var options = new JsonSerializerOptions(JsonFormat.Options);
        options.MakeReadOnly(populateMissingResolver: true);

        var fields = options.GetTypeInfo(type).Properties.Select(property => property.Name);

        Assert.Contains(released, fields);
    }
}
