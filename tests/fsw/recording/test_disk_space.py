"""Recording onto a disk that is full, or that has a budget."""

import errno
import os

import numpy as np
from mcap.reader import make_reader

from fsw.recording import spool
from fsw.recording.capture import Batch
from fsw.recording.columns import Column, row_dtype
from fsw.recording.reader import Recording
from fsw.recording.rotation import RotatingRecorder, earlier_files
from tests.support.tools import wait_until


def test_a_disk_that_fills_for_a_while_loses_nothing(tmp_path, monkeypatch):
    room, write = [10], os.write

    def cramped(descriptor, data):
        if not room[0]:
            raise OSError(errno.ENOSPC, "No space left on device")
        count = write(descriptor, data[: room[0]])
        room[0] -= count
        return count

    monkeypatch.setattr(spool.os, "write", cramped)
    with spool.Spool(tmp_path / "file", 1.0) as file:
        file.write(bytes(range(100)))
        file.flush()
        wait_until(lambda: file.error)
        file.write(b"more")
        room[0] = 1000
        wait_until(lambda: not file.error)
    assert (tmp_path / "file").read_bytes() == bytes(range(100)) + b"more"


def test_rotation_keeps_the_newest_rows_whole_within_the_budget(tmp_path):
    columns, path = [Column(name, "", "", False) for name in ("time_s", "a")], tmp_path / "run.mcap"
    random, most = np.random.default_rng(0), 0
    (tmp_path / "earlier").mkdir()
    foreign = [tmp_path / "earlier" / name for name in ("run-mine.mcap", "run-00000001.mcap")]
    for each in foreign:
        each.write_text("kept")
    with RotatingRecorder(path, columns, {}, 100_000) as recorder:
        for first in range(0, 10_000, 50):
            rows = np.zeros(50, row_dtype(columns))
            rows["time_s"], rows["a"] = first + np.arange(50), random.random(50)
            recorder.write(Batch(rows, rows, []))
            most = max(most, sum(each.stat().st_size for each in tmp_path.rglob("*.mcap")))
    files = [Recording(each) for each in (*earlier_files(path)[1:], path)]
    times = np.concatenate([each.rows()["time_s"] for each in files])
    assert (recorder.fault, all(each.complete for each in files)) == (None, True)
    assert 60_000 < most <= 100_000
    assert 0 < times[0] < 9000
    np.testing.assert_array_equal(times, np.arange(times[0], 10_000))
    assert [each.read_text() for each in foreign] == ["kept", "kept"]
    with path.open("rb") as file:
        channels = make_reader(file).get_summary().channels.values()
    assert [each.metadata for each in channels] == 2 * [{"offered_qos_profiles": "[]"}]
