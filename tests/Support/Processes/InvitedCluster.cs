using DeepTime.Hosting.Invitations;

namespace DeepTime.Tests.Support;

/// <summary>A front end that serves the workspace's store, and silos that have nothing but its invitation.</summary>
internal class InvitedCluster : ProcessCluster
{
    public InvitedCluster() => Store = Here.Store;

    public string InvitationPath => Here.Folder["cluster.json"];

    public Invitation Invitation => Invitation.Read(InvitationPath);

    protected override IEnumerable<string> Secrets => [Invitation.Secret, "PRIVATE KEY"];

    protected override int[] StorePorts { get; } = [Azurite.FreePort()];

    public override async Task StartFrontEndAsync(params string[] options)
    {
        await ServeAsync($"https://127.0.0.1:{StorePorts[0]}", options);
        Client ??= new(await FrontEndRoute.FindAsync(Invitation, default));
    }

    public override Child RunOnStore(params string[] arguments) => Track(Here.Start(arguments));

    protected Task ServeAsync(string url, string[] options)
    {
        FrontEnd = LaunchFrontEnd([
            "--listen",
            url,
            "--invite",
            InvitationPath,
            "--probe-seconds",
            ProbeSeconds,
            .. options,
        ]);
        return FrontEnd.SaysAsync("Listening at");
    }

    protected override (string, string)[] WayIn(string process) =>
        process switch
        {
            FrontEndName => [],
            CommandName => [("DEEPTIME_JOIN", InvitationPath)],
            _ => [("DEEPTIME_JOIN", InvitationOf(process)), ("DEEPTIME_SLOTS", "1")],
        };

    /// <summary>A copy that leads through the silo's own valve.</summary>
    protected virtual string InvitationOf(string silo)
    {
        string path = Here.Folder[$"{silo}.json"];
        var throughValve = Invitation with { Urls = [new($"https://127.0.0.1:{RouteOf(silo).Ports[0]}")] };
        throughValve.Write(path);
        return path;
    }
}
