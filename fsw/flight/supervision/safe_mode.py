"""Detumbling and Sun-safe on whatever is left: with no attitude, no gyro or no wheels."""

from fsw.base.kernel import clear, copy, kernel
from fsw.base.records import Vec3
from fsw.flight.actuation.actuators import count_in_service
from fsw.flight.actuation.demand import Demand
from fsw.flight.control.laws import LawKind
from fsw.flight.environment.sun import sun_position, sunlit_fraction
from fsw.flight.estimation.coarse_rate import follow_coarse_rate, seed_coarse_rate, sight_sun
from fsw.flight.estimation.estimate import Estimate
from fsw.flight.estimation.estimators import EstimatorKind
from fsw.flight.events import Cause, EventCode, EventList, Subject, raise_caused_event
from fsw.flight.guidance.reference import Reference
from fsw.flight.guidance.sun_search import SEARCH_RATE, follow_sun, seeing_axis, sweep_axis
from fsw.flight.math.matrices import apply
from fsw.flight.math.quaternions import multiply, shortest_rotation
from fsw.flight.math.vectors import ZERO, add, angle_between, dot, norm, scale, subtract
from fsw.flight.modes import Ability, Role
from fsw.flight.navigation.onboard_orbit import has_orbit
from fsw.flight.program import Outputs, Params, State
from fsw.flight.supervision.switching import active_role, enter_mode

# An unfiltered gyro is overruled once it is this far from the coarse rate, in rad/s.
GYRO_OVERRULED_ABOVE = 0.007
# The Earth's light and a magnetometer's offset can put the coarse rate off by this share.
COARSE_RATE_SHARE = 0.2
# An overruled gyro is believed again once it is this near to the coarse rate, in rad/s.
GYRO_BELIEVED_BELOW = 0.002
# Beyond this angle, in rad, Sun-safe counts as off the Sun.
OFF_SUN_ANGLE = 0.5
# The coils take over from Sun-safe's own law after it has been off the Sun for this long, in s.
SAFE_LAW_TIMEOUT_S = 3000.0
# Sun-safe's own law is tried again after the coils have been off the Sun for this long, in s.
COIL_LAW_TIMEOUT_S = 12000.0
# While the coils have control, the wheels that are left are stopped with this time constant, in s.
WHEEL_RUN_DOWN_S = 1000.0
# The vehicle is in eclipse while it sees less than this share of the Sun.
ECLIPSED_BELOW = 0.5
# No eclipse in low orbit lasts this long, in s. A spinning vehicle waits it out before it searches.
LONGEST_ECLIPSE_S = 2400.0


@kernel
def find_safe_rate(params: Params, state: State, estimate: Estimate, now: float) -> None:
    """Decide whether the coarse rate stands in for a rate that is missing, or from a biased gyro."""
    safe, allocation = state.supervisor.safe, state.actuators.allocation
    role = active_role(params, state)
    kind = state.supervisor.active.estimator.kind
    is_filtered = kind != EstimatorKind.DIRECT and kind != EstimatorKind.SINGLE_FRAME
    if role != Role.DETUMBLE and role != Role.SUN_SAFE:
        clear(safe)
    elif estimate.valid and estimate.rate_valid and is_filtered:
        seed_coarse_rate(safe.coarse, estimate.rate, allocation)
        safe.uses_coarse = 0
    else:
        dt = state.supervisor.clock.elapsed
        spins = state.supervisor.active.law.kind == LawKind.MAGNETIC_SPIN
        sensors, measured = params.sensors, state.measurements
        is_known = follow_coarse_rate(
            safe.coarse, params.vehicle, sensors, measured, allocation, spins, now, dt
        )
        allowed = GYRO_OVERRULED_ABOVE + COARSE_RATE_SHARE * norm(safe.coarse.rate)
        allowed = GYRO_BELIEVED_BELOW if safe.uses_coarse else allowed
        differs = norm(subtract(estimate.rate, safe.coarse.rate)) > allowed
        # A slow spin on coils cannot bear even a small bias.
        safe.uses_coarse = is_known and (differs or spins or not estimate.rate_valid)


@kernel
def is_in_eclipse(params: Params, state: State) -> bool:
    """With no orbit to tell by, the vehicle counts as sunlit."""
    navigation = state.navigator
    if not has_orbit(navigation):
        return False
    sun = sun_position(params.navigator.earth, navigation.time)
    return sunlit_fraction(navigation.orbit.position, sun) < ECLIPSED_BELOW


@kernel
def choose_safe_law(
    params: Params, state: State, off_sun: float, now: float, events: EventList
) -> None:
    """Hand over to the coils, or back. `off_sun` is negative if unknown."""
    safe, modes, law = state.supervisor.safe, state.supervisor.modes, state.supervisor.active.law
    # A command may have entered the mode anew, with its own law.
    safe.on_coils = safe.on_coils if law.kind == LawKind.MAGNETIC_SPIN else 0
    if off_sun >= 0.0:
        dt = state.supervisor.clock.elapsed
        safe.off_sun_for = max(0.0, safe.off_sun_for + (dt if off_sun > OFF_SUN_ANGLE else -dt))
    has_coils = modes.abilities & Ability.COILS.value != 0
    wheels = count_in_service(params.actuators, state.actuators, Subject.WHEEL.value)
    needs_coils = wheels < params.supervisor.safe.least_wheels
    if not safe.on_coils and has_coils and (needs_coils or safe.off_sun_for > SAFE_LAW_TIMEOUT_S):
        cause = Cause.UNABLE if needs_coils else Cause.ERROR_ABOVE
        raise_caused_event(events, EventCode.COILS_TOOK_OVER, Subject.NONE, 0, cause)
        clear(law)
        clear(state.law)
        law.kind = LawKind.MAGNETIC_SPIN
        copy(law.of.magnetic_spin, params.supervisor.safe.spin)
        safe.on_coils = cause.value
        safe.off_sun_for = 0.0
    elif safe.on_coils:
        has_waited = safe.on_coils == Cause.UNABLE.value or safe.off_sun_for > COIL_LAW_TIMEOUT_S
        if not has_coils or (has_waited and not needs_coils):
            enter_mode(params, state, modes.mode, Cause.RETRY, now, events)
            safe.on_coils = 0
            safe.off_sun_for = 0.0
        elif needs_coils:
            # No pointing mode could work, so the Sun counts as never reached.
            modes.error = -1.0


@kernel
def steer_by_sensors(
    params: Params, state: State, estimate: Estimate, reference: Reference
) -> Vec3:
    """Set a reference relative to the estimate, which cancels out. Returns a sweep's axis, or zero."""
    search, active = state.supervisor.safe.search, state.supervisor.active
    aim = active.guidance.of.pointing
    reference.boresight = aim.boresight
    reference.q = estimate.q
    reference.rate = ZERO
    reference.acceleration = ZERO
    if dot(search.sun, search.sun) > 0.0:
        reference.q = multiply(estimate.q, shortest_rotation(aim.boresight, search.sun))
        reference.rate = scale(aim.spin_rate, aim.boresight)
        return ZERO
    may_be_dark = active.law.kind == LawKind.MAGNETIC_SPIN and not has_orbit(state.navigator)
    if is_in_eclipse(params, state) or (may_be_dark and search.unseen_for < LONGEST_ECLIPSE_S):
        return ZERO
    seeing = seeing_axis(params.sensors, state.measurements, aim.boresight)
    axis = sweep_axis(search, seeing, state.supervisor.clock.elapsed)
    reference.rate = scale(SEARCH_RATE, axis)
    return axis


@kernel
def keep_safe(params: Params, state: State, now: float, outputs: Outputs) -> None:
    """In Sun-safe, after guidance: give the law the best rate, the Sun and actuators that work.

    The coarse rate is good enough to steer by, but is never published as valid.
    """
    safe, modes, active = state.supervisor.safe, state.supervisor.modes, state.supervisor.active
    estimate = outputs.estimate
    if safe.uses_coarse:
        estimate.rate_valid = 0
        estimate.rate = safe.coarse.rate
        stored = state.actuators.allocation.stored_momentum
        estimate.momentum = add(apply(params.vehicle.inertia, estimate.rate), stored)
    seen = sight_sun(params.sensors, state.measurements)
    follow_sun(safe.search, seen, estimate.rate, state.supervisor.clock.elapsed)
    off_sun = modes.error
    if not estimate.valid and dot(safe.search.sun, safe.search.sun) > 0.0:
        off_sun = angle_between(active.guidance.of.pointing.boresight, safe.search.sun)
    if params.supervisor.safe.falls_back:
        choose_safe_law(params, state, off_sun, now, outputs.events)
    active.law.needs_rate = 0 if safe.uses_coarse else params.supervisor.safe.needs_rate
    axis = ZERO if estimate.valid else steer_by_sensors(params, state, estimate, outputs.reference)
    if active.law.kind == LawKind.MAGNETIC_SPIN:
        spin = active.law.of.magnetic_spin
        copy(spin, params.supervisor.safe.spin)
        if dot(axis, axis) > 0.0:
            spin.axis = axis
            spin.rate = SEARCH_RATE
            spin.hold = ZERO


@kernel
def run_down_wheels(params: Params, state: State, demand: Demand) -> None:
    """Stop the wheels slowly under the coils' law, or their momentum would swamp the slow spin."""
    if state.supervisor.safe.on_coils and demand.active:
        demand.drives_wheels = 1
        for index in range(params.actuators.wheels.count):
            wheel = params.actuators.wheels.wheel[index]
            speed = state.actuators.wheels.wheel[index].speed
            demand.wheel_torque[index] = -wheel.inertia * speed / WHEEL_RUN_DOWN_S
