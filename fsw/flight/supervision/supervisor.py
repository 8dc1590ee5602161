"""The supervisor's parts of the step: before the estimator, after it, and after guidance."""

from fsw.base.kernel import kernel
from fsw.flight.actuation.actuators import count_in_service
from fsw.flight.control.laws import LawKind
from fsw.flight.estimation.estimate import withdraw_attitude
from fsw.flight.events import Cause, EventCode, Subject, raise_caused_event
from fsw.flight.math.quaternions import relative, rotate, rotation_angle
from fsw.flight.math.vectors import angle_between, dot, norm
from fsw.flight.modes import Ability, Role, due_transition
from fsw.flight.program import Inputs, Outputs, Params, State
from fsw.flight.sensing.measurements import SensorKind
from fsw.flight.supervision.commands import execute_commands
from fsw.flight.supervision.protection import protect, screen
from fsw.flight.supervision.recovery import watch_recovery
from fsw.flight.supervision.safe_mode import find_safe_rate, keep_safe
from fsw.flight.supervision.switching import active_role, enter_mode, start_in_mode, use_estimator
from fsw.flight.supervision.timeline import can_fly_timeline

# Coils alone have captured their target within this angle, in rad.
CAPTURED_ERROR = 0.175
# Coils alone have lost a captured target beyond this angle, in rad.
SLIPPED_ERROR = 0.436


@kernel
def prepare(params: Params, state: State, now: float, outputs: Outputs) -> None:
    """Enter the first mode at power-on, and screen this step's samples."""
    if not state.supervisor.modes.started:
        initial = params.supervisor.modes.initial
        start_in_mode(params, state, initial, outputs.estimate, now, outputs.events)
    if params.supervisor.protection.enabled:
        screen(params, state, now, outputs.events)


@kernel
def has_sensor(params: Params, state: State, kind: SensorKind) -> bool:
    """Whether any sensor of this kind is in service."""
    for slot in range(params.sensors.count):
        if params.sensors.sensor[slot].kind == kind and not state.measurements.sensor[slot].dropped:
            return True
    return False


@kernel
def abilities(params: Params, state: State, outputs: Outputs) -> int:
    """The Ability bits that hold at this step."""
    found = 0 if state.navigator.lost else Ability.ORBIT.value
    if can_fly_timeline(params, state) and not state.supervisor.modes.slipped:
        found += Ability.SLEWS.value
    if outputs.estimate.valid:
        found += Ability.ATTITUDE.value
    if outputs.estimate.rate_valid:
        found += Ability.RATE.value
    coils = count_in_service(params.actuators, state.actuators, Subject.MAGNETORQUER.value)
    if coils > 0 and has_sensor(params, state, SensorKind.MAGNETOMETER):
        found += Ability.COILS.value
    return found


@kernel
def change_mode_when_due(params: Params, state: State, now: float, outputs: Outputs) -> None:
    table, modes, estimate = params.supervisor.modes, state.supervisor.modes, outputs.estimate
    rate = norm(estimate.rate) if estimate.rate_valid else -1.0
    if state.supervisor.safe.uses_coarse:
        rate = norm(state.supervisor.safe.coarse.rate)
    due = due_transition(table, modes, rate, now)
    if due >= 0:
        row = table.row[due]
        # Only a command may resume pointing now, or the modes could cycle for ever.
        gave_up = row.condition == Cause.UNABLE or row.condition == Cause.ERROR_ABOVE
        if gave_up and active_role(params, state) == Role.POINTING:
            modes.recovering = max(0, modes.recovering - 1)
            modes.held = table.mode[row.enter].role != Role.POINTING and not modes.recovering
        enter_mode(params, state, row.enter, row.condition, now, outputs.events)


@kernel
def supervise(params: Params, state: State, inputs: Inputs, outputs: Outputs) -> None:
    """Run fault protection, commands and mode transitions, then choose the estimator."""
    supervisor, table = state.supervisor, params.supervisor.modes
    limits = params.supervisor.protection
    if limits.enabled:
        protect(params, state, inputs, outputs)
        if supervisor.protection.filter.distrusted:
            withdraw_attitude(outputs.estimate)
    execute_commands(params, state, inputs, outputs)
    if params.supervisor.safe.enabled:
        find_safe_rate(params, state, outputs.estimate, inputs.time)
    if table.count > 1:
        supervisor.modes.abilities = abilities(params, state, outputs)
        change_mode_when_due(params, state, inputs.time, outputs)

    number, cause = table.mode[supervisor.modes.mode].estimator, Cause.MODE
    if limits.gyroless_estimator and not has_sensor(params, state, SensorKind.GYRO):
        number, cause = limits.gyroless_estimator, Cause.NO_GYRO
    elif limits.gyroless_estimator and supervisor.modes.estimator == limits.gyroless_estimator:
        cause = Cause.RETRY
    if number != supervisor.modes.estimator:
        use_estimator(params, state, number, outputs.estimate, inputs.time)
        raise_caused_event(outputs.events, EventCode.ESTIMATOR_CHANGED, Subject.NONE, 0, cause)
    outputs.mode = supervisor.modes.mode


@kernel
def watch_coil_pointing(params: Params, state: State) -> None:
    """Latch a lost target if a coil is faulty: the error comes and goes, so no row would fire."""
    modes = state.supervisor.modes
    working = count_in_service(params.actuators, state.actuators, Subject.MAGNETORQUER.value)
    is_faulty = working < params.actuators.coils.count
    for index in range(params.actuators.coils.count):
        health = state.supervisor.protection.coil[index].health
        is_faulty = is_faulty or health.degraded != 0 or health.failures > 0
    if 0.0 <= modes.error < CAPTURED_ERROR:
        modes.captured = 1
    has_strayed = modes.captured != 0 and modes.error > SLIPPED_ERROR
    modes.slipped = is_faulty and (has_strayed or modes.slipped != 0)


@kernel
def watch_pointing(params: Params, state: State, outputs: Outputs) -> None:
    """Note the pointing error for the transitions, keep Sun-safe going, and end a recovery."""
    modes, estimate, reference = state.supervisor.modes, outputs.estimate, outputs.reference
    if params.supervisor.modes.count == 1:
        return
    error = relative(reference.q, estimate.q)
    if not estimate.valid:
        modes.error = -1.0
    elif dot(reference.boresight, reference.boresight) > 0.0:
        modes.error = angle_between(rotate(error, reference.boresight), reference.boresight)
    else:
        modes.error = rotation_angle(error)
    now = state.supervisor.clock.time
    if active_role(params, state) == Role.SUN_SAFE:
        keep_safe(params, state, now, outputs)
    elif state.supervisor.active.law.kind == LawKind.MAGNETIC_POINTING:
        watch_coil_pointing(params, state)
    if modes.recovering:
        watch_recovery(params, state, estimate, now)
