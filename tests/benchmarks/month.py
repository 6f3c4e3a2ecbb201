"""Plans a month of 1,000 order lines on 40 machines, and gives the command's time and memory.

``python -m tests.benchmarks.month [--seconds 10] [--lines 1000] [--gantt plan.html] [--keep DIR]``
"""

import argparse
import csv
import random
import resource
import subprocess
import sys
import tempfile
import time
from datetime import date, timedelta
from pathlib import Path

from dahfsp_gym import read_instance

START = date(2026, 3, 2)
# Each factory's machines at each stage. The third has no CNC.
MACHINES = {
    "North": {"saw": 3, "cnc": 3, "edge": 2, "sand": 2, "paint": 3, "assembly": 3},
    "South": {"saw": 2, "cnc": 2, "edge": 2, "sand": 2, "paint": 3, "assembly": 2},
    "East": {"saw": 2, "edge": 2, "sand": 2, "paint": 3, "assembly": 2},
}
STAGES = ("saw", "cnc", "edge", "sand", "paint")
COLOURS = ("white", "black", "oak", "walnut", "grey", "red")


def shop_sheets(rng):
    machines = [
        [factory, stage, f"{factory[0]} {stage} {n + 1}", rng.choice([0.8, 1, 1, 1.25]), shift]
        for factory, counts in MACHINES.items()
        for stage, count in counts.items()
        for n in range(count)
        for shift in ["long" if stage in ("cnc", "paint") and n == 0 else ""]
    ]
    return {
        "machines": [["factory", "stage", "machine", "speed", "shift"], *machines],
        "changeovers": [
            ["stage", "by", "from", "to", "time"],
            ["paint", "colour", "", "", 15],
            ["paint", "colour", "", "white", 30],
            ["cnc", "product", "", "", 10],
        ],
        "shifts": [
            ["shift", "days", "from", "to"],
            ["", "Mon-Fri", "07:00", "12:00"],
            ["", "Mon-Fri", "12:30", "16:00"],
            ["long", "Mon-Fri", "06:00", "22:00"],
        ],
        "downtime": [
            ["factory", "machine", "from", "to"],
            ["", "", "2026-03-19", "2026-03-19"],
            ["North", "N saw 1", "2026-03-10 07:00", "2026-03-11 12:00"],
        ],
        "settings": [["name", "value"], ["start", f"{START} 06:00"]],
    }


def order_rows(rng, lines):
    def component(needs_cnc):
        times = [rng.choice([0.5, 1, 1.5, 2]) for _ in STAGES]
        times[1] = times[1] if needs_cnc and rng.random() < 0.7 else ""
        return [rng.randint(1, 4), *times]

    models = [
        (f"model {n}", rng.randint(3, 9), [component(n % 2) for _ in range(rng.randint(2, 4))])
        for n in range(25)
    ]
    headings = ["order", "customer", "product", "order quantity", "colour", "due", "component"]
    yield [*headings, "parts per product", *(f"{s} (min)" for s in (*STAGES, "assembly"))]
    for line in range(lines):
        if line % 2 == 0:
            due = START + timedelta(weeks=rng.randrange(4), days=rng.randrange(5))
            order, pair = (
                [f"M-{line // 2:04}", f"customer {rng.randrange(80)}"],
                rng.sample(models, 2),
            )
        name, assembly, components = pair[line % 2]
        first = [*order, name, rng.randint(1, 14), rng.choice(COLOURS), due]
        for n, times in enumerate(components):
            yield [*([""] * 6 if n else first), f"part {n + 1}", *times, "" if n else assembly]


def write_month(folder, lines=1000, seed=0):
    """Write the orders and the shop's folder, and return their paths."""
    rng, shop = random.Random(seed), Path(folder) / "shop"
    shop.mkdir(parents=True, exist_ok=True)
    tables = {shop / f"{name}.csv": rows for name, rows in shop_sheets(rng).items()}
    tables[orders := shop.with_name("orders.csv")] = order_rows(rng, lines)
    for path, rows in tables.items():
        with path.open("w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows(rows)
    return orders, shop


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", default="10")
    parser.add_argument("--lines", type=int, default=1000)
    parser.add_argument("--gantt", default="plan.html")
    parser.add_argument("--keep", help="a folder in which to leave the files")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(options.keep or scratch)
        orders, shop = write_month(folder, options.lines)
        started = time.perf_counter()
        instance = read_instance(orders, shop=shop)
        print(
            f"{instance.operation_count:,} operations read in {time.perf_counter() - started:.2f} s"
        )
        command = [Path(sys.executable).with_name("dahfsp"), "solve", orders, "--shop", shop]
        command += ["--seconds", options.seconds, "--out", folder / "plan.xlsx"]
        started = time.perf_counter()
        subprocess.run([*command, "--gantt", folder / options.gantt], check=True)
        seconds = time.perf_counter() - started
    peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
    megabytes = peak / (1e6 if sys.platform == "darwin" else 1e6 / 1024)
    print(f"the whole command: {seconds:.1f} s, and {megabytes:,.0f} MB at most")


if __name__ == "__main__":
    main()
