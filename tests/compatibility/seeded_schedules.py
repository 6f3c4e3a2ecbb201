"""What one seed gives for each built-in algorithm that needs no extra.

After raising an engine's revision, or adding an algorithm, record the new schedules:

    python -m tests.compatibility.seeded_schedules

It never changes the record of an algorithm whose engines have kept their revisions.
"""

import hashlib
import json
from pathlib import Path

from dahfsp_gym import builtin_instance, read_instance
from dahfsp_gym.experiments import solve

FILE = Path(__file__).with_name("files") / "seeded-schedules.json"


def shops(name):
    """The paper's shop and one with skipped stages and benches, or else a flow shop."""
    if name == "iterated-greedy":
        return [read_instance(FILE.with_name("flow-shop.json"))]
    return [builtin_instance("20x2x6"), read_instance(FILE.with_name("skips-and-benches.json"))]


def summary(schedule):
    """The makespan, and a hash of every row."""
    rows = [
        (row.factory, row.stage, row.machine, f"{row.start:.5f}", f"{row.end:.5f}", *job)
        for row in (*schedule.operations, *schedule.maintenance)
        for job in [(getattr(row, "product", None), getattr(row, "component", None))]
    ]
    text = "\n".join(sorted(" ".join(map(str, row)) for row in rows))
    return f"{schedule.makespan:.5f} {hashlib.sha256(text.encode()).hexdigest()[:12]}"


def schedules(name):
    return [summary(solve(shop, name, evaluations=6000, seed=1).schedule) for shop in shops(name)]


def read():
    return json.loads(FILE.read_text("utf-8"))


def write(records):
    lines = [f" {json.dumps(name)}: {json.dumps(record)}" for name, record in records.items()]
    FILE.write_text("{\n" + ",\n".join(lines) + "\n}\n", "utf-8")


def main():
    from dahfsp_gym.experiments.algorithms.registry import builtin_algorithms, resolve_algorithm

    records = read()
    for name in builtin_algorithms():
        revisions = resolve_algorithm(name).revisions
        if "milp" not in revisions and records.get(name, {}).get("revisions") != revisions:
            records[name] = {"revisions": revisions, "schedules": schedules(name)}
    write(records)


if __name__ == "__main__":
    main()
