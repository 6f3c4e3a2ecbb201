"""The reproduction's HTML page."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from dahfsp_gym.experiments.benchmarking.run import Run
from dahfsp_gym.experiments.reporting.page import chart, write_page
from dahfsp_gym.experiments.reproduction import layout
from dahfsp_gym.experiments.reproduction.designs import TUNING_INSTANCE
from dahfsp_gym.experiments.reproduction.figures import draw_boxes, draw_groups, draw_trends
from dahfsp_gym.experiments.reproduction.findings import Findings
from dahfsp_gym.experiments.reproduction.furniture import furniture_case
from dahfsp_gym.experiments.reproduction.grouping import by_group, instance_names
from dahfsp_gym.experiments.reproduction.misprints import audit
from dahfsp_gym.experiments.reproduction.plan import FULL
from dahfsp_gym.experiments.reproduction.published.tables import ALGORITHMS, printed_deviations
from dahfsp_gym.experiments.reproduction.readings import MIXED
from dahfsp_gym.experiments.reproduction.tuning import Tuning
from dahfsp_gym.experiments.reproduction.verdicts import FAILS, HOLDS, UNDECIDED
from dahfsp_gym.experiments.solving import solve
from dahfsp_gym.plotting import plot_gantt
from dahfsp_gym.search.memetic.parameters import MOVES

_TEMPLATE = Path(__file__).with_name("reproduction.html.jinja")
_C_BEST = {"overall": "equation 38", "per-run": "per run"}


def write_reproduction(path: Path, readings: Mapping[str, Findings]) -> None:
    checked, mixed = audit(), readings[MIXED]
    claims = {name: found.claims for name, found in readings.items()}
    each_claim = [dict(zip(claims, row, strict=True)) for row in zip(*claims.values(), strict=True)]
    write_page(
        path,
        _TEMPLATE,
        scale=mixed.scale,
        quick=mixed.scale.evaluations < FULL.evaluations,
        marks={HOLDS: "good", FAILS: "bad", UNDECIDED: "muted"},
        verdicts=layout.verdict_table(claims),
        claims=[(claim, layout.parts_table(claim)) for claim in each_claim],
        tuning_instance=TUNING_INSTANCE,
        # A design has one algorithm, so these two readings hold all its runs.
        tunings=[
            _tuning(readings[moves].tunings[index], moves)
            for index in range(len(mixed.tunings))
            for moves in MOVES
        ],
        instances=len(instance_names(mixed.deviations["overall"])),
        comparisons={name: _comparison(found) for name, found in readings.items()},
        furnitures={name: _furniture(found) for name, found in readings.items()},
        defaults=_times_and_schedule(mixed),
        audit=layout.audit_table(checked),
        misprints=layout.misprints_table(checked),
    )


def _tuning(tuning: Tuning, moves: str) -> tuple[object, ...]:
    trends = chart(partial(draw_trends, tuning=tuning), "Mean makespan at each level", 2.9)
    return tuning.design, moves, layout.trials_table(tuning), layout.responses_table(tuning), trends


def _comparison(found: Findings) -> dict[str, Any]:
    paper, paper_groups = printed_deviations("4"), printed_deviations("5")
    ours = {title: found.deviations[reading] for reading, title in _C_BEST.items()}
    groups = {title: by_group(table) for title, table in ours.items()}
    tables = {}
    for title in ours:
        tables[f"Table 4, {title}"] = layout.deviation_tables("Instance", paper, ours[title])
        tables[f"Table 5, {title}"] = layout.deviation_tables("Group", paper_groups, groups[title])
    draw = partial(draw_groups, paper=paper_groups, ours=groups)
    return {
        "averages": layout.averages_table(paper, ours),
        "groups": chart(draw, "Deviations of the six algorithms in four groups of instances", 6.5),
        "tables": dict(sorted(tables.items())),
    }


def _furniture(found: Findings) -> dict[str, Any]:
    makespans = _by_algorithm(found.furniture, lambda run: run.makespan or 0.0)
    seconds = _by_algorithm(found.furniture, lambda run: run.seconds)
    return {
        "table": layout.furniture_table(makespans, seconds),
        "makespans": chart(lambda f: draw_boxes(f, makespans, "Makespan"), "Makespans", 3),
    }


def _times_and_schedule(found: Findings) -> dict[str, Any]:
    seconds = _by_algorithm(found.furniture, lambda run: run.seconds)
    runs = [run for run in found.furniture if run.algorithm == "mpma-ql"]
    # A store keeps no schedules, but the seed gives the same one again.
    case, best = furniture_case(), min(runs, key=lambda run: run.makespan or 0.0)
    schedule = solve(case, "mpma-ql", evaluations=found.scale.evaluations, seed=best.seed).schedule
    return {
        "seconds": chart(lambda f: draw_boxes(f, seconds, "Seconds"), "Run times", 3),
        "gantt": chart(lambda f: plot_gantt(case, schedule, axes=f.subplots()), "A Gantt chart", 6),
        "seed": best.seed,
    }


def _by_algorithm(runs: Sequence[Run], value: Callable[[Run], float]) -> dict[str, list[float]]:
    return {name: [value(run) for run in runs if run.algorithm == name] for name in ALGORITHMS}
