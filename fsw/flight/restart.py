"""What flight code must remember across a restart, and how it goes on from that.

The attitude is not part of it: the vehicle has moved meanwhile, and the estimator starts by itself.
"""

from collections.abc import Sequence

from fsw.base.kernel import clear, copy, kernel
from fsw.base.records import Ints, Record, Vec3, field
from fsw.flight.control.laws import LawParams
from fsw.flight.estimation.calibrating.covariance import PARTS, part_variances
from fsw.flight.estimation.calibrating.records import CalibratingParams, CalibratingState, Part
from fsw.flight.estimation.estimate import Estimate
from fsw.flight.estimation.estimators import EstimatorKind
from fsw.flight.events import LAST_ACTUATOR, EventList, Subject
from fsw.flight.fdir.devices import device_health, is_watched
from fsw.flight.fdir.health import Availability
from fsw.flight.guidance.guides import GuidanceKind, GuidanceParams
from fsw.flight.limits import MAX_ACTUATORS, MAX_SENSORS
from fsw.flight.math.quaternions import turned
from fsw.flight.navigation.onboard_orbit import catch_up, has_orbit, load_orbit
from fsw.flight.navigation.propagator import LONGEST_SPAN
from fsw.flight.program import Params, State
from fsw.flight.sensing.measurements import SensorKind
from fsw.flight.supervision.aiming import aim_at_attitude
from fsw.flight.supervision.commands import command_device
from fsw.flight.supervision.switching import start_in_mode
from fsw.flight.telecommand import TimelineState

# An outage may move a calibration by this share of its first sigma, and a gyro's bias by all of it.
OUTAGE_SHARE = 0.02


class SavedPart(Record):
    valid: int = field("", "1 if the estimator had this calibration")
    value: Vec3 = field("", "the calibration, in its own unit")
    variance: float = field("", "the largest variance of its three components")


class SavedState(Record):
    """All that a warm restart needs."""

    format: int = field("", "version of this record's meaning")
    layout: int = field("", "GS_LAYOUT of the build that saved it")
    params_checksum: int = field("", "checksum of the parameters that it was saved with")
    checksum: int = field("", "CRC-32 of this record, with this as zero")
    time: float = field("s", "flight time at which it was saved")
    mode: int = field("", "index of the active mode")
    held: int = field("", "1 while only a command may enter a pointing mode")
    guidance: GuidanceParams = field("", "the mode's guidance, with the commanded target")
    law: LawParams = field("", "the mode's law, with the commanded gains")
    plans_slews: int = field("", "1 once a ground site has engaged the planner")
    next_command: int = field("", "index into the stored timeline")
    timeline: TimelineState = field("", "what the ground has done to the timeline")
    sensor: Ints = field("", "each sensor's Availability, by slot", shape=MAX_SENSORS)
    actuator: Ints = field("", "each actuator's Availability, kind after kind", shape=MAX_ACTUATORS)
    reversed_coils: int = field("", "a bit for each coil that pushes the wrong way")
    gyro: int = field("", "slot of the gyro that was being calibrated, plus one")
    magnetometer: int = field("", "slot of the magnetometer that was being calibrated, plus one")
    gyro_bias: Vec3 = field("rad/s", "the MEKF's estimate of its gyro's bias")
    part: Sequence[SavedPart] = field("", "the learnt calibrations, by Part", shape=PARTS)
    has_orbit: int = field("", "1 if there was an onboard orbit")
    position: Vec3 = field("m", "onboard position, in GCRS")
    velocity: Vec3 = field("m/s", "onboard velocity, in GCRS")
    clock: float = field("s", "the calendar's lead over the flight time, corrected")
    correction: float = field("s", "what the ground has added to the calendar")


@kernel
def note_devices(params: Params, state: State, saved: SavedState) -> None:
    watch, first = state.supervisor.protection, params.actuators.first_status
    for slot in range(params.sensors.count):
        saved.sensor[slot] = device_health(watch, Subject.SENSOR.value, slot).availability
    for subject in range(Subject.WHEEL.value, LAST_ACTUATOR + 1):
        for place in range(first[subject], first[subject + 1]):
            if is_watched(subject):
                health = device_health(watch, subject, place - first[subject])
                saved.actuator[place] = health.availability
            elif state.actuators.status[place].dropped:
                saved.actuator[place] = Availability.DISABLED
    saved.reversed_coils = state.actuators.coils.reversed


@kernel
def note_calibrations(
    params: CalibratingParams, state: CalibratingState, saved: SavedState
) -> None:
    """The steady torque belongs to one attitude, so it is learnt anew."""
    saved.gyro = state.gyro
    saved.magnetometer = state.magnetometer
    for index in range(Part.GYRO_BIAS.value, Part.TORQUE.value):
        model, learnt, part = params.part[index], state.part[index], saved.part[index]
        if model.first < 0:
            continue
        part.valid = 1
        if state.confirmed:
            x, y, z = part_variances(state.covariance, model.first)
            part.value = learnt.value
            part.variance = max(x, max(y, z))
        else:
            part.value = learnt.kept
            part.variance = learnt.kept_variance if learnt.kept_variance else model.variance


@kernel
def note_state(params: Params, state: State, now: float, saved: SavedState) -> None:
    """Fill `saved`, except for its format and checksums. Before the first step its mode is -1."""
    supervisor, navigator, slew = state.supervisor, state.navigator, state.guidance.slew
    clear(saved)
    saved.time = now
    saved.mode = supervisor.modes.mode if supervisor.modes.started else -1
    saved.held = supervisor.modes.held
    copy(saved.guidance, supervisor.active.guidance)
    copy(saved.law, supervisor.active.law)
    if saved.guidance.kind == GuidanceKind.SLEW and slew.planned and now >= slew.start:
        # Begun again as it was given, a slew would swing back to its origin, or turn twice.
        given = saved.guidance.of.slew
        target = given.target if given.has_target else turned(slew.origin, slew.rotation)
        aim_at_attitude(saved.guidance, saved.law, target)
    saved.plans_slews = state.planner.engaged
    saved.next_command = supervisor.next_command
    copy(saved.timeline, supervisor.timeline)
    note_devices(params, state, saved)
    estimator = supervisor.active.estimator
    if estimator.kind == EstimatorKind.MEKF:
        saved.gyro = state.estimator.mekf.gyro + 1
        saved.gyro_bias = state.estimator.mekf.kalman.bias
    elif estimator.kind == EstimatorKind.CALIBRATING:
        note_calibrations(estimator.calibrating, state.estimator.calibrating, saved)
    saved.has_orbit = has_orbit(navigator)
    saved.position = navigator.orbit.position
    saved.velocity = navigator.orbit.velocity
    saved.clock = navigator.clock
    saved.correction = navigator.correction


@kernel
def resume_device(
    params: Params, state: State, subject: int, index: int, availability: int, now: float
) -> None:
    """A device that was dropped waits `retry_after` again before it is tried."""
    if availability == Availability.IN_SERVICE:
        return
    command_device(params, state, subject, index, True)
    if availability == Availability.DROPPED and is_watched(subject):
        health = device_health(state.supervisor.protection, subject, index)
        health.availability = Availability.DROPPED
        health.failures = 1
        health.dropped_at = now


@kernel
def resume_calibrations(
    params: CalibratingParams, state: CalibratingState, saved: SavedState
) -> None:
    for index in range(Part.GYRO_BIAS.value, Part.TORQUE.value):
        model, learnt, part = params.part[index], state.part[index], saved.part[index]
        if part.valid and model.first >= 0:
            share = 1.0 if index == Part.GYRO_BIAS else OUTAGE_SHARE * OUTAGE_SHARE
            learnt.value = part.value
            learnt.kept = part.value
            learnt.kept_variance = min(model.variance, part.variance + share * model.variance)
            state.gyro = saved.gyro
            state.magnetometer = saved.magnetometer


@kernel
def resume_navigation(params: Params, state: State, saved: SavedState, now: float) -> None:
    """Catch up the orbit over a few minutes of the outage. The steps that follow do the rest."""
    navigator = state.navigator
    navigator.started = 1
    navigator.time = now + saved.clock
    navigator.clock = saved.clock
    navigator.correction = saved.correction
    if saved.has_orbit:
        then = saved.time + saved.clock
        load_orbit(params.navigator, navigator, then, saved.position, saved.velocity)
        catch_up(params.navigator, navigator)
    # After so long a gap, orbit keeping takes the present orbit as its reference.
    state.orbit_keeping.started = 1
    state.orbit_keeping.time = now - 2.0 * LONGEST_SPAN
    for slot in range(params.sensors.count):
        is_receiver = params.sensors.sensor[slot].kind == SensorKind.GNSS
        if is_receiver and saved.sensor[slot] == Availability.DROPPED:
            navigator.gate.confirmed = 1
            navigator.gate.used_at = saved.time
            navigator.gate.heard_at = now
            navigator.filter.started = has_orbit(navigator)
            navigator.filter.time = saved.time


@kernel
def resume_state(
    params: Params,
    state: State,
    saved: SavedState,
    now: float,
    no_estimate: Estimate,
    events: EventList,
) -> None:
    """Make a zeroed state go on from `saved`. The last two arguments are zeroed working space."""
    supervisor, first = state.supervisor, params.actuators.first_status
    start_in_mode(params, state, saved.mode, no_estimate, now, events)
    supervisor.modes.held = saved.held
    copy(supervisor.active.guidance, saved.guidance)
    # Safe mode may have had the coils standing in. It decides that anew.
    if saved.law.kind == supervisor.active.law.kind:
        copy(supervisor.active.law, saved.law)
    state.planner.engaged = saved.plans_slews
    supervisor.next_command = saved.next_command
    copy(supervisor.timeline, saved.timeline)
    for slot in range(params.sensors.count):
        resume_device(params, state, Subject.SENSOR.value, slot, saved.sensor[slot], now)
    for subject in range(Subject.WHEEL.value, LAST_ACTUATOR + 1):
        for place in range(first[subject], first[subject + 1]):
            index = place - first[subject]
            resume_device(params, state, subject, index, saved.actuator[place], now)
    state.actuators.coils.reversed = saved.reversed_coils
    estimator = supervisor.active.estimator
    if estimator.kind == EstimatorKind.MEKF and saved.gyro > 0:
        state.estimator.mekf.gyro = saved.gyro - 1
        state.estimator.mekf.kalman.bias = saved.gyro_bias
    elif estimator.kind == EstimatorKind.CALIBRATING:
        resume_calibrations(estimator.calibrating, state.estimator.calibrating, saved)
    if params.navigator.in_orbit:
        resume_navigation(params, state, saved, now)
