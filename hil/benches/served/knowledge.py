"""What the simulator can know of a flight whose flight code it cannot see."""

from fsw.flight.actuation.actuators import ActuatorCommands
from fsw.flight.program import Outputs
from fsw.flight.telecommand import Telecommand
from fsw.recording.columns import Column, columns_of
from hil.scenario.model import Scenario
from hil.scenario.requirement import ERROR_VECTORS, Requirement
from sim.loop import Snapshot

# The truth's columns that compare it with something of flight code's.
_AGAINST_FLIGHT_CODE = (
    "knowledge_error_deg",
    *ERROR_VECTORS["knowledge_error_deg"],
    "control_error_deg",
    "orbit_error_m",
    "outside_3_sigma",
)


def _unknown_names(scenario: Scenario) -> set[str]:
    def names(record: type) -> set[str]:
        return {column.name for column in columns_of(record, scenario)}

    unknown = names(Outputs) - names(ActuatorCommands)
    unknown |= {f"command.{name}" for name in names(Telecommand)}
    return unknown | set(_AGAINST_FLIGHT_CODE)


def known_columns(scenario: Scenario) -> list[Column]:
    unknown = _unknown_names(scenario)
    return [column for column in columns_of(Snapshot, scenario) if column.name not in unknown]


def is_judged(requirement: Requirement, scenario: Scenario) -> bool:
    """True also for a signal that no bench has, so that a misspelling is refused as usual."""
    needs_mode = requirement.mode is not None or requirement.settled_s is not None
    if scenario.mode_names and needs_mode:
        return False
    return requirement.signal not in _unknown_names(scenario)
