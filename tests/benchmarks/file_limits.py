"""CPU time and peak memory for files at and past the limits, each under a 2 GB cap (Linux).

python -m tests.benchmarks.file_limits [WORD]   (about two minutes; WORD picks files by name)
"""

import io
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

from openpyxl.xml.constants import SHEET_MAIN_NS

from dahfsp_gym import MaintenanceStop, Operation, Schedule, write_schedule
from dahfsp_gym.problem.limits import MAX_OPERATIONS
from tests.formats.samples import as_xlsx, repacked, saved
from tests.formats.test_limits import oversized_files

MEASURE = """
import re, resource, sys, time
resource.setrlimit(resource.RLIMIT_AS, (2 * 10**9, 2 * 10**9))
from dahfsp_gym import InputError, read_instance, read_schedule
name, outcome = sys.argv[1], "read"
try:
    if name.startswith("schedule"):
        read_schedule(name)
    else:
        read_instance(name, **({} if "json" in name else {"factories": 1, "machines": [1] * 6}))
except InputError as error:
    outcome = error.cause[:60]
peak = int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
print(f"| {name} | {outcome} | {time.process_time():.1f} | {peak / 1000:.0f} |")
"""


def as_excel_writes(header, count):
    """A workbook in which every cell has an address, and the names are shared strings."""

    def row(index):
        number = index + 2
        names = f'<c r="A{number}" t="s"><v>{index + 1}</v></c><c r="B{number}" t="s"><v>0</v></c>'
        times = "".join(f'<c r="{column}{number}"><v>5</v></c>' for column in "CDEFGHIJ")
        return f'<row r="{number}" spans="1:10">{names}{times}</row>'

    end, rows = b"</sheetData>", "".join(map(row, range(count))).encode()
    kind = b"application/vnd.openxmlformats-officedocument.spreadsheetml.sharedStrings+xml"
    entry = b'<Override PartName="/xl/sharedStrings.xml" ContentType="%s"/></Types>' % kind
    book = repacked(
        as_xlsx([header]), lambda x: x.replace(b"</Types>", entry), "[Content_Types].xml"
    )
    book = io.BytesIO(repacked(book, lambda xml: xml.replace(end, rows + end)))
    strings = "".join(f"<si><t>p{index}</t></si>" for index in range(count + 1))
    with zipfile.ZipFile(book, "a") as archive:
        archive.writestr("xl/sharedStrings.xml", f'<sst xmlns="{SHEET_MAIN_NS}">{strings}</sst>')
    return book.getvalue()


def write_largest(folder):
    """Files with a million operations, and the same with one product too many."""
    product = '{"transport": 1, "assembly": 2, "components": [{"times": [1, 2, 3, 4, 5, 6]}]}'
    stages = ", ".join(['{"machines": 1}'] * 6)
    header = ["product", "component", "transport", "assembly", *"abcdef"]
    for name, count in (("at-limit", MAX_OPERATIONS // 8), ("one-over", MAX_OPERATIONS // 8 + 1)):
        text = f'"factories": 1, "stages": [{stages}], "products": [{", ".join([product] * count)}]'
        yield saved(folder, f"{name}.json", f'{{"format": "dahfsp-instance/1", {text}}}')
        rows = "".join(f"\np{number},c,1,2,1,2,3,4,5,6" for number in range(count))
        yield saved(folder, f"{name}.csv", ",".join(header) + rows)
        yield saved(folder, f"{name}.xlsx", as_excel_writes(header, count))
    times = 1.2345678901234567e100, 2.3456789012345678e100
    operations = [Operation(999, 999, 999, 333_333, 999_999, *times)] * MAX_OPERATIONS
    stops = [MaintenanceStop(999, 999, 999, *times)] * MAX_OPERATIONS
    write_schedule(Schedule(times[1], operations, stops), folder / "schedule-at-limit.json")
    yield folder / "schedule-at-limit.json"


def main():
    print("| file | outcome | CPU seconds | peak MB |\n|---|---|--:|--:|", flush=True)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        paths = [saved(folder, name, content) for name, (content, _) in oversized_files().items()]
        for path in [*paths, *write_largest(folder)]:
            if all(word in path.name for word in sys.argv[1:]):
                subprocess.run([sys.executable, "-c", MEASURE, path.name], cwd=folder, check=True)


if __name__ == "__main__":
    main()
