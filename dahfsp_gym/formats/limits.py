"""Bounds on a file, set above anything real. ``problem.limits`` bounds the instance itself."""

from typing import NamedTuple

from dahfsp_gym.problem.limits import MAX_BREAKS, MAX_CELLS, MAX_OPERATIONS


class FileLimits(NamedTuple):
    size: int  # bytes, also after unpacking
    containers: int  # JSON lists and objects
    values: int  # JSON values, or XML elements in a workbook


# At worst each operation is a component of its own: an object, a name, a list and a time.
INSTANCE_FILE = FileLimits(50_000_000, 2 * MAX_OPERATIONS + 2_000, 5 * MAX_OPERATIONS)
# JSON also has room for all setup matrices and breaks, and for the lists and objects around them.
INSTANCE_JSON = INSTANCE_FILE._replace(
    containers=4 * MAX_OPERATIONS, values=INSTANCE_FILE.values + MAX_CELLS + 2 * MAX_BREAKS
)
MAX_SCHEDULE_ROWS = 3 * MAX_OPERATIONS  # each operation may follow a maintenance and a setup
# The size has room for two rows an operation in which every time has 17 digits.
SCHEDULE_FILE = FileLimits(300_000_000, MAX_SCHEDULE_ROWS + 2_000, 18 * MAX_OPERATIONS)

MAX_NESTING = 32
MAX_LINES = 3_000_000  # of a table or of benchmark text
MAX_ROW_LENGTH = 1_000_000  # characters in one row of a table
MAX_TITLE_ROWS = 100
MAX_WORKBOOK_OPERATIONS = 100_000  # of a schedule written as XLSX
MAX_WORKBOOK_PARTS = 10_000
MAX_WORKBOOK_SETTINGS = 300_000  # XML elements of styles and the like, which are slow to load
