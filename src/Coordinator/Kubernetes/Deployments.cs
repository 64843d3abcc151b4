using System.Net;
using DeepTime.Engine;
using DeepTime.Hosting.Networking;
using k8s;
using k8s.Autorest;
using k8s.Exceptions;
using k8s.Models;

namespace DeepTime.Coordinator.Kubernetes;

/// <summary>The two things that the autoscaler asks of Kubernetes, in the namespace of its own pod.</summary>
internal sealed class Deployments(IKubernetes api, string space) : IDisposable
{
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(15);

    /// <summary>It never reads a kubeconfig, whose current context could be any cluster.</summary>
    public static Deployments OfThisPod()
    {
        try
        {
            var settings = KubernetesClientConfiguration.InClusterConfig();
            settings.HttpClientTimeout = Patience;
            return new(new k8s.Kubernetes(settings), settings.Namespace);
        }
        catch (Exception error) when (error is KubeConfigException or IOException)
        {
            throw new InputException("--autoscale works only in a pod that has its service account's token mounted.");
        }
    }

    public Task<V1Deployment> ReadAsync(string name, CancellationToken cancellation) =>
        AskAsync(
            $"read the Deployment {name}",
            () => api.AppsV1.ReadNamespacedDeploymentAsync(name, space, cancellationToken: cancellation),
            cancellation
        );

    /// <summary>False if the Deployment has changed since it was read, as when a pod has become ready.</summary>
    public Task<bool> TryResizeAsync(V1Deployment read, int size, CancellationToken cancellation)
    {
        var metadata = new { resourceVersion = read.ResourceVersion() };
        var patch = new V1Patch(new { metadata, spec = new { replicas = size } }, V1Patch.PatchType.MergePatch);
        return AskAsync($"scale the Deployment {read.Name()}", PatchAsync, cancellation);

        async Task<bool> PatchAsync()
        {
            try
            {
                await api.AppsV1.PatchNamespacedDeploymentScaleAsync(
                    patch,
                    read.Name(),
                    space,
                    fieldManager: "deeptime",
                    cancellationToken: cancellation
                );
                return true;
            }
            catch (HttpOperationException error) when (error.Response.StatusCode == HttpStatusCode.Conflict)
            {
                return false;
            }
        }
    }

    public void Dispose() => api.Dispose();

    private static async Task<T> AskAsync<T>(string purpose, Func<Task<T>> ask, CancellationToken cancellation)
    {
        try
        {
            return await ask();
        }
        catch (Exception error)
            when (error is HttpOperationException or HttpRequestException or IOException or OperationCanceledException)
        {
            cancellation.ThrowIfCancellationRequested();
            string cause = error is HttpOperationException { Response.StatusCode: var status }
                ? $"answered {(int)status} {status}"
                : "does not answer";
            throw new UnreachableException($"The front end cannot {purpose}: Kubernetes {cause}.");
        }
    }
}
