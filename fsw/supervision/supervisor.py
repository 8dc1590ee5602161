"""The supervisor's turns in the flight step: before the estimate, after it, and after guidance."""

from fsw.description.sensors import SensorKind
from fsw.events import Cause, EventCode, Subject, raise_caused_event
from fsw.kernel import kernel
from fsw.math.quaternions import relative, rotate, rotation_angle
from fsw.math.vectors import angle_between, dot, norm
from fsw.program import Inputs, Outputs, Params, State
from fsw.supervision.commands import obey
from fsw.supervision.modes import Ability, Role, due_transition
from fsw.supervision.protection import protect, screen
from fsw.supervision.sun_search import search_for_sun
from fsw.supervision.switching import enter_mode, use_estimator


@kernel
def prepare(params: Params, state: State, now: float, outputs: Outputs) -> None:
    """Enter the first mode at power-on, and screen this step's samples."""
    own, table = state.supervisor, params.supervisor.modes
    if not own.modes.started:
        own.protection.time = now
        own.protection.sensors.started_at = now
        enter_mode(params, state, table.initial, Cause.START, now, outputs.events)
        use_estimator(params, state, table.mode[table.initial].estimator, outputs.estimate, now)
    if params.supervisor.protection.enabled:
        screen(params, state, now, outputs.events)


@kernel
def in_service(params: Params, state: State, kind: SensorKind) -> bool:
    for slot in range(params.sensors.count):
        if params.sensors.sensor[slot].kind == kind and not state.measurements.sensor[slot].dropped:
            return True
    return False


@kernel
def abilities(params: Params, state: State, outputs: Outputs) -> int:
    found = 0
    if outputs.estimate.valid and not state.supervisor.protection.filter.distrusted:
        found += Ability.ATTITUDE.value
    if outputs.estimate.rate_valid:
        found += Ability.RATE.value
    for index in range(params.actuators.coils.count):
        coil = state.actuators.coils.coil[index]
        if coil.healthy and not coil.dropped and in_service(params, state, SensorKind.MAGNETOMETER):
            return found + Ability.COILS.value
    return found


@kernel
def change_mode_when_due(params: Params, state: State, now: float, outputs: Outputs) -> None:
    table, modes, estimate = params.supervisor.modes, state.supervisor.modes, outputs.estimate
    modes.abilities = abilities(params, state, outputs)
    due = due_transition(table, modes, norm(estimate.rate) if estimate.rate_valid else -1.0, now)
    if due >= 0:
        row = table.row[due]
        # After giving up on pointing, trying again by itself could go round for ever.
        gave_up = row.condition == Cause.UNABLE or row.condition == Cause.ERROR_ABOVE
        if gave_up and table.mode[modes.mode].role == Role.POINTING:
            modes.held = table.mode[row.enter].role != Role.POINTING
        enter_mode(params, state, row.enter, row.condition, now, outputs.events)


@kernel
def supervise(params: Params, state: State, inputs: Inputs, outputs: Outputs) -> None:
    own, table, limits = state.supervisor, params.supervisor.modes, params.supervisor.protection
    if limits.enabled:
        protect(params, state, inputs, outputs)
    obey(params, state, inputs, outputs)
    if table.rows:
        change_mode_when_due(params, state, inputs.time, outputs)

    place, cause = table.mode[own.modes.mode].estimator, Cause.MODE
    if limits.gyroless_estimator and not in_service(params, state, SensorKind.GYRO):
        place, cause = limits.gyroless_estimator, Cause.NO_GYRO
    elif limits.gyroless_estimator and own.modes.estimator == limits.gyroless_estimator:
        cause = Cause.RETRY
    if place != own.modes.estimator:
        use_estimator(params, state, place, outputs.estimate, inputs.time)
        raise_caused_event(outputs.events, EventCode.ESTIMATOR_CHANGED, Subject.NONE, 0, cause)
    outputs.mode = own.modes.mode


@kernel
def watch_pointing(params: Params, state: State, outputs: Outputs) -> None:
    """Note the pointing error for the transitions. In Sun-safe with no attitude, find the Sun."""
    table, modes = params.supervisor.modes, state.supervisor.modes
    estimate, reference = outputs.estimate, outputs.reference
    if table.count == 1:
        return
    error, one_axis = (
        relative(reference.q, estimate.q),
        dot(reference.boresight, reference.boresight) > 0.0,
    )
    if not estimate.valid or state.supervisor.protection.filter.distrusted:
        modes.error = -1.0
        if table.mode[modes.mode].role == Role.SUN_SAFE:
            reference.boresight = state.supervisor.active.guidance.of.pointing.boresight
            search_for_sun(params.sensors, state.measurements, estimate, reference)
    elif one_axis:
        modes.error = angle_between(rotate(error, reference.boresight), reference.boresight)
    else:
        modes.error = rotation_angle(error)
