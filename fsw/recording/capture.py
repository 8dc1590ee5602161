"""Collects what each step produced into fixed buffers, to be handed on a batch at a time."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fsw.base.kernel import copy, kernel
from fsw.base.records import Ints, Record, RecordArray, field
from fsw.config.description.spacecraft import Spacecraft
from fsw.flight.events import Cause, Event, EventCode, EventList, Subject
from fsw.flight.limits import MAX_EVENTS
from fsw.recording.columns import Column, row_dtype

Rows = NDArray[np.void]
STEPS_PER_BATCH = 8192
ROWS_PER_BATCH = 1024
EVENTS_PER_BATCH = 256


class Batch(NamedTuple):
    recorded: Rows  # Every column, at the recording rate.
    watched: Rows  # The watched columns, at every step.
    events: list[dict[str, Any]]


class TimedEvent(Record):
    time: float = field("s", "time of the step that raised the event")
    event: Event = field("", "what happened")


class Capture(Record):
    stride: int = field("", "steps from one recorded row to the next")
    last_step: int = field("", "the run's last step, which is always recorded")
    step: int = field("", "the next step to be captured")
    recorded: int = field("", "rows in the buffer of recorded steps")
    watched: int = field("", "rows in the buffer of watched columns")
    events: int = field("", "entries in the buffer of events")


@kernel
def has_space(
    capture: Capture, recorded: Ints, watched: Ints, events: RecordArray[TimedEvent]
) -> bool:
    return (
        capture.step <= capture.last_step
        and capture.recorded < len(recorded)
        and capture.watched < len(watched)
        and capture.events + MAX_EVENTS <= len(events)
    )


@kernel
def is_recorded(capture: Capture) -> bool:
    """Whether the next step to be captured gets a row with every column."""
    return capture.step % capture.stride == 0 or capture.step == capture.last_step


@kernel
def gather(snapshot: Ints, words: Ints, rows: Ints, row: int) -> None:
    for column in range(len(words)):
        rows[row, column] = snapshot[words[column]]


@kernel
def capture_step(
    capture: Capture,
    time: float,
    raised: EventList,
    snapshot: Ints,
    recorded_words: Ints,
    recorded: Ints,
    watched_words: Ints,
    watched: Ints,
    events: RecordArray[TimedEvent],
) -> None:
    gather(snapshot, watched_words, watched, capture.watched)
    capture.watched += 1
    if is_recorded(capture):
        gather(snapshot, recorded_words, recorded, capture.recorded)
        capture.recorded += 1
    for index in range(min(raised.count, MAX_EVENTS)):
        events[capture.events].time = time
        copy(events[capture.events].event, raised.entry[index])
        capture.events += 1
    capture.step += 1


def describe_event(time: float, event: Event, spacecraft: Spacecraft) -> dict[str, Any]:
    described: dict[str, Any] = {"time_s": time, "name": EventCode(event.code).name.lower()}
    if event.code == EventCode.EVENTS_LOST:
        described["count"] = event.index
    elif event.subject == Subject.MODE:
        described["mode"] = spacecraft.mode_names[event.index]
    elif event.subject != Subject.NONE:
        described["device"] = getattr(spacecraft, Subject(event.subject).name.lower())[
            event.index
        ].name
    if event.cause:
        described["cause"] = Cause(event.cause).name.lower()
    return described


class Collector:
    """Owns the buffers that `capture_step` fills."""

    def __init__(
        self,
        spacecraft: Spacecraft,
        columns: Sequence[Column],
        watched_names: Sequence[str],
        last_step: int,
        stride: int,
        steps_per_batch: int = STEPS_PER_BATCH,
    ) -> None:
        watched = [column for column in columns if column.name in ("time_s", *watched_names)]
        self._spacecraft = spacecraft
        self._dtypes = row_dtype(columns), row_dtype(watched)
        self.capture = Capture(stride=stride, last_step=last_step)
        self._recorded = np.zeros((min(ROWS_PER_BATCH, steps_per_batch), len(columns)), np.int64)
        self._watched = np.zeros((steps_per_batch, len(watched)), np.int64)
        self._events = RecordArray(TimedEvent, EVENTS_PER_BATCH)
        recorded_words, watched_words = (
            np.array([c.word for c in each], np.int64) for each in (columns, watched)
        )
        self.watched_words, self.steps_per_batch = watched_words, steps_per_batch
        self.arguments = (
            self.capture,
            recorded_words,
            self._recorded,
            watched_words,
            self._watched,
            self._events,
        )

    @property
    def finished(self) -> bool:
        return self.capture.step > self.capture.last_step

    @property
    def has_space(self) -> bool:
        return has_space(self.capture, self._recorded, self._watched, self._events)

    def add(self, step: int, time: float, raised: EventList, snapshot: Ints) -> None:
        """`capture_step` for a loop in plain Python, which may also have skipped steps."""
        capture, recorded_words, recorded, watched_words, watched, events = self.arguments
        watched[capture.watched] = snapshot[watched_words]
        capture.watched += 1
        if step % capture.stride == 0 or step == capture.last_step:
            recorded[capture.recorded] = snapshot[recorded_words]
            capture.recorded += 1
        for event in raised.entry[: raised.count]:
            events[capture.events].time = time
            copy(events[capture.events].event, event)
            capture.events += 1
        capture.step = step + 1

    def take(self) -> Batch:
        """Empty the buffers."""
        capture = self.capture
        events = [self._events[index] for index in range(capture.events)]
        batch = Batch(
            self._recorded[: capture.recorded].copy().view(self._dtypes[0]).ravel(),
            self._watched[: capture.watched].copy().view(self._dtypes[1]).ravel(),
            [describe_event(each.time, each.event, self._spacecraft) for each in events],
        )
        capture.recorded = capture.watched = capture.events = 0
        return batch
