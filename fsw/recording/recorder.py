"""Writes a run as an MCAP file that describes itself.

A row of 8-byte numbers behind a 4-byte header is valid CDR, so ROS 2 tools decode it with the
schema written here. Nothing from the wall clock goes in: the same run gives the same bytes.
"""

import json
import os
import re
import time
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import IO, Self, cast

from fsw import __version__
from fsw.recording.capture import Batch
from fsw.recording.columns import Column
from fsw.recording.spool import Spool

RECORDING_FORMAT = 1
METADATA_NAME = "gyrostat"
STEP_TOPIC = "/gyrostat/step"
EVENT_TOPIC = "/gyrostat/event"
CDR_LITTLE_ENDIAN = b"\x00\x01\x00\x00"
FLUSH_PERIOD_S = 1.0
# The ros2 profile requires this key. An empty list leaves a player to its defaults.
_ROS_CHANNEL = {"offered_qos_profiles": "[]"}


def ros_field_names(columns: Sequence[Column]) -> list[str]:
    """Column names as ROS allows them: `rw1.speed_rad_s` becomes `rw1_speed_rad_s`."""
    names: dict[str, None] = {}
    for index, column in enumerate(columns):
        name = "_".join(re.findall("[a-z0-9]+", column.name.lower()))
        name = name if name[:1].isalpha() else f"device_{name}"
        names[f"{name}_{index}" if name in names else name] = None
    return list(names)


def _message_definition(columns: Sequence[Column]) -> bytes:
    lines = (
        f"{'int64' if column.integer else 'float64'} {name}  # {column.meaning}\n"
        for column, name in zip(columns, ros_field_names(columns), strict=True)
    )
    return "".join(lines).encode()


class Recorder:
    """`write` puts each batch into the file whole, so a crash loses only what was not yet written."""

    def __init__(self, path: Path, columns: Sequence[Column], metadata: Mapping[str, str]) -> None:
        from mcap.writer import Writer  # Not at the top, where `check` would wait for it.

        self._file = self._open(path)
        self._synced_at = time.monotonic()
        self._rows = 0
        self._writer = writer = Writer(self._file)
        writer.start(profile="ros2", library=f"gyrostat {__version__}")
        described = [
            {key: value for key, value in each._asdict().items() if key != "word"}
            for each in columns
        ]
        header = {
            "format": str(RECORDING_FORMAT),
            "version": __version__,
            "columns": json.dumps(described),
        }
        writer.add_metadata(METADATA_NAME, {**header, **metadata})
        step = writer.register_schema("gyrostat/msg/Step", "ros2msg", _message_definition(columns))
        text = writer.register_schema("std_msgs/msg/String", "ros2msg", b"string data\n")
        self._steps = writer.register_channel(STEP_TOPIC, "cdr", step, _ROS_CHANNEL)
        self._events = writer.register_channel(EVENT_TOPIC, "cdr", text, _ROS_CHANNEL)
        writer.flush()

    def _open(self, path: Path) -> IO[bytes]:
        return path.open("wb")

    @property
    def fault(self) -> str | None:
        """Once closed: what is missing from the file, and why."""
        return None

    @property
    def size(self) -> int:
        """Bytes so far."""
        return self._file.tell()

    def write(self, batch: Batch) -> None:
        data, size = batch.recorded.tobytes(), batch.recorded.itemsize
        for index, time_s in enumerate(batch.recorded["time_s"].tolist()):
            stamp, row = round(time_s * 1e9), data[index * size : (index + 1) * size]
            self._writer.add_message(
                self._steps, stamp, CDR_LITTLE_ENDIAN + row, stamp, self._rows & 0xFFFFFFFF
            )
            self._rows += 1
        for event in batch.events:
            stamp, text = round(event["time_s"] * 1e9), json.dumps(event).encode() + b"\0"
            message = CDR_LITTLE_ENDIAN + len(text).to_bytes(4, "little") + text
            self._writer.add_message(self._events, stamp, message, stamp)
        self._writer.flush()
        self._sync()

    def _sync(self) -> None:
        if time.monotonic() - self._synced_at >= FLUSH_PERIOD_S:
            os.fsync(self._file.fileno())
            self._synced_at = time.monotonic()

    def close(self) -> None:
        with self._file:
            self._writer.finish()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_error: object) -> None:
        self.close()


class OverlappedRecorder(Recorder):
    """Writes each batch while the next is being simulated. A fault is raised one call later."""

    def __init__(self, path: Path, columns: Sequence[Column], metadata: Mapping[str, str]) -> None:
        from concurrent.futures import Future, ThreadPoolExecutor

        super().__init__(path, columns, metadata)
        self._thread = ThreadPoolExecutor(1, "recorder")
        self._pending: list[Future[None]] = []

    def _wait(self) -> None:
        if self._pending:
            self._pending.pop().result()

    def write(self, batch: Batch) -> None:
        self._wait()
        self._pending.append(self._thread.submit(super().write, batch))

    def close(self) -> None:
        self._thread.shutdown()
        try:
            self._wait()
        finally:
            super().close()


class SpooledRecorder(Recorder):
    """Never waits for the disk, and never raises for it. When the spool is full, rows are dropped."""

    def _open(self, path: Path) -> IO[bytes]:
        self._spool, self._dropped = Spool(path, FLUSH_PERIOD_S), 0
        return cast(IO[bytes], self._spool)

    def _sync(self) -> None:
        """The spool's thread syncs the file."""

    def write(self, batch: Batch) -> None:
        if self._spool.is_full:
            self._dropped += len(batch.recorded)
        else:
            super().write(batch)

    @property
    def fault(self) -> str | None:
        if self._spool.error:
            return f"the recording is cut short: {self._spool.error}"
        if self._dropped:
            return f"the recording lacks {self._dropped:,} steps: the disk did not keep up"
        return None
