"""Entering a mode, changing the estimator, and handing the torque over without a step."""

from fsw.base.kernel import clear, copy, kernel
from fsw.base.records import Vec3
from fsw.flight.actuation.demand import Demand
from fsw.flight.estimation.calibrating.acquisition import seed_calibrating
from fsw.flight.estimation.contraction_observer import seed_observer
from fsw.flight.estimation.estimate import Estimate
from fsw.flight.estimation.estimators import EstimatorKind
from fsw.flight.events import Cause, EventCode, EventList, Subject, raise_caused_event
from fsw.flight.math.matrices import diagonal
from fsw.flight.math.vectors import ZERO, add_scaled, dot, subtract
from fsw.flight.modes import Handover, ModesState, Role, is_progress, restart_transition_timers
from fsw.flight.program import Params, State
from fsw.flight.supervision.timeline import suspend_timeline

# An attitude handed to the MEKF gets this variance, in rad^2, so that first samples pass the gate.
HANDED_OVER_VARIANCE = 1e-4


@kernel
def active_role(params: Params, state: State) -> Role:
    return params.supervisor.modes.mode[state.supervisor.modes.mode].role


@kernel
def enter_mode(
    params: Params, state: State, index: int, cause: Cause, now: float, events: EventList
) -> None:
    """Load a mode's guidance and law, clear their state and restart the transitions' timers."""
    table, modes, active = params.supervisor.modes, state.supervisor.modes, state.supervisor.active
    mode = table.mode[index]
    copy(active.guidance, params.guidance)
    copy(active.law, params.law)
    if mode.guidance:
        copy(active.guidance, table.pooled_guidance[mode.guidance - 1])
    if mode.law:
        copy(active.law, table.pooled_law[mode.law - 1])
    clear(state.guidance)
    clear(state.law)
    stops_pointing = active_role(params, state) == Role.POINTING and mode.role != Role.POINTING
    modes.handover = Handover.PENDING if modes.started else Handover.NONE
    modes.started = 1
    modes.mode = index
    modes.error = -1.0
    modes.captured = modes.slipped = 0
    restart_transition_timers(modes, now)
    if mode.role == Role.SUN_SAFE:
        active.law.needs_attitude = 0
    if table.count > 1:
        raise_caused_event(events, EventCode.MODE_CHANGED, Subject.MODE, index, cause)
    is_planned = is_progress(cause) or cause == Cause.COMMANDED or cause == Cause.START
    if stops_pointing and not is_planned and not modes.recovering:
        suspend_timeline(params, state, cause, events)


@kernel
def use_estimator(
    params: Params, state: State, number: int, estimate: Estimate, now: float
) -> None:
    """A new kind of estimator starts from the last one's estimate, so that control goes on."""
    active, filters = state.supervisor.active.estimator, state.estimator
    previous = active.kind
    copy(active, params.estimator)
    if number:
        copy(active, params.supervisor.modes.pooled_estimator[number - 1])
    state.supervisor.modes.estimator = number
    if active.kind == previous:
        return
    clear(filters)
    # What the last estimator expected of each sensor must not pass for the new one's.
    for slot in range(params.sensors.count):
        report = state.measurements.sensor[slot].report
        report.innovation = ZERO
        report.innovation_sigma = ZERO
        report.gate_ratio = 0.0
    if active.kind == EstimatorKind.CONTRACTION_OBSERVER:
        seed_observer(filters.contraction_observer, estimate, now)
    elif active.kind == EstimatorKind.CALIBRATING:
        seed_calibrating(
            active.calibrating, filters.calibrating, estimate, state.actuators.allocation, now
        )
    elif active.kind == EstimatorKind.MEKF and estimate.valid:
        variance = HANDED_OVER_VARIANCE + dot(estimate.sigma, estimate.sigma)
        filters.mekf.started = 1
        filters.mekf.tracker_time = now
        filters.mekf.kalman.q = estimate.q
        filters.mekf.kalman.attitude_covariance = diagonal(variance)
        filters.mekf.kalman.bias_covariance = diagonal(active.mekf.gyro[0].bias_variance)


@kernel
def start_in_mode(
    params: Params, state: State, mode: int, estimate: Estimate, now: float, events: EventList
) -> None:
    """Start a zeroed state in this mode, at power-on or at a warm restart."""
    state.supervisor.protection.time = now
    state.supervisor.protection.sensors.started_at = now
    enter_mode(params, state, mode, Cause.START, now, events)
    use_estimator(params, state, params.supervisor.modes.mode[mode].estimator, estimate, now)


@kernel
def hand_over(
    span: float, modes: ModesState, last_torque: Vec3, now: float, demand: Demand
) -> None:
    """Start from the torque that was acting, and fade linearly into the new law's."""
    if modes.handover == Handover.NONE or not demand.active:
        return
    if modes.handover == Handover.PENDING:
        modes.handover = Handover.FADING
        modes.fade_start = now
        modes.fade_torque = subtract(last_torque, demand.torque)
    if now - modes.fade_start < span:
        demand.torque = add_scaled(
            demand.torque, 1.0 - (now - modes.fade_start) / span, modes.fade_torque
        )
    else:
        modes.handover = Handover.NONE
