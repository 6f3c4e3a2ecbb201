"""The result store: one SQLite file. docs/benchmarking.md describes its tables."""

import json
import os
import sqlite3
import struct
import zlib
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, nullcontext
from dataclasses import asdict
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

from dahfsp_gym.errors import InputError, shown
from dahfsp_gym.evaluation.budget import Budget
from dahfsp_gym.experiments.benchmarking.entries import AlgorithmEntry
from dahfsp_gym.experiments.benchmarking.run import Provenance, Run
from dahfsp_gym.formats.locks import FolderLock, folder_lock
from dahfsp_gym.problem.checks import checked_objective
from dahfsp_gym.problem.parts import MAKESPAN, Objective
from dahfsp_gym.search.variation import checked_variation

STORE_NAME = "results.sqlite"
# 2 adds runs.variation, and 3 runs.objective and runs.value. A store moves up only when a run needs
# that, and then an older release refuses it, where it would have compared the wrong thing.
SCHEMA_VERSION = 3
_RUN_COLUMNS = {1: 14, 2: 15, 3: 17}
_APPLICATION_ID = int.from_bytes(b"DAHF")
_TRACE_POINT = struct.Struct("<qd")
# Fields of a run that are keys in the column details, so that the schema stays as it is.
_TIMED_TRACE, _REVISIONS = "timed_trace", "revisions"
_MOST_ACTION_BYTES = 2**26
_MOST_TRACE_RATIO = 100  # no point of a trace repeats, so a real one packs far less well


def _runs_table(name: str, version: int) -> str:
    column, key = ("variation REAL NOT NULL,\n    ", ", variation") if version > 1 else ("", "")
    return f"""CREATE TABLE {name} (
    algorithm INTEGER NOT NULL REFERENCES algorithms ON DELETE CASCADE,
    instance INTEGER NOT NULL REFERENCES instances ON DELETE CASCADE,
    seed INTEGER NOT NULL,
    budget_evaluations INTEGER NOT NULL,
    budget_seconds REAL NOT NULL,
    makespan REAL,
    evaluations INTEGER NOT NULL,
    seconds REAL NOT NULL,
    trace BLOB NOT NULL,
    actions BLOB NOT NULL,
    action_counts TEXT NOT NULL,
    details TEXT NOT NULL,
    error TEXT,
    version TEXT NOT NULL,
    {column}UNIQUE (algorithm, instance, seed, budget_evaluations, budget_seconds{key})
)"""


_SCHEMA = f"""
CREATE TABLE algorithms (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    label TEXT NOT NULL UNIQUE,
    name TEXT NOT NULL,
    parameters TEXT NOT NULL,
    fingerprint TEXT NOT NULL,
    env_id TEXT,
    obeys_threshold INTEGER NOT NULL
);
CREATE TABLE instances (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    label TEXT NOT NULL UNIQUE,
    content_hash TEXT NOT NULL
);
{_runs_table("runs", 1)};
PRAGMA application_id = {_APPLICATION_ID};
PRAGMA user_version = 1
"""
_TO_SCHEMA_2 = f"""
{_runs_table("varied_runs", 2)};
INSERT INTO varied_runs SELECT *, 0.0 FROM runs ORDER BY rowid;
DROP TABLE runs;
ALTER TABLE varied_runs RENAME TO runs;
PRAGMA user_version = 2
"""
_MAKESPAN_TEXT = json.dumps(asdict(MAKESPAN))
_TO_SCHEMA_3 = f"""
ALTER TABLE runs ADD COLUMN objective TEXT NOT NULL DEFAULT '{_MAKESPAN_TEXT}';
ALTER TABLE runs ADD COLUMN value REAL;
UPDATE runs SET value = makespan;
PRAGMA user_version = 3
"""
_MIGRATIONS = {2: _TO_SCHEMA_2, 3: _TO_SCHEMA_3}
_RUNS = """runs JOIN algorithms ON algorithms.id = algorithm
    JOIN instances ON instances.id = instance"""

RunKey = tuple[str, str, int]  # algorithm, instance, seed


class Conditions(NamedTuple):
    """What runs must share to be compared."""

    budget: Budget
    variation: float


def load_runs(folder: str | os.PathLike[str]) -> list[Run]:
    """Read the runs that ``benchmark`` has stored in a folder.

    Args:
        folder: The folder that ``benchmark`` was given as ``out``.

    Returns:
        Every run, at every budget and variation. A failed run has its ``error`` set.

    Raises:
        InputError: If the folder holds no store, or a damaged one.
    """
    with open_store(folder) as store:
        return store.runs()


def store_path(folder: str | os.PathLike[str]) -> Path:
    if not isinstance(folder, str | os.PathLike) or not os.fspath(folder):
        raise InputError(f"expected a path, got {shown(folder)}", "folder")
    path = Path(folder)
    return path if path.suffix == ".sqlite" and path.is_file() else path / STORE_NAME


@contextmanager
def open_store(folder: str | os.PathLike[str], create: bool = False) -> Iterator["Store"]:
    path = store_path(folder)
    try:
        if create:
            path.parent.mkdir(parents=True, exist_ok=True)
        elif not path.is_file():
            cause = f"holds no {STORE_NAME}; `dahfsp benchmark --out` makes one"
            raise InputError(cause, source=str(folder))
    except OSError as error:
        cause = "it is a file" if isinstance(error, FileExistsError) else str(error.strerror)
        raise InputError(f"cannot be used as a folder: {cause}", source=str(folder)) from None
    try:
        with ExitStack() as stack:
            lock = None
            if create:  # benchmarks share a store, but only a lone one may discard from it
                lock = stack.enter_context(folder_lock(path.with_name(f".{path.name}.lock")))
                lock.share()
            # The default journal keeps the store in one file, and works on network drives.
            connection = sqlite3.connect(path, timeout=60, isolation_level=None)
            stack.callback(connection.close)
            yield Store(connection, path, lock)
    except sqlite3.DatabaseError as error:
        raise InputError(f"cannot be used as a result store: {error}", source=str(path)) from None


class Store:
    """An open result store. With a lock it is open for writing, and is made if it is new."""

    def __init__(self, connection: sqlite3.Connection, path: Path, lock: FolderLock | None) -> None:
        self.path, self._lock = path, lock
        self._sql = connection
        self._ids: dict[tuple[str, str], int] = {}
        connection.execute("PRAGMA foreign_keys = ON")
        connection.execute("PRAGMA trusted_schema = OFF")  # the file may be a stranger's
        if lock:
            with self._transaction():
                if not self._value("SELECT count(*) FROM sqlite_master"):
                    for statement in _SCHEMA.split(";"):
                        connection.execute(statement)
        if self._value("PRAGMA application_id") != _APPLICATION_ID:
            raise InputError("is not a result store of dahfsp-gym", source=str(path))
        version = self._schema()
        if version < 1:
            raise InputError("is damaged: it states no schema", source=str(path))
        if version > SCHEMA_VERSION:
            cause = f"has schema {version}, and this release reads up to {SCHEMA_VERSION}"
            raise InputError(f"{cause}; upgrade dahfsp-gym", source=str(path))

    def algorithms(self) -> dict[str, AlgorithmEntry]:
        rows = self._sql.execute(
            "SELECT label, name, parameters, fingerprint, env_id, obeys_threshold "
            "FROM algorithms ORDER BY id"
        )
        with self._decoding():
            return {
                label: AlgorithmEntry(name, json.loads(parameters), digest, env_id, bool(obeys))
                for label, name, parameters, digest, env_id, obeys in rows
            }

    def instances(self) -> dict[str, str]:
        """Return the content hash of each instance, by its label."""
        return dict(self._sql.execute("SELECT label, content_hash FROM instances ORDER BY id"))

    def register(
        self, algorithms: Mapping[str, AlgorithmEntry], hashes: Mapping[str, str], replace: bool
    ) -> None:
        """Tie each name to its content, before any run is added under it. All or nothing."""
        with self._transaction():
            known, known_hashes = self.algorithms(), self.instances()
            for label, entry in algorithms.items():
                if label in known and (change := known[label].difference(entry)):
                    self._discard("algorithm", label, change, replace)
                parameters = json.dumps(entry.parameters)
                row = entry.name, parameters, entry.fingerprint, entry.env_id, entry.obeys_threshold
                self._insert("algorithm", label, row)
            for label, digest in hashes.items():
                if known_hashes.get(label, digest) != digest:
                    self._discard("instance", label, "other data", replace)
                self._insert("instance", label, (digest,))
            if self._lock:
                self._lock.share()

    def renew(self, label: str, entry: AlgorithmEntry) -> None:
        """Keep a label's runs under another fingerprint of the same algorithm."""
        query = "UPDATE algorithms SET fingerprint = ?, env_id = ? WHERE label = ?"
        with self._transaction():
            self._sql.execute(query, (entry.fingerprint, entry.env_id, label))

    def provenances(self, label: str) -> set[Provenance]:
        """Return the releases and engine revisions that made a label's finished runs."""
        return set(self._provenance_by_row(label, "error IS NULL").values())

    def relabel(self, label: str, made_by: Collection[Provenance], wanted: str) -> str | None:
        """Move such runs to a new label, and return that label. Return None if there are none."""
        with self._transaction():
            rows = [row for row, one in self._provenance_by_row(label).items() if one in made_by]
            if not rows:
                return None  # another benchmark was quicker
            known, new, copy = self.algorithms(), wanted, 1
            while new in known:
                new = f"{wanted}-{(copy := copy + 1)}"
            new_id = self._sql.execute(
                "INSERT INTO algorithms SELECT NULL, ?, name, parameters, fingerprint, env_id, "
                "obeys_threshold FROM algorithms WHERE label = ?",
                (new, label),
            ).lastrowid
            query = "UPDATE runs SET algorithm = ? WHERE rowid = ?"
            self._sql.executemany(query, [(new_id, row) for row in rows])
            return new

    def finished(self, budget: Budget, variation: float = 0.0) -> set[RunKey]:
        """Return the keys of the runs that need not be repeated. Failed runs are not among them."""
        with self._transaction("DEFERRED"):
            query = f"""SELECT algorithms.label, instances.label, seed FROM {_RUNS}
                WHERE error IS NULL AND {self._matching()}"""
            return set(self._sql.execute(query, (*_budget_columns(budget), variation)))

    def add(self, runs: Iterable[Run]) -> None:
        runs = list(runs)
        needed = max(map(_oldest_schema, runs), default=1)
        rows = [
            (
                self._ids["algorithm", run.algorithm],
                self._ids["instance", run.instance],
                run.seed,
                *_budget_columns(run.budget),
                run.makespan,
                run.evaluations,
                run.seconds,
                zlib.compress(b"".join(_TRACE_POINT.pack(*point) for point in run.trace)),
                zlib.compress(struct.pack(f"<{len(run.actions)}H", *run.actions)),
                json.dumps(run.action_counts),
                json.dumps(_details_column(run)),
                run.error,
                run.version,
                run.variation,
                json.dumps(asdict(run.objective)),
                run.value,
            )
            for run in runs
        ]
        try:
            with self._transaction():
                for version in range(self._schema() + 1, needed + 1):
                    for statement in _MIGRATIONS[version].split(";"):
                        self._sql.execute(statement)
                width = _RUN_COLUMNS[self._schema()]
                query = f"INSERT OR REPLACE INTO runs VALUES ({', '.join('?' * width)})"
                self._sql.executemany(query, [row[:width] for row in rows])
        except sqlite3.IntegrityError:  # where the file system has no locks
            cause = "another benchmark has replaced an algorithm or an instance of this one"
            raise InputError(cause, source=str(self.path)) from None

    def conditions(self) -> dict[Conditions, int]:
        """Count the runs at each budget and variation, with the most recent conditions last."""
        with nullcontext() if self._sql.in_transaction else self._transaction("DEFERRED"):
            rows = self._sql.execute(
                f"SELECT budget_evaluations, budget_seconds, {self._variation()} AS varied, "
                "count(*) FROM runs GROUP BY 1, 2, 3 ORDER BY max(rowid)"
            ).fetchall()
        with self._decoding():
            return {
                Conditions(Budget(count or None, seconds or None), checked_variation(varied)): runs
                for count, seconds, varied, runs in rows
            }

    def runs(self, budget: Budget | None = None, variation: float | None = None) -> list[Run]:
        """Return the runs by algorithm, instance and seed. An argument of None matches any."""
        with self._transaction("DEFERRED"):
            valued = "objective, value" if self._schema() > 2 else f"'{_MAKESPAN_TEXT}', makespan"
            query = f"""SELECT algorithms.label, instances.label, seed, makespan, evaluations,
                seconds, trace, actions, details, error, version, {valued} FROM {_RUNS}
                WHERE {self._matching()} ORDER BY algorithm, instance, seed"""
            rows = [
                (each, row)
                for each in self.conditions()
                if budget in (None, each.budget) and variation in (None, each.variation)
                for row in self._sql.execute(query, (*_budget_columns(each.budget), each.variation))
            ]
        with self._decoding():
            return [_decoded(each, row) for each, row in rows]

    def _provenance_by_row(self, label: str, condition: str = "1") -> dict[int, Provenance]:
        query = f"SELECT runs.rowid, version, details FROM {_RUNS} WHERE algorithms.label = ?"
        rows = self._sql.execute(f"{query} AND {condition}", (label,)).fetchall()
        with self._decoding():
            return {
                row: Provenance.of(str(version), _pop_revisions(dict(json.loads(details))))
                for row, version, details in rows
            }

    def _schema(self) -> int:
        """Ask the file each time, since another benchmark may migrate the store meanwhile."""
        return self._value("PRAGMA user_version")

    def _variation(self) -> str:
        return "variation" if self._schema() > 1 else "0.0"

    def _matching(self) -> str:
        return f"budget_evaluations = ? AND budget_seconds = ? AND {self._variation()} = ?"

    def _discard(self, kind: str, label: str, change: str, replace: bool) -> None:
        count = self._value(
            f"SELECT count(*) FROM {_RUNS} WHERE {kind}s.label = ? AND error IS NULL", label
        )
        place = f"{kind} {label}", str(self.path)
        if count and not replace:
            raise InputError(
                f"its {count:,} stored runs were made with {change}, and are never mixed with new "
                "ones. Give it a new label (LABEL=...), use another folder, or discard the old "
                "runs with --replace",
                *place,
            )
        if self._lock and not self._lock.take_alone():
            raise InputError(
                f"it was stored with {change}, and cannot be replaced while another benchmark is "
                "running in this folder. Wait for that one, or give a new label or folder",
                *place,
            )
        self._sql.execute(f"DELETE FROM {kind}s WHERE label = ?", (label,))

    def _insert(self, kind: str, label: str, row: tuple[object, ...]) -> None:
        marks = ", ?" * len(row)
        self._sql.execute(f"INSERT OR IGNORE INTO {kind}s VALUES (NULL, ?{marks})", (label, *row))
        self._ids[kind, label] = self._value(f"SELECT id FROM {kind}s WHERE label = ?", label)

    def _value(self, query: str, *arguments: object) -> int:
        return int(self._sql.execute(query, arguments).fetchone()[0])

    @contextmanager
    def _transaction(self, kind: str = "IMMEDIATE") -> Iterator[None]:
        """Open a transaction. Readers use ``DEFERRED``, so that the schema holds for a query."""
        self._sql.execute(f"BEGIN {kind}")
        with self._sql:  # commits, or rolls back on an exception
            # This reloads a schema that another benchmark has migrated. A PRAGMA does not.
            self._value("SELECT count(*) FROM sqlite_master")
            yield

    @contextmanager
    def _decoding(self) -> Iterator[None]:
        try:
            yield
        except (ValueError, TypeError, RecursionError, zlib.error, struct.error) as error:
            raise InputError(f"holds a damaged row ({error})", source=str(self.path)) from None


def _oldest_schema(run: Run) -> int:
    return 3 if run.objective != MAKESPAN else 2 if run.variation else 1


@lru_cache(maxsize=32)
def _objective(text: str) -> Objective:
    return checked_objective(json.loads(text))


def _details_column(run: Run) -> dict[str, object]:
    fields = {_TIMED_TRACE: run.timed_trace, _REVISIONS: dict(run.revisions)}
    return {**run.details, **{key: value for key, value in fields.items() if value}}


def _pop_revisions(details: dict[str, Any]) -> dict[str, int]:
    return {engine: int(number) for engine, number in dict(details.pop(_REVISIONS, ())).items()}


def _budget_columns(budget: Budget) -> tuple[int, float]:
    return budget.evaluations or 0, budget.seconds or 0.0  # NULLs would never count as duplicates


def _decoded(conditions: Conditions, row: tuple) -> Run:  # type: ignore[type-arg]
    label, instance, seed, makespan, evaluations, seconds, *rest = row
    trace, actions, details, error, version, objective, value = rest
    actions, details = _unpacked(actions, _MOST_ACTION_BYTES), dict(json.loads(details))
    timed_trace = tuple((float(at), float(best)) for at, best in details.pop(_TIMED_TRACE, ()))
    revisions = _pop_revisions(details)
    return Run(
        label,
        instance,
        seed,
        conditions.budget,
        None if makespan is None else float(makespan),
        int(evaluations),
        float(seconds),
        tuple(_TRACE_POINT.iter_unpack(_unpacked(trace, _MOST_TRACE_RATIO * len(trace) + 1))),
        struct.unpack(f"<{len(actions) // 2}H", actions),
        details,
        error,
        version,
        conditions.variation,
        timed_trace,
        revisions,
        _objective(objective),
        None if value is None else float(value),
    )


def _unpacked(packed: bytes, most: int) -> bytes:
    reader = zlib.decompressobj()
    content = reader.decompress(packed, most)
    if not reader.eof:
        raise ValueError(f"a cell is cut short, or unpacks to over {most:,} bytes")
    return content
