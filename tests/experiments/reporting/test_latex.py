import shutil
import subprocess

import pytest

from dahfsp_gym.experiments.reporting.latex import latex, latex_text, write_latex
from dahfsp_gym.experiments.reporting.tables import TextTable


def test_a_name_is_never_a_latex_command():
    assert latex_text(r"\input{x} 5% a_b & $#~^") == (
        r"\textbackslash{}input\{x\} 5\% a\_b \& \$\#\textasciitilde{}\textasciicircum{}"
    )
    assert latex_text("[a]\n\n--b") == "{[}a{]} -{}-b"


def test_only_numbers_get_a_minus_sign():
    assert r"mpma-ql & $-$0.50 \\" in latex(TextTable("", ["a", "b"], [["mpma-ql", "-0.50"]]))


def write_large_table(path):
    rows = [[f"shop_{number}", *["-10.00"] * 15] for number in range(81)]
    write_latex(path, [TextTable("5% & more", ["instance", *["[mpma-ql]"] * 15], rows)])


def test_a_long_table_continues_with_every_row(tmp_path):
    write_large_table(tmp_path / "tables.tex")
    pages = (tmp_path / "tables.tex").read_text().split(r"\begin{table}")[1:]
    assert [page.count("shop") for page in pages] == [40, 40, 1]
    assert ["Continued" in page for page in pages] == [False, True, True]


def compiled(folder, engine="pdflatex", preamble=""):
    """The log of a paper that holds tables.tex, twice."""
    needed = ["booktabs.sty", *(["luaotfload.sty"] if engine == "lualatex" else [])]
    if not shutil.which(engine) or subprocess.call(["kpsewhich", *needed]):
        pytest.skip(f"needs {engine} and booktabs")
    (folder / "paper.tex").write_text(
        r"\documentclass{article}\usepackage{booktabs,graphicx}"
        + preamble
        + r"\begin{document}\input{tables}\input{tables}\end{document}"
    )
    subprocess.check_output([engine, "-interaction=batchmode", "paper.tex"], cwd=folder)
    return (folder / "paper.log").read_text(errors="replace")


def test_a_wide_and_long_table_fits_its_pages(tmp_path):
    write_large_table(tmp_path / "tables.tex")
    log = compiled(tmp_path)
    assert "Overfull" not in log and "too large" not in log


def test_letters_outside_ascii_are_spelled_or_wrapped():
    assert latex_text("e\u0301ßλ家") == r"\'{e}ß\ensuremath{\lambda}\dahfspchar{5BB6}{家}"


@pytest.mark.parametrize(
    ("engine", "preamble"),
    [("pdflatex", ""), ("pdflatex", r"\usepackage[T1]{fontenc}"), ("lualatex", "")],
)
def test_any_name_compiles_and_loses_no_letter(tmp_path, engine, preamble):
    codes = [
        *range(0xA1, 0x250),
        *range(0x391, 0x460),
        *range(0x1E00, 0x1F00),
        *range(0x2010, 0x2030),
    ]
    letters = "".join(filter(str.isprintable, map(chr, codes))) + "€™‰家具≤≥≈∞→🙂"
    rows = [[letters[first : first + 30], "-1"] for first in range(0, len(letters), 30)]
    write_latex(tmp_path / "tables.tex", [TextTable("Against 家é†", ["Ж", "ą"], rows)])
    assert "Missing character" not in compiled(tmp_path, engine, preamble)
    assert "dahfspchar" not in (tmp_path / "paper.aux").read_text(encoding="utf-8")
