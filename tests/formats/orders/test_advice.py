"""Columns that are read as stages but may be none are warned of, and never proposed."""

import random
import re
from pathlib import Path

import pytest

from dahfsp_gym import read_instance
from dahfsp_gym.formats.orders import doubtful_stages, other_tables
from tests.formats.samples import as_csv, as_xlsx, refusal, saved
from tests.formats.test_inputs import optimum

DOUBTFUL = Path(__file__).parents[1] / "inputs" / "doubtful"
SAW, PAINT = [7, 4, 9, 12, 5, 8, 6, 11], [6, 9, 5, 7, 14, 4, 10, 8]


def read(path, stages, **options):
    return read_instance(path, factories=1, machines=[1] * stages, **options)


def warnings(caplog):
    return "\n".join(text for text in caplog.messages if text.startswith("warning"))


def with_column(heading, cells, position=1):
    rows = [["job", "saw", "paint"], *map(list, zip("abcdefgh", SAW, PAINT, strict=True))]
    for row, cell in zip(rows, [heading, *cells], strict=True):
        row.insert(position, cell)
    return rows


@pytest.mark.parametrize(
    ("name", "stages", "expected", "proposed"),
    [
        ("stage-after-assembly", 2, "'paint (min)' would run before 'assembly (min)'", None),
        ("assembly-in-the-middle", 2, "'assembly' is an ordinary stage, rename its", None),
        ("changeover-column", 3, "change (min)' names a changeover", "saw (min),paint (min)"),
        (
            "numbered-attributes",
            5,
            "'Plant' has no unit of time, unlike other stages; 'RAL' looks like codes; "
            "'Delivery' looks like dates.",
            "saw (min),paint (min)",
        ),
        ("no-times", 3, "No other column holds times", None),
        ("setup-list", 3, "looks like a table of changeovers", None),
        ("machine-speeds", 3, "looks like a table of machines", None),
        ("symbols", 5, "'w_j' is the usual symbol", "p1,p2"),
    ],
)
def test_a_doubtful_file_is_warned_of_and_never_proposed(caplog, name, stages, expected, proposed):
    path = DOUBTFUL / f"{name}.csv"
    assert len(read(path, stages).stages) == stages
    assert expected in warnings(caplog)
    assert "--shop" in warnings(caplog)
    for options in ({}, {"factories": 1, "machines": [1]}):
        message = refusal(path, **options)
        assert not re.search(rf"--machines \d|{stages} stages", message)
        assert re.findall("--stages '(.*?)'", message) == ([proposed] if proposed else [])


def test_following_the_advice_gives_the_right_plan_in_silence(tmp_path, caplog):
    text = (DOUBTFUL / "assembly-in-the-middle.csv").read_text().replace("assembly", "joining")
    renamed = read(saved(tmp_path, "a.csv", text), 3)
    assert [stage.name for stage in renamed.stages] == ["cutting", "joining", "painting"]
    assert optimum(renamed) == 12
    path, shop = DOUBTFUL / "numbered-attributes.csv", {"factories": 1, "machines": [1, 1]}
    assert optimum(read_instance(path, **shop, stages=["saw", "paint"], order="use")) == 14
    assert not warnings(caplog)


@pytest.mark.parametrize("save", [as_csv, as_xlsx])
@pytest.mark.parametrize("position", [1, 3])
@pytest.mark.parametrize(
    ("heading", "cells", "reason"),
    [
        ("Lieferung", [46400, 46402, 46402, 46410] * 2, "looks like dates"),
        ("ship", [20260304, 20260311] * 4, "looks like dates"),
        ("RAL", [9010, 9005] * 4, "looks like codes"),
        ("drawing", ["007", "012"] * 4, "looks like codes"),
        ("shade", [9010, 3020, 5015, 1021] * 2, "is far larger"),
        ("scrap", [0.02, 0.05] * 4, "is far smaller"),
        ("Werk", [1, 2, 2, 1] * 2, "holds only a few small numbers"),
        ("rush", [0, 0, 1, 0] * 2, "holds only a few small numbers"),
        ("ticket", range(31, 39), "numbers the rows"),
        ("all", [a + b for a, b in zip(SAW, PAINT, strict=True)], "is the sum"),
        ("started", [None] * 8, "is empty"),
        ("area (m²)", PAINT, "has a unit that is not one of time"),
        ("Rüstzeit", PAINT, "names a changeover"),
        ("SetupTime", PAINT, "names a changeover"),
        ("tool change-over", PAINT, "names a changeover"),
        ("dj", PAINT, "is the usual symbol"),
    ],
)
def test_a_column_is_judged_by_its_values(tmp_path, caplog, save, position, heading, cells, reason):
    content = save(with_column(heading, cells, position))
    path = saved(tmp_path, "a.csv" if save is as_csv else "a.xlsx", content)
    assert len(read(path, 3).stages) == 3
    assert f"a stage's times: {heading!r} {reason}" in warnings(caplog)
    assert "--stages 'saw,paint'" in refusal(path)
    caplog.clear()
    read_instance(path, factories=1, machines=[1] * 3, stages=["saw", "paint", heading])
    assert not warnings(caplog)


@pytest.mark.parametrize(
    ("text", "stages", "expected"),
    [
        ("site,job,saw,paint\n4,a,3,5\n7,b,2,6\n", 3, "'site' stands apart"),
        ("job,saw,paint,buyer,zone\na,3,5,Ann,4\nb,2,6,Bob,7\n", 3, "'zone' stands apart"),
        ("job,M1,M2,late\na,3,5,14\nb,2,6,9\n", 3, "'late' is not numbered"),
        ("job,r,p,d\na,3,5,14\nb,2,6,9\n", 3, "'d' is the usual symbol"),
        ("1,5,7\n2,8,2\n3,4,9\n", 3, "column A numbers the rows"),
        ("job,cut,transport,paint\na,3,5,4\n", 2, "no stage can follow transport"),
        ("job,assembly,test,pack\na,3,5,4\n", 2, "'test', 'pack' would run before 'assembly'"),
        ("Artikel;Sägen;Montage;Lack\na;3;5;4\n", 2, "'Lack' would run before 'Montage'"),
        ("job,rang,time\na,1,5\na,2,7\nb,1,4\nb,2,9\n", 2, "a row for each operation"),
        ("old,new,time\nred,blue,5\nblue,red,9\n", 1, "a table of changeovers"),
        ("i,j,s\n1,2,5\n1,3,6\n2,1,7\n2,3,8\n3,1,9\n3,2,4\n", 3, "a table of changeovers"),
        ("colour,red,blue\nred,0,5\nblue,9,0\n", 2, "a table of changeovers"),
        ("0,4,5\n6,0,7\n8,9,0\n", 3, "a table of changeovers"),
        ("Machine,Speed,Cost\nM1,9,4\nM2,7,5\nM3,8,8\n", 3, "a table of machines"),
        (
            "product,component,finish,saw\n"
            + "".join(f"p{n},top,{n + 5},{n + 3}\n,leg,{n + 5},2\n" for n in range(4)),
            2,
            "'finish' has one value for each product",
        ),
    ],
)
def test_a_column_is_judged_by_its_place(tmp_path, caplog, text, stages, expected):
    path = saved(tmp_path, "a.csv", text)
    read(path, stages)
    assert expected in warnings(caplog)
    assert not re.search(r"--machines \d", refusal(path))


@pytest.mark.parametrize(
    ("text", "stages"),
    [
        ("product,component,transport,assembly,saw,drill\na,x,1,2,3,4\n", 2),
        ("job,saw incl. setup,setup + drill\na,3,4\n", 2),
        ("job,saw,sand 1,sand 2,paint\na,3,4,5,6\n", 4),
        ("job,saw (min),who,paint (min),by\na,3,Ann,4,Bob\n", 2),
        ("job,saw,drill,paint\na,3,-,4\nb,5,-,2\n", 3),
        ("job,saw,paint\na,1200,3600\nb,1210,5400\n", 2),
        ("Machine,chair,table\nsaw,3,4\npaint,5,6\nsand,2,7\n", 3),
    ],
)
def test_what_only_resembles_a_doubtful_column_is_read_in_silence(tmp_path, caplog, text, stages):
    read(saved(tmp_path, "a.csv", text), stages)
    assert not warnings(caplog)


def test_ordinary_matrices_are_seldom_warned_of(tmp_path, caplog):
    rng, warned = random.Random(0), 0
    for _ in range(200):
        stages = rng.randint(2, 6)
        rows = [[f"J{j}", *rng.choices(range(1, 100), k=stages)] for j in range(rng.randint(3, 20))]
        caplog.clear()
        header = ["job", *(f"M{stage}" for stage in range(stages))]
        read(saved(tmp_path, "a.csv", as_csv([header, *rows])), stages)
        warned += bool(warnings(caplog))
    assert warned <= 2


def test_a_refusal_proposes_no_doubtful_column(tmp_path):
    assert "--shop, or list them with --stages, as in --stages 'p1,p2'" in refusal(
        DOUBTFUL / "due-as-number.csv"
    )
    text = "job,price,RAL,saw,paint\na,9,9010,3,4\nb,7,9005,5,6\n"
    assert "--stages 'saw,paint'" in refusal(saved(tmp_path, "a.csv", text))


@pytest.mark.parametrize(
    "text",
    ["job,shade,zip,saw\na,9010,8033,4\nb,3020,1011,6\n", "job,site,saw\na,1,45\nb,2,60\n"],
)
def test_nothing_is_proposed_if_either_magnitude_may_be_the_times(tmp_path, text):
    message = refusal(saved(tmp_path, "a.csv", text))
    assert "may hold no stage's times" in message
    assert "--stages" not in message


def test_a_row_for_each_operation_is_refused_as_that(tmp_path):
    timed = saved(tmp_path, "a.csv", "job,cell,seq,duration\na,3,1,5\na,1,2,7\nb,2,1,4\nb,3,2,9")
    for path in (timed, DOUBTFUL / "row-per-operation.csv", DOUBTFUL / "routing-without-times.csv"):
        message = refusal(path, factories=1, machines=[1])
        assert "a row for each operation; give a shop file with --shop" in message
        assert "--stages" not in message
        assert ("It also needs times" in message) == ("without-times" in path.name)


@pytest.mark.parametrize("module", [doubtful_stages, other_tables])
@pytest.mark.parametrize("everything_or_nothing", ["(.*)", "(?!)"])
def test_the_words_that_doubt_change_no_reading(monkeypatch, module, everything_or_nothing):
    files = {"numbered-attributes": 5, "symbols": 5, "machine-speeds": 3, "setup-list": 3}
    before = [read(DOUBTFUL / f"{name}.csv", stages) for name, stages in files.items()]
    for name, value in vars(module).items():
        if isinstance(value, re.Pattern):
            monkeypatch.setattr(module, name, re.compile(everything_or_nothing))
    assert [read(DOUBTFUL / f"{name}.csv", stages) for name, stages in files.items()] == before
