"""What every control law has in common."""

from typing import ClassVar

from fsw.settings import Settings


class Law(Settings):
    # The parts of the estimate without which the law does not run.
    needs: ClassVar[tuple[str, ...]] = ("attitude", "rate")
