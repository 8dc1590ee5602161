"""The keys of `nadir`."""

from typing import Literal

from fsw.config.settings import Attitude, SettingError, Settings, key
from fsw.config.setup import Setup
from fsw.flight.guidance.nadir import NadirParams
from fsw.flight.math.quaternions import IDENTITY


class Nadir(Settings):
    """Body +z to the Earth's centre, +y against the orbit normal."""

    kind: Literal["nadir"] = "nadir"
    offset_wxyz: Attitude = key("A fixed attitude within the orbit frame", IDENTITY)

    def configure(self, params: NadirParams, setup: Setup) -> None:
        if setup.spacecraft.orbit is None:
            raise SettingError("kind", "nadir needs an orbit; add an [orbit] table")
        params.offset = self.offset_wxyz
