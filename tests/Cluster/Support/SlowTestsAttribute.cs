using System.Reflection;
using Xunit.v3;

[assembly: SlowTests]

namespace DeepTime.Tests.Support;

/// <summary>Skips tests unless they are asked for. They strike real processes, or build the product again.</summary>
[AttributeUsage(AttributeTargets.Assembly)]
public sealed class SlowTestsAttribute : BeforeAfterTestAttribute
{
    public override void Before(MethodInfo methodUnderTest, IXunitTest test)
    {
        bool isAskedFor = Environment.GetEnvironmentVariable("SLOW_TESTS") == "1";
        Assert.SkipUnless(isAskedFor, "This is slow. SLOW_TESTS=1 runs it.");
    }
}
