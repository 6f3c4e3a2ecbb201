import base64
import csv
import html
import re
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest

from dahfsp_gym import Component, InputError, Instance, Product, Stage
from dahfsp_gym.evaluation.budget import Budget
from dahfsp_gym.experiments import benchmark, load_runs, report
from dahfsp_gym.experiments.reporting import files
from tests.experiments.runs import noisy, runs_of, stored


@pytest.fixture
def no_charts(monkeypatch):
    monkeypatch.setattr(files, "chart", lambda *arguments, **options: "")


def csv_rows(folder):
    with (folder / "runs.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def test_the_page_opens_with_the_verdict_and_needs_no_other_file(tmp_path):
    stream = np.random.default_rng(0)
    shifts = {"good": -2, "mpma-ql": 0, "same": 0, "bad": 3}
    runs = [r for k, v in shifts.items() for r in runs_of(k, noisy(stream, 12, 5, v))]
    result = report(stored(tmp_path, runs))

    assert re.fullmatch(
        r"Against mpma-ql, on 12 instances at 1,000 evaluations a run, "
        r"good is better by [12]\.\d+%; bad is worse by [23]\.\d+%; "
        r"no difference was found for same \(a gap of 0\.\d+% .*\)\.",
        result.verdict,
    )
    assert not result.notes
    assert result.friedman_p_value < 0.001
    page = result.page.read_text(encoding="utf-8")
    assert re.search("<p[^>]*>(.*)</p>", page)[1] == result.verdict
    assert [link[:5] for link in re.findall(r'(?:src|href)="([^"]*)', page)] == ["data:"] * 4
    rows = csv_rows(tmp_path)
    assert list(rows[0]) == ["algorithm", "instance", "seed", "makespan", "evaluations", "seconds"]
    assert [float(row["makespan"]) for row in rows] == [run.makespan for run in runs]


def test_names_stay_text(tmp_path):
    name, other = "=<b>$\\frac$ & 家", "_{{ 7*7 }}"
    runs = runs_of(name, [[1, 2]]) + runs_of(other, [[2, 3]])
    result = report(stored(tmp_path, [replace(run, instance="@<i>") for run in runs]))

    page = result.page.read_text(encoding="utf-8")
    assert "<b>" not in page and "<i>" not in page
    assert html.escape(name) in page and other in page
    for image in re.findall(r'base64,([^"]*)', page):
        text = "".join(ElementTree.fromstring(base64.b64decode(image)).itertext())
        assert name in text and other in text
    assert list(csv_rows(tmp_path)[0].values())[:2] == [f"'{name}", "'@<i>"]
    assert r"\frac" not in (tmp_path / "tables.tex").read_text(encoding="utf-8")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("makespans", "words"),
    [
        ({"a": [[7]]}, "nothing to compare a with"),
        ({"a": [[7]], "b": [[9]]}, "this one instance .* too few runs to judge b"),
        (dict.fromkeys("abc", np.zeros((12, 3))), "b and c tied in every run"),
    ],
)
def test_small_and_tied_stores_give_no_nan(tmp_path, makespans, words):
    result = report(stored(tmp_path, [r for k, v in makespans.items() for r in runs_of(k, v)]))
    assert re.search(words, result.verdict)
    page = re.sub('src="[^"]*', "", result.page.read_text(encoding="utf-8"))
    text = page + (tmp_path / "tables.tex").read_text() + repr(result)
    assert not re.search(r"\b(nan|inf)\b", text, re.IGNORECASE)


@pytest.mark.usefixtures("no_charts")
class TestSelection:
    def test_unequal_sets_of_runs(self, tmp_path):
        runs = runs_of("a", [[100, 90], [50, 50]]) + runs_of("b", [[110, 90], [50, 50]])
        result = report(stored(tmp_path, runs + runs_of("late", [[105]])))
        assert "unequal sets of runs (a 4, b 4, late 1)" in result.notes[0]
        assert {k: s.arpd for k, s in result.summaries.items()} == {"a": 0, "late": 5, "b": 10}
        assert {k: c.pairs for k, c in result.comparisons.items()} == {"b": 4, "late": 1}

    def test_an_algorithm_that_shares_no_run(self, tmp_path):
        apart = [replace(run, seed=9) for run in runs_of("apart", [[1]])]
        result = report(stored(tmp_path, runs_of("a", [[5]]) + runs_of("b", [[6]]) + apart))
        assert (list(result.summaries), list(result.comparisons)) == (["a", "b"], ["b"])
        assert result.notes[0].endswith(": apart.")

    def test_one_budget_at_a_time(self, tmp_path):
        stored(tmp_path, runs_of("a", [[5, 5]]) + runs_of("a", [[4]], Budget(2000)))
        result = report(tmp_path)
        assert result.budget == Budget(2000)
        assert "leaves out 2 runs at 1,000 evaluations" in result.notes[0]
        assert (
            report(tmp_path, evaluations=1000).summaries["a"].runs == len(csv_rows(tmp_path)) == 2
        )
        with pytest.raises(InputError, match="no runs at 3 s; there are 2 runs at 1,000"):
            report(tmp_path, seconds=3)

    def test_failures_versions_and_unspent_budgets_are_noted(self, tmp_path):
        good, bad = runs_of("a", [[5, 5]])
        odd = replace(runs_of("b", [[5]])[0], version="0.0.1", evaluations=10)
        runs = [good, replace(bad, makespan=None, error="Oops\ntraceback"), odd]
        failure, versions, budget = report(stored(tmp_path, runs)).notes
        assert failure == "a failed in 1 of 2 runs, first on i0 with seed 1: Oops."
        assert "0.0.1" in versions
        assert "b used 10 evaluations" in budget

    def test_stopping_at_the_lower_bound_is_not_an_unspent_budget(self, tmp_path):
        easy = Instance(1, [Stage(1)], [Product([Component([3])], 0, 0)] * 2)
        instances = [easy, "train-10x2x4-0"]
        settings = {"runs": 1, "evaluations": 300, "workers": 1}
        benchmark(["anneal", "mpma"], instances=instances, out=tmp_path, **settings)
        assert min(run.evaluations for run in load_runs(tmp_path)) == 1
        assert not report(tmp_path).notes

    def test_the_same_data_under_two_names_counts_once(self, tmp_path):
        result = report(stored(tmp_path, runs_of("a", [[5], [5]]), {"i1": "i0"}))
        assert result.summaries["a"].runs == 1
        assert "i1 is i0" in result.notes[0]

    def test_choosing_baseline_algorithms_instances_and_folder(self, tmp_path):
        runs = [r for k, v in {"a": 80, "b": 100, "c": 1}.items() for r in runs_of(k, [[v], [9]])]
        stored(tmp_path, [replace(r, instance="10x2x2") if r.instance == "i0" else r for r in runs])
        out = tmp_path / "new" / "folder"
        result = report(tmp_path, baseline="b", algorithms=["a", "b"], instances="test", out=out)
        assert {k: c.difference for k, c in result.comparisons.items()} == {"a": -20}
        assert len(csv_rows(out)) == 2

    @pytest.mark.parametrize(
        ("options", "words"),
        [
            ({"baseline": "z"}, "baseline: expected one of a"),
            ({"algorithms": ["z"]}, "algorithms: expected one of a"),
            ({"instances": "large"}, "no runs on 'large'"),
            ({"best": "z"}, "best: expected one of overall, per-run"),
        ],
    )
    def test_bad_choices(self, tmp_path, options, words):
        with pytest.raises(InputError, match=words):
            report(stored(tmp_path, runs_of("a", [[5]])), **options)
