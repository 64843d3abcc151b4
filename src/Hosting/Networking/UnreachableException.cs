namespace DeepTime.Hosting.Networking;

/// <summary>The way in which a cluster is out of reach, which tells a caller whether to try again.</summary>
public enum Outage
{
    /// <summary>Nothing answers. It may come back.</summary>
    Away,

    /// <summary>The front end answers, and is itself waiting for the store or the silos.</summary>
    Waiting,

    /// <summary>Trying again cannot help.</summary>
    Refused,
}

/// <summary>The cluster or its front end cannot be reached, or refuses the token.</summary>
public sealed class UnreachableException(string message, Outage outage = Outage.Away) : Exception(message)
{
    public Outage Outage => outage;
}
