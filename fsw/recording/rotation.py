"""A recording without end: whole files one after another, of which the oldest are deleted."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Self

from fsw.recording import FILE_START
from fsw.recording.capture import Batch
from fsw.recording.columns import Column
from fsw.recording.recorder import SpooledRecorder

EARLIER_FOLDER = "earlier"
# A budget holds at least this many files, so that deleting one loses little of it.
FEWEST_FILES = 8
# A report reads the newest file whole, which a small computer must manage.
LARGEST_FILE_BYTES = 32_000_000
_EARLIER_NAME = re.compile(r"run-(\d{8})\.mcap")


def earlier_files(newest: Path) -> list[Path]:
    """Oldest first. No file with another name is ever counted or deleted."""
    found = (newest.parent / EARLIER_FOLDER).glob("run-*.mcap")
    return sorted(each for each in found if _EARLIER_NAME.fullmatch(each.name))


def _is_recording(path: Path) -> bool:
    """A file that gyrostat did not write is kept, whatever its name."""
    try:
        with path.open("rb") as file:
            return bool(re.match(FILE_START, file.read(64), re.DOTALL))
    except OSError:
        return False


def retire(newest: Path) -> None:
    """Move the newest file, if there is one, in among the earlier ones."""
    folder, earlier = newest.parent / EARLIER_FOLDER, earlier_files(newest)
    folder.mkdir(exist_ok=True)
    if newest.exists():
        number = int(earlier[-1].stem.removeprefix("run-")) + 1 if earlier else 1
        newest.rename(folder / f"run-{number:08}.mcap")


class RotatingRecorder:
    """`path` is always the newest file. Like a `SpooledRecorder`, it never raises for the disk."""

    def __init__(
        self, path: Path, columns: Sequence[Column], metadata: Mapping[str, str], budget_bytes: int
    ) -> None:
        self._path, self._columns, self._metadata = path, columns, metadata
        self._budget = budget_bytes
        self._file_bytes = min(budget_bytes // FEWEST_FILES, LARGEST_FILE_BYTES)
        self.fault: str | None = None  # Once closed: what was last found missing, and why.
        self._make_room()
        self._recorder: SpooledRecorder | None = SpooledRecorder(path, columns, metadata)

    def write(self, batch: Batch) -> None:
        is_full = self._recorder is None or self._recorder.size >= self._file_bytes
        if is_full and len(batch.recorded):
            self.close()
            try:
                self._make_room()
                metadata = {**self._metadata, "continued": "1"}
                self._recorder = SpooledRecorder(self._path, self._columns, metadata)
            except OSError as error:
                self.fault = f"the recording has a gap: {error.strerror}"
        if self._recorder is not None:
            self._recorder.write(batch)

    def close(self) -> None:
        if self._recorder is not None:
            self._recorder.close()
            self.fault, self._recorder = self._recorder.fault or self.fault, None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_error: object) -> None:
        self.close()

    def _make_room(self) -> None:
        """Frees twice a file's size, since a file overruns that by its last batch and its index."""
        retire(self._path)
        used = 2 * self._file_bytes
        for file in filter(_is_recording, reversed(earlier_files(self._path))):
            used += file.stat().st_size
            if used > self._budget:
                file.unlink()
