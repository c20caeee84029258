"""Users' text stays text, in every format."""

import re
import unicodedata
from typing import Self

GREEK = "αβγδεζηθκμνξπρστχψω"  # Those that TeX names as Unicode does.
LATEX = {
    **{symbol: "\\" + symbol for symbol in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    "`": r"\textasciigrave{}",
    # At the start of a row, these would be read as arguments of the line break before it.
    "[": "{[}",
    "*": "{*}",
    **{"\u0131": r"\i{}", "ø": r"\o{}", "Ø": r"\O{}", "ł": r"\l{}", "Ł": r"\L{}", "ß": r"\ss{}"},
    **{"–": "--", "—": "---", "’": "'", "−": "$-$", "×": r"$\times$", "±": r"$\pm$"},
    **{"≤": r"$\le$", "≥": r"$\ge$", "√": r"$\surd$", "·": r"${\cdot}$", "ℓ": r"$\ell$"},
    **{"‖": r"$\|$", "∈": r"$\in$", "∞": r"$\infty$", "→": r"$\to$", "“": "``", "”": "''"},
    **{"ℝ": r"$\mathbf{R}$", "∇": r"$\nabla$", "∂": r"$\partial$", "≈": r"$\approx$"},
    **{"≠": r"$\ne$", "⟨": r"$\langle$", "⟩": r"$\rangle$", "ᵀ": r"$^\top$", "ⁿ": "$^n$"},
    **{"Δ": r"$\Delta$", "Γ": r"$\Gamma$", "Λ": r"$\Lambda$", "Ψ": r"$\Psi$"},
    **{digit: f"$_{number}$" for number, digit in enumerate("₀₁₂₃₄₅₆₇₈₉")},
    **{"φ": r"$\varphi$", "λ": r"$\lambda$", "Σ": r"$\Sigma$", "Φ": r"$\Phi$", "Ω": r"$\Omega$"},
    **{letter: f"$\\{unicodedata.name(letter).split()[-1].lower()}$" for letter in GREEK},
}
ACCENTS = dict(
    zip("\u0300\u0301\u0302\u0303\u0306\u0308\u030a\u030c\u0327", "`'^~u\"rvc", strict=True)
)


SUPERSCRIPTS = "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"
PIECE = re.compile(f"[{SUPERSCRIPTS}]+|[ηφ]\\*|[ηφ]\\(x\\)|.")


class Formula(str):
    """Words of ours, with the LaTeX that stands for them in print."""

    latex: str

    def __new__(cls, words: str, latex: str) -> Self:
        formula = super().__new__(cls, words)
        formula.latex = latex
        return formula


def latex(text: str) -> str:
    """Pure ASCII that needs no package. A character that TeX has no glyph for shows its code."""
    pieces = PIECE.findall(unicodedata.normalize("NFC", _one_line(text)))
    escaped = "".join(map(_latex_piece, pieces))
    return escaped if "--" not in text else escaped.replace("--", "-{}-")


def markdown(text: str) -> str:
    # An underscore inside a word starts no emphasis, and names are full of them.
    return re.sub(r"[\\`*\[\]<>|&$~]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", _one_line(text))


def terminal(text: str) -> str:
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in _one_line(text))


def spreadsheet(text: str) -> str:
    """A CSV cell that a spreadsheet will not run as a formula."""
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text


def _one_line(text: str) -> str:
    return " ".join(text.split())


def _latex_piece(piece: str) -> str:
    if piece[0] in SUPERSCRIPTS:
        return f"$^{{{piece.translate(str.maketrans(SUPERSCRIPTS, '-0123456789'))}}}$"
    if len(piece) == 1:
        return _latex_character(piece)
    return f"{LATEX[piece[0]][:-1]}{piece[1:].replace('*', '^*')}$"


def _latex_character(character: str) -> str:
    if character in LATEX:
        return LATEX[character]
    if character.isascii() and character.isprintable():
        return character
    base, *marks = list(unicodedata.normalize("NFD", character))
    if base.isascii() and len(marks) == 1 and marks[0] in ACCENTS:
        return f"\\{ACCENTS[marks[0]]}{{{base}}}"
    return f"{{[}}U+{ord(character):04X}]"
