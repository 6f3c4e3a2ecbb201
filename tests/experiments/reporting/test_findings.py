import re
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from dahfsp_gym.experiments.benchmarking.entries import AlgorithmEntry
from dahfsp_gym.experiments.reporting import charts, layout
from dahfsp_gym.experiments.reporting.findings import findings
from dahfsp_gym.experiments.reporting.selection import Selection
from dahfsp_gym.experiments.statistics.samples import shared_pairs, value_table
from tests.experiments.runs import BUDGET, awkward_runs, noisy, runs_of


def report_of(runs):
    table = value_table(runs)
    pairs = set(shared_pairs(table, list(table)))
    common = [run for run in runs if (run.instance, run.seed) in pairs]
    entries = dict.fromkeys(table, AlgorithmEntry("synthetic", {}))
    selection = Selection(BUDGET, "a", entries, list(table), runs, common, [], {})
    return findings(selection, "overall", Path())


def named_in(sentences, words, label):
    return any(re.search(words, each) and re.search(rf"\b{label}\b", each) for each in sentences)


def test_nothing_that_is_shown_contradicts_a_verdict():
    stream, seen = np.random.default_rng(1), set()

    for trial in range(200):
        result = report_of(awkward_runs(stream))
        clauses = result.verdict.partition("a run, ")[2].split("; ")
        table = layout.comparison_table(result)
        rows = [[cell.replace(",", "") for cell in row] for row in table.rows]
        for label, difference, interval, p_text, chance, detectable, _, verdict in rows:
            low, high = map(float, interval.replace("n/a", "-inf to inf").split(" to "))
            significant = p_text.startswith("<") or float(p_text) < 0.05
            assert low <= float(difference) <= high
            assert (verdict == "better") == (significant and high < 0)
            assert (verdict == "worse") == (significant and low > 0)
            assert significant == (verdict in ("better", "worse"))
            assert named_in(clauses, verdict.replace(" found", ""), label)

            corrected = not significant and not low <= 0 <= high
            assert named_in(result.notes, "Holm", label) == corrected
            if verdict == "no difference found" and detectable != "n/a":
                assert abs(float(difference)) <= float(detectable)
            own, base = result.summaries[label], result.summaries["a"]
            leanings = np.array([own.arpd - base.arpd, own.rank - base.rank, 0.5 - float(chance)])
            opposed = significant and any(leanings * float(difference) < 0)
            assert named_in(result.notes, "the other way", label) or not opposed
            seen |= {verdict, ("corrected", corrected), ("opposed", opposed)}

        if trial % 20 == 0:
            comparisons = list(result.comparisons.values())
            figure = Figure()
            charts.draw_differences(figure, comparisons, {})
            lines = figure.axes[0].lines[1:]
            points = [line for line in lines if line.get_marker() == "o"]
            assert [(p.get_xdata()[0], p.get_markerfacecolor() != "white") for p in points] == [
                (each.difference, each.verdict in ("better", "worse")) for each in comparisons
            ]
            assert [tuple(line.get_xdata()) for line in lines if line not in points] == [
                each.interval for each in comparisons if each.interval
            ]
    assert len(seen) == 5 + 2 + 2


def test_a_mean_that_a_few_large_losses_decide_is_explained():
    result = report_of(runs_of("a", [[100] * 40]) + runs_of("b", [[99] * 28 + [120] * 12]))
    (note,) = result.notes
    assert note.startswith("b is worse in mean makespan, yet its P(better) and rank lean the other")


def test_few_seeds_are_warned_of():
    stream = np.random.default_rng(0)

    def notes(seeds, shift):
        runs = runs_of("a", noisy(stream, 12, seeds)) + runs_of(
            "b", noisy(stream, 12, seeds, shift)
        )
        return " ".join(report_of(runs).notes)

    assert "rests on one run an instance" in notes(1, 5)
    assert "fewer than 5 runs an instance" in notes(3, 0)
    assert not notes(5, 0)
