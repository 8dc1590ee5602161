"""Reads a recording, whole or cut short, a batch at a time."""

import json
import os
import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from fsw.base.errors import InputError
from fsw.recording.capture import ROWS_PER_BATCH, Rows
from fsw.recording.columns import Column, row_dtype
from fsw.recording.recorder import (
    CDR_LITTLE_ENDIAN,
    EVENT_TOPIC,
    METADATA_NAME,
    RECORDING_FORMAT,
    STEP_TOPIC,
)

LARGEST_RECORD = 64 << 20


class Recording:
    """Columns are found by the names stored in the file, so old files outlive changes to the records."""

    def __init__(self, path: Path) -> None:
        self.path = path / "run.mcap" if os.path.isdir(path) else path
        self.complete = False  # Known once the file has been read to its end.
        try:
            self.metadata = self._read_metadata()
            self.columns = [Column(**each) for each in json.loads(self.metadata["columns"])]
            self.dtype = row_dtype(self.columns)
            self.identity: dict[str, Any] = json.loads(self.metadata.get("run", "{}"))
            # A plain table, not a Scenario, so that it opens whichever version wrote it.
            self.scenario: dict[str, Any] = tomllib.loads(self.metadata.get("scenario", ""))
        except InputError:
            raise
        except OSError as error:
            raise InputError(f"{self.path}: cannot be read: {error.strerror}") from None
        except (KeyError, TypeError, ValueError) as error:
            raise InputError(f"{self.path}: its header is damaged ({error})") from None

    def _read_metadata(self) -> dict[str, str]:
        from mcap.records import Metadata

        if not os.path.isfile(self.path):
            raise InputError(f"{self.path}: no such recording; give a run's folder or its run.mcap")
        for record in self._records():
            if isinstance(record, Metadata) and record.name == METADATA_NAME:
                if record.metadata["format"] != str(RECORDING_FORMAT):
                    raise InputError(
                        f"{self.path}: recording format {record.metadata['format']} is newer than "
                        f"format {RECORDING_FORMAT}, which this version reads; upgrade gyrostat"
                    )
                return dict(record.metadata)
        raise InputError(
            f"{self.path}: this is no gyrostat recording, or it ends within its header"
        )

    def _records(self) -> Iterator[object]:
        # Not at the top, where `check` would wait for it.
        from mcap.stream_reader import StreamReader

        with self.path.open("rb") as file:
            reader = StreamReader(file, validate_crcs=True, record_size_limit=LARGEST_RECORD)
            try:
                yield from reader.records
            except Exception:  # noqa: BLE001
                # A cut or damaged tail fails in many ways, down in the decompressor too.
                return
        self.complete = True

    def _payloads(self, topic: str) -> Iterator[bytes]:
        from mcap.records import Channel, Message

        channel = None
        for record in self._records():
            if isinstance(record, Channel) and record.topic == topic:
                channel = record.id
            elif isinstance(record, Message) and record.channel_id == channel:
                yield record.data[len(CDR_LITTLE_ENDIAN) :]

    def batches(self) -> Iterator[Rows]:
        rows: list[bytes] = []
        for payload in self._payloads(STEP_TOPIC):
            rows.append(payload)
            if len(rows) == ROWS_PER_BATCH:
                yield np.frombuffer(b"".join(rows), self.dtype)
                rows = []
        if rows:
            yield np.frombuffer(b"".join(rows), self.dtype)

    def rows(self) -> Rows:
        return np.concatenate([np.zeros(0, self.dtype), *self.batches()])

    def events(self) -> list[dict[str, Any]]:
        # A CDR string has four bytes of length before it and a zero after it.
        return [json.loads(payload[4:-1]) for payload in self._payloads(EVENT_TOPIC)]
