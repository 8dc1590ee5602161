"""`cases.sqlite`: each finished case, kept at once, so that a campaign resumes after any ending."""

import json
import sqlite3
import tomllib
import warnings
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from pathlib import Path
from typing import NamedTuple

from fsw.base.errors import InputError
from hil.campaign.case import Outcome
from hil.files.writing import set_aside
from hil.results.folder import resolved_text
from hil.scenario.loading import load_scenario

JOURNAL = "cases.sqlite"
JOURNAL_FORMAT = 1
SCENARIO_ENTRY = "scenario or seed"
_START_AGAIN = "name another folder, or add --force to start again"


class Entry(NamedTuple):
    case: int
    seed: int
    drawn: dict[str, float]
    outcome: Outcome


class Journal:
    def __init__(self, database: sqlite3.Connection) -> None:
        self._database = database

    def begin(self, identity: Mapping[str, str]) -> None:
        self._database.executescript(
            f"""BEGIN;
            DROP TABLE IF EXISTS campaign;
            DROP TABLE IF EXISTS cases;
            CREATE TABLE campaign (name TEXT PRIMARY KEY, value TEXT);
            CREATE TABLE cases (number INTEGER PRIMARY KEY, seed INTEGER, drawn TEXT,
                                results TEXT, met TEXT, fault TEXT, envelope BLOB);
            PRAGMA user_version = {JOURNAL_FORMAT};"""
        )
        with self._database:
            self._database.executemany("INSERT INTO campaign VALUES (?, ?)", identity.items())

    def __contains__(self, case: int) -> bool:
        found = self._database.execute("SELECT 1 FROM cases WHERE number = ?", [case])
        return found.fetchone() is not None

    def count(self, runs: int) -> int:
        found = self._database.execute("SELECT COUNT(*) FROM cases WHERE number <= ?", [runs])
        return int(found.fetchone()[0])

    def add(self, entry: Entry) -> None:
        values, met, fault, envelope = entry.outcome
        row = entry.case, entry.seed, *map(json.dumps, (entry.drawn, values, met)), fault, envelope
        with self._database:
            self._database.execute("INSERT INTO cases VALUES (?, ?, ?, ?, ?, ?, ?)", row)

    def entries(self, runs: int) -> Iterator[Entry]:
        """The finished cases among the first `runs`, in order."""
        rows = self._database.execute("SELECT * FROM cases WHERE number <= ? ORDER BY 1", [runs])
        for case, seed, drawn, values, met, fault, envelope in rows:
            outcome = Outcome(json.loads(values), json.loads(met), fault, envelope)
            yield Entry(case, seed, json.loads(drawn), outcome)


@contextmanager
def open_journal(folder: Path, identity: Mapping[str, str], force: bool) -> Iterator[Journal]:
    """The folder's journal if `identity` is that of the campaign in it, or else a new one."""
    path = folder / JOURNAL
    with closing(_locked(path, force)) as database:
        try:
            journal = Journal(database)
            version = database.execute("PRAGMA user_version").fetchone()[0]
            tables = [name for (name,) in database.execute("SELECT name FROM sqlite_master")]
            if tables and not (version and {"campaign", "cases"} <= set(tables)):
                raise InputError(f"{path}: is another program's database; name another folder")
            if force or not tables:
                journal.begin(identity)
            elif version != JOURNAL_FORMAT:
                raise InputError(
                    f"{path}: has format {version}, and this version reads format {JOURNAL_FORMAT}; "
                    f"upgrade gyrostat, {_START_AGAIN}"
                )
            stored = dict(database.execute("SELECT name, value FROM campaign"))
            if stored.get(SCENARIO_ENTRY) != identity.get(SCENARIO_ENTRY):
                stored[SCENARIO_ENTRY] = _with_new_defaults(stored.get(SCENARIO_ENTRY, ""))
            if other := [name for name in identity if stored.get(name) != identity[name]]:
                raise InputError(
                    f"{folder}: holds a campaign with another {other[0]}; {_START_AGAIN}"
                )
            yield journal
        except sqlite3.Error as error:
            raise OSError(f"{path}: {error}; the cases finished until now are kept") from None


def _with_new_defaults(text: str) -> str:
    """A stored scenario as it resolves today, since keys that were added later change nothing."""
    with warnings.catch_warnings(action="ignore"):
        try:
            return resolved_text(load_scenario(tomllib.loads(text)))
        except (InputError, tomllib.TOMLDecodeError):
            return text


def _locked(path: Path, replace_damaged: bool) -> sqlite3.Connection:
    database = None
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        database = sqlite3.connect(path, timeout=0)
        database.executescript(
            "PRAGMA locking_mode = EXCLUSIVE; PRAGMA cache_size = 16; BEGIN EXCLUSIVE; COMMIT;"
        )
        if database.execute("PRAGMA quick_check(1)").fetchall() != [("ok",)]:
            raise sqlite3.DatabaseError("some of its pages are wrong")
    except (OSError, sqlite3.Error) as error:
        if database is not None:
            database.close()
        if getattr(error, "sqlite_errorcode", None) == sqlite3.SQLITE_BUSY:
            raise InputError(f"{path.parent}: another campaign is at work in it") from None
        if isinstance(error, OSError | sqlite3.OperationalError):
            raise InputError(f"{path}: cannot be written: {error}") from None
        if not replace_damaged:
            raise InputError(f"{path}: is damaged ({error}); {_START_AGAIN}") from None
        set_aside(path)
        return _locked(path, False)
    return database
