"""One recording, in one file or several: which table gives each sensor, and on what clock."""

import os
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from pathlib import Path

from fsw.base.errors import InputError
from hil.analysis.logs.devices import picked
from hil.analysis.logs.layout import Column, Guess
from hil.analysis.logs.names import QUANTITIES, mapped_meanings, words
from hil.analysis.logs.reading import Block, Log, Request
from hil.analysis.logs.tables import Table, tables_in
from hil.analysis.logs.timing import timed_blocks
from hil.analysis.logs.units import unit_advice

Paths = str | os.PathLike[str] | Sequence[str | os.PathLike[str]]
SLOWEST_RATE_HZ, FASTEST_RATE_HZ = 1e-3, 1e5
_MOST_NAMED = 4


def paths_of(given: Paths) -> list[Path]:
    return [Path(each) for each in ([given] if isinstance(given, str | os.PathLike) else given)]


class Recording:
    """Creating one reads each table's header. Raises `InputError`."""

    def __init__(
        self,
        paths: Paths,
        required: Sequence[str],
        optional: Sequence[str] = (),
        *,
        columns: Mapping[str, str],
        rate_hz: float | None = None,
        device: str | None = None,
        needs_time: bool = True,
    ) -> None:
        if not (files := paths_of(paths)):
            raise InputError("no log was named")
        if rate_hz is not None and not SLOWEST_RATE_HZ <= rate_hz <= FASTEST_RATE_HZ:
            raise InputError(f"--rate-hz must be from {SLOWEST_RATE_HZ:g} to {FASTEST_RATE_HZ:g}")
        self.label, self._notes = ", ".join(map(str, files)), list[str]()
        tables = [table for each in files for table in tables_in(each)]
        wanted = [*required, *optional]
        self._request = Request(
            wanted, mapped_meanings(columns), device, needs_time, len(tables) == 1
        )
        logs = self._opened(tables)
        self._check_choices(logs)
        self._leave_out_stray_attitudes(logs)
        self._sources = {
            name: self._source_of(name, holders)
            for name in self._request.wanted
            if (holders := [each for each in logs if name in each.columns])
        }
        self._require(required, logs)
        self.logs = list(dict.fromkeys(self._sources.values()))
        """The tables in use. The one with the first required quantity comes first."""
        self._leave_out(logs)
        self._rates = {
            each: self._rate_of(each, rate_hz) if needs_time else 1.0 for each in self.logs
        }

    @property
    def sensors(self) -> list[str]:
        return list(self._sources)

    @property
    def start(self) -> datetime | None:
        """Time zero, if the times are dates."""
        return self._request.origin.moment

    @property
    def tools(self) -> list[str]:
        return list(dict.fromkeys(each.tool for each in self.logs if each.tool))

    @property
    def remarks(self) -> list[str]:
        several = len(self.logs) > 1
        return self._notes + [
            f"{log.table.name}: " * several + each for log in self.logs for each in log.remarks
        ]

    def columns_of(self, quantity: str) -> list[Column]:
        return self._log_of(quantity).columns.get(quantity, [])

    def guess_of(self, quantity: str) -> Guess | None:
        """None if the log names the unit."""
        log = self._log_of(quantity)
        return log.layout.guesses.get(quantity) if quantity in log.columns else None

    def advice(self, quantity: str, units: Sequence[str]) -> str:
        return unit_advice(quantity, units, [each.heading for each in self.columns_of(quantity)])

    def accept_guesses(self, quantities: Sequence[str], confirmed: bool = False) -> list[str]:
        """Notes on the units that were guessed. Raises `InputError` for one that is in doubt."""
        notes, doubts = [], []
        for name in quantities:
            if guess := self.guess_of(name):
                heading = self.columns_of(name)[0].heading
                if guess.is_sure or confirmed:
                    basis = "its size" if guess.is_sure else "the motion"
                    notes.append(
                        f"{name} names no unit; from {basis} it is read in {guess.units[0]}"
                    )
                else:
                    doubts.append(
                        f"the column {heading!r} gives no unit, and the data do not settle it; "
                        + self.advice(name, guess.units)
                    )
        if doubts:
            raise InputError(f"{self.label}: " + ". Also ".join(doubts))
        return notes

    def blocks(self, log: Log) -> Iterator[Block]:
        return timed_blocks(log, self._rates[log])

    def _log_of(self, quantity: str) -> Log:
        return self.logs[0] if quantity == "time" else self._sources[quantity]

    def _opened(self, tables: Sequence[Table]) -> list[Log]:
        logs, errors = [], []
        for table in tables:
            try:
                logs.append(Log(table, self._request))
            except InputError as error:
                if not table.is_optional:
                    raise
                errors.append(error)
        if errors and not any(each.sensors for each in logs):
            raise errors[0]
        if errors:
            self._notes.append(f"files that could not be read: {len(errors)} (first, {errors[0]})")
        return logs

    def _check_choices(self, logs: Sequence[Log]) -> None:
        """Each column and device that the user named must be in some table."""
        headers = [each.layout.header for each in logs]
        known = {words(name) for each in headers for name in each.headings}
        known |= {str(place + 1) for each in headers for place in range(len(each.headings))}
        for name in self._request.mapped:
            if name not in known:
                raise InputError(f"{self.label}: has no column {name!r}; {headers[0].listing}")
        device, tables = self._request.device, [each.table.name for each in logs]
        is_table = len(logs) > 1 and any(
            device and device.casefold() in each.casefold() for each in tables
        )
        if device and not (is_table or any(each.devices.is_asked_for for each in logs)):
            among = f", and its tables are {', '.join(map(repr, tables))}" * (len(logs) > 1)
            raise InputError(f"{self.label}: {logs[0].devices.absence}{among}")

    def _leave_out_stray_attitudes(self, logs: Sequence[Log]) -> None:
        """Beside an IMU's files, one of attitudes is the ground truth or the device's own result."""
        is_asked_for = any(each.quantity == "q" for each in self._request.mapped.values())
        if is_asked_for or not any("accel" in each.columns for each in logs):
            return
        for log in logs:
            if log.table.is_optional and log.sensors == ["q"]:
                del log.columns["q"]
                self._notes.append(
                    f"the attitudes in {log.table.name} are left out; to use them, name the files"
                )

    def _source_of(self, name: str, holders: Sequence[Log]) -> Log:
        by_name = {each.table.name: each for each in holders}
        if (chosen := picked(self._request.device, by_name)) in by_name:
            return by_name[chosen]

        def rank(log: Log) -> tuple[bool, int]:
            return log.table.is_optional and not log.tool, log.layout.header.format.rank

        best = [each for each in holders if rank(each) == min(map(rank, holders))]
        # Tables of a lower rank are redundant sensors, of which the first will do.
        if len(best) > 1 and not rank(best[0])[1]:
            raise InputError(
                f"{best[0].label} and {best[1].label} both hold {name}; give only one, or pick it "
                f"with --device {best[0].table.name!r}"
            )
        return best[0]

    def _require(self, required: Sequence[str], logs: Sequence[Log]) -> None:
        for name in required:
            if name not in self._sources:
                axes, units, _ = QUANTITIES[name]
                example = "_".join(filter(None, [name, axes[0], next(iter(units))]))
                raise InputError(
                    f"{self.label}: has no {name} columns; name them like {example}, or give "
                    f"--column {example}=NAME; {logs[0].layout.header.listing}"
                )

    def _leave_out(self, logs: Sequence[Log]) -> None:
        idle = []
        for log in logs:
            for name in log.sensors:
                if self._sources[name] is not log:
                    del log.columns[name]
            if log not in self.logs:
                log.table.lines.close()
                if why := log.layout.header.format.useless:
                    self._notes.append(f"{log.table.name} is not used: it {why}")
                else:
                    idle.append(log.table.name)
        if idle:
            names = ", ".join(idle[:_MOST_NAMED]) + " ..." * (len(idle) > _MOST_NAMED)
            self._notes.append(f"tables that add no sensor: {len(idle)} ({names})")

    def _rate_of(self, log: Log, given: float | None) -> float | None:
        """The rate of its rows or of its counter; None if it has times of its own."""
        header, time = log.layout.header, log.columns.get("time")
        if time and time[0].unit != "counts":
            # Among several files, a rate is for those that need one.
            if given is None or (len(self.logs) > 1 and len(set(log.first_times())) > 1):
                return None
            self._notes.append(f"--rate-hz replaces the times under {time[0].heading!r}")
            del log.columns["time"]
        rate = given or header.format.rate_hz(header.titles)
        if rate is None:
            raise InputError(
                f"{log.label}: has no time column; give --rate-hz, or name one, as in "
                f"--column time_ms=NAME; {header.listing}"
            )
        return rate
