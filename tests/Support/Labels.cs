namespace DeepTime.Tests.Support;

internal static class Labels
{
    /// <summary>A label that every output format could take for markup.</summary>
    public const string Hostile = @"=1+<b>x</b> | *y* _z_ `c` [red]$a^2$ \input{x} 50% & #1 ~ μ 株";
}
