using System.Collections;
using DeepTime.Engine.Python;

namespace DeepTime.Tests.Engine;

public class ChildEnvironmentTests
{
    [Theory]
    [InlineData("cpu", "unset", "")]
    [InlineData("cpu", "0,1", "")]
    [InlineData("cuda:1", "unset", "1")]
    [InlineData("cuda:1", "4, 6", "6")]
    [InlineData("cuda:0", "GPU-3f2a", "GPU-3f2a")]
    [InlineData("cuda:2", "4,6", "")]
    public void A_child_sees_only_its_slots_gpu_of_those_that_its_silo_sees(string device, string silos, string seen)
    {
        Hashtable inherited = silos == "unset" ? [] : new() { ["CUDA_VISIBLE_DEVICES"] = silos };

        var variables = ChildEnvironment.For(device, inherited);

        Assert.Equal(seen, variables["CUDA_VISIBLE_DEVICES"]);
    }

    [Fact]
    public void Only_what_python_needs_is_passed_on()
    {
        string[] secrets = ["DEEPTIME_STORE", "DEEPTIME_JOIN", "AZURE_CLIENT_SECRET", "AWS_SECRET_ACCESS_KEY", "MINE"];
        string[] needed = ["PATH", "PYTHONPATH", "LD_LIBRARY_PATH"];
        var inherited = secrets.Concat(needed).Append("OMP_NUM_THREADS").ToDictionary(name => name, _ => "8");

        var variables = ChildEnvironment.For("cpu", inherited);

        Assert.Empty(variables.Keys.Intersect(secrets));
        Assert.All(needed, name => Assert.Equal("8", variables[name]));
        Assert.Equal("1", variables["OMP_NUM_THREADS"]);
    }
}
