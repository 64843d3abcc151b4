using System.CommandLine;
using DeepTime.Coordinator.Api;
using DeepTime.Coordinator.Client;
using DeepTime.Coordinator.FrontEnd;
using DeepTime.Coordinator.Serving;
using DeepTime.Coordinator.Terminal;
using DeepTime.Engine;
using DeepTime.Hosting;
using DeepTime.Hosting.Networking;
using DeepTime.Storage;

namespace DeepTime.Coordinator.Commands;

/// <summary><c>link</c> and <c>withdraw</c>: letting a browser in, and shutting an invitation's holders out.</summary>
internal static class InvitationCommands
{
    /// <summary>A front end's own silo may take a minute to stop.</summary>
    private static readonly TimeSpan WithdrawalPatience = TimeSpan.FromSeconds(90);

    private static readonly TimeSpan WithdrawalCheckPeriod = TimeSpan.FromMilliseconds(100);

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
        command.SetAction(WithdrawAsync);
        return command;
    }

    private static async Task WithdrawAsync(ParseResult parsed, CancellationToken cancellation)
    {
        if (HostFlags.StoreOf(parsed) is not FolderAddress { Folder: var folder })
            throw new InputException("Only a folder store has an invitation.");
        var keys = ClusterKeys.Read(folder)
            ?? throw new InputException($"The store {folder} has no invitation. Another is named by --store.");
        if (keys.AreGiven)
            throw new InputException(
                "This invitation comes from --invite-keys. Replace the token there, and start the front end again."
            );
        keys.Withdraw(folder);

        var waited = System.Diagnostics.Stopwatch.StartNew();
        while (HostLock.ProcessOf(folder) is { } process)
        {
            if (await RefusesAsync(folder, process, keys.Secret, cancellation))
            {
                new Screen(parsed).Note("The invitation is withdrawn, and the running front end refuses it.");
                return;
            }
            if (waited.Elapsed > WithdrawalPatience)
                throw new UnreachableException(
                    $"The invitation may still work: {process} runs the store, and has not been seen to refuse it. "
                        + "Stop that process. When it is started again, it writes a new invitation."
                );
            await Task.Delay(WithdrawalCheckPeriod, cancellation);
        }
        new Screen(parsed).Note("The invitation is withdrawn. The next 'coordinator serve --invite' writes a new one.");
    }

    /// <summary>
    /// A front end announces another token only once it has closed every connection of the old invitation. One on this
    /// machine is then shown the old secret too.
    /// </summary>
    private static async Task<bool> RefusesAsync(
        string folder,
        HostProcess process,
        string secret,
        CancellationToken cancellation
    )
    {
        if (HostLock.FindHost(folder) is not var (url, token) || token == secret)
            return false;

        // A front end without a token lets everyone in, and serves no invitation.
        if (!process.IsHere() || token.Length == 0)
            return true;
        using var front = new HttpFrontEnd(url, secret);
        try
        {
            await front.ClusterAsync(cancellation);
            return false;
        }
        catch (UnreachableException error)
        {
            return error.Outage == Outage.Refused;
        }
    }
}
