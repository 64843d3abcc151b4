using System.Collections.Concurrent;
using DeepTime.Coordinator.FrontEnd;
using DeepTime.Silo.Running;
using DeepTime.Silo.Startup;
using DeepTime.Storage;
using Microsoft.Extensions.DependencyInjection;
using PuppeteerSharp;

namespace DeepTime.Tests.Coordinator;

/// <summary>Headless Chromium, and a front end for it to open.</summary>
public abstract class BrowserTest : IAsyncLifetime
{
    private protected Scratch Folder { get; } = new();

    private protected ConcurrentBag<string> Requested { get; } = [];

    private protected FrontEndHost Host { get; private set; }

    private protected IBrowser Browser { get; private set; }

    private protected IPage Page { get; private set; }

    public async ValueTask InitializeAsync()
    {
        string[] flags =
        [
            "--disable-gpu",
            "--disable-quic",
            "--disable-component-update",
            "--no-proxy-server",
            "--host-resolver-rules=\"MAP * ~NOTFOUND, EXCLUDE 127.0.0.1\"",
        ];
        Browser = await Puppeteer.LaunchAsync(
            new()
            {
                ExecutablePath = Repo.NeedTool("chromium", "chromium-browser", "google-chrome"),
                Args = Environment.IsPrivilegedProcess ? [.. flags, "--no-sandbox"] : flags,
            }
        );
        Page = await Browser.NewPageAsync();
        Page.Request += (_, sent) => Requested.Add(sent.Request.Url);
    }

    public async ValueTask DisposeAsync()
    {
        if (Browser is not null)
            await Browser.DisposeAsync();
        if (Host is not null)
            await Host.DisposeAsync();
        Folder.Dispose();
        GC.SuppressFinalize(this);
    }

    private protected async Task StartAsync(ITrialExecutor executor = null, int slots = 1) =>
        Host = await FrontEndHost.StartAsync(
            new(new FolderAddress(Folder["store"]), SiloRole.Server, FrontEnds.Token)
            {
                Worker = new() { Slots = slots },
                Replace = executor is null ? null : services => services.AddSingleton(executor),
            },
            default
        );

    private protected Task ClickAsync(string selector) =>
        Task.WhenAll(Page.WaitForNavigationAsync(), Page.ClickAsync(selector));

    private protected Task<string[]> AllAsync(string selector, string property) =>
        Page.EvaluateFunctionAsync<string[]>(
            $"selector => [...document.querySelectorAll(selector)].map(node => String(node.{property}))",
            selector
        );

    private protected Task<bool> FitsItsWindowAsync() =>
        Page.EvaluateExpressionAsync<bool>("document.documentElement.scrollWidth <= innerWidth");

    private protected Task<string> ShowsAsync(string selector, string text) =>
        Wait.ForAsync(
            () =>
                Page.EvaluateFunctionAsync<string>(
                    "selector => document.querySelector(selector)?.innerText ?? ''",
                    selector
                ),
            shown => shown.Contains(text),
            shown => $"'{text}' in:\n{shown}",
            60
        );
}
