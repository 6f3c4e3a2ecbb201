"""The reproduction's HTML page, and a PDF file of each figure."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from markupsafe import Markup
from matplotlib.figure import Figure

from dahfsp_gym.experiments.benchmarking.run import Run
from dahfsp_gym.experiments.reporting.page import chart, write_page
from dahfsp_gym.experiments.solving import solve
from dahfsp_gym.experiments.studies.paper import layout
from dahfsp_gym.experiments.studies.paper.designs import TUNING_INSTANCE
from dahfsp_gym.experiments.studies.paper.figures import draw_boxes, draw_groups, draw_trends
from dahfsp_gym.experiments.studies.paper.findings import Findings
from dahfsp_gym.experiments.studies.paper.furniture import furniture_case
from dahfsp_gym.experiments.studies.paper.grouping import by_group, instance_names
from dahfsp_gym.experiments.studies.paper.misprints import audit
from dahfsp_gym.experiments.studies.paper.plan import MIXED
from dahfsp_gym.experiments.studies.paper.published import ALGORITHMS, printed_deviations
from dahfsp_gym.experiments.studies.paper.taguchi import Tuning
from dahfsp_gym.experiments.studies.paper.verdicts import FAILS, HOLDS, UNDECIDED
from dahfsp_gym.experiments.studies.running import Study
from dahfsp_gym.plotting import plot_gantt
from dahfsp_gym.search.memetic.parameters import MOVES

_TEMPLATE = Path(__file__).with_name("reproduction.html.jinja")
_C_BEST = {"overall": "equation 38", "per-run": "per run"}


def write_reproduction(path: Path, study: Study, readings: Mapping[str, Findings]) -> None:
    checked, mixed = audit(), readings[MIXED]
    claims = {name: found.claims for name, found in readings.items()}
    each_claim = [dict(zip(claims, row, strict=True)) for row in zip(*claims.values(), strict=True)]
    write_page(
        path,
        _TEMPLATE,
        study=study,
        marks={HOLDS: "good", FAILS: "bad", UNDECIDED: "muted"},
        verdicts=layout.verdict_table(claims),
        claims=[(claim, layout.parts_table(claim)) for claim in each_claim],
        tuning_instance=TUNING_INSTANCE,
        # A design has one algorithm, so these two readings hold all its runs.
        tunings=[
            _tuning(study, readings[moves].tunings[index], moves)
            for index in range(len(mixed.tunings))
            for moves in MOVES
        ],
        instances=len(instance_names(mixed.deviations["overall"])),
        comparisons={name: _comparison(study, found, name) for name, found in readings.items()},
        furnitures={name: _furniture(study, found, name) for name, found in readings.items()},
        defaults=_times_and_schedule(study, mixed),
        audit=layout.audit_table(checked),
        misprints=layout.misprints_table(checked),
    )


def _figure(
    study: Study, name: str, draw: Callable[[Figure], object], description: str, height: float
) -> Markup:
    return chart(draw, description, height, pdf=study.folder / f"reproduction-fig-{name}.pdf")


def _tuning(study: Study, tuning: Tuning, moves: str) -> tuple[object, ...]:
    name, draw = f"{tuning.design.figure}-{moves}", partial(draw_trends, tuning=tuning)
    trends = _figure(study, name, draw, "Mean makespan at each level", 2.9)
    return tuning.design, moves, layout.trials_table(tuning), layout.responses_table(tuning), trends


def _comparison(study: Study, found: Findings, moves: str) -> dict[str, Any]:
    paper, paper_groups = printed_deviations("4"), printed_deviations("5")
    ours = {title: found.deviations[reading] for reading, title in _C_BEST.items()}
    groups = {title: by_group(table) for title, table in ours.items()}
    tables = {}
    for title in ours:
        tables[f"Table 4, {title}"] = layout.deviation_tables("Instance", paper, ours[title])
        tables[f"Table 5, {title}"] = layout.deviation_tables("Group", paper_groups, groups[title])
    draw = partial(draw_groups, paper=paper_groups, ours=groups)
    description = "Deviations of the six algorithms in four groups of instances"
    return {
        "averages": layout.averages_table(paper, ours),
        "groups": _figure(study, f"7-{moves}", draw, description, 6.5),
        "tables": dict(sorted(tables.items())),
    }


def _furniture(study: Study, found: Findings, moves: str) -> dict[str, Any]:
    makespans = _by_algorithm(found.furniture, lambda run: run.makespan or 0.0)
    seconds = _by_algorithm(found.furniture, lambda run: run.seconds)
    draw = partial(draw_boxes, values=makespans, quantity="Makespan")
    return {
        "table": layout.furniture_table(makespans, seconds),
        "makespans": _figure(study, f"8-{moves}", draw, "Makespans", 3),
    }


def _times_and_schedule(study: Study, found: Findings) -> dict[str, Any]:
    seconds = _by_algorithm(found.furniture, lambda run: run.seconds)
    runs = [run for run in found.furniture if run.algorithm == "mpma-ql"]
    # A store keeps no schedules, but the seed gives the same one again.
    case, best = furniture_case(), min(runs, key=lambda run: run.makespan or 0.0)
    schedule = solve(case, "mpma-ql", evaluations=study.evaluations, seed=best.seed).schedule

    def draw_gantt(figure: Figure) -> None:
        plot_gantt(case, schedule, axes=figure.subplots())

    return {
        "seconds": _figure(study, "9", lambda f: draw_boxes(f, seconds, "Seconds"), "Run times", 3),
        "gantt": _figure(study, "10", draw_gantt, "A Gantt chart", 6),
        "seed": best.seed,
    }


def _by_algorithm(runs: Sequence[Run], value: Callable[[Run], float]) -> dict[str, list[float]]:
    return {name: [value(run) for run in runs if run.algorithm == name] for name in ALGORITHMS}
