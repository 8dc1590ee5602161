"""ULog, ArduPilot and ROS bag files, each read by its own library.

Each topic becomes the table that the tool's own converter writes, so `formats.toml` serves both.
"""

import sys
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing, contextmanager, redirect_stdout
from pathlib import Path
from typing import Any

from fsw.base.errors import InputError

Lines = Generator[str, None, None]
Topics = list[tuple[str, Lines]]

_ULOG_TOPICS = ["sensor_combined", "vehicle_magnetometer", "sensor_mag"]
_ROS_FIELDS = {
    "sensor_msgs/msg/Imu": ("angular_velocity", "linear_acceleration"),
    "sensor_msgs/msg/MagneticField": ("magnetic_field",),
}


def binary_tables(path: Path) -> Topics | None:
    """The name and lines of each topic that holds a sensor; None if the file is of another kind."""
    reader = _reader_for(path)
    if reader is None:
        return None
    with _as_input_error(path), redirect_stdout(sys.stderr):
        topics = reader(path)
    if not topics:
        raise InputError(f"{path}: holds no gyro, accelerometer or magnetometer messages")
    return [(name, _with_input_errors(path, lines)) for name, lines in topics]


def _reader_for(path: Path) -> Callable[[Path], Topics] | None:
    if path.is_dir():
        return _bag if (path / "metadata.yaml").is_file() else None
    if not path.is_file():
        return None
    with _as_input_error(path), path.open("rb") as file:
        start = file.read(16)
    marks = {
        b"ULog\x01\x12\x35": _ulog,
        b"\xa3\x95\x80": _ardupilot,
        b"#ROSBAG V": _bag,
        b"\x89MCAP": _bag,
        b"SQLite format 3": _bag,
    }
    return next((reader for mark, reader in marks.items() if start.startswith(mark)), None)


@contextmanager
def _as_input_error(path: Path) -> Iterator[None]:
    try:
        yield
    except ImportError as error:
        raise InputError(
            f"{path}: reading it needs {error.name}: pip install 'gyrostat[logs]'"
        ) from None
    # The libraries raise errors of every kind for a damaged file.
    except Exception as error:  # noqa: BLE001
        cause = getattr(error, "strerror", None) or str(error) or type(error).__name__
        raise InputError(f"{path}: cannot be read: {cause}") from None


def _with_input_errors(path: Path, lines: Lines) -> Lines:
    with _as_input_error(path):
        yield from lines


def _csv_line(cells: Iterable[Any]) -> str:
    return ",".join(map(str, cells))


def _ulog(path: Path) -> Topics:
    from pyulog import ULog

    def lines(columns: dict[str, Any]) -> Lines:
        yield _csv_line(columns)
        yield from map(_csv_line, zip(*columns.values(), strict=True))

    with path.open("rb") as file:
        topics = ULog(file, _ULOG_TOPICS).data_list
    return [(f"{each.name}_{each.multi_id}", lines(each.data)) for each in topics]


def _ardupilot(path: Path) -> Topics:
    from pymavlink.DFReader import DFReader_binary

    def lines(kind: str, columns: list[str]) -> Lines:
        yield _csv_line(columns)
        with closing(DFReader_binary(str(path))) as log:
            while (message := log.recv_match(type=kind)) is not None:
                yield _csv_line(getattr(message, each) for each in columns)

    with closing(DFReader_binary(str(path))) as log:
        return [
            (each.name, lines(each.name, each.columns))
            for number, each in log.formats.items()
            if each.name in ("IMU", "MAG") and log.counts[number]
        ]


def _bag(path: Path) -> Topics:
    from rosbags.highlevel import AnyReader
    from rosbags.typesys import Stores, get_typestore

    def opened() -> AnyReader:
        # Older ROS 2 bags carry no message definitions.
        return AnyReader([path], default_typestore=get_typestore(Stores.LATEST))

    def lines(topic: str, kind: str) -> Lines:
        fields = [(name, axis) for name in _ROS_FIELDS[kind] for axis in "xyz"]
        yield _csv_line(["%time", "field.header.stamp", *(f"field.{a}.{b}" for a, b in fields)])
        with opened() as bag:
            wanted = [each for each in bag.connections if each.topic == topic]
            for _, arrival, data in bag.messages(wanted):
                message: Any = bag.deserialize(data, kind)
                stamp = message.header.stamp.sec * 10**9 + message.header.stamp.nanosec
                values = (getattr(getattr(message, name), axis) for name, axis in fields)
                yield _csv_line([arrival, stamp, *values])

    with opened() as bag:
        kinds = {each.topic: each.msgtype for each in bag.connections if each.msgcount}
    return [(topic, lines(topic, kind)) for topic, kind in kinds.items() if kind in _ROS_FIELDS]
