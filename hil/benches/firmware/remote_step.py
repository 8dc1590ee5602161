"""Calls the flight step on a board at the far end of a serial port. Its end is firmware_c/pil."""

import struct
import time
import zlib
from collections.abc import Iterator
from typing import Protocol

import numpy as np

from fsw.base.records import Ints
from fsw.compile.fitting import Fit
from fsw.compile.header import fit_of_build
from fsw.drivers.codecs.link.frames import (
    MAX_PAYLOAD,
    SEQUENCE_WRAP,
    Frame,
    FrameParser,
    encode_frame,
)
from fsw.drivers.codecs.link.kinds import DeviceKind
from fsw.drivers.codecs.link.messages import VERSION, Identity, MessageType, Reason, Refusal, decode
from fsw.flight.program import Inputs, Outputs, Params

ATTEMPTS = 8
# A request of this many bytes takes about a second at 115200 baud, and doubles the wait.
_LONG_REQUEST_BYTES = 1e4
_ENTRY = np.dtype([("index", "<u2"), ("word", "<i8")])
_ENTRIES_IN_A_FRAME = MAX_PAYLOAD // _ENTRY.itemsize
_STEP = struct.Struct("<II")
_DONE = struct.Struct("<qIII")
_LAST_ANSWERS = (MessageType.IDENTITY, MessageType.DONE, MessageType.REFUSAL)


class ByteStream(Protocol):
    """`write` and `read` raise `OSError` once the far end has gone."""

    def write(self, data: bytes) -> None: ...
    def read(self, timeout_s: float) -> bytes: ...
    def close(self) -> None: ...


class RemoteStep:
    """Lost and damaged frames are sent again, and no step runs twice. Raises `OSError` if that fails."""

    def __init__(self, stream: ByteStream, patience_s: float) -> None:
        self.stream, self._patience_s = stream, patience_s
        self.steps = self.retries = self.worst_ticks = self.stack_bytes = 0
        self._parser, self._sequence = FrameParser(), 0
        self._given_words = self._output_words = self._on_board = np.zeros(0, np.int64)

    def _lay_out(self, fit: Fit, params: Params) -> None:
        """Note where each of the board's words lies on the host. Padding is -1."""
        self._given_words = np.concatenate([fit.words(params), Params.size + fit.words(Inputs)])
        self._output_words = fit.words(Outputs)
        self._on_board = np.zeros(len(self._given_words), np.int64)

    def connect(self, params: Params | None = None) -> None:
        """Check what the board is, and clear its records and its count of steps.

        It may have been fitted to `params`.
        """
        identity = decode(self._insist(MessageType.HELLO, bytes([VERSION])))
        if not isinstance(identity, Identity) or identity.kind != DeviceKind.FLIGHT_COMPUTER:
            name = f" {identity.name!r}" if isinstance(identity, Identity) else ""
            raise OSError(f"the device{name} is no flight computer")
        if identity.version != VERSION:
            raise OSError(f"the board speaks version {identity.version} of the link, not {VERSION}")
        done = self._insist(MessageType.START)
        built = _DONE.unpack_from(done.payload)[0] if len(done.payload) >= _DONE.size else 0
        params = params or Params()
        if (fit := fit_of_build(built, params)) is None:
            raise OSError(
                "the board was built for other records (GS_LAYOUT differs); build it again from "
                "the sources that `gyrostat firmware` writes, for this scenario or for none"
            )
        self._lay_out(fit, params)
        self.steps = 0

    def step(self, given: Ints, outputs: Ints) -> None:
        """`given` is the words of the parameters and then of the inputs."""
        given = np.append(given, 0)[self._given_words]
        changed = np.flatnonzero(given != self._on_board)
        request = _STEP.pack(self.steps, zlib.crc32(given.tobytes()))
        for attempt in range(ATTEMPTS):
            self.retries += attempt > 0
            answers = self._ask(MessageType.STEP, request, b"".join(self._writes(given, changed)))
            if answers and self._take(answers, outputs):
                self._on_board[:] = given
                self.steps += 1
                return
        raise OSError(f"the board gave no whole answer in {ATTEMPTS} tries")

    def _take(self, answers: list[Frame], outputs: Ints) -> bool:
        *lists, last = answers
        refusal = decode(last)
        if isinstance(refusal, Refusal) and refusal.reason == Reason.NOT_GREETED:
            raise OSError("the board has restarted")
        if last.type != MessageType.DONE:
            return False
        entries = np.frombuffer(b"".join(frame.payload for frame in lists), _ENTRY)
        words = np.zeros(len(self._output_words), np.int64)
        words[entries["index"]] = entries["word"]
        _, crc, ticks, self.stack_bytes = _DONE.unpack_from(last.payload)
        if zlib.crc32(words.tobytes()) != crc:
            return False
        outputs[:] = 0
        outputs[self._output_words] = words
        self.worst_ticks = max(self.worst_ticks, ticks)
        return True

    def _writes(self, given: Ints, changed: Ints) -> Iterator[bytes]:
        entries = np.empty(len(changed), _ENTRY)
        entries["index"], entries["word"] = changed, given[changed]
        for start in range(0, len(entries), _ENTRIES_IN_A_FRAME):
            payload = entries[start : start + _ENTRIES_IN_A_FRAME].tobytes()
            yield encode_frame(Frame(MessageType.WRITE, 0, self._sequence, 0, payload))

    def _insist(self, request: MessageType, payload: bytes = b"") -> Frame:
        for _ in range(ATTEMPTS):
            if answers := self._ask(request, payload):
                return answers[-1]
        raise OSError("nothing answers; check the port, the firmware and its baud rate")

    def _ask(self, request: MessageType, payload: bytes, before: bytes = b"") -> list[Frame]:
        """The whole answer to one request, or nothing if its end does not come in time."""
        self._sequence = (self._sequence + 1) % SEQUENCE_WRAP
        self.stream.write(before + encode_frame(Frame(request, 0, self._sequence, 0, payload)))
        answers = []
        deadline = time.monotonic() + self._patience_s * (1 + len(before) / _LONG_REQUEST_BYTES)
        while (left_s := deadline - time.monotonic()) > 0:
            for frame in self._parser.feed(self.stream.read(left_s)):
                if frame.sequence == self._sequence and frame.type == MessageType.WORDS:
                    answers.append(frame)
                elif frame.sequence == self._sequence and frame.type in _LAST_ANSWERS:
                    return [*answers, frame]
        return []
