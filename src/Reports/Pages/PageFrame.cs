using DeepTime.Reports.Markup;
using static DeepTime.Reports.Markup.Html;
using static DeepTime.Reports.Markup.Parts;

namespace DeepTime.Reports.Pages;

/// <summary>Makes whole documents: of a page's body, with the links and the script, and of the sign-in form.</summary>
/// <param name="dashboardPath">Where the Orleans dashboard is served.</param>
/// <param name="signInPath">Where the sign-in form is posted.</param>
public sealed class PageFrame(string dashboardPath, string signInPath)
{
    /// <summary>Where the pages expect <see cref="Assets.Script"/>.</summary>
    public const string ScriptPath = "/page.js";

    private const string Offline =
        "The front end does not answer, so this page may be out of date. "
        + "An embedded run stops it when its sweep ends.";

    /// <param name="live">Whether the script keeps it current.</param>
    public Html Around(string title, Html body, bool live)
    {
        var links = Of(
            $"""<a href="/">Sweeps</a><a href="/cluster">Cluster</a>"""
                + $"""<a href="{dashboardPath}">Orleans dashboard</a>"""
        );
        var page = Of(
            $"""
            <header><nav><strong>DeepTime.Cluster</strong>{links}</nav></header>
            <main{(live ? Of($" data-live") : default)}>
            <p id="offline" class="notices" role="status" hidden>{Offline}</p>
            {body}
            </main>
            """
        );
        var script = Of($"""<script src="{ScriptPath}" defer></script>""");
        return Document($"{title} · DeepTime.Cluster", page, script);
    }

    public Html NotAvailable(string message) =>
        Around("Not available", Of($"<h1>Not available</h1><p>{message}</p>"), live: false);

    /// <param name="to">The path to go on to.</param>
    public Html SignInForm(string message, string to)
    {
        var form = Of(
            $"""
            <main>
            <h1>DeepTime.Cluster</h1>
            <p>{message}</p>
            <form class="bar" method="post" action="{signInPath}">
            <input type="hidden" name="to" value="{to}">
            <label>Token <input type="password" name="token" autocomplete="current-password" required autofocus></label>
            <button>Sign in</button>
            </form>
            </main>
            """
        );
        return Document("Sign in", form);
    }
}
