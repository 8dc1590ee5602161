"""A whole scenario file."""

import math
import re
from pathlib import Path
from typing import Any, Self

from pydantic import PrivateAttr, field_validator, model_validator

from fsw.config.description.device import Device
from fsw.config.description.world import World
from fsw.config.flight import Flight, learnt_calibrations
from fsw.config.settings import (
    Integer,
    Positive,
    SettingError,
    Settings,
    key,
    table,
)
from fsw.config.supervision.transition_table import mode_index
from hil.scenario.dispersion import MOST_DISPERSIONS, Dispersion
from hil.scenario.overrides import plain
from hil.scenario.requirement import ERROR_VECTORS, Requirement

SCENARIO_FORMAT = 1
LONGEST_DURATION_S = 31 * 86400
MOST_STEPS = 1_000_000_000
MOST_REQUIREMENTS = 200
MOST_STEPS_IN_WINDOW = 1_000_000
# These come first in a resolved scenario and in the reference.
FIRST_KEYS = ("format", "name", "duration_s", "seed", "vehicle", "initial", "orbit", "environment")
_NOT_IN_ONE_LINE = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\ufffe\uffff]")


class RecordSettings(Settings):
    rate_hz: Positive | None = key(
        "Rows recorded each second; default: one for every flight step", None, ge=1e-7
    )


class Scenario(World):
    """A checked scenario, in SI units. Make one with `load_scenario`."""

    format: Integer = key("Version of the file format", SCENARIO_FORMAT)
    name: str = key("Title of the scenario, shown in reports", "Unnamed scenario", max_length=200)
    duration_s: Positive = key("Simulated time, up to 31 days", le=LONGEST_DURATION_S)
    seed: Integer = key("Seed of every random stream", 0, ge=0, lt=2**63)
    truth: dict[str, Any] = key(
        "Vehicle, environment and device keys that hold in the simulator, unknown to flight code",
        {},
    )
    flight: Flight = table("Settings of the flight code", Flight)
    record: RecordSettings = table("Settings of the recording", RecordSettings)
    require: tuple[Requirement, ...] = key(
        "What the run must meet", (), max_length=MOST_REQUIREMENTS
    )
    disperse: tuple[Dispersion, ...] = key(
        "What a campaign varies from run to run", (), max_length=MOST_DISPERSIONS
    )

    _source: Path = PrivateAttr(Path("scenario"))
    _given: dict[str, Any] = PrivateAttr({})

    @model_validator(mode="before")
    @classmethod
    def _flight_keys_are_under_flight(cls, given: Any) -> Any:
        for name in given if isinstance(given, dict) else ():
            if name in Flight.model_fields and name not in cls.model_fields:
                raise SettingError(name, f"belongs to the flight code; write flight.{name}")
        return given

    @model_validator(mode="before")
    @classmethod
    def _format_is_known(cls, given: Any) -> Any:
        """Before any other check, since a newer file's keys would all look like mistakes."""
        version = (
            given.get("format", SCENARIO_FORMAT) if isinstance(given, dict) else SCENARIO_FORMAT
        )
        if isinstance(version, int) and version != SCENARIO_FORMAT:
            fix = (
                "upgrade gyrostat"
                if version > SCENARIO_FORMAT
                else f"write format = {SCENARIO_FORMAT}"
            )
            raise SettingError(
                "format", f"this version reads format {SCENARIO_FORMAT}, not {version}; {fix}"
            )
        return given

    @field_validator("name")
    @classmethod
    def _one_line(cls, name: str) -> str:
        if _NOT_IN_ONE_LINE.search(name):
            raise ValueError("must be one line with no control characters")
        return name

    @model_validator(mode="after")
    def _has_a_sane_number_of_steps(self) -> Self:
        if not 1 <= self.last_step <= MOST_STEPS:
            raise SettingError(
                "duration_s",
                f"makes {self.last_step:,} flight periods at {self.flight.rate_hz:g} Hz; "
                f"the limits are 1 and {MOST_STEPS:,}",
            )
        return self

    @model_validator(mode="after")
    def _requirements_can_be_judged(self) -> Self:
        for index, requirement in enumerate(self.require):
            if requirement.mode is not None:
                mode_index(self.flight, requirement.mode, f"require.{index}.mode")
            steps = (requirement.window_s or 0.0) * self.flight.rate_hz
            if requirement.window_s and not 1 - 1e-9 <= steps <= MOST_STEPS_IN_WINDOW:
                raise SettingError(
                    f"require.{index}.window_s",
                    f"is {steps:.4g} flight periods; the limits are 1 and {MOST_STEPS_IN_WINDOW:,}",
                )
            if requirement.signal in ("orbit_error_m", "in_eclipse") and self.orbit is None:
                raise SettingError(
                    f"require.{index}.signal", "is always 0 without an orbit; add an [orbit] table"
                )
        return self

    @property
    def last_step(self) -> int:
        """The last flight step that is not after the end."""
        return math.floor(self.duration_s * self.flight.rate_hz * (1 + 1e-12))

    @property
    def record_stride(self) -> int:
        return max(1, round(self.flight.rate_hz / (self.record.rate_hz or math.inf)))

    @property
    def mode_names(self) -> list[str]:
        return self.flight.mode_names

    @property
    def features(self) -> set[str]:
        judged = {column for each in self.require for column in each.columns}
        by_axis = any(judged.intersection(each) for each in ERROR_VECTORS.values())
        optional = {"error_vectors": by_axis, "site": self.flight.has_sites(self)}
        return learnt_calibrations(self.flight, self) | {
            name for name in optional if optional[name]
        }

    @property
    def cones(self) -> tuple[Device, ...]:
        return self.flight.cones(self)

    @property
    def source(self) -> Path:
        return self._source

    def as_table(self) -> dict[str, Any]:
        """Every key with its resolved value. Loading this gives an equal scenario."""
        values = self.model_dump(exclude_none=True)
        ordered = {name: values[name] for name in (*FIRST_KEYS, *values) if name in values}
        return {name: plain(value) for name, value in ordered.items() if value not in ((), {})}
