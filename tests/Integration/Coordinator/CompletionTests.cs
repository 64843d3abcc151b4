namespace DeepTime.Tests.Coordinator;

/// <summary>Each script in its own shell.</summary>
public sealed class CompletionTests : IDisposable
{
    /// <summary>What has been typed, and what must then be offered.</summary>
    private static readonly Dictionary<string, string> Offers = new()
    {
        ["sub"] = "submit",
        ["data "] = "example fetch inspect list",
        ["data fetch --off"] = "--offline",
        ["submit list --for"] = "--forecasts",
        ["submit a.yaml --device c"] = "cpu cuda",
        ["forecast --device cpu --layout "] = "across long wide",
        ["completion "] = "bash fish pwsh zsh",
    };

    private readonly Scratch _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public Task Bash() =>
        AssertOffersAsync("bash", Repo.NeedTool("bash"), """
            source ./script.bash
            while IFS= read -r line; do
              read -ra COMP_WORDS <<<"coordinator $line"
              [[ $line == *' ' ]] && COMP_WORDS+=('')
              COMP_CWORD=$((${#COMP_WORDS[@]} - 1))
              $(complete -p coordinator | cut -d' ' -f3)
              echo "${COMPREPLY[*]}"
            done <lines
            """);

    /// <summary>Only a terminal can complete, so one is opened, and each line is typed and listed.</summary>
    [Fact]
    public Task Zsh() =>
        AssertOffersAsync("zsh", Repo.NeedTool("zsh"), """
            zmodload zsh/zpty
            while IFS= read -r line; do
              zpty shell zsh -f -i
              zpty -w shell 'autoload compinit; compinit -u -D; source ./script.zsh'
              zpty -w shell 'compadd() { builtin compadd -O found "$@"; print "<" $found ">$((1 + 1))"; }'
              zpty -wn shell "coordinator $line"$'\t'
              zpty -r shell said '*>2*'
              print -r -- ${${said##*<}%%>2*}
              zpty -d shell
            done <lines
            """);

    [Fact]
    public Task Fish() =>
        AssertOffersAsync("fish", Repo.NeedTool("fish"), """
            function coordinator; end
            source script.fish
            for line in (cat lines)
                echo (complete -C "coordinator $line" | cut -f1)
            end
            """);

    [Fact]
    public Task PowerShell() =>
        AssertOffersAsync("pwsh", CondaForge.NeedProgram("powershell", "pwsh"), """
            Get-Content -Raw script.pwsh | Invoke-Expression
            foreach ($line in Get-Content lines) {
                $typed = "coordinator $line"
                (TabExpansion2 $typed $typed.Length).CompletionMatches.CompletionText -join ' '
            }
            """);

    [Fact]
    public async Task Another_shell_is_refused_with_those_that_there_are()
    {
        var outcome = await Workspace.CommandAsync("completion", "csh");

        Assert.Contains("bash, zsh, fish, pwsh", outcome.Expect(2).Errors);
    }

    private async Task AssertOffersAsync(string name, string shell, string driver)
    {
        _folder.Write($"script.{name}", (await Workspace.CommandAsync("completion", name)).Expect(0).Out);
        _folder.Write("lines", string.Concat(Offers.Keys.Select(line => line + "\n")));
        (string, string)[] variables =
        [
            ("HOME", _folder.Folder),
            ("POWERSHELL_TELEMETRY_OPTOUT", "1"),
            ("POWERSHELL_UPDATECHECK", "Off"),
        ];

        using var child = new Child(_folder.Folder, shell, [_folder.Write("driver.ps1", driver)], variables);
        await child.ExitAsync();

        var offered = child.Out.TrimEnd('\n').Split('\n').Select(line => line.Trim().Split(' ').Order());
        Assert.Equal(Offers.Values, offered.Select(words => string.Join(' ', words)));
        Assert.Equal("", child.Errors);
    }
}
