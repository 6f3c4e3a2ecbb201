"""``dahfsp benchmark``."""

import dataclasses
import os
import shlex
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any

import typer

from dahfsp_gym.errors import InputError, one_of, shown
from dahfsp_gym.experiments.benchmarking.entries import default_label, named_instances
from dahfsp_gym.experiments.benchmarking.runner import benchmark
from dahfsp_gym.experiments.cli.assignments import assignments
from dahfsp_gym.experiments.cli.options import (
    Imports,
    Seconds,
    Variation,
    import_modules,
    split_commas,
)
from dahfsp_gym.experiments.cli.shop_options import ShopOptions, with_shop_options
from dahfsp_gym.experiments.cli.stored_runs import (
    SOME_RUNS_FAILED,
    Scheduler,
    Workers,
    run_progress,
)
from dahfsp_gym.experiments.cli.terminal import say
from dahfsp_gym.formats.labels import printable
from dahfsp_gym.problem.instance import Instance
from dahfsp_gym.problem.suites import SPLITS, split_names

_SETTING = "LABEL.NAME=VALUE, such as mpma.population=60"


@with_shop_options
def command(
    algorithms: Annotated[
        list[str],
        typer.Option(
            metavar="A,B,...",
            help="Built-in names, trained folders or module:attribute. LABEL=A gives one a label.",
        ),
    ],
    out: Annotated[str, typer.Option(metavar="DIR", help="The folder of the result store.")],
    shop: ShopOptions,
    instances: Annotated[
        list[str] | None,
        typer.Option(metavar="X,Y,...", help="Splits, built-in names or files.  [default: test]"),
    ] = None,
    runs: Annotated[int, typer.Option(metavar="N", help="Seeds for each instance.")] = 10,
    evaluations: Annotated[
        int | None, typer.Option(metavar="N", help="Each run's budget.  [default: 200000]")
    ] = None,
    seconds: Seconds = None,
    variation: Variation = 0.0,
    settings: Annotated[
        list[str] | None,
        typer.Option(
            "--set", metavar="LABEL.NAME=VALUE", help="A parameter of one algorithm. Repeatable."
        ),
    ] = None,
    first_seed: Annotated[int, typer.Option(metavar="K", help="Where the seeds start.")] = 0,
    workers: Workers = None,
    scheduler: Scheduler = None,
    replace: Annotated[
        bool,
        typer.Option("--replace", help="Discard the old runs of whatever changed under its label."),
    ] = False,
    imports: Imports = None,
) -> None:
    """Run algorithms on the same instances, seeds and budget.

    Each run is stored as it finishes. The same command resumes, and can add seeds, algorithms or
    instances. The exit code is 1 if any run failed.
    """
    import_modules(imports)
    with run_progress() as progress:
        results = benchmark(
            _configured(split_commas(algorithms), settings or []),
            _instances(split_commas(instances or ["test"]), shop),
            out=out,
            runs=runs,
            evaluations=evaluations,
            seconds=seconds,
            variation=variation,
            first_seed=first_seed,
            workers=workers,
            scheduler=scheduler,
            replace=replace,
            progress=progress,
        )
    errors = [run.error for run in results if run.error is not None]
    if errors:
        say(f"\nThe first failure in full:\n{errors[0].rstrip()}\n")
    print(f"{len(results) - len(errors):,} of {len(results):,} runs are finished.")
    if len(errors) < len(results):
        say(f"Next: dahfsp report {shlex.quote(out)}")
    if errors:
        raise typer.Exit(SOME_RUNS_FAILED)


def _labelled(item: str) -> tuple[str | None, str]:
    label, equals, rest = item.partition("=")
    return (label, rest) if equals and not os.path.lexists(item) else (None, item)


def _configured(items: Sequence[str], settings: Sequence[str]) -> dict[str, Any]:
    algorithms: dict[str, tuple[str, dict[str, Any]]] = {}
    for label, spec in map(_labelled, items):
        label = default_label(spec, {}) if label is None else label
        if label in algorithms:
            raise InputError(f"two are called {shown(label)}; use LABEL=...", "--algorithms")
        algorithms[label] = spec, {}
    for target, value in assignments(settings, "--set", _SETTING):
        label, dot, name = target.rpartition(".")
        if not (dot and name):
            raise InputError(f"expected {_SETTING}; got {shown(target)}", "--set")
        algorithms[one_of(label, "--set", algorithms)][1][name] = value
    return algorithms


def _instances(items: Sequence[str], shop: ShopOptions) -> dict[str, Instance]:
    pairs = list(map(_labelled, items))
    plain = []
    for source in (source for label, source in pairs if label is None):
        for member in split_names(source) if source in SPLITS else [source]:
            instance = shop.load(member)
            name = instance.name or printable(Path(member).stem)
            plain.append(dataclasses.replace(instance, name=name))
    named = named_instances(plain) if plain else {}
    for label, source in pairs:
        if label in named:
            raise InputError(f"two are called {shown(label)}", "--instances")
        if label is not None:
            named[label] = shop.load(source)
    return named
