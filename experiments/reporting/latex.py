"""Tables as LaTeX. A user's name stays text, and no name stops the file from compiling."""

import os
import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from dahfsp_gym.experiments.reporting.tables import TextTable
from dahfsp_gym.formats.atomic import atomic_path

_ROWS_ON_A_PAGE = 40
_GREEK = (
    "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi - pi rho varsigma "
    "sigma tau upsilon varphi chi psi omega"
)
_CAPITAL_GREEK = "Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
_MATHS = {
    **{chr(0x3B1 + place): name for place, name in enumerate(_GREEK.split()) if name != "-"},
    **dict(zip("ΓΔΘΛΞΠΣΥΦΨΩ", _CAPITAL_GREEK.split(), strict=True)),
    **{"\N{MICRO SIGN}": "mu", "\N{MULTIPLICATION SIGN}": "times", "±": "pm", "→": "rightarrow"},
    **{"≤": "leq", "≥": "geq", "≈": "approx", "∞": "infty", "†": "dagger", "‡": "ddagger"},
}
_SPELLINGS = {
    **{letter: f"\\{letter}" for letter in "&%$#_{}"},
    **{letter: f"{{{letter}}}" for letter in "[]*"},  # after a row's end these are options
    **{letter: rf"\ensuremath{{\{name}}}" for letter, name in _MATHS.items()},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    "`": r"\textasciigrave{}",
}
# What every engine can set in LaTeX's default font: these, and a-z with one of the accents.
_SAFE = "ßæÆœŒøØłŁçÇşŞţŢ¡¿°§¶·•¹²³¼½¾‰÷€£¥©®™…\u0131\u2013\u2014\u2018\u2019\u201c\u201d"
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0323",
        "`'^~=u.\"rHvd",
        strict=True,
    )
)
# Left alone, another character stops pdfLaTeX, and the other engines drop it if the font lacks it.
_CHARACTER = r"""% Sets a character if this document can, and else shows its code point.
\ifdefined\dahfspchar\else\protected\def\dahfspchar#1#2{{\def\shown{[U+#1]}%
  \ifdefined\CJKfamily\ifnum"#1>"2E7F \def\shown{#2}\fi\fi
  \ifdefined\Umathchar\iffontchar\font"#1 \def\shown{#2}\fi
  \else\ifcsname u8:\detokenize{#2}\endcsname
    \ifnum\pdfstrcmp{\csname f@encoding\endcsname}{OT1}=0 \else\def\shown{#2}\fi\fi\fi
  \shown}}\fi
"""


def latex_text(text: str) -> str:
    letters = unicodedata.normalize("NFC", " ".join(text.split()))
    return re.sub("-(?=-)", "-{}", "".join(map(_spelled, letters)))


def _spelled(letter: str) -> str:
    if letter in _SPELLINGS or letter.isascii() or letter in _SAFE:
        return _SPELLINGS.get(letter, letter)
    base, *accents = list(unicodedata.normalize("NFD", letter))
    if base.isascii() and base.isalpha() and len(accents) == 1 and accents[0] in _ACCENTS:
        return f"\\{_ACCENTS[accents[0]]}{{{base}}}"
    return rf"\dahfspchar{{{ord(letter):04X}}}{{{letter}}}"


def latex(table: TextTable) -> str:
    def line(cells: Sequence[str], alignment: str) -> str:
        texts = [
            latex_text(cell).replace("-", "$-$") if side == "r" else latex_text(cell)
            for cell, side in zip(cells, alignment, strict=True)
        ]
        return " & ".join(texts) + r" \\"

    caption = latex_text(table.caption)
    # A list of tables is set before this file defines the macro.
    entry, wrapped = re.subn(r"\\dahfspchar\{(\w+)\}\{.\}", r"{[}U+\1{]}", caption)
    short = f"[{{{entry}}}]" if wrapped else ""
    lines = [
        r"\begin{table}",
        r"\centering\small",
        rf"\caption{short}{{{caption}}}\smallskip",
        r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
        rf"\begin{{tabular}}{{{table.alignment}}}",
        r"\toprule",
        line(table.header, "l" * len(table.header)),
        r"\midrule",
        *(line(row, table.alignment) for row in table.rows),
        r"\bottomrule",
        r"\end{tabular}}",
        r"\end{table}",
    ]
    return "\n".join(lines) + "\n"


def write_latex(path: str | os.PathLike[str], tables: Iterable[TextTable]) -> None:
    pages = [latex(page) for table in tables for page in _pages(table)]
    head = "% Needs \\usepackage{booktabs,graphicx}\n"
    if any(r"\dahfspchar" in page for page in pages):
        head += _CHARACTER
    text = "\n".join([head, *pages])
    with atomic_path(path) as temporary:
        temporary.write_text(text, encoding="utf-8")


def _pages(table: TextTable) -> Iterator[TextTable]:
    """Split a long table, since LaTeX never breaks a float and would lose the last rows."""
    for first in range(0, len(table.rows), _ROWS_ON_A_PAGE):
        caption = f"{table.caption} (Continued.)" if first else table.caption
        yield replace(table, caption=caption, rows=table.rows[first : first + _ROWS_ON_A_PAGE])
