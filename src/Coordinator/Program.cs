using System.CommandLine;
using DeepTime.Coordinator.Commands;
using DeepTime.Hosting;

namespace DeepTime.Coordinator;

/// <summary>The <c>coordinator</c> tool.</summary>
internal static class Program
{
    public static RootCommand Create() =>
        new("Runs sweeps of the DeepTime forecaster, on this machine or a cluster, and forecasts with the result.")
        {
            SubmitCommand.Create(),
            PlanCommand.Create(),
            StatusCommands.List(),
            StatusCommands.Status(),
            SubmitCommand.Watch(),
            StatusCommands.Cancel(),
            StatusCommands.Delete(),
            ResultCommands.Report(),
            ResultCommands.Best(),
            ResultCommands.Export(),
            ForecastCommand.Create(),
            ImputeCommand.Create(),
            DataCommands.Create(),
            ServeCommand.Create(),
            InvitationCommands.Link(),
            InvitationCommands.Withdraw(),
            ResultCommands.Collect(),
            DoctorCommand.Create(),
            InitCommand.Create(),
            CompletionCommand.Create(),
        };

    private static Task<int> Main(string[] arguments) => CommandRunner.RunAsProcessAsync(Create(), arguments);
}
