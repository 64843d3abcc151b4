using System.CommandLine;
using System.CommandLine.Invocation;

namespace DeepTime.Hosting;

/// <summary>The action of a command that runs until it is stopped. All that it says is part of its logs.</summary>
public sealed class ServiceAction(Func<ParseResult, CancellationToken, Task<int>> run) : AsynchronousCommandLineAction
{
    public override Task<int> InvokeAsync(ParseResult parseResult, CancellationToken cancellationToken = default) =>
        run(parseResult, cancellationToken);
}
