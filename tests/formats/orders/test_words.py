"""Which words may decide how a table is read, and what overrules them."""

import hashlib
import json
import re

import pytest

from dahfsp_gym import read_instance
from dahfsp_gym.formats.orders import doubts
from dahfsp_gym.formats.tables import words
from tests.formats.samples import saved

SHOP = {"factories": 1, "machines": [1, 1]}


def test_the_words_that_decide_a_reading_are_frozen():
    lists = {name: value for name, value in vars(words).items() if name.isupper()}
    text = json.dumps(
        lists,
        sort_keys=True,
        default=lambda v: sorted(v) if isinstance(v, set) else (v.pattern, v.flags),
    )
    assert hashlib.sha256(text.encode()).hexdigest()[:16] == "1b15a4defe9a769d", (
        "New words may only cause a warning, never another reading: users' files must keep their "
        "meaning. Leave tables/words.py as it was, and put the word in orders/doubts.py."
    )


def test_the_words_that_warn_change_no_reading(tmp_path, caplog, monkeypatch):
    path = saved(tmp_path, "a.csv", "product,saw,paint (min/job)\nstool,4,7\ndesk,9,2\n")
    quiet = read_instance(path, **SHOP)
    lists = [name for name, value in vars(doubts).items() if isinstance(value, re.Pattern)]
    assert lists
    assert not caplog.text
    for name in lists:
        warned = False
        for everything_or_nothing in (".*", "(?!)"):
            caplog.clear()
            with monkeypatch.context() as patch:
                patch.setattr(doubts, name, re.compile(everything_or_nothing))
                assert read_instance(path, **SHOP) == quiet
            warned |= "warning" in caplog.text
        assert warned, f"this table never reaches {name}"


@pytest.mark.parametrize(
    "heading",
    ["job", "part", "order", "qty", "demand", "price", "machine", "montage", "assembley", "#"],
)
def test_a_stated_stage_is_one_whatever_its_heading_suggests(tmp_path, heading):
    path = saved(tmp_path, "a.csv", f"product,{heading},saw\nstool,4,7\nstool,9,2\n")
    instance = read_instance(path, **SHOP, stages=["saw", heading])
    assert [stage.name for stage in instance.stages] == ["saw", heading]
    assert [[c.times for c in p.components] for p in instance.products] == [[(7, 4)], [(2, 9)]]
    assert {(p.name, p.order, p.assembly) for p in instance.products} == {("stool", None, 0)}
