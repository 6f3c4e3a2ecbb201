"""Warns where a difference may come from an algorithm's settings, and not from its choices."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict
from statistics import fmean
from typing import Any

from dahfsp_gym.envs.description import describe
from dahfsp_gym.envs.registration import ENTRY_POINTS
from dahfsp_gym.experiments.algorithms.own_controllers import TRAINED_ON_IT
from dahfsp_gym.experiments.benchmarking.entries import AlgorithmEntry
from dahfsp_gym.experiments.benchmarking.run import AT_BOUND, Run
from dahfsp_gym.experiments.reporting.tables import counted, listed

_FEW_DECISIONS = 10


def settings_notes(runs: Sequence[Run], entries: Mapping[str, AlgorithmEntry]) -> list[str]:
    """Return notes on the differences in settings that the labels do not show."""
    notes = list(_trained_on(runs))
    if len(entries) > 1:
        notes += [
            *_hidden_settings(entries),
            *_maintenance(entries),
            *_few_decisions(runs, entries),
        ]
    return notes


def _trained_on(runs: Sequence[Run]) -> Iterator[str]:
    seen: dict[str, set[str]] = {}
    for run in runs:
        if TRAINED_ON_IT in run.details:
            seen.setdefault(run.algorithm, set()).add(run.instance)
    for label, names in seen.items():
        yield (
            f"{label} was trained on {len(names):,} of these instances, which flatters it. "
            "Train on the split train, and compare on others."
        )


def _engine_defaults() -> dict[str, dict[str, Any]]:
    described = {env_id: describe(env_id) for env_id in ENTRY_POINTS}
    return {
        env_id: asdict(one.parameters()) | ({"operators": None} if one.takes_operators else {})
        for env_id, one in described.items()
        if one and one.parameters
    }


def _settings(entry: AlgorithmEntry) -> dict[str, Any]:
    """Return an algorithm's parameters, with the defaults of its environment filled in."""
    env_id = (entry.env_id or "").partition(" ")[0]
    return {**_engine_defaults().get(env_id, {}), **entry.parameters}


def _hidden_settings(entries: Mapping[str, AlgorithmEntry]) -> Iterator[str]:
    defaults = {key: value for own in _engine_defaults().values() for key, value in own.items()}
    settings = {label: _settings(entry) for label, entry in entries.items() if entry.env_id}
    for label, own in settings.items():
        hidden = [
            f"{key}={value}"
            for key, value in own.items()
            if value != defaults.get(key, value)
            and f"{key}={value}" not in label
            and any(other.get(key, value) != value for other in settings.values())
        ]
        if hidden:
            yield (
                f"{label} runs with {listed(hidden)}, and not all the others do. A difference may "
                "come from that alone, unless they get the same with --set."
            )


def _maintenance(entries: Mapping[str, AlgorithmEntry]) -> Iterator[str]:
    rules = {label: _settings(entry).get("maintenance") for label, entry in entries.items()}
    early = [label for label, rule in rules.items() if rule == "early"]
    # The MILP chooses its own stops, and iterated greedy's shops have none.
    exempt = ("milp", "milp-free", "iterated-greedy")
    if early and any(rules[k] is None and entry.name not in exempt for k, entry in entries.items()):
        yield (
            f"{listed(early)} may maintain a machine before it is due, which the paper's decoder "
            "never does. For the same rule, set maintenance=threshold."
        )


def _few_decisions(runs: Sequence[Run], entries: Mapping[str, AlgorithmEntry]) -> Iterator[str]:
    steps: dict[str, list[int]] = {}
    for run in runs:
        if run.actions and {AT_BOUND, "ignores_budget"}.isdisjoint(run.details):
            steps.setdefault(run.algorithm, []).append(len(run.actions))
    means = {k: round(fmean(own)) for k, own in steps.items() if entries[k].env_id}
    if few := {label: mean for label, mean in means.items() if mean < _FEW_DECISIONS}:
        yield (
            f"{listed(list(few))} made at most {counted(max(few.values()), 'decision')} a run on "
            "average, so this budget says little about control."
        )
