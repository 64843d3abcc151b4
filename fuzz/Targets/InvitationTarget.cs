using System.Text;
using DeepTime.Hosting.Invitations;

namespace DeepTime.Fuzz.Targets;

/// <summary>An invitation. It is only read: no address in it is looked up or connected to.</summary>
internal sealed class InvitationTarget : ITarget
{
    private readonly string _path = Inputs.ScratchFile("cluster.json");

    public IEnumerable<string> Words =>
    [
        .. "format_version urls secret source".Split(' ').Select(key => $"\"{key}\":"),
        .. "https:// [::1] xn-- % @ é /* */".Split(' '),
    ];

    public IEnumerable<byte[]> Seeds()
    {
        string text = File.ReadAllText(Inputs.Fixtures("invitation.json").First());
        const string Urls = "\"urls\": [";
        string edited = text.Replace(Urls, $"// Edited\n{Urls}\"https://büro.example:1\",", StringComparison.Ordinal);
        byte[] wide = [.. Encoding.Unicode.GetPreamble(), .. Encoding.Unicode.GetBytes(text)];
        return [Inputs.BytesOf(text), Inputs.BytesOf(edited), wide];
    }

    public void Run(byte[] input)
    {
        File.WriteAllBytes(_path, input);
        if (Refusals.Read(() => Invitation.Read(_path), _path) is not { } invitation)
            return;

        // A Uri puts off most of its parsing until its parts are asked for, as a client will.
        foreach (var url in invitation.Urls)
            _ = (url.IdnHost, url.Port, new Uri(url, "api").AbsoluteUri);
    }
}
