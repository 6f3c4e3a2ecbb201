import base64
import csv
import html
import re
import sys
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest

from dahfsp_gym import Component, InputError, Instance, Product, Stage
from dahfsp_gym.agents import ConstantController
from dahfsp_gym.evaluation.budget import Budget
from dahfsp_gym.experiments import benchmark, load_runs, report
from dahfsp_gym.experiments.benchmarking.entries import AlgorithmEntry
from dahfsp_gym.experiments.cli.report import command
from dahfsp_gym.experiments.reporting import files
from tests.experiments.runs import noisy, runs_of, stored


@pytest.fixture
def no_charts(monkeypatch):
    monkeypatch.setattr(files, "chart", lambda *arguments, **options: "")


def csv_rows(folder):
    with (folder / "runs.csv").open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def chart_texts(result):
    images = re.findall(r'base64,([^"]*)', result.page.read_text(encoding="utf-8"))
    return ["".join(ElementTree.fromstring(base64.b64decode(i)).itertext()) for i in images]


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
    for text in chart_texts(result):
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


def test_any_environments_actions_are_charted_and_nothing_is_imported(tmp_path, monkeypatch):
    (tmp_path / "named_in_a_store.py").write_text("")
    monkeypatch.syspath_prepend(tmp_path)
    actions = {"ours": (0, 2), "continuous": (), "theirs": (0, 999), "beyond": (7,)}
    runs = [replace(r, actions=a) for k, a in actions.items() for r in runs_of(k, [[5, 6]])]
    foreign = AlgorithmEntry("named_in_a_store:Rule", {}, env_id="named_in_a_store:Env-v0")
    entries = {"continuous": foreign, "theirs": foreign}
    text = chart_texts(report(stored(tmp_path, runs, entries=entries)))[-1]
    assert all(word in text for word in ("grow", "keep", "beyond", "actions 924 to 999"))
    assert "continuous" not in text
    assert "named_in_a_store" not in sys.modules


class TestBudgetMarks:
    def store(self, folder, budget):
        runs = [r for k in ("fair", "exact", "own", "rule") for r in runs_of(k, [[5, 6]], budget)]
        runs[5] = replace(runs[5], details={"uncounted_work": 1})  # one run is enough
        runs[6:] = [replace(r, evaluations=1, details={"ignores_budget": 1}) for r in runs[6:]]
        return stored(folder, runs, entries={"exact": AlgorithmEntry("milp", {})})

    def test_they_are_wherever_an_algorithm_is_compared(self, tmp_path, capsys):
        command(str(self.store(tmp_path, Budget(1000))), baseline="exact")
        terminal = capsys.readouterr().out
        result = report(tmp_path, baseline="exact")
        not_held, not_using = "not held to the budget", "does not use the budget"
        assert result.budget_marks == {"exact": not_held, "own": not_held, "rule": not_using}
        assert {r["algorithm"]: r["budget_mark"] for r in csv_rows(tmp_path)} == {
            "fair": "",
            **result.budget_marks,
        }
        for label, mark in result.budget_marks.items():
            assert f"{label} ({mark})" in result.verdict
        assert [note.split()[0] for note in result.notes] == ["exact", "own", "rule"]
        assert not any("evaluations a run" in note for note in result.notes)

        tex = (tmp_path / "tables.tex").read_text(encoding="utf-8")
        tex = tex.replace(r"\ensuremath{\dagger}", "†").replace(r"\ensuremath{\ddagger}", "‡")
        page = result.page.read_text(encoding="utf-8")
        shown = [
            *terminal.split("\n\n")[-2:],
            *tex.split(r"\begin{table}")[1:],
            *re.findall("<table>.*?</table>", page, re.DOTALL),
            *chart_texts(result),
        ]
        assert len(shown) == 2 + 5 + 6 + 4
        for text in (" ".join(each.split()) for each in shown):
            assert set(re.findall(r"\b(?:fair|exact|own|rule)\b[†‡]?", text)) == {
                *("fair", "exact†", "own†", "rule‡")
            }
            assert "† Not held to the budget. ‡ Does not use the budget." in text

    @pytest.mark.usefixtures("no_charts")
    def test_a_clock_holds_every_algorithm(self, tmp_path):
        result = report(self.store(tmp_path, Budget(seconds=1)))
        assert result.budget_marks == {"rule": "does not use the budget"}

    @pytest.mark.usefixtures("no_charts")
    def test_the_stored_name_counts_and_not_the_label(self, tmp_path):
        runs = runs_of("milp", [[5]]) + runs_of("free", [[5]])
        stored(tmp_path, runs, entries={"free": AlgorithmEntry("milp-free", {})})
        assert list(report(tmp_path).budget_marks) == ["free"]
        assert not report(tmp_path, algorithms="milp").budget_marks
        assert "budget_mark" not in csv_rows(tmp_path)[0]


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

    def test_runs_that_overran_a_time_limit_are_noted(self, tmp_path):
        runs = [*runs_of("a", [[5, 5]]), *runs_of("b", [[5, 5]])]
        timed = [
            replace(run, budget=Budget(seconds=1), seconds=taken)
            for run, taken in zip(runs, (1.0, 1.3, 1.0, 1.9), strict=True)
        ]
        [note] = report(stored(tmp_path, timed)).notes
        assert note.startswith("b overran its limit in 1 of 2 runs, taking up to 1.90 s")

    def test_stopping_at_the_lower_bound_is_not_an_unspent_budget(self, tmp_path):
        easy = Instance(1, [Stage(1)], [Product([Component([3])], 0, 0)] * 2)
        instances = [easy, "train-10x2x4-0"]
        settings = {"runs": 1, "evaluations": 300, "workers": 1}
        benchmark(["anneal", "mpma"], instances=instances, out=tmp_path, **settings)
        assert min(run.evaluations for run in load_runs(tmp_path)) == 1
        assert not any("budget was not the same" in note for note in report(tmp_path).notes)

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


def test_a_dispatchers_estimate_is_no_point_of_its_curve(tmp_path):
    algorithms = ["dispatch-finish", ConstantController(0, "DAHFSP-Dispatch-v0")]
    for run in benchmark(algorithms, "10x2x4", runs=1, seconds=1000, workers=0, out=tmp_path):
        ((seconds, makespan),) = run.timed_trace
        assert seconds < 1000 and makespan == pytest.approx(run.makespan)


def test_each_figure_is_a_pdf_file_and_convergence_is_against_seconds(tmp_path):
    runs = benchmark(["mpma", "anneal"], "20x2x6", runs=1, seconds=0.2, workers=0, out=tmp_path)
    for run in runs:
        times, makespans = zip(*run.timed_trace, strict=True)
        assert 0 < times[0] <= times[-1] <= 0.2 and list(times) == sorted(times)
        assert makespans[-1] == pytest.approx(run.makespan) and "timed_trace" not in run.details
    assert "Seconds" in chart_texts(report(tmp_path))[2]
    pdfs = {file.stem: file.read_bytes() for file in tmp_path.glob("*.pdf")}
    assert set(pdfs) == {
        f"report-{name}" for name in ("differences", "spread", "convergence", "actions")
    }
    assert all(pdf.startswith(b"%PDF") and b"/Type3" not in pdf for pdf in pdfs.values())
    report(tmp_path, algorithms="mpma")
    assert not (tmp_path / "report-differences.pdf").exists()
