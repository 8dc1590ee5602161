"""The two ways in which work stops early, and the warning that does not stop it."""

import traceback
from pathlib import Path


class InputError(ValueError):
    """Bad input; nothing was run. The message names the cause and the fix."""


class RunAborted(RuntimeError):  # noqa: N818
    """A run could not go on. What was recorded until then is kept."""

    def __init__(self, time_s: float, cause: str) -> None:
        super().__init__(time_s, cause)
        self.time_s = time_s
        self.cause = cause

    def __str__(self) -> str:
        return f"aborted at {self.time_s:g} s: {self.cause}"


class Halted(RunAborted):
    """A guard or the operator stopped the actuators, so nothing may restart them unasked."""


class ScenarioWarning(UserWarning):
    """A scenario is doubtful but can run."""


class MistakeWarning(ScenarioWarning):
    """A value is valid, but is more likely to be a mistake than meant."""


def with_its_line(error: Exception) -> str:
    """An unforeseen exception in one line, with where it was raised."""
    places = traceback.extract_tb(error.__traceback__)
    # What fails within the drivers' interface is a mistake of the driver that called it.
    outside = [each for each in places if not Path(each.filename).match("fsw/drivers/driver.py")]
    place = (outside or places)[-1]
    return f"{type(error).__name__}: {error} ({Path(place.filename).name}, line {place.lineno})"
