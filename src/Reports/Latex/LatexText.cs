using System.Text;

namespace DeepTime.Reports.Latex;

/// <summary>Plain text as LaTeX that needs no package.</summary>
internal static class LatexText
{
    /// <summary>The mathematical italic α. The rest of the alphabet follows it, as it does the plain α.</summary>
    private const int ItalicAlpha = 0x1D6FC;

    /// <summary>Each symbol, followed by what it is in mathematics.</summary>
    private const string Mathematics = """
        α\alpha β\beta γ\gamma δ\delta ε\varepsilon ϵ\epsilon ζ\zeta η\eta θ\theta ϑ\vartheta ι\iota κ\kappa λ\lambda
        μ\mu µ\mu ν\nu ξ\xi οo π\pi ρ\rho ς\varsigma σ\sigma τ\tau υ\upsilon φ\varphi ϕ\phi χ\chi ψ\psi ω\omega
        Γ\Gamma Δ\Delta ∆\Delta Θ\Theta Λ\Lambda Ξ\Xi Π\Pi Σ\Sigma Υ\Upsilon Φ\Phi Ψ\Psi Ω\Omega
        ≤\leq ≥\geq ⩽\leq ⩾\geq ≠\neq ≈\approx ≃\simeq ∼\sim ≡\equiv ≪\ll ≫\gg ∝\propto ±\pm ∓\mp ×\times ÷\div
        −- ·\cdot ⋅\cdot •\bullet ∗\ast ★\star ∘\circ °^\circ ′' ″'' ∞\infty √\surd ∑\sum ∏\prod ∫\int ∂\partial
        ∇\nabla ℓ\ell ∈\in ∉\notin ⊂\subset ⊆\subseteq ∪\cup ∩\cap ∅\emptyset ∀\forall ∃\exists ¬\neg ∧\wedge ∨\vee
        ⊕\oplus ⊗\otimes ‖\| ⟨\langle ⟩\rangle →\rightarrow ←\leftarrow ↔\leftrightarrow ↑\uparrow ↓\downarrow
        ⇒\Rightarrow ⇔\Leftrightarrow †\dagger ‡\ddagger §\mathsection ¶\mathparagraph ✓\surd ✗\times
        ½\frac{1}{2} ¼\frac{1}{4} ¾\frac{3}{4} ⅓\frac{1}{3} ⅔\frac{2}{3}
        ⁰^0 ¹^1 ²^2 ³^3 ⁴^4 ⁵^5 ⁶^6 ⁷^7 ⁸^8 ⁹^9 ⁻^- ⁺^+ ⁿ^n ₀_0 ₁_1 ₂_2 ₃_3 ₄_4 ₅_5 ₆_6 ₇_7 ₈_8 ₉_9
        """;

    private const string GreekLikeLatin = "ΑΒΕΖΗΙΚΜΝΟΡΤΧ";
    private const string LatinLikeGreek = "ABEZHIKMNOPTX";

    /// <summary>The Latin letters that pdfLaTeX's default encoding cannot compose.</summary>
    private const string Uncomposed = "ÐðÞþĄąĐđĘęĦħĮįĸĿŀŉŊŋŦŧŲųſ";

    private static readonly Dictionary<int, string> Symbols = Mathematics
        .Split([' ', '\r', '\n'], StringSplitOptions.RemoveEmptyEntries)
        .ToDictionary(entry => (int)entry[0], entry => $"${entry[1..]}$");

    /// <summary>
    /// A character that pdfLaTeX's default fonts lack is shown by its code point, so that the table always compiles.
    /// </summary>
    public static string Escape(string text)
    {
        var written = new StringBuilder();
        Rune previous = default;
        foreach (var rune in text.EnumerateRunes())
        {
            // TeX would join two hyphens into a dash, and two apostrophes into a quotation mark.
            if (IsDash(previous) && IsDash(rune) || previous.Value == '\'' && rune == previous)
                written.Append("{}");
            written.Append(EscapeOne(rune));
            previous = rune;
        }
        return written.ToString();
    }

    private static bool IsDash(Rune rune) => rune.Value is '-' or '–' or '—';

    private static string EscapeOne(Rune rune) =>
        rune.Value switch
        {
            '\\' => @"\textbackslash{}",
            '~' => @"\textasciitilde{}",
            '^' => @"\textasciicircum{}",
            '<' => @"\textless{}",
            '>' => @"\textgreater{}",
            '|' => @"\textbar{}",
            '"' => "\\texttt{\"}",
            '&' or '%' or '$' or '#' or '_' or '{' or '}' => $@"\{rune}",
            '[' or ']' or '*' or '`' => $"{{{rune}}}",
            '‐' or '‑' => "{-}",
            '–' => "--",
            '—' => "---",
            '‘' => "{`}",
            '’' => "{'}",
            '“' => "{``}",
            '”' => "{''}",
            '…' => @"\ldots{}",
            >= ItalicAlpha and <= ItalicAlpha + ('ω' - 'α') => Symbols['α' + rune.Value - ItalicAlpha],
            var code when Symbols.TryGetValue(code, out string? symbol) => symbol,
            _ when Rune.IsControl(rune) || Rune.IsWhiteSpace(rune) => " ",
            _ when IndexIn(GreekLikeLatin, rune) is >= 0 and var letter => $"{LatinLikeGreek[letter]}",
            _ when IsInDefaultFonts(rune) => $"{rune}",
            _ => $"{{[}}U+{rune.Value:X4}{{]}}",
        };

    private static bool IsInDefaultFonts(Rune rune)
    {
        bool isLatinLetter = rune.Value is >= 'À' and <= 'ſ' && IndexIn(Uncomposed, rune) < 0;
        return rune.IsAscii || isLatinLetter || IndexIn("ȘșȚț€£¥©®™‰¡¿", rune) >= 0;
    }

    private static int IndexIn(string letters, Rune rune) => rune.IsBmp ? letters.IndexOf((char)rune.Value) : -1;
}
