"""For devices that speak only when asked, with one question outstanding on the port.

Each device has a script: a generator that yields an `Ask` and is sent the answer, or None if none
came in time. `yield None` waits, and is sent the next `Cue`. Scripts take turns, so one device
that is silent or starting does not hold up the others.
"""

from abc import abstractmethod
from collections import deque
from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass, field
from enum import Enum
from typing import Any, NamedTuple, TypeVar

from fsw.config.settings import Positive, SettingError, Settings, key
from fsw.drivers.codecs.framing import Decoder, decode
from fsw.drivers.driver import Channel, Driver

# A device that has failed to start is tried again after this long.
RETRY_S = 0.5
# How often a question or a write is tried before the device counts as lost.
TRIES = 3


class PollingOptions(Settings):
    reply_timeout_s: Positive = key(
        "A reply that takes longer than this counts as lost", 0.05, le=1.0
    )


class Cue(Enum):
    POLL = 1
    COMMAND = 2


class Ask(NamedTuple):
    data: bytes
    # Turns a message into the answer, or into None if it is about something else.
    accept: Callable[[Any], Any]


Result = TypeVar("Result")
Script = Generator[Ask | None, Any, Result]


@dataclass
class Member:
    """A device on the port."""

    channel: Channel
    is_up: bool = False
    problem: str = ""
    script: Script[None] | None = None
    is_waiting: bool = False
    cues: list[Cue] = field(default_factory=list)


class PollingDriver(Driver):
    Options = PollingOptions

    def __init__(self, options: Any, channels: Sequence[Channel], period_s: float) -> None:
        super().__init__(options, channels, period_s)
        self.members = [Member(channel) for channel in channels]
        self.now = self.asked_at = self._resume_at = 0.0
        self._decoder = self.new_decoder()
        self._queue: deque[tuple[Member, Ask]] = deque()
        self._outstanding: tuple[Member | None, Ask] | None = None
        self._stopping = self._all_were_up = False
        self._timeouts = 0  # Since replies were last known to match their questions.

    @abstractmethod
    def new_decoder(self) -> Decoder: ...

    @abstractmethod
    def serve(self, member: Member) -> Script[None]:
        """Start the device, set `is_up`, and act on each cue. On returning it is run again."""

    def stop(self, member: Member) -> Script[None]:  # noqa: ARG002
        """Return once the device has confirmed that it does not drive."""
        yield from ()

    def blind_stop(self) -> bytes:
        """Bytes that stop every motor in any state of the link, and whose replies can be ignored."""
        return b""

    def fence(self, attempt: int) -> Ask | None:  # noqa: ARG002
        """A question whose answer shows that no late reply can follow. It is asked after a time-out.

        Only a protocol whose replies do not name their question needs one. The first two attempts
        must differ in their answers.
        """
        return None

    def overhear(self, message: Any) -> None:
        """A message that answers nothing."""

    def reset(self, now: float) -> None:
        self._decoder, self._outstanding = self.new_decoder(), None
        self.start_again(now, "")

    def start_again(self, at: float, problem: str) -> None:
        self.ready, self.problem = False, problem
        for member in self.members:
            self.lose(member, "")
        self._begin(self._serve_for_ever, at, stopping=False)

    def lose(self, member: Member, problem: str) -> None:
        member.is_up, member.problem = False, problem
        member.channel.sample.valid = False

    def receive(self, data: bytes, now: float) -> None:
        self.now = now
        for message in decode(self._decoder, data, self.counts):
            answer = self._outstanding and self._outstanding[1].accept(message)
            if answer is None:
                self.overhear(message)
            else:
                self.heard(now, self.asked_at)
                self._conclude(answer)
        # Only now, since nothing that has already arrived can answer the next question.
        self._ask_next()

    def poll(self, now: float) -> None:
        self._cue(Cue.POLL, now)

    def command(self, now: float) -> None:
        if self._stopping:
            self.start_again(now, "")
        self._cue(Cue.COMMAND, now)

    def make_safe(self, now: float) -> None:
        if not self._stopping:
            self._begin(self.stop, now, stopping=True)
        self._cue(Cue.COMMAND, now)

    @property
    def is_safe(self) -> bool:
        return self._stopping and all(member.script is None for member in self.members)

    def pause(self, duration_s: float) -> Script[None]:
        """While other devices are up, it ends just after the commands, when the port has spare time."""
        end = self.now + duration_s
        while True:
            cue = yield None
            if self.now >= end and (cue == Cue.COMMAND or not self.ready):
                return

    def insist(self, ask: Ask) -> Script[Any]:
        for _ in range(TRIES):
            if (answer := (yield ask)) is not None:
                return answer
        return None

    def _serve_for_ever(self, member: Member) -> Script[None]:
        while True:
            yield from self.serve(member)
            self.lose(member, member.problem)
            yield from self.pause(RETRY_S)

    def _begin(self, script: Callable[[Member], Script[None]], at: float, stopping: bool) -> None:
        self._queue.clear()
        self._stopping, self._resume_at, self._timeouts = stopping, at, 0
        if self._outstanding:
            # Its reply may still come, and must not meet the next question on the wire.
            self._outstanding = (None, self._outstanding[1])
        for member in self.members:
            member.script, member.is_waiting, member.cues = self._on_cue(script(member)), True, []
            next(member.script)
        self.send(self.blind_stop())

    def _on_cue(self, script: Script[None]) -> Script[None]:
        yield None
        yield from script

    def _cue(self, cue: Cue, now: float) -> None:
        self.now = now
        if self._outstanding and now - self.asked_at >= self.options.reply_timeout_s:
            self.counts["timeouts"] += 1
            self._conclude(None)
        if now < self._resume_at:
            return
        for member in sorted(self.members, key=lambda member: not member.is_up):
            if member.is_waiting:
                self._resume(member, cue)
            elif cue not in member.cues:
                member.cues.append(cue)
        self._ask_next()

    def _conclude(self, answer: Any) -> None:
        assert self._outstanding is not None
        member, self._outstanding = self._outstanding[0], None
        self._timeouts = self._timeouts + 1 if answer is None else 0
        if member is not None:
            self._resume(member, answer)
        elif self._timeouts >= TRIES and self._stopping:
            self.send(self.blind_stop())
        elif self._timeouts >= TRIES:
            self.start_again(self.now + RETRY_S, self.problem)

    def _resume(self, member: Member, value: Any) -> None:
        assert member.script is not None
        member.is_waiting = False
        try:
            ask = member.script.send(value)
            while ask is None and member.cues:
                ask = member.script.send(member.cues.pop(0))
        except StopIteration:
            member.script = None
            return
        if ask is None:
            member.is_waiting = True
        else:
            self._queue.append((member, ask))
        if not self._stopping:
            self._update_readiness()

    def _update_readiness(self) -> None:
        """A run needs every device to start, and then goes on while any is up."""
        up = [member.is_up for member in self.members]
        self._all_were_up |= all(up)
        self.ready = self._all_were_up and any(up)
        self.problem = "; ".join(
            f"{each.channel.name}: {each.problem}"
            for each in self.members
            if each.problem and not each.is_up
        )

    def _ask_next(self) -> None:
        if self._outstanding or not self._queue:
            return
        fence = self.fence(self._timeouts) if self._timeouts else None
        self._outstanding = (None, fence) if fence else self._queue.popleft()
        self.asked_at = self.now
        self.send(self._outstanding[1].data)


def distinct(channels: Sequence[Channel], option: str) -> None:
    seen: dict[Any, str] = {}
    for channel in channels:
        other = seen.setdefault(getattr(channel.options, option), channel.name)
        if other != channel.name:
            raise SettingError(f"devices.{channel.name}.{option}", f"{other} has the same {option}")
