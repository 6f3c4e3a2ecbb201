import sys
import warnings
from dataclasses import replace
from itertools import pairwise
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from dahfsp_gym import InputError, Schedule, decode, generate_instance, read_instance, read_schedule
from dahfsp_gym.plotting import plot_gantt, save_gantt
from dahfsp_gym.plotting.frame import render_frame
from dahfsp_gym.problem import random_solutions
from tests.plotting import dated_shop
from tests.rich_shops import rich_shop
from tests.support import DATA, ROOT, random_shop, random_solution

SCHEDULE = read_schedule(DATA / "tiny.schedule.json")


def any_schedule(instance):
    return decode(instance, random_solution(instance, 0))


def test_each_bar_stands_at_its_time_and_machine_in_its_products_colour(tiny):
    axes = plot_gantt(tiny, SCHEDULE).axes[0]
    names = {tick.get_position()[1]: tick.get_text() for tick in axes.get_yticklabels()}
    second_factory = next(y for y, name in names.items() if name == "Factory 2")
    machines = [["cutting · M1", "cutting · M2"], ["drilling"], ["transport"], ["assembly"]]
    for rows, bars in zip(
        (SCHEDULE.operations, SCHEDULE.maintenance), axes.collections, strict=True
    ):
        for row, path in zip(rows, bars.get_paths(), strict=True):
            box = path.get_extents()
            centre = round((box.y0 + box.y1) / 2, 6)
            assert (box.x0, box.x1) == (row.start, row.end)
            assert names[centre] == machines[row.stage][row.machine]
            assert (centre > second_factory) == row.factory

    legend = axes.get_legend()
    assert [text.get_text() for text in legend.texts] == ["shelf", "stool", "desk", "maintenance"]
    colours = [patch.get_facecolor() for patch in legend.get_patches()]
    assert len(set(colours)) == 4
    expected = [colours[row.product] for row in SCHEDULE.operations]
    assert np.allclose(axes.collections[0].get_facecolor(), expected)


@pytest.mark.parametrize(("assembly", "last"), [(0, []), (5, ["assembly"])])
def test_transport_and_assembly_have_rows_only_if_they_take_time(tiny, assembly, last):
    products = [replace(p, transport=0, assembly=assembly) for p in tiny.products]
    instance = replace(tiny, products=products, factories=1, deterioration=None, maintenance=None)
    axes = plot_gantt(instance, any_schedule(instance)).axes[0]
    names = [tick.get_text() for tick in axes.get_yticklabels()]
    assert names == ["Factory 1", "cutting · M1", "cutting · M2", "drilling", *last]
    assert len(axes.collections[0].get_paths()) == 14 + 3 * len(last)


def test_names_stay_text(tmp_path, tiny):
    names = [r"$\oops$", "_lid & <b>", "棚板"]
    products = [replace(p, name=name) for p, name in zip(tiny.products, names, strict=True)]
    instance = replace(tiny, products=products, name="$5 or $^")
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)  # such as a missing letter
        save_gantt(instance, SCHEDULE, tmp_path / "a.PNG")
        save_gantt(instance, SCHEDULE, tmp_path / "a.svg")
    assert (tmp_path / "a.PNG").read_bytes().startswith(b"\x89PNG")
    texts = set(ElementTree.parse(tmp_path / "a.svg").getroot().itertext())
    assert {*names, "$5 or $^: makespan 320"} <= texts


@pytest.mark.parametrize("size", [(1000, 4, 2), (150, 150, 1)])
def test_a_large_chart_has_a_bounded_size_and_labels_that_do_not_collide(size):
    instance = generate_instance(*size)
    figure = plot_gantt(instance, any_schedule(instance))
    FigureCanvasAgg(figure)
    figure.draw_without_rendering()
    axes = figure.axes[0]
    assert max(figure.bbox.size) < 3200
    labels = axes.get_yticklabels()
    heights = [axes.transData.transform(label.get_position())[1] for label in labels]
    assert min(a - b for a, b in pairwise(heights)) >= labels[0].get_fontsize() * figure.dpi / 72
    assert sum(label.get_text().startswith("Factory") for label in labels) >= 4
    assert len(axes.get_legend().texts) == 1  # a colour bar stands for the products
    (scale,) = axes.child_axes
    assert scale.get_tightbbox().x1 <= figure.bbox.x1


def test_any_shape_can_be_drawn_on_given_axes(tiny):
    cases = [(i, any_schedule(i)) for i in map(random_shop, range(4))]
    for instance, schedule in [*cases, (tiny, Schedule(0, []))]:
        figure = Figure()
        axes = figure.add_subplot()
        assert plot_gantt(instance, schedule, axes=axes) is figure
        assert len(axes.collections[0].get_paths()) == len(schedule.operations)


def test_no_global_state_is_touched(tmp_path, tiny, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.pyplot", None)  # importing it would now fail
    before = matplotlib.rcParams["svg.fonttype"]
    save_gantt(tiny, SCHEDULE, tmp_path / "a.svg")
    assert matplotlib.rcParams["svg.fonttype"] == before


def test_bad_arguments(tmp_path, tiny):
    with pytest.raises(InputError, match=r"must end in \.png"):
        save_gantt(tiny, SCHEDULE, tmp_path / "a.doc")
    with pytest.raises(InputError, match="does not belong to this instance"):
        plot_gantt(replace(tiny, factories=1), SCHEDULE)


def test_a_frame_has_one_size_and_shows_each_argument(tiny):
    first = render_frame(tiny, SCHEDULE, [(100, 320.0)], "sizes", {"a": 1, "b": 2})
    second = render_frame(tiny, SCHEDULE, [(100, 350.0), (900, 320.0)], "sizes", {"a": 3, "b": 2})
    other = generate_instance(60, 4, 6)
    third = render_frame(other, any_schedule(other), [], "sizes", {})
    for frame in (first, second, third):
        assert (frame.shape, frame.dtype) == ((720, 1280, 3), np.uint8)
    changed = (first != second).any(axis=2)
    assert not changed[:, :880].any()
    assert changed[:340, 900:].any()
    assert changed[380:, 900:].any()


def test_an_order_has_one_colour_and_the_unit_is_shown(tiny):
    orders = ["A-1", None, "A-1"]
    products = [replace(p, order=order) for p, order in zip(tiny.products, orders, strict=True)]
    instance = replace(tiny, products=products, time_unit="min", assembly_machines=2)
    axes = plot_gantt(instance, SCHEDULE).axes[0]
    legend = axes.get_legend()
    assert [text.get_text() for text in legend.texts] == ["A-1", "stool", "maintenance"]
    colours = [patch.get_facecolor() for patch in legend.get_patches()]
    expected = [colours[row.product % 2] for row in SCHEDULE.operations]
    assert np.allclose(axes.collections[0].get_facecolor(), expected)
    assert (axes.get_xlabel(), axes.get_title("left")) == ("time (min)", "tiny: makespan 320 min")
    assert [tick.get_text() for tick in axes.get_yticklabels()].count("assembly · M2") == 2


def test_each_name_lies_within_a_bar_of_its_own_product(tiny):
    names = ["WWWWWWWWWW", "illi", "a name that is far too long for a bar"]
    instance = replace(
        tiny, products=[replace(p, name=n) for p, n in zip(tiny.products, names, strict=True)]
    )
    figure = plot_gantt(instance, SCHEDULE)
    FigureCanvasAgg(figure).draw()
    axes = figure.axes[0]
    bars = [path.get_extents(axes.transData) for path in axes.collections[0].get_paths()]
    assert {"illi", "illi\nseat", "WWWWWWWWWW\nboard"} <= {text.get_text() for text in axes.texts}
    for text in axes.texts:
        box = text.get_window_extent()
        (row,) = [
            row
            for row, bar in zip(SCHEDULE.operations, bars, strict=True)
            if bar.contains(*box.min) and bar.contains(*box.max)
        ]
        product = instance.products[row.product]
        own = (product.name[:4], product.components[row.component or 0].name)
        assert text.get_text().startswith(own)


def test_setups_breaks_due_dates_and_late_products_stand_at_their_times():
    files = ROOT / "tests" / "compatibility" / "files"
    schedule = read_schedule(files / "schedule-2.json")
    axes = plot_gantt(read_instance(files / "instance-3.json"), schedule).axes[0]
    *_, setups, breaks, late, dues = axes.collections

    def spans(bars):
        return [tuple(path.get_extents().intervalx) for path in bars.get_paths()]

    assert spans(setups) == [(row.start, row.end) for row in schedule.setups]
    assert spans(breaks) == [(40, 70), (120, 150), (240, 270)]
    assert spans(late) == [(244.5, 299)]
    assert sorted(dues.get_offsets()[:, 0]) == [170, 260, 400]
    assert axes.get_title("left") == "joinery: value 107.9, makespan 299 min, 1 of 3 late"
    assert "saw · old saw" in [tick.get_text() for tick in axes.get_yticklabels()]
    marks = ["maintenance", "setup", "break", "due date", "late"]
    assert [text.get_text() for text in axes.get_legend().texts][3:] == marks


@pytest.mark.parametrize("seed", range(4))
def test_any_rich_shop_is_drawn_also_before_it_is_finished(seed):
    instance = rich_shop(seed)
    schedule = decode(
        instance, random_solutions.random_solution(instance, np.random.default_rng(0))
    )
    for rows in (schedule.operations, schedule.operations[:2]):
        figure = plot_gantt(instance, replace(schedule, operations=rows), axes=Figure().subplots())
        assert "makespan" in figure.axes[0].get_title("left")


def test_a_calendar_gives_dates_without_closed_time_and_factories_have_their_names():
    axes = plot_gantt(dated_shop.INSTANCE, dated_shop.SCHEDULE).axes[0]
    ticks = {tick.get_position()[0]: tick.get_text() for tick in axes.get_xticklabels()}
    expected = {0: "08:00\nFri 6 Mar", 120: "10:00", 240: "13:00", 480: "08:00\nTue 10 Mar"}
    assert expected.items() <= ticks.items()
    assert [line[0, 0] for line in axes.collections[-1].get_segments()] == [240, 480]
    assert axes.get_legend().texts[-3].get_text() == "all closed"
    assert "ends Tue 10 Mar 2026 11:40" in axes.get_title("left")
    bold = [tick.get_text() for tick in axes.get_yticklabels() if tick.get_weight() == "bold"]
    assert bold == ["<i>North</i>", "South"]
    assert 480 in [text.get_position()[0] for text in axes.texts]  # beside the break, not in it


@pytest.mark.parametrize(
    ("makespan", "first_tick"),
    [(3, "08:00\nFri 6 Mar"), (9e3, "Fri 6 Mar\n2026"), (4e5, "Fri 6 Mar\n2026"), (1e11, "0.0")],
)
def test_dates_never_collide_and_give_way_to_numbers_if_there_are_none(makespan, first_tick):
    figure = plot_gantt(dated_shop.INSTANCE, Schedule(makespan, []))
    figure.draw_without_rendering()
    ticks = figure.axes[0].get_xticklabels()
    assert ticks[0].get_text() == first_tick
    assert len(ticks) >= 4
    assert all(a.get_window_extent().x1 < b.get_window_extent().x0 for a, b in pairwise(ticks))


def test_a_long_plan_marks_its_nights_but_not_its_lunch_breaks():
    axes = plot_gantt(dated_shop.INSTANCE, Schedule(9e3, [])).axes[0]
    assert [line[0, 0] for line in axes.collections[-1].get_segments()] == [*range(480, 9090, 480)]
