using DeepTime.Reports.Published;
using DeepTime.Sweeps.Syntax;

namespace DeepTime.Tests.Reports;

public sealed class PublishedResultsTests
{
    [Fact]
    public void A_sweep_can_name_exactly_the_tables_that_are_quoted()
    {
        var key = SweepKeys.Table.Single(key => key.Name == "published");

        var quoted = PublishedResults.Tables;

        Assert.Equal(quoted, key.Rule.Words);
    }
}
