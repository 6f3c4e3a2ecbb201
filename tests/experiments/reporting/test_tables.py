import csv

import pytest

from dahfsp_gym.experiments.reporting.tables import gap_text, number, p_text, write_csv


@pytest.mark.parametrize("name", ["=1+1", "+1", "-x", "@SUM(A1)", " =1", "\uff1d1"])
def test_a_name_is_never_a_formula(tmp_path, name):
    write_csv(tmp_path / "t.csv", [name], [[name, -1.5, f"a;{name}"]])
    with (tmp_path / "t.csv").open(encoding="utf-8-sig", newline="") as file:
        assert list(csv.reader(file)) == [[f"'{name}"], [f"'{name}", "-1.5", f"a;'{name}"]]


def test_zero_has_no_sign():
    assert [number(v, signed=True) for v in (-0.001, 0.5, None)] == ["0.00", "+0.50", "n/a"]


def test_rounding_hides_no_finding():
    assert [gap_text(v, signed=True) for v in (-0.0004, 0, 0.126)] == ["-0.0004", "0.00", "+0.13"]
    assert [p_text(p) for p in (0.0494, 0.04999, 0.05)] == ["0.049", "<0.05", "0.050"]


@pytest.mark.parametrize(("name", "start"), [("plain", b"name"), ("Größe", b"\xef\xbb\xbfname")])
def test_excel_is_told_of_utf_8_when_it_matters(tmp_path, name, start):
    write_csv(tmp_path / "t.csv", ["name"], [[name]])
    assert (tmp_path / "t.csv").read_bytes() == start + f"\r\n{name}\r\n".encode()
