"""Gives the field, the Sun and the orbit to the few laws that use them. Others pay nothing."""

from fsw.base.kernel import kernel
from fsw.base.records import Vec3
from fsw.flight.control.laws import LawKind
from fsw.flight.control.magnetic_plan import plan_ahead
from fsw.flight.environment.sun import sun_position, sunlit_fraction
from fsw.flight.estimation.estimate import Estimate
from fsw.flight.guidance.guides import GuidanceKind
from fsw.flight.guidance.reference import Reference
from fsw.flight.guidance.targets import TargetKind
from fsw.flight.math.quaternions import from_rotation_vector, relative, unrotate
from fsw.flight.math.vectors import ZERO, scale, unit
from fsw.flight.modes import Role
from fsw.flight.navigation.navigator import sun_direction
from fsw.flight.navigation.onboard_orbit import has_orbit
from fsw.flight.program import Params, State
from fsw.flight.sensing.measurements import SensorKind
from fsw.flight.sensing.photodiodes import coarse_sun
from fsw.flight.sensing.selection import first_usable


@kernel
def predicted_field(params: Params, state: State, estimate: Estimate, now: float) -> Vec3:
    """The last clean sample, turned with the body to the middle of the coming period."""
    age = now + 0.5 * params.vehicle.period - state.actuators.coils.field_time
    turn = from_rotation_vector(scale(age, estimate.rate))
    return unrotate(turn, state.actuators.allocation.magnetic)


@kernel
def spin_target(params: Params, state: State, estimate: Estimate, reference: Reference) -> Vec3:
    """Where the spin axis should be, in body axes. The Sun can be found with no attitude."""
    guidance, measured = state.supervisor.active.guidance, state.measurements
    if estimate.valid:
        axis = state.supervisor.active.law.of.magnetic_spin.axis
        return unrotate(relative(reference.q, estimate.q), axis)
    if params.supervisor.modes.mode[state.supervisor.modes.mode].role == Role.SUN_SAFE:
        return state.supervisor.safe.search.sun
    if (
        guidance.kind != GuidanceKind.POINTING
        or guidance.of.pointing.primary.kind != TargetKind.SUN
    ):
        return ZERO
    slot = first_usable(params.sensors, measured, SensorKind.SUN_SENSOR)
    return unit(measured.sensor[slot].vector) if slot >= 0 else coarse_sun(params.sensors, measured)


@kernel
def inform_python_law(params: Params, state: State, estimate: Estimate) -> None:
    law, navigator, navigation = state.law.python, params.navigator, state.navigator
    position, time = navigation.orbit.position, navigation.time
    slot = first_usable(params.sensors, state.measurements, SensorKind.MAGNETOMETER)
    law.magnetic = state.measurements.sensor[slot].vector if slot >= 0 else ZERO
    law.sun = unrotate(estimate.q, sun_direction(navigator, time, position))
    law.sunlit = 1.0
    if has_orbit(navigation):
        law.sunlit = sunlit_fraction(position, sun_position(navigator.earth, time))
    law.position = position
    law.velocity = navigation.orbit.velocity


@kernel
def inform_law(
    params: Params, state: State, estimate: Estimate, reference: Reference, now: float
) -> None:
    active, coils = state.supervisor.active, state.actuators.coils
    coils.predicted = ZERO
    if active.law.kind == LawKind.MAGNETIC_POINTING and estimate.valid:
        pointing = state.law.magnetic_pointing
        pointing.time = state.navigator.time
        pointing.magnetic = predicted_field(params, state, estimate, now)
        coils.predicted = estimate.field
        plan_ahead(
            active.law.of.magnetic_pointing.plan,
            pointing.plan,
            params.vehicle,
            active.guidance,
            params.navigator,
            state.navigator,
            estimate,
            state.actuators.allocation.stored_momentum,
        )
    elif active.law.kind == LawKind.MAGNETIC_SPIN:
        coils.predicted = predicted_field(params, state, estimate, now)
        state.law.magnetic_spin.magnetic = coils.predicted
        state.law.magnetic_spin.cycle = params.actuators.coils.cycle
        state.law.magnetic_spin.target = spin_target(params, state, estimate, reference)
    elif active.law.kind == LawKind.PYTHON:
        inform_python_law(params, state, estimate)
