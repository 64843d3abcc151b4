using System.CommandLine;
using DeepTime.Coordinator.Api;
using DeepTime.Coordinator.Client;
using DeepTime.Coordinator.FrontEnd;
using DeepTime.Coordinator.Serving;
using DeepTime.Coordinator.Terminal;
using DeepTime.Engine;
using DeepTime.Hosting;
using DeepTime.Storage;

namespace DeepTime.Coordinator.Commands;

/// <summary><c>link</c> and <c>withdraw</c>: letting a browser in, and shutting an invitation's holders out.</summary>
internal static class InvitationCommands
{
    public static Command Link()
    {
        return new Command("link", "Prints links that open the pages and the Orleans dashboard, each once.").Asking(
            PrintAsync
        );

        static async Task PrintAsync(IFrontEnd front, ParseResult parsed, Screen screen, CancellationToken cancellation)
        {
            if (front is not HttpFrontEnd running)
                throw new UnreachableException(
                    "No front end runs this store. Start 'coordinator serve', or give --join or --url."
                );
            screen.Result($"Pages: {await running.LinkAsync("/", cancellation)}");
            screen.Result($"Dashboard: {await running.LinkAsync(FrontEndHost.DashboardPath, cancellation)}");
        }
    }

    public static Command Withdraw()
    {
        var command = new Command(
            "withdraw",
            "On the front end's machine: makes every copy of the invitation worthless, and keeps the store."
        ).With(HostFlags.Store, HostFlags.Container);
        command.SetAction(Run);
        return command;

        static void Run(ParseResult parsed)
        {
            if (HostFlags.StoreOf(parsed) is not FolderAddress { Folder: var folder })
                throw new InputException("Only a folder store has an invitation.");
            var keys = ClusterKeys.Read(folder)
                ?? throw new InputException($"The store {folder} has no invitation. Another is named by --store.");
            keys.Withdraw(folder);
            new Screen(parsed).Note(
                "The invitation is withdrawn. A running front end now shuts its silos out and writes a new one; "
                    + "otherwise the next 'coordinator serve --invite' does."
            );
        }
    }
}
