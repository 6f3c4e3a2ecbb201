"""The quick reproduction, from end to end."""

import base64
import html
import re
import shutil
from statistics import fmean

import pytest

from dahfsp_gym import InputError
from dahfsp_gym.experiments import load_runs, reproduce, solve
from dahfsp_gym.experiments.benchmarking import runner
from dahfsp_gym.experiments.cli import main
from dahfsp_gym.experiments.reporting.page import _STYLE, chart
from dahfsp_gym.experiments.studies import running
from dahfsp_gym.experiments.studies.paper import plan
from dahfsp_gym.experiments.studies.paper.designs import DESIGNS, trial_instance
from dahfsp_gym.experiments.studies.paper.furniture import furniture_case


@pytest.fixture(scope="module")
def quick(tmp_path_factory):
    steps = []
    folder = tmp_path_factory.mktemp("reproduction")
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(_STYLE, "pdf.fonttype", 3)  # as in quick_fonts, which comes too late for this
        result = reproduce(folder, quick=True, progress=lambda *step: steps.append(step))
    return folder, result, steps


def run_command(*arguments):
    with pytest.raises(SystemExit) as stopped:
        main(["reproduce", *map(str, arguments)])
    return stopped.value.code


def test_the_page_has_every_table_figure_and_verdict(quick):
    _, result, _ = quick
    page = html.unescape(result.page.read_text(encoding="utf-8"))
    for number in ("2", "3", "4", "5", "A1", "A2", "A3", "A4"):
        assert re.search(rf"(<caption>|<summary>)Table {number}\b", page)
    figures = re.findall(r"<figcaption>Fig\. (\w+)\.", page)
    assert figures == ["6", "6", "A1", "A1", "A2", "A2", *"777888", "9", "10"]
    files = [path.read_bytes() for path in result.page.parent.glob("reproduction-fig-*.pdf")]
    assert len(files) == len(figures) and all(file.startswith(b"%PDF") for file in files)
    assert len(result.claims) == 11
    assert list(result.readings) == ["narrow", "wide", "mixed"]
    assert result.claims == result.readings["mixed"]
    for name, claims in result.readings.items():
        for claim in claims:
            heading = f"{re.escape(claim.statement)}</h3>\n.*"
            assert re.search(f"{heading}{name}: <span[^>]*>{claim.verdict}<", page)
    assert "quick version" in page
    assert "T changes the problem and not the algorithm" in page


def test_each_reading_has_the_runs_of_its_moves(quick):
    runs = plan.collect_runs(running.Study(quick[0], True, 5000), None)
    for reading, moves in {
        "narrow": ("narrow", "narrow"),
        "wide": ("wide", "wide"),
        "mixed": ("narrow", "wide"),
    }.items():
        found = {(r.algorithm, r.instance, r.seed): r.trace for r in runs[reading]["comparison"]}
        assert len(found) == len(runs[reading]["comparison"]) == 6 * 12 * 3
        for name in ("mpma", "mpma-ql", "sfla", "qsfla", "abc", "qabc"):
            alone = solve("15x4x2", name, evaluations=5000, seed=2, moves=moves["mpma" not in name])
            assert tuple(found[name, "15x4x2", 2]) == tuple(alone.trace)
    assert {run.algorithm for run in load_runs(quick[0] / "comparison")} == {k[0] for k in found}


@pytest.mark.parametrize("moves", ["narrow", "wide"])
def test_a_trial_on_the_page_is_the_mean_of_runs_with_its_levels(quick, moves):
    settings = {"population": 40, "alpha": 0.4, "gamma": 1, "epsilon": 0.4, "moves": moves}
    instance = trial_instance(DESIGNS[0].trials[3])
    mean = fmean(
        solve(instance, "mpma-ql", evaluations=5000, seed=seed, **settings).makespan
        for seed in range(3)
    )
    page = quick[1].page.read_text(encoding="utf-8")
    assert re.search(f">1,170.46</td><td[^>]*>{mean:,.2f}<", page)


def test_the_gantt_chart_shows_the_best_stored_run(quick):
    folder, result, _ = quick
    best = min(r.makespan for r in load_runs(folder / "furniture") if r.algorithm == "mpma-ql")
    images = re.findall(r'base64,([^"]+)"', result.page.read_text(encoding="utf-8"))
    assert f"(generated): makespan {best:,.0f}<" in base64.b64decode(images[-1]).decode()


def test_progress_counts_all_experiments_together(quick):
    done, totals = zip(*quick[2], strict=True)
    assert set(totals) == {2 * 3 * (16 + 25 + 25 + 6 * 12 + 6)}
    assert list(done) == sorted(done)
    assert (done[0], done[-1]) == (0, totals[0])


def test_the_command_resumes_without_repeating_a_run(quick, tmp_path, monkeypatch, capsys):
    folder, result, _ = quick
    copy = shutil.copytree(folder, tmp_path / "copy")
    (copy / result.page.name).unlink()
    monkeypatch.setattr(runner, "perform", lambda job: pytest.fail("a run was repeated"))
    monkeypatch.setattr(f"{plan.__package__}.page.chart", lambda *given, pdf: chart(*given))
    assert run_command("--quick", "--out", copy) == 0
    assert (copy / result.page.name).read_bytes() == result.page.read_bytes()
    printed, messages = capsys.readouterr()
    assert messages.startswith("864 of 864 runs")
    for claims in zip(*result.readings.values(), strict=True):
        cells = [re.escape(claims[0].statement), *(claim.verdict for claim in claims)]
        assert re.search(" +".join(cells), printed)


def test_failed_runs_give_no_page(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(runner, "perform", lambda job: job.failed("out of memory"))
    assert run_command("--quick", "--out", tmp_path) == 1
    assert "out of memory" in capsys.readouterr().err
    assert not list(tmp_path.glob("*.html"))


def test_the_full_version_is_the_papers_size(tmp_path, monkeypatch):
    asked = []

    def benchmark(algorithms, instances, *, runs, evaluations, **options):
        asked.append((options["out"].name, len(algorithms) * len(instances), runs, evaluations))
        return []

    monkeypatch.setattr(running, "benchmark", benchmark)
    plan.collect_runs(running.Study(tmp_path, False, 5000), None)
    assert {row[2:] for row in asked} == {(10, 200_000)}
    assert asked[::2] == asked[1::2]  # once with either kind of moves
    assert [row[:2] for row in asked[:4:2]] == [("furniture", 6), ("comparison", 180)]
    assert sum(row[1] for row in asked[4::2]) == 16 + 25 + 25


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"runs": 1}, "runs: must be at least 2"),
        ({"quick": "no"}, "quick: expected bool"),
        ({"workers": -1}, "workers: must be at least 0"),
    ],
)
def test_bad_options_are_refused(tmp_path, options, message):
    with pytest.raises(InputError, match=message):
        reproduce(tmp_path, **options)


def test_a_place_that_cannot_hold_the_page_is_refused_before_any_run(tmp_path):
    (tmp_path / "reproduction.html").mkdir()
    (tmp_path / "file").write_text("mine")
    assert run_command("--out", tmp_path) == run_command("--out", tmp_path / "file") == 2
    assert sorted(path.name for path in tmp_path.iterdir()) == ["file", "reproduction.html"]
    assert (tmp_path / "file").read_text() == "mine"


def test_the_furniture_case_has_the_papers_shape_and_never_changes():
    case = furniture_case()
    assert case.factories == 2
    assert [len(cabinet.components) for cabinet in case.products] == [20] * 4
    assert len(case.stages) == 5
    assert {stage.machines for stage in case.stages} == {2, 3}
    assert case.deterioration is case.maintenance is None
    assert "generated" in case.name
    assert case.content_hash.startswith("a914dd1a5793")
