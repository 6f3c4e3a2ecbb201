import csv
import pickle
from dataclasses import replace
from pathlib import Path

import pytest

from dahfsp_gym import builtin_instance, lower_bound
from dahfsp_gym.experiments import benchmark, load_runs, report
from dahfsp_gym.experiments.benchmarking.entries import AlgorithmEntry
from dahfsp_gym.experiments.benchmarking.new_records import with_any_record
from dahfsp_gym.formats.records_json import read_records, write_records
from dahfsp_gym.records import edition, shipped_records
from tests.experiments.runs import runs_of, stored
from tests.records.samples import good_record, weak_record

HASHES = {"i0": builtin_instance("10x2x2").content_hash}


@pytest.fixture(autouse=True)
def without_charts(monkeypatch):
    monkeypatch.setattr("dahfsp_gym.experiments.reporting.files.chart", lambda *_, pdf: "")


def test_the_gaps_stand_in_every_output(dahfsp, package):
    write_records(package, [good_record("10x2x2")])
    record, bound = shipped_records()["10x2x2"].makespan, lower_bound(builtin_instance("10x2x2"))
    runs = runs_of("a", [[record, record * 1.1], [5, 6]])
    stored("out", runs + runs_of("b", [[record * 1.2, record * 1.4], [5, 6]]), HASHES)
    result = report("out")
    a, b = result.gaps.values()
    assert (a.to_record, a.best_to_record, b.to_record) == pytest.approx((5, 0, 30))
    assert a.to_bound == pytest.approx(100 * (1.05 * record / bound - 1))
    assert (a.equalled, a.beaten, b.equalled) == (1, 0, 0) and "record" not in str(result)

    files = [Path("out", name).read_text() for name in ("report.html", "tables.tex")]
    for text in (*files, " ".join(dahfsp("report out")[1].split())):
        assert f"the 1 instance with a record (edition {edition()})" in text
        assert "maintains early on 1 of them" in text and f"{b.to_bound:.2f}" in text
    rows = list(csv.DictReader(Path("out/record_gaps.csv").read_text().splitlines()))
    assert [float(row["record_gap"]) for row in rows] == pytest.approx([0, 10, 20, 40])
    assert float(rows[0]["bound_gap"]) == pytest.approx(100 * (record / bound - 1))

    assert report("out", instances="i1").gaps == {}
    assert len(Path("out/record_gaps.csv").read_text().splitlines()) == 1


@pytest.mark.parametrize("change", [{"instance": "10x2x2"}, {"variation": 0.2}])
def test_other_data_and_varied_times_have_no_record(change, package, tmp_path):
    runs = [replace(run, **change) for run in runs_of("a", [[1, 2]])]
    result = report(stored(tmp_path, runs, HASHES))
    assert result.gaps == {} and "record" not in str(result) + result.page.read_text()
    assert not (tmp_path / "record_gaps.csv").exists()


def test_an_easier_problem_sets_no_record(package, tmp_path):
    entries = {"free": AlgorithmEntry("milp-free", {}, obeys_threshold=False)}
    result = report(stored(tmp_path, runs_of("free", [[400, 401]]), HASHES, entries))
    assert result.gaps["free"].to_record < 0 == result.gaps["free"].beaten
    assert "new record" not in str(result)


def test_a_new_record_survives_the_journey_from_a_worker(package):
    (run,), schedule = runs_of("a", [[1]]), good_record("10x2x2").schedule()
    sent = with_any_record(run, builtin_instance("10x2x2"), schedule)
    assert pickle.loads(pickle.dumps(sent)).record.schedule() == schedule


def test_a_benchmark_keeps_the_schedule_of_a_new_record(dahfsp):
    runs = benchmark("anneal", "10x2x2", runs=3, evaluations=2000, workers=0, out="my runs")
    best = min(runs, key=lambda run: run.makespan)
    (note,) = report("my runs").notes
    assert runs == load_runs("my runs") and f"({best.makespan:.10g}, seed {best.seed})" in note
    assert dahfsp(note.split("To keep them: dahfsp ")[1])[0] == 0
    record = read_records("records.json")["10x2x2"]
    assert (record.makespan, record.origin[:3]) == (best.makespan, ("anneal", best.seed, 2000))

    write_records(Path("my runs/new_records.json"), [weak_record("10x2x2")])
    assert "lacks the record's schedule for 10x2x2" in str(report("my runs"))


def test_a_damaged_file_of_new_records_costs_no_run(dahfsp, caplog):
    Path("new_records.json").write_text("mine")
    (run,) = benchmark("anneal", "10x2x2", runs=1, evaluations=2000, workers=0, out=".")
    assert run.error is None and "a record was not kept" in caplog.text
    assert Path("new_records.json").read_text() == "mine"
