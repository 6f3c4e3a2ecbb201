"""Redraws the manual's pictures: ``python docs/pictures/draw.py [NAME...]``.

Three charts take long studies, so they are only copied, from the folders of ``dahfsp controllers``
and ``dahfsp study``: give ``--controllers DIR`` or ``--variation DIR``. shop.svg is its own source.
"""

import argparse
import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import gymnasium as gym
import numpy as np
from matplotlib.figure import Figure
from PIL import Image

from dahfsp_gym import Instance, Schedule, generate_instance, read_instance
from dahfsp_gym.envs.registration import ENTRY_POINTS, package_name
from dahfsp_gym.experiments import solve
from dahfsp_gym.experiments.cli import sample
from dahfsp_gym.plotting import plot_gantt, save_gantt

HERE = Path(__file__).parent
INSTANCE = "train-10x2x2-0"
FRAMES = 8
CONTROLLERS = {"mpma": "mpma-ql", "allocate": "allocate-random", "anneal": "anneal"}
DISPATCHERS = {"dispatch": "dispatch-finish", "online": "online-atcs"}


def with_few_colours(image: Image.Image) -> Image.Image:
    return image.convert("RGB").quantize(128, Image.Quantize.FASTOCTREE, dither=Image.Dither.NONE)


def copy_small(source: Path, name: str) -> None:
    with_few_colours(Image.open(source)).save(HERE / name, optimize=True)


def draw_chart(instance: Instance, schedule: Schedule, name: str, height: float) -> None:
    """Narrower than ``save_gantt`` would draw it, so that its text can be read in a page."""
    figure = Figure((9, height), dpi=130)
    figure.subplots_adjust(left=0.12, right=0.86, bottom=0.5 / height, top=1 - 0.35 / height)
    plot_gantt(instance, schedule, axes=figure.add_subplot()).savefig(HERE / name)
    copy_small(HERE / name, name)


def draw_gantt() -> None:
    result = solve(INSTANCE, "mpma-ql", seed=0)
    draw_chart(result.instance, result.schedule, "gantt.png", height=3.6)


def draw_plan() -> None:
    with TemporaryDirectory() as folder:
        week = f"{folder}/week.xlsx"
        sample.command(shop=week)
        shop = read_instance(week, shop=week)
    save_gantt(shop, solve(shop, seed=0).schedule, HERE / "plan.png")
    copy_small(HERE / "plan.png", "plan.png")


def draw_worked() -> None:
    """From the page's own example, so that the two cannot drift apart."""
    (example,) = re.findall(r"```python\n(.*?)```", (HERE.parent / "problem.md").read_text(), re.S)
    names: dict[str, Any] = {}
    exec(example, names)
    draw_chart(names["instance"], names["schedule"], "worked.png", height=4.8)


def draw_episode(env_id: str) -> None:
    """Replays a built-in controller's actions, and renders evenly spaced steps."""
    name = package_name(env_id)
    budget: dict[str, Any] = {"evaluations": 20_000} if name in CONTROLLERS else {}
    instance: Any = INSTANCE
    if name == "online":
        instance = replace(generate_instance(12, 2, 2, recipe="online"), name="12 orders")
    actions = solve(instance, (CONTROLLERS | DISPATCHERS)[name], seed=0, **budget).actions
    shown = np.linspace(0, len(actions) - 1, FRAMES).round()
    env = gym.make(env_id, instance=instance, render_mode="rgb_array", **budget)
    env.reset(seed=0)
    frames = []
    for step, action in enumerate(actions):
        env.step(action)
        if step in shown:
            frames.append(with_few_colours(Image.fromarray(np.asarray(env.render()))))
    *earlier, last = frames  # the last comes first, for viewers that show one frame only
    milliseconds = [2500] + [700] * len(earlier)
    path = HERE / f"env-{name}.webp"
    last.save(path, save_all=True, append_images=earlier, duration=milliseconds, lossless=True)


PICTURES: dict[str, Callable[[], None]] = {
    "gantt": draw_gantt,
    "plan": draw_plan,
    "worked": draw_worked,
    **{f"env-{package_name(env_id)}": partial(draw_episode, env_id) for env_id in ENTRY_POINTS},
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"of {', '.join(PICTURES)}")
    parser.add_argument("--controllers", type=Path, metavar="DIR")
    parser.add_argument("--variation", type=Path, metavar="DIR")
    given = parser.parse_args()
    if unknown := set(given.names) - set(PICTURES):
        parser.error(f"no picture is called {', '.join(sorted(unknown))}")
    if given.controllers:
        for name in ("controllers.png", "policy.png"):
            copy_small(given.controllers / name, name)
    if given.variation:
        copy_small(given.variation / "study.png", "variation.png")
    for name in given.names or ([] if given.controllers or given.variation else PICTURES):
        PICTURES[name]()


if __name__ == "__main__":
    main()
