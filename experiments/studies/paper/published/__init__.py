"""The numbers printed in Jia, Yan and Wang (2023), Expert Systems with Applications 232.

Each CSV file is one of its tables, digit for digit. Factors go by our parameters' names, `limit`
is in multiples of the population, and Table 5 is transposed to match Table 4.
"""

import csv
from importlib.resources import files

from dahfsp_gym.experiments.statistics.deviation import Deviation

ALGORITHMS = ("sfla", "qsfla", "abc", "qabc", "mpma", "mpma-ql")
METRICS = {"arpd": "aRPD", "brpd": "bRPD", "srpd": "sRPD"}
AVERAGE = "average"

DeviationTable = dict[str, dict[str, Deviation]]  # by instance or group, then algorithm


def printed_table(number: str) -> dict[str, dict[str, float]]:
    """Read one of the paper's tables, by row and column."""
    text = files(__package__).joinpath(f"table_{number.lower()}.csv").read_text(encoding="utf-8")
    (_, *columns), *rows = csv.reader(text.splitlines())
    return {name: dict(zip(columns, map(float, cells), strict=True)) for name, *cells in rows}


def printed_deviations(number: str) -> DeviationTable:
    """Read Table 4 or 5, in percent like ours. The paper prints fractions."""
    return {
        name: {
            algorithm: Deviation(*(100 * row[f"{algorithm} {metric}"] for metric in METRICS))
            for algorithm in ALGORITHMS
        }
        for name, row in printed_table(number).items()
    }
