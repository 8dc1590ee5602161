"""The saved state by name, so that a file of it outlives changes to the records and the scenario.

`fsw.flight.restart` decides what is saved, and how the flight goes on from it.
"""

import time
from collections.abc import Iterator
from typing import Annotated, Any, Literal

from pydantic import Field

from fsw.base.errors import InputError
from fsw.base.kernel import copy
from fsw.base.records import Ints, Mat3, Quat
from fsw.config.description.spacecraft import Spacecraft
from fsw.config.settings import Integer, NonNegative, Number, Settings, Switch
from fsw.config.supervision.timeline import device_address
from fsw.flight.actuation.actuators import status_index
from fsw.flight.control.laws import LawKind, LawParams
from fsw.flight.estimation.estimate import Estimate
from fsw.flight.events import Cause, EventList, Subject
from fsw.flight.fdir.health import Availability
from fsw.flight.guidance.guides import GuidanceKind
from fsw.flight.guidance.sites import aim_at_site
from fsw.flight.limits import MAX_ADDED
from fsw.flight.math.matrices import diagonal
from fsw.flight.math.quaternions import from_parts, normalized, quat_dot, vector_part
from fsw.flight.modes import Active, Role
from fsw.flight.navigation.onboard_orbit import catch_up
from fsw.flight.program import Params, State
from fsw.flight.restart import SavedState, note_state, resume_state
from fsw.flight.supervision.aiming import aim_at_attitude
from fsw.flight.supervision.gains import set_gain
from fsw.flight.supervision.switching import enter_mode
from fsw.flight.telecommand import UNIT_TOLERANCE, GainName
from fsw.host.saved_calibrations import SavedCalibration, load_calibrations, name_calibrations
from fsw.host.saved_timeline import AddedCommand, load_timeline, name_timeline

CHECKPOINT_FORMAT = 1
Vector = tuple[Number, Number, Number]


class SavedCommand(Settings):
    """A site is in Earth-fixed metres. Like a gain, it is in the last three numbers."""

    sets: Literal["target", "site", "attitude", "rate", "integral"]
    value: tuple[Number, Number, Number, Number]


class SavedOrbit(Settings):
    position_m: Vector
    velocity_m_s: Vector


class Checkpoint(Settings):
    format: Literal[1]
    scenario: str
    time_s: NonNegative
    unix_time_s: Number
    mode: str | None
    held: Switch
    out_of_service: dict[str, Literal["dropped", "disabled"]]
    timeline_done: Annotated[Integer, Field(ge=0)]
    commands: tuple[SavedCommand, ...]
    gyro_bias: dict[str, Vector]
    orbit: SavedOrbit | None
    calibrations: dict[str, SavedCalibration] = Field(default_factory=dict)
    clock_s: Number = 0.0
    clock_correction_s: Number = 0.0
    reversed_coils: tuple[str, ...] = ()
    plans_slews: Switch = False
    timeline_suspended: Switch = False
    timeline_added: Annotated[tuple[AddedCommand, ...], Field(max_length=MAX_ADDED)] = ()


def _gains(law: LawParams) -> dict[str, Mat3]:
    """Those that a command can change."""
    if law.kind == LawKind.CONTRACTION:
        gains = law.of.contraction
        return {
            "attitude": gains.attitude_gain,
            "rate": gains.rate_gain,
            "integral": gains.integral_gain,
        }
    if law.kind == LawKind.QUATERNION_SLIDING:
        return {"attitude": law.of.quaternion_sliding.attitude_gain}
    if law.kind == LawKind.SPHERE_SLIDING:
        return {"attitude": diagonal(law.of.sphere_sliding.attitude_gain)}
    if law.kind == LawKind.QUATERNION_FEEDBACK:
        return {"rate": law.of.quaternion_feedback.gains.damping}
    return {}


def _as_entered(params: Params, mode: int) -> Active:
    entered = State()
    enter_mode(params, entered, mode, Cause.START, 0.0, EventList())
    return entered.supervisor.active


def _name_commands(params: Params, saved: SavedState) -> dict[str, Quat]:
    """The target and gains that take the mode, newly entered, to where it stands now."""
    first, guidance, found = _as_entered(params, saved.mode), saved.guidance, {}
    if (guidance.words != first.guidance.words).any():
        if guidance.kind == GuidanceKind.POINTING:
            found["site"] = from_parts(0.0, guidance.of.pointing.primary.vector)
        elif guidance.kind == GuidanceKind.SLEW:
            found["target"] = guidance.of.slew.target
        else:
            found["target"] = guidance.of.inertial.q
    for name, gain in _gains(saved.law).items():
        if gain != _gains(first.law).get(name, gain):
            found[name] = (0.0, gain[0][0], gain[1][1], gain[2][2])
    return found


def _load_commands(commands: tuple[SavedCommand, ...], params: Params, saved: SavedState) -> None:
    """Any that the scenario would now refuse is left out."""
    first = _as_entered(params, saved.mode)
    copy(saved.guidance, first.guidance)
    copy(saved.law, first.law)
    points = params.supervisor.modes.mode[saved.mode].role == Role.POINTING
    # A gain may be in range only once another has been set, so each gets several turns.
    for command in commands * len(GainName):
        value = command.value
        if command.sets == "site":
            if points and params.navigator.in_orbit:
                aim_at_site(saved.guidance, params.planner.boresight, vector_part(value))
        elif command.sets != "target":
            set_gain(saved.law, params, GainName[command.sets.upper()], vector_part(value))
        elif points and abs(quat_dot(value, value) - 1.0) < UNIT_TOLERANCE:
            aim_at_attitude(saved.guidance, saved.law, normalized(value))


def _availabilities(
    spacecraft: Spacecraft, params: Params, saved: SavedState
) -> Iterator[tuple[str, Ints, int]]:
    """Each device's name, with the table and the place that hold its availability."""
    for device in spacecraft.devices:
        subject, index = device_address(spacecraft, device.name) or (Subject.NONE, 0)
        if subject == Subject.SENSOR:
            yield device.name, saved.sensor, index
        elif (place := status_index(params.actuators, subject, index)) >= 0:
            yield device.name, saved.actuator, place


def checkpoint(
    name: str, spacecraft: Spacecraft, params: Params, state: State, now: float
) -> Checkpoint:
    note_state(params, state, now, saved := SavedState())
    if saved.mode < 0:
        saved.mode = params.supervisor.modes.initial
        _load_commands((), params, saved)
    bias: dict[str, Any] = {}
    if any(saved.gyro_bias):
        bias[spacecraft.gyro[saved.gyro - 1].name] = saved.gyro_bias
    orbit = {"position_m": saved.position, "velocity_m_s": saved.velocity}
    return Checkpoint.model_validate(
        {
            "format": CHECKPOINT_FORMAT,
            "scenario": name,
            "time_s": now,
            "unix_time_s": time.time(),
            "mode": spacecraft.mode_names[saved.mode] if spacecraft.mode_names else None,
            "held": bool(saved.held),
            "out_of_service": {
                device: Availability(table[place]).name.lower()
                for device, table, place in _availabilities(spacecraft, params, saved)
                if table[place]
            },
            "timeline_done": saved.next_command,
            "commands": [
                {"sets": sets, "value": value}
                for sets, value in _name_commands(params, saved).items()
            ],
            "gyro_bias": bias,
            "orbit": orbit if saved.has_orbit else None,
            "calibrations": name_calibrations(spacecraft, saved),
            "clock_s": saved.clock,
            "clock_correction_s": saved.correction,
            "reversed_coils": [
                coil.name
                for index, coil in enumerate(spacecraft.magnetorquer)
                if saved.reversed_coils >> index & 1
            ],
            "plans_slews": bool(saved.plans_slews),
            "timeline_suspended": bool(saved.timeline.suspended),
            "timeline_added": name_timeline(spacecraft, saved.timeline),
        }
    )


def _saved_state(named: Checkpoint, spacecraft: Spacecraft, params: Params) -> SavedState:
    saved = SavedState(time=named.time_s, held=named.held, plans_slews=named.plans_slews)
    unknown = [name for name in named.out_of_service if not device_address(spacecraft, name)]
    if unknown or (named.mode or "") not in (spacecraft.mode_names or [""]):
        raise InputError(
            f"the scenario has no {f'device {unknown[0]}' if unknown else f'mode {named.mode}'}"
        )
    saved.mode = spacecraft.mode_names.index(named.mode) if named.mode else 0
    _load_commands(named.commands, params, saved)
    saved.next_command = min(named.timeline_done, params.supervisor.scheduled)
    saved.timeline.suspended = named.timeline_suspended
    load_timeline(named.timeline_added, spacecraft, saved.timeline)
    for device, table, place in _availabilities(spacecraft, params, saved):
        table[place] = Availability[named.out_of_service.get(device, "in_service").upper()]
    for index, coil in enumerate(spacecraft.magnetorquer):
        saved.reversed_coils |= (coil.name in named.reversed_coils) << index
    for slot, gyro in enumerate(spacecraft.gyro):
        if gyro.name in named.gyro_bias:
            saved.gyro, saved.gyro_bias = slot + 1, named.gyro_bias[gyro.name]
    load_calibrations(named.calibrations, spacecraft, saved)
    if orbit := named.orbit:
        saved.has_orbit, saved.position, saved.velocity = 1, orbit.position_m, orbit.velocity_m_s
    saved.clock, saved.correction = named.clock_s, named.clock_correction_s
    return saved


def resume(
    saved: Checkpoint, spacecraft: Spacecraft, params: Params, state: State, now: float
) -> None:
    """Make a zeroed `state` go on from `saved` at the flight time `now`."""
    record = _saved_state(saved, spacecraft, params)
    resume_state(params, state, record, now, Estimate(), EventList())
    # The host has time to catch the orbit up before its first step, so it is never without one.
    navigator = state.navigator
    while navigator.loading:
        catch_up(params.navigator, navigator)
    navigator.filter.started = navigator.gate.confirmed
