import csv
import gzip
import random
from contextlib import suppress
from itertools import chain, product

import pytest

from dahfsp_gym import InputError, Objective, Solution, decode, lower_bound, read_instance
from tests.formats.samples import LAYOUTS, as_benchmark, refusal, saved
from tests.support import PUBLIC, needs_public_files

TIMES = [[54, 79, 16], [83, 3, 89], [15, 11, 49], [71, 99, 15]]
SHAPES = list(product((1, 2, 3, 4, 6), (1, 2, 3)))  # with the square and two-to-one ones


def times_of(instance):
    return [list(product.components[0].times) for product in instance.products]


def random_times(jobs, stages):
    draw = random.Random(f"{jobs} {stages}")
    return [[draw.randint(2, 99) for _ in range(stages)] for _ in range(jobs)]


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_in_every_shape(tmp_path, layout):
    for jobs, stages in SHAPES:
        times, machines = random_times(jobs, stages), list(range(2, stages + 2))
        instance = read_instance(saved(tmp_path, "a.txt", as_benchmark(layout, times, 3, machines)))
        assert times_of(instance) == times
        assert instance.factories == (3 if layout == "distributed" else 1)
        expected = machines if layout == "hybrid" else [1] * stages
        assert [stage.machines for stage in instance.stages] == expected
        assert {(p.transport, p.assembly) for p in instance.products} == {(0, 0)}
        assert instance.deterioration is instance.maintenance is None


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_file_cut_short_or_made_longer_is_never_another_layout(tmp_path, layout):
    for jobs, stages in [shape for shape in SHAPES if shape[0] > 1]:
        lines = as_benchmark(layout, random_times(jobs, stages), 2).splitlines(keepends=True)
        short = ["".join(lines[:count]) for count in range(1, len(lines))]
        short.append("".join(lines).rsplit(maxsplit=1)[0])
        long = ["".join(lines + lines[-1:] * count) for count in (1, 2, stages)]
        long.append("".join(lines).rstrip() + " 7\n")
        for text in short + long:
            with suppress(InputError):
                read_instance(saved(tmp_path, "a.txt", text))
                # One number is too little to tell machines from a time.
                assert (layout, stages) == ("hybrid", 1)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_titles_comments_line_ends_and_gzip(tmp_path, layout):
    body = as_benchmark(layout, TIMES).replace("\n", "\t # 1 2 3\n\n")
    for ending in ("\n", "\r\n", "\r"):
        text = f"# 9 9\n4 jobs on 3 machines\nSet 12\n{body}END OF DATA\n".replace("\n", ending)
        instance = read_instance(saved(tmp_path, "set.TXT.GZ", gzip.compress(text.encode())))
        assert (instance.name, times_of(instance)) == ("set", TIMES)


def test_stages_may_be_numbered_from_one(tmp_path):
    text = "2 3\n1 5 2 6 3 7\n1 8 2 9 3 4\n"
    assert times_of(read_instance(saved(tmp_path, "a", text))) == [[5, 6, 7], [8, 9, 4]]


def test_one_of_several_instances_is_chosen_by_number(tmp_path):
    text = as_benchmark("taillard's own", TIMES) + as_benchmark("taillard's own", TIMES[::-1])
    path = saved(tmp_path, "tai.txt", text)
    assert "holds 2 instances; choose one with --select" in refusal(path)
    assert "a number from 1 to 2" in refusal(path, select=3)
    second = read_instance(path, select=2)
    assert (second.name, times_of(second)) == ("tai-2", TIMES[::-1])


def test_the_sizes_of_the_next_instance_are_not_taken_for_a_row(tmp_path):
    path = saved(tmp_path, "a.txt", "2\n2\n2 1\n1 3\n4 6\n1 1\n3\n")
    assert times_of(read_instance(path, select=1)) == [[1, 3], [4, 6]]
    assert times_of(read_instance(path, select=2)) == [[3]]


def test_an_or_library_instance_is_chosen_by_name(tmp_path):
    text = "This file holds 2 instances.\n" + "".join(
        f" ++++\n\n instance {name}\n\n ++++\n A 4x3 instance\n{as_benchmark('or-library', times)}"
        for name, times in (("car1", TIMES), ("reC01", TIMES[::-1]))
    )
    path = saved(tmp_path, "flowshop1.txt", text + " ++++\n END OF DATA\n")
    assert "car1, reC01" in refusal(path)
    assert times_of(read_instance(path, select="rec01")) == TIMES[::-1]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("3 2\n1 2 3\n", "too short for its header: the file ends before row 2 of 2"),
        ("3 2\n1 2 3\n4 5 6\n7 8 9\n", "line 4: too long for its header"),
        ("3 2\n1 2 3\n4 5\n", "line 3: expected 3 numbers in row 2 of 2"),
        ("3 2\n1 2 3\n4 5O 6\n", "line 3: expected a number, got '5O'"),
        ("3 2\n1 2 3\n4 -5 6\n", "line 3: must not be negative"),
        ("3 2\n1 2 3\n4 nan 6\n", "line 3: expected a number"),
        ("2 2\n0 5 1 6\n1 7 0 8\n", "line 3: in a flow shop each job passes stages 0 to 1"),
        ("0 2\n", "line 1, jobs: must be at least 1"),
        ("900000 900\n", "pass the limit of 1,000,000 operations"),
        ("2 1\n5000\n0 5\n0 6\n", "line 2, factories: must be at most 1,000"),
        ("Dear colleague,\n", "not an instance"),
    ],
)
def test_bad_text_is_refused_with_its_line(tmp_path, text, message):
    assert message in refusal(saved(tmp_path, "a.txt", text))


def as_text(times, two_lines, shop, rows):
    body = {
        "job-rows": times,
        "stage-rows": zip(*times, strict=True),
        "pairs": ([number for pair in enumerate(job) for number in pair] for job in times),
    }[rows]
    sizes = [[len(times)], [len(times[0])]] if two_lines else [[len(times), len(times[0])]]
    return "".join(" ".join(map(str, line)) + "\n" for line in [*sizes, shop, *body] if line)


@pytest.mark.parametrize("rows", ["job-rows", "stage-rows", "pairs"])
@pytest.mark.parametrize("two_lines", [False, True])
def test_any_sizes_with_any_line_about_the_shop_and_any_rows(tmp_path, caplog, two_lines, rows):
    for jobs, stages in [(4, 2), (2, 4), (6, 3), (5, 3), (3, 5), (3, 3)]:
        times, machines = random_times(jobs, stages), [2, 1, 3, 2, 2][:stages]
        for shop in [None, [3]] + [machines] * (rows != "pairs"):
            text = as_text(times, two_lines, shop, rows)
            layout = rows if jobs == stages and rows != "pairs" else None
            for content, select in [(text, None), (text + text, 2)]:
                path = saved(tmp_path, "a.txt", content)
                instance = read_instance(path, layout=layout, select=select)
                assert times_of(instance) == times
                assert instance.factories == (3 if shop == [3] else 1)
                counts = [stage.machines for stage in instance.stages]
                assert counts == (machines if shop is machines else [1] * stages)
    assert not caplog.text


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("2\n2\n5 7\n8 2\n", "read as a row for each job (--layout job-rows)"),
        ("2\n1\n3\n5\n8\n", "if it counts factories, give --factories 3 --machines 1"),
        ("3\n2\n45 70\n5 7\n8 2\n3 9\n", "line 3 is read as machines, but"),
        ("2\n3\n2 1\n5 7 1\n8 2 6\n", "line 3 is read as due dates; as machines, it would need"),
        ("3\n2\n9 9\n50 70\n80 20\n", "look like each stage's machines"),
        ("Also used with setup times\n3 2\n1 2 3\n4 5 6\n", "line 1 speaks of setup times"),
        ("3 2\n1 0 3\n4 5 6\n", "give --zero skip"),
    ],
)
def test_what_may_be_misread_is_announced(tmp_path, caplog, text, warning):
    read_instance(saved(tmp_path, "a.txt", text))
    assert warning in caplog.text


JOBS = "5 7 1\n8 2 6\n"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"2 3\n21 34\n{JOBS}", "It may hold due dates"),
        (f"2 3\n{JOBS}21 34\n", "It may hold due dates"),
        ("2 3\n5 7 1 21\n8 2 6 34\n", "It may hold due dates or the like"),
        (f"2 3\n{JOBS}" + "0 1\n2 0\n" * 3, "It may hold setup times"),
        (f"2\n3\n{JOBS}{JOBS}", "line 6: too long for its header"),
        (f"2\n3\n{JOBS}" + "0 1\n2 0\n" * 2, "the file ends before row 1 of matrix 3"),
        (f"2\n3\n{JOBS}" + "0 1\n2 0\n" * 4, "line 11: too long for its header"),
        (f"2\n3\n{JOBS}0 1\n2 0\n0 1\n2\n", "line 8: expected 2 numbers in row 2 of matrix 2"),
        (f"2\n3\n{JOBS}" + "0 1\n-2 0\n" * 3, "line 6: must not be negative"),
        (
            f"4\n3\n21 34 9 40\n{JOBS}",
            "the file ends before row 3 of 4, if the layout is a line of due",
        ),
        (f"2\n3\n{JOBS}1 2 3\n3 2 1\n", "It may hold a job shop's routes"),
        (f"2 3\n{JOBS}products\n1 2\n", "line 4: the numbers under 'products' are no further"),
        (f"With due dates\n2 3\n{JOBS}1 2 3 4\n", "Line 1 speaks of due dates"),
        (f"2 3 2 2\n{JOBS}", "a row for each stage or a row for each job needs 6, or 9 with"),
    ],
)
def test_a_file_of_another_problem_is_refused_with_no_more_than_it_shows(tmp_path, text, message):
    assert message in refusal(saved(tmp_path, "a.txt", text))


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        (f"Blocking flow shop\n2 3\n{JOBS}", "announces blocking"),
        (f"2 3\n{JOBS}due dates: 21 34\n", "announces due dates"),
        (f"2 3\n54 79 16\n{JOBS}", "one row too many"),
        ("3\n3\n2 2 2\n54 79 16\n83 31 89\n", "one row too short"),
        (JOBS, "found 2 rows of 3 numbers, and no line with the numbers of jobs"),
    ],
)
def test_the_layout_settles_a_doubt(tmp_path, text, doubt):
    path = saved(tmp_path, "a.txt", text)
    assert doubt in refusal(path)
    assert "--layout job-rows" in refusal(path)
    assert times_of(read_instance(path, layout="job-rows"))[-1] in ([8, 2, 6], [83, 31, 89])


def test_a_layout_that_the_shape_rules_out_is_refused(tmp_path):
    message = refusal(saved(tmp_path, "a.txt", f"2 3\n{JOBS}"), layout="stage-rows")
    assert "--layout: stage-rows does not fit; the file has a row for each job" in message


def test_due_dates_are_read_and_set_the_objective(tmp_path, caplog):
    text = f"Total tardiness\n2\n3\n21 -4\n{JOBS}"
    for content, select in [(text, None), (text + text, 2)]:
        instance = read_instance(saved(tmp_path, "a.txt", content), select=select)
        assert times_of(instance) == [[5, 7, 1], [8, 2, 6]]
        assert [product.due for product in instance.products] == [21, -4]
        assert instance.objective == Objective(tardiness=1)
    assert not caplog.text


@pytest.mark.parametrize("line", ["0 450", "2 4500"])
def test_a_square_file_has_due_dates_where_its_line_cannot_be_machines(tmp_path, line):
    instance = read_instance(saved(tmp_path, "a.txt", f"2\n2\n{line}\n5 7\n8 2\n"))
    assert [product.due for product in instance.products] == [*map(int, line.split())]


def test_a_setup_matrix_has_a_row_for_the_job_before(tmp_path, caplog):
    text = f"2\n3\n{JOBS}0 1\n2 0\n0 3\n4 0\n0 5\n6 0\n"
    for content, select in [(text, None), (text + text, 2)]:
        instance = read_instance(saved(tmp_path, "a.txt", content), select=select)
        first, second = (product.components[0].family for product in instance.products)
        assert [instance.setup_time(stage, first, second) for stage in range(3)] == [1, 3, 5]
        assert [instance.setup_time(stage, second, first) for stage in range(3)] == [2, 4, 6]
        assert times_of(instance) == [[5, 7, 1], [8, 2, 6]]
        assert instance.objective == Objective(makespan=1)
    assert not caplog.text


@needs_public_files
@pytest.mark.parametrize("folder", ["tardiness", "setups"])
def test_the_public_files_with_due_dates_or_setups_are_read_whole(folder, caplog):
    for path in sorted((PUBLIC / folder).iterdir()):
        instance = read_instance(path)
        numbers = [len(instance.products), len(instance.stages)]
        numbers += [product.due for product in instance.products if folder == "tardiness"]
        numbers += chain(*times_of(instance))
        for stage in instance.stages if folder == "setups" else ():
            numbers += chain(*stage.setups.times)
        assert numbers == [*map(int, path.read_text().split())]
    assert not caplog.text


@needs_public_files
def test_the_large_public_files_agree_with_their_best_makespans():
    with (PUBLIC / "big.csv").open() as file:
        for row in csv.DictReader(file):
            instance = read_instance(PUBLIC / row["file"])
            assert 0.7 * int(row["best"]) < lower_bound(instance) <= int(row["best"]), row["file"]
            assert (instance.factories > 1) == row["file"].startswith("distributed")


@needs_public_files
def test_published_solutions_decode_to_their_published_makespans():
    with (PUBLIC / "best_known.csv").open() as file:
        rows = list(csv.DictReader(file))
    decoded = 0
    for row in rows:
        instance = read_instance(PUBLIC / row["file"])
        assert lower_bound(instance) <= int(row["best"]), row["file"]
        if row["solution"]:
            orders = [[int(job) for job in part.split("-")] for part in row["solution"].split(";")]
            factory = {job: number for number, order in enumerate(orders) for job in order}
            jobs = range(len(instance.products))
            solution = Solution([factory[job] for job in jobs], list(factory), [[0] for _ in jobs])
            assert decode(instance, solution).makespan == int(row["best"]), row["file"]
            decoded += 1
    assert decoded >= 18
