"""``dahfsp records``."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Annotated

import typer

from dahfsp_gym.errors import InputError, positive_number, shown
from dahfsp_gym.experiments.cli.options import split_commas
from dahfsp_gym.experiments.cli.summary import counted
from dahfsp_gym.experiments.cli.terminal import print_table, say
from dahfsp_gym.experiments.record_keeping.attempts import seconds_lacking, top_up
from dahfsp_gym.experiments.record_keeping.challengers import read_challengers, verified_records
from dahfsp_gym.formats.atomic import as_path, check_writable
from dahfsp_gym.formats.records_json import merge_records, records_so_far
from dahfsp_gym.problem.record import RECORD_NAMES, Record, gap, merged
from dahfsp_gym.problem.suites import split_names
from dahfsp_gym.records import SHIPPED_FILE, shipped_records


def command(
    instances: Annotated[
        list[str] | None,
        typer.Option(metavar="X,Y,...", help="Splits or their members.  [default: test,large]"),
    ] = None,
    seconds: Annotated[
        float | None,
        typer.Option(metavar="S", help="Search until the file has had S CPU seconds on each."),
    ] = None,
    challengers: Annotated[
        list[str] | None,
        typer.Option(
            "--challenger",
            metavar="PATH",
            help="A schedule, a benchmark's folder or a file of records. Repeatable.",
        ),
    ] = None,
    out: Annotated[
        str | None, typer.Option(metavar="FILE", help="Your own file of records, new or not.")
    ] = None,
    update_package: Annotated[
        bool,
        typer.Option("--update-package", help="Change the shipped records instead of a file."),
    ] = False,
    table: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="Write the table as Markdown, or renew it in a page."),
    ] = None,
) -> None:
    """List the best known schedules, and try to beat them.

    Only a verified, shorter schedule replaces a record. Ctrl-C loses nothing, the same command
    resumes, and several at once share the instances.
    """
    from dahfsp_gym.experiments.record_keeping.listing import records_table, write_markdown

    names = _names(split_commas(instances or ["test", "large"]))
    path = _file_of_records(out, update_package)
    if seconds is not None:
        seconds = positive_number(seconds, "--seconds", 1e9)
        if path is None:
            raise InputError("needs a file for what it finds; add --out records.json", "--seconds")
    if table is not None:
        check_writable(table)
    if path and (seconds or challengers):
        check_writable(path)
    if path and (path.exists() or not (seconds or challengers)):
        verified_records(path, names)

    if challengers:
        _challenge(challengers, names, path)
    if path and seconds:
        _search(names, path, seconds)
    shipped_records.cache_clear()  # the package may have changed
    listing = records_table(_standing(names, path))
    if table is not None:
        write_markdown(listing, as_path(table))
        say(f"Wrote {table}")
    if path or not challengers:
        print_table(listing)


def _names(items: Sequence[str]) -> list[str]:
    names: list[str] = []
    for item in items:
        names += split_names(item) if item in ("test", "large") else [item]
    for name in names or [""]:
        if name not in RECORD_NAMES:
            cause = f"{shown(name)} has no record. Give test, large or a member, such as 20x2x6"
            raise InputError(cause, "--instances")
    return list(dict.fromkeys(names))


def _file_of_records(out: str | None, update_package: bool) -> Path | None:
    if out is None:
        return SHIPPED_FILE if update_package else None
    if update_package:
        raise InputError("give --out or --update-package, not both", "--out")
    return as_path(out)


def _standing(names: Sequence[str], path: Path | None) -> Iterable[Record]:
    """Return each instance's record: the better of the shipped one and the file's."""
    records = dict(shipped_records())
    for name, own in (records_so_far(path) if path else {}).items():
        records[name] = merged(records.get(name), own)
    return [records[name] for name in names if name in records]


def _challenge(sources: Sequence[str], names: Sequence[str], path: Path | None) -> None:
    found = {source: read_challengers(source, names) for source in sources}
    holders = {record.name: record for record in _standing(names, path)}
    if path and any(found.values()):
        merge_records(path, [record for records in found.values() for record in records])
    any_new = False
    for source, records in found.items():
        if not records:
            say(f"{source} holds no schedule for these instances.")
            if Path(source).suffix == ".sqlite" or Path(source).is_dir():
                say("A benchmark keeps only those that beat a record when they were found.")
        for record in records:
            holder = holders.get(record.name)
            print(_outcome(record, holder))
            holders[record.name] = merged(holder, record)
            any_new |= holder is None or gap(record.makespan, holder.makespan) < 0
    if any_new and path is None:
        say("Nothing was written. To keep a new record, add --out records.json.")


def _search(names: Sequence[str], path: Path, seconds: float) -> None:
    from dahfsp_gym.experiments.cli.search_display import SearchDisplay

    for name in names:
        holder, best = next(iter(_standing([name], path)), None), None
        display = SearchDisplay(name)
        with display.interrupts.caught(), display.running():
            for found in top_up(name, path, seconds, display):
                best = merged(best, found)
                if display.interrupted:
                    break
        if best:
            effort = f"{counted(len(best.attempts), 'run')}, {best.cpu_seconds:.1f} CPU s"
            say(f"{_outcome(best, holder)} ({effort})")
        if display.interrupted:
            say(f"Interrupted. All that was found is in {path}, and the same command resumes.")
            raise KeyboardInterrupt
    if left := [name for name in names if seconds_lacking(name, path, seconds)]:
        say(f"Left to another process, which was at work on it: {', '.join(left)}.")


def _outcome(challenger: Record, holder: Record | None) -> str:
    opening = f"{challenger.name}: {challenger.makespan:.10g}"
    if holder is None:
        return f"{opening} is the first record"
    excess = gap(challenger.makespan, holder.makespan)
    if excess == 0:
        return f"{opening} equals the record"
    if excess < 0:
        return f"{opening} is a new record, {-excess:.2%} below {holder.makespan:.10g}"
    return f"{opening} is {excess:.2%} above the record, {holder.makespan:.10g}"
