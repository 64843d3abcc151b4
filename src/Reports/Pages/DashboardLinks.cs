using DeepTime.Reports.Markup;

namespace DeepTime.Reports.Pages;

/// <summary>Links to a grain's state in the Orleans dashboard, which <c>dashboard.js</c> opens.</summary>
public static class DashboardLinks
{
    public const string Root = "/dashboard";

    /// <param name="grain"><c>sweep</c>, <c>trial</c> or <c>slot</c>.</param>
    internal static Html To(string grain, string key, string text) =>
        Html.Of($"""<a class="grain" href="{Root}/?{grain}={Uri.EscapeDataString(key)}#/grainDetails">{text}</a>""");
}
