import csv
import io
import itertools
import unicodedata

import pytest

from dahfsp_gym.formats.formula_guard import guarded

LETTERS = "a=\uff1d;,\t\n \"'"
TEXTS = ["".join(text) for n in range(5) for text in itertools.product(LETTERS, repeat=n)]


@pytest.mark.parametrize(
    ("text", "written"),
    [
        ("a;=2+2;b", "a;'=2+2;b"),
        ("\uff1d1", "'\uff1d1"),
        (" @x", "' @x"),
        ("+1;-1", "'+1;'-1"),
        *((text, text) for text in ("#1042", "mpma-ql", "bolt, -5 mm", "'s-Hertogenbosch", "")),
    ],
)
def test_only_what_could_be_run_gains_an_apostrophe(text, written):
    assert guarded(text) == written


@pytest.mark.parametrize("delimiter", ",\t")
def test_no_cell_is_a_formula_whichever_delimiter_the_spreadsheet_takes(delimiter):
    written = [guarded(text, delimiter) for text in TEXTS]
    assert len(set(written)) == len(TEXTS)
    for text, taken in itertools.product(written, ",;\t"):
        line = io.StringIO(newline="")
        csv.writer(line, delimiter=delimiter).writerow([1, text, 2])
        line.seek(0)
        for cell in itertools.chain(*csv.reader(line, delimiter=taken)):
            assert not unicodedata.normalize("NFKC", cell).lstrip().startswith("="), (text, taken)
