"""Standard output and error that cannot end a command: a run matters more than its messages."""

import codecs
import errno
import io
import os
import sys
from typing import Any, TextIO

# A pipe whose reader has gone, and a terminal that has hung up.
_NOBODY_READS = (errno.EPIPE, errno.EIO)


class _TolerantFile(io.FileIO):
    def write(self, data: Any, /) -> int:
        try:
            return super().write(data)
        except OSError as error:
            if error.errno not in _NOBODY_READS:
                raise
            return len(data)


def _tolerant(stream: TextIO | None) -> TextIO:
    if stream is None:
        return open(os.devnull, "w", encoding="utf-8", errors="replace")
    unicode = codecs.lookup(stream.encoding).name in ("ascii", "utf-8")
    return io.TextIOWrapper(
        io.BufferedWriter(_TolerantFile(stream.fileno(), "w", closefd=False)),
        "utf-8" if unicode else stream.encoding,
        # A file's name goes out as the bytes that it came in as.
        "surrogateescape" if unicode else "backslashreplace",
        line_buffering=True,
    )


def tolerate_any_reader() -> None:
    """From now on, text that nobody reads is dropped, and no character is an error."""
    if sys.stdout is sys.__stdout__:
        sys.stdout = _tolerant(sys.stdout)
    if sys.stderr is sys.__stderr__:
        sys.stderr = _tolerant(sys.stderr)
