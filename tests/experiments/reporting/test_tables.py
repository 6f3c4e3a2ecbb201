import csv
import shutil
import subprocess

import pytest

from dahfsp_gym.experiments.reporting.tables import (
    Table,
    latex,
    latex_text,
    number,
    write_csv,
    write_latex,
)


@pytest.mark.parametrize("name", ["=1+1", "+1", "-x", "@SUM(A1)", " =1", "\t=1", "\uff1d1"])
def test_a_name_is_never_a_formula(tmp_path, name):
    write_csv(tmp_path / "t.csv", [name], [[name, -1.5, f"a;{name}"]])
    with (tmp_path / "t.csv").open(encoding="utf-8", newline="") as file:
        assert list(csv.reader(file)) == [[f"'{name}"], [f"'{name}", "-1.5", f"a;'{name}"]]


def test_a_name_is_never_a_latex_command():
    assert latex_text(r"\input{x} 5% a_b & $#~^") == (
        r"\textbackslash{}input\{x\} 5\% a\_b \& \$\#\textasciitilde{}\textasciicircum{}"
    )
    assert latex_text("[a]\n\n--b") == "{[}a{]} -{}-b"


def test_only_numbers_get_a_minus_sign():
    assert r"mpma-ql & $-$0.50 \\" in latex(Table("", ["a", "b"], [["mpma-ql", "-0.50"]]))


def test_zero_has_no_sign():
    assert [number(v, signed=True) for v in (-0.001, 0.5, None)] == ["0.00", "+0.50", "n/a"]


def write_large_table(path):
    rows = [[f"shop_{number}", *["-10.00"] * 15] for number in range(81)]
    write_latex(path, [Table("5% & more", ["instance", *["[mpma-ql]"] * 15], rows)])


def test_a_long_table_continues_with_every_row(tmp_path):
    write_large_table(tmp_path / "tables.tex")
    pages = (tmp_path / "tables.tex").read_text().split(r"\begin{table}")[1:]
    assert [page.count("shop") for page in pages] == [40, 40, 1]
    assert ["Continued" in page for page in pages] == [False, True, True]


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs LaTeX")
def test_a_wide_and_long_table_fits_its_pages(tmp_path):
    if subprocess.run(["kpsewhich", "booktabs.sty"], capture_output=True, check=False).returncode:
        pytest.skip("needs booktabs")
    write_large_table(tmp_path / "tables.tex")
    preamble = r"\documentclass{article}\usepackage{booktabs,graphicx}"
    (tmp_path / "paper.tex").write_text(preamble + r"\begin{document}\input{tables}\end{document}")
    command = ["pdflatex", "-interaction=nonstopmode", "paper.tex"]
    log = subprocess.check_output(command, cwd=tmp_path, text=True)
    assert "Overfull" not in log and "too large" not in log
