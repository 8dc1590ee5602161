"""Carries the estimate and its covariance through one step.

    dh/dt = h × w + (m + d) × b + c × f + 3 (mu / r³) u × J u + t        h = J w + stored momentum

m is the coils' dipole, d the residual dipole, c the centre of pressure, f the force of air and
sunlight, t the steady torque and u the vertical. The rotors' momentum is measured, so their friction
and lag need no model. The attitude error a is in inertial axes, with da/dt = R dw. That stops the
filter from believing that one direction shows the turn about itself.
"""

import math

from fsw.base.kernel import kernel
from fsw.base.records import Mat3, Vec3
from fsw.flight.actuation.allocation import Allocation
from fsw.flight.estimation.calibrating.covariance import (
    PARTS,
    Covariance,
    fade_part,
    part_block,
    part_variances,
    read_part,
    widen_part,
    write_block,
    write_part,
)
from fsw.flight.estimation.calibrating.history import record_turn
from fsw.flight.estimation.calibrating.records import (
    ATTITUDE_AT,
    RATE_AT,
    CalibratingParams,
    CalibratingState,
    Part,
)
from fsw.flight.estimation.calibrating.scene import field_at
from fsw.flight.math.matrices import (
    apply,
    apply_transposed,
    diagonal,
    matrix_add,
    matrix_scale,
    product,
    skew,
    transpose,
)
from fsw.flight.math.quaternions import from_rotation_vector, to_matrix, turned, unrotate
from fsw.flight.math.vectors import (
    ZERO,
    add,
    add_scaled,
    component_sum,
    cross,
    each_times,
    norm,
    scale,
    subtract,
    uniform_vector,
)
from fsw.flight.vehicle import VehicleModel

# A substep covers at most this many radians of turning or nutation.
SUBSTEP_TURN = 0.1
# A flight step is cut into at most this many substeps.
MOST_SUBSTEPS = 12.0
# The implicit midpoint rule is solved by this many fixed-point iterations.
MIDPOINT_PASSES = 4
# The transition's series stops at this order, which holds up to a radian of nutation in a step.
TRANSITION_ORDER = 5
# A rotor's speed between two samples departs from a straight line by about this share of the change.
ROTOR_BEND = 0.2
# A change of rate counts as a manoeuvre for this long, in s.
MANOEUVRE_S = 20.0
# A change of rate below this many sigmas of the tachometers' noise is no manoeuvre.
QUIET_SIGMAS = 4.0
# This share of the gyroscopic torque's error does not average out within a radian of turning.
LASTING_SHARE = 0.25


@kernel
def add_rate_step(covariance: Covariance, to_inertial: Mat3, variances: Vec3, span: float) -> None:
    """Widen the covariance for a step in the rate `span` ago, which has turned the body since."""
    x, y, z = to_inertial
    spread = (each_times(x, variances), each_times(y, variances), each_times(z, variances))
    turn = matrix_add(
        part_block(covariance, ATTITUDE_AT, ATTITUDE_AT),
        span * span,
        product(spread, transpose(to_inertial)),
    )
    write_block(covariance, ATTITUDE_AT, ATTITUDE_AT, turn)
    shared = matrix_add(part_block(covariance, ATTITUDE_AT, RATE_AT), span, spread)
    write_block(covariance, ATTITUDE_AT, RATE_AT, shared)
    widen_part(covariance, RATE_AT, variances)


@kernel
def add_rate_noise(
    params: CalibratingParams,
    state: CalibratingState,
    to_inertial: Mat3,
    variances: Vec3,
    span: float,
) -> None:
    """Widen the covariance for an unknown change of the rate within the last `span`.

    An averaging gyro shows the whole turn, as if the change came at the start. An instantaneous
    gyro cannot tell when it came, so half of the variance is put at each end.
    """
    if params.instantaneous:
        add_rate_step(state.covariance, to_inertial, scale(0.5, variances), 0.0)
        add_rate_step(state.covariance, to_inertial, scale(0.5, variances), span)
    else:
        add_rate_step(state.covariance, to_inertial, variances, span)


@kernel
def linearize(
    params: CalibratingParams,
    state: CalibratingState,
    inertia: Mat3,
    stiffness: Mat3,
    magnetic: Vec3,
    dt: float,
) -> None:
    """Work out the step's transition. `stiffness` is the torque's derivative by the attitude."""
    transition, rate = state.transition, state.part[Part.RATE.value].value
    to_inertial, inverse = transition.to_inertial, params.inverse_inertia
    momentum = add(apply(inertia, rate), state.stored_momentum)
    coupling = product(inverse, matrix_add(skew(momentum), -1.0, product(skew(rate), inertia)))
    # This is the series for the mean of exp(A t) over the step, where A is the coupling.
    mean = diagonal(1.0)
    for order in range(TRANSITION_ORDER, 1, -1):
        mean = matrix_add(diagonal(1.0), dt / order, product(coupling, mean))
    transition.from_rate = matrix_add(diagonal(1.0), dt, product(coupling, mean))
    transition.from_torque = matrix_scale(dt, product(mean, inverse))
    transition.from_dipole = product(transition.from_torque, skew(scale(-1.0, magnetic)))
    transition.from_attitude = product(
        product(transition.from_torque, stiffness), transpose(to_inertial)
    )


@kernel
def external_torque(
    params: CalibratingParams,
    state: CalibratingState,
    inertia: Mat3,
    allocation: Allocation,
    dt: float,
) -> Vec3:
    """The external torque half way through the step, about which the model is then linearised."""
    scene, to_inertial = state.scene, state.transition.to_inertial
    magnetic = apply_transposed(to_inertial, field_at(scene, state.time + 0.5 * dt))
    dipole = add(allocation.dipole, state.part[Part.DIPOLE.value].value)
    torque = add(cross(dipole, magnetic), state.part[Part.TORQUE.value].value)
    stiffness = product(skew(dipole), skew(magnetic))
    if params.part[Part.CENTER_OF_PRESSURE.value].first >= 0:
        center = state.part[Part.CENTER_OF_PRESSURE.value].value
        torque = add(torque, cross(center, scene.force))
        stiffness = matrix_add(stiffness, 1.0, product(skew(center), skew(scene.force)))
    if params.has_gradient:
        midway = add_scaled(scene.up, -0.5 * dt, cross(scene.orbit_rate, scene.up))
        up = apply_transposed(to_inertial, midway)
        torque = add_scaled(torque, scene.gradient, cross(up, apply(inertia, up)))
        lever = matrix_add(product(skew(up), inertia), -1.0, skew(apply(inertia, up)))
        stiffness = matrix_add(stiffness, scene.gradient, product(lever, skew(up)))
    if params.torque_is_external:
        torque = add(torque, subtract(allocation.torque, allocation.coil_torque))
    linearize(params, state, inertia, stiffness, magnetic, dt)
    return torque


@kernel
def follow_dynamics(
    params: CalibratingParams,
    state: CalibratingState,
    inertia: Mat3,
    stored: Vec3,
    torque: Vec3,
    dt: float,
) -> Vec3:
    """Advance the attitude and the rate by the implicit midpoint rule. Returns the mean rate."""
    inverse, rate = params.inverse_inertia, state.part[Part.RATE.value]
    rotor_error, first_rate = state.part[Part.ROTOR_ERROR.value].value, rate.value
    fastest = norm(first_rate) + norm(apply(inverse, stored))
    steps = math.ceil(min(max(1.0, fastest * dt / SUBSTEP_TURN), MOST_SUBSTEPS))
    span, exchanged = dt / steps, subtract(stored, state.stored_momentum)
    momentum, mean = add(apply(inertia, first_rate), state.stored_momentum), ZERO
    for index in range(steps):
        momentum = add_scaled(momentum, 0.5 * span, torque)
        rotors = add_scaled(state.stored_momentum, (index + 0.5) / steps, exchanged)
        middle, midway = ZERO, momentum
        for _ in range(MIDPOINT_PASSES):
            midway = add_scaled(momentum, 0.5 * span, cross(midway, middle))
            middle = apply(inverse, subtract(midway, rotors))
        momentum = unrotate(from_rotation_vector(scale(span, middle)), momentum)
        momentum = add_scaled(momentum, 0.5 * span, torque)
        last_rate = rate.value
        rotors = add_scaled(state.stored_momentum, (index + 1.0) / steps, exchanged)
        rate.value = apply(inverse, subtract(momentum, rotors))
        coning = scale(span * (1.0 / 12.0), cross(last_rate, rate.value))
        state.q = turned(state.q, scale(span, add(add(middle, rotor_error), coning)))
        mean = add_scaled(mean, 1.0 / steps, middle)
    state.acceleration = scale(1.0 / dt, subtract(rate.value, first_rate))
    return mean


@kernel
def carry_errors(
    params: CalibratingParams,
    state: CalibratingState,
    attitude: Vec3,
    rate: Vec3,
    column: int,
    dt: float,
) -> tuple[Vec3, Vec3]:
    """The attitude and rate entries of F x, where x has its other entries from a column of P."""
    covariance, transition, new_rate = state.covariance, state.transition, rate
    dipole, torque = params.part[Part.DIPOLE.value].first, params.part[Part.TORQUE.value].first
    if params.dynamics:
        new_rate = add(apply(transition.from_rate, rate), apply(transition.from_attitude, attitude))
    if dipole >= 0:
        push = apply(transition.from_dipole, read_part(covariance, dipole, column))
        new_rate = add(new_rate, push)
    center = params.part[Part.CENTER_OF_PRESSURE.value].first
    moment = read_part(covariance, torque, column) if torque >= 0 else ZERO
    if center >= 0:
        moment = add(moment, cross(read_part(covariance, center, column), state.scene.force))
    if torque >= 0 or center >= 0:
        new_rate = add(new_rate, apply(transition.from_torque, moment))
    mean, rotor_error = scale(0.5, add(rate, new_rate)), params.part[Part.ROTOR_ERROR.value].first
    if rotor_error >= 0:
        mean = add(mean, read_part(covariance, rotor_error, column))
    return add_scaled(attitude, dt, apply(transition.to_inertial, mean)), new_rate


@kernel
def carry_covariance(params: CalibratingParams, state: CalibratingState, dt: float) -> None:
    """P = F P F'. F moves only the attitude and the rate, so only their six rows change."""
    covariance = state.covariance
    # The top left corner of F P is not symmetric, so it is held in working space.
    corner = covariance.with_row
    for column in range(covariance.states):
        attitude = read_part(covariance, ATTITUDE_AT, column)
        rate = read_part(covariance, RATE_AT, column)
        attitude, rate = carry_errors(params, state, attitude, rate, column, dt)
        if column < 6:
            corner[column], corner[6 + column], corner[12 + column] = attitude
            corner[18 + column], corner[24 + column], corner[30 + column] = rate
        else:
            write_part(covariance, ATTITUDE_AT, column, attitude)
            write_part(covariance, RATE_AT, column, rate)
    for column in range(6):
        at = 6 * column
        attitude = (corner[at], corner[at + 1], corner[at + 2])
        rate = (corner[at + 3], corner[at + 4], corner[at + 5])
        attitude, rate = carry_errors(params, state, attitude, rate, column, dt)
        write_part(covariance, ATTITUDE_AT, column, attitude)
        write_part(covariance, RATE_AT, column, rate)


@kernel
def renew_rotor_error(params: CalibratingParams, state: CalibratingState, stored: Vec3) -> None:
    """Start a new rotor error, once the gyro has measured the last one."""
    first = params.part[Part.ROTOR_ERROR.value].first
    if first >= 0 and not state.holds_rotor_error:
        exchanged = subtract(stored, state.stored_momentum)
        bend = scale(ROTOR_BEND, apply(params.inverse_inertia, exchanged))
        fade_part(
            state.covariance, first, 0.0, add(params.tachometer_variance, each_times(bend, bend))
        )
        state.part[Part.ROTOR_ERROR.value].value = ZERO
        state.holds_rotor_error = 1
        state.rotor_error_age = 0.0


@kernel
def model_error(
    params: CalibratingParams, state: CalibratingState, turning: float, dt: float
) -> Vec3:
    """The variance that a step adds to the rate, from unknown torques and the inertia's error.

    An error in the inertia misjudges a whole manoeuvre by one factor, so its variance grows with
    the square of the change in rate so far.
    """
    rate, change = state.part[Part.RATE.value].value, dt * norm(state.acceleration)
    swing = subtract(rate, state.smoothed_rate)
    state.smoothed_rate = add_scaled(state.smoothed_rate, dt / (dt + MANOEUVRE_S), swing)
    quiet = QUIET_SIGMAS * math.sqrt(component_sum(params.tachometer_variance))
    manoeuvre = 2.0 * max(0.0, norm(swing) - quiet) * change
    gyroscopic = LASTING_SHARE * dt * turning * turning * turning
    common = params.inertia_variance * (manoeuvre + gyroscopic)
    return add_scaled(uniform_vector(common), dt, params.rate_noise)


@kernel
def age_parts(
    params: CalibratingParams, state: CalibratingState, turning: float, dt: float
) -> None:
    """Let the model errors fade, and the calibrations wander up to their first uncertainty.

    Only the gyro's bias may wander further.
    """
    covariance = state.covariance
    for index in range(Part.FIELD_ERROR.value, PARTS):
        model, part = params.part[index], state.part[index]
        if model.first < 0:
            continue
        if index < Part.GYRO_BIAS.value:
            factor = 1.0 / (1.0 + model.walk * dt)
            fresh = uniform_vector(model.variance * (1.0 - factor * factor))
            fade_part(covariance, model.first, factor, fresh)
            part.value = scale(factor, part.value)
            continue
        walk, shares = model.walk, uniform_vector(1.0)
        if index == Part.TORQUE.value:
            shares = params.torque_shares
        if index == Part.TORQUE.value and turning > 0.0:
            # Drag changes as the body turns in the flow, though hardly in a slow libration.
            walk += model.variance * turning * turning / (turning + norm(state.scene.orbit_rate))
        is_narrow = component_sum(part_variances(covariance, model.first)) < 3.0 * model.variance
        if is_narrow or index == Part.GYRO_BIAS.value:
            widen_part(covariance, model.first, scale(walk * dt, shares))


@kernel
def advance_filter(
    params: CalibratingParams,
    state: CalibratingState,
    vehicle: VehicleModel,
    allocation: Allocation,
    dt: float,
) -> None:
    """The prediction: carry the estimate, its history and its covariance over `dt`."""
    mean, stored = state.part[Part.RATE.value].value, allocation.stored_momentum
    to_inertial = to_matrix(turned(state.q, scale(0.5 * dt, mean)))
    state.transition.to_inertial = to_inertial
    if params.dynamics:
        renew_rotor_error(params, state, stored)
        torque = external_torque(params, state, vehicle.inertia, allocation, dt)
        mean = follow_dynamics(params, state, vehicle.inertia, stored, torque, dt)
    else:
        state.q = turned(state.q, scale(dt, mean))
    rotor_error = state.part[Part.ROTOR_ERROR.value].value
    record_turn(state.history, params.marks, params.mark_spacing, mean, rotor_error, dt)
    state.rotor_error_age += dt
    carry_covariance(params, state, dt)
    turning = norm(subtract(mean, apply_transposed(to_inertial, state.scene.orbit_rate)))
    if params.dynamics:
        variances = model_error(params, state, turning, dt)
        add_rate_noise(params, state, to_inertial, variances, dt + state.gyro_lag)
    age_parts(params, state, turning, dt)
