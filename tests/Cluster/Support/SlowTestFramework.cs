using System.Reflection;
using Xunit.Sdk;
using Xunit.v3;

[assembly: TestFramework(typeof(SlowTestFramework))]

namespace DeepTime.Tests.Support;

/// <summary>
/// Skips this project's tests unless they are asked for. It does so as they are discovered, because many start a
/// cluster before their first line runs.
/// </summary>
public sealed class SlowTestFramework : XunitTestFramework
{
    private const string Reason = "This is slow. SLOW_TESTS=1 runs it.";

    protected override ITestFrameworkDiscoverer CreateDiscoverer(Assembly assembly)
    {
        var usual = (XunitTestFrameworkDiscoverer)base.CreateDiscoverer(assembly);
        bool isAskedFor = Environment.GetEnvironmentVariable("SLOW_TESTS") == "1";
        return isAskedFor ? usual : new SkippingDiscoverer(usual.TestAssembly);
    }

    private sealed class SkippingDiscoverer(IXunitTestAssembly assembly) : XunitTestFrameworkDiscoverer(assembly)
    {
        protected override ValueTask<bool> FindTestsForMethod(
            IXunitTestMethod method,
            ITestFrameworkDiscoveryOptions options,
            Func<ITestCase, ValueTask<bool>> found
        )
        {
            if (method.FactAttributes.Count == 0)
                return new(true);
            string name = $"{method.TestClass.TestClassName}.{method.MethodName}";
            var skipped = new XunitTestCase(
                method,
                name,
                method.UniqueID,
                @explicit: false,
                testLabel: null,
                disableParallelization: false,
                skipReason: Reason
            );
            return found(skipped);
        }
    }
}
