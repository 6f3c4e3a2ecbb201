"""Rates and times for a batch are not read as the time of one piece."""

import pytest

from dahfsp_gym import read_instance
from tests.formats.samples import as_csv, refusal, saved

SHOP = {"factories": 1, "machines": [1, 1]}


@pytest.fixture
def table(tmp_path):
    def write(heading, quantity=1, unit=None):
        units = [[None, None, "min", unit]] if unit else []
        header = ["job", "order qty", "cut (min)", heading]
        rows = [header, *units, ["a", quantity, 10, 6], ["b", 1, 20, 2]]
        return saved(tmp_path, "a.csv", as_csv(rows))

    return write


RATES = [
    *("pcs/h", "per hour", "units/min", "parts/hr", "pcs / hour", "Stk./Std.", "Stück pro Stunde"),
    *("pieces per shift", "pcs/8h", "UPH", "m/min", "qty/day", "parts an hour", "件/小时"),
]


@pytest.mark.parametrize(
    "heading",
    [
        *(form.format(rate) for rate in RATES for form in ("weld ({})", "weld {}")),
        *("weld [1/h]", "weld (/h)", "weld_pcs_per_hour", "WeldPerHour", "Units per hour"),
    ],
)
def test_a_rate_is_refused(table, heading):
    for options in ({}, {"stages": ["cut", heading]}):
        assert f"({heading}): a rate, not a time" in refusal(table(heading), **SHOP, **options)


def test_a_rate_that_is_no_stage_can_be_left_out(table):
    instance = read_instance(table("cost (EUR/h)"), factories=1, machines=[1], stages=["cut"])
    assert instance.products[0].components[0].times == (10,)


@pytest.mark.parametrize(
    ("unit", "cause"),
    [
        ("pcs/h", "a rate, not a time"),
        ("[pcs/h]", "a rate, not a time"),
        ("min/lot", "a time per lot"),
        ("min/100 pcs", "a time per 100 pcs"),
    ],
)
def test_a_row_of_units_counts_as_the_heading_does(table, unit, cause):
    assert cause in refusal(table("weld", 2, unit), **SHOP)


@pytest.mark.parametrize("unit", ["min/100 pcs", "min per 1,000", "min/100pcs", "min/dozen"])
def test_a_time_for_several_pieces_is_refused(table, unit):
    assert "divide it to give the time of one" in refusal(table(f"paint ({unit})"), **SHOP)


@pytest.mark.parametrize(
    "heading",
    [
        *(f"paint (min{per})" for per in ("/batch", " per lot", "/load", "/Los", ", whole lot")),
        *("paint min/batch", "paint per batch", "paint (min) per lot", "paint_min_per_lot"),
    ],
)
def test_a_time_for_a_batch_is_never_multiplied(table, caplog, heading):
    options = {**SHOP, "stages": ["cut", heading]}
    assert "would take all of it" in refusal(table(heading, 3), **options)
    instance = read_instance(table(heading, 3), **options, quantity="ignore")
    assert [p.components[0].times for p in instance.products] == [(10, 6), (20, 2)]
    assert "but each row takes it once, and in full" in caplog.text


@pytest.mark.parametrize("heading", ["paint (min/setup)", "paint (min/job)", "paint (min/order)"])
def test_a_time_for_the_whole_row_is_right_for_one_piece(table, caplog, heading):
    assert "would take all of it" in refusal(table(heading, 3), **SHOP)
    read_instance(table(heading), **SHOP)
    assert not caplog.text


def test_a_setup_is_never_multiplied_and_is_doubted_as_a_stage(table, caplog):
    assert "would take all of it" in refusal(table("setup (min)", 3), **SHOP)
    caplog.clear()
    read_instance(table("setup (min)"), **SHOP)
    assert "'setup (min)' names a changeover" in caplog.text


def test_assembly_for_an_order_is_multiplied_only_by_products(tmp_path):
    text = "order,part,qty,saw,drill,assembly (min/order)\nA,x,2,1,2,30\n,y,2,1,2,\n"
    path = saved(tmp_path, "a.csv", text)
    assert [p.assembly for p in read_instance(path, **SHOP, quantity="component").products] == [30]
    assert "a time per order, but each product" in refusal(path, **SHOP, quantity="product")


@pytest.mark.parametrize("heading", ["weld / min", "weld rate", "weld (min/m)", "weld (min/hole)"])
def test_a_doubtful_heading_is_read_with_a_warning(table, caplog, heading):
    assert read_instance(table(heading), **SHOP).products[0].components[0].times == (10, 6)
    assert f"column D ({heading}): " in caplog.text


@pytest.mark.parametrize(
    "heading",
    [
        *(f"weld (min{per})" for per in ("/pc", " per piece", "/Stk.", " each", "/1 pc", "/unit")),
        *("weld min/pc", "wash/dry", "weld (MIG/TIG)", "high speed mill", "run rate (min/pc)"),
        *("charge", "slot", "line 1/2", "setup (min/pc)", "weld (min/product)", "prep for paint"),
    ],
)
def test_the_time_of_one_piece_passes_in_silence(table, caplog, heading):
    instance = read_instance(table(heading, 2), **SHOP)
    assert [p.components[0].times for p in instance.products] == [(10, 6), (10, 6), (20, 2)]
    assert not caplog.text


@pytest.mark.parametrize("heading", ["oven h/pc", "oven (h each)", "oven hours per piece"])
def test_a_unit_per_piece_must_match_the_others(table, heading):
    assert "in h, but another column is in min" in refusal(table(heading), **SHOP)
