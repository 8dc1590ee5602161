"""Finds a coil that pushes the wrong way, from the motion, and reverses its commands.

A coil that is mounted or wound backwards reports the right current. But over a window the body feels
a torque r that the commands do not explain, and with x the coil's expected torque, a reversed coil
makes r = -2 x. Each window adds (|r|² - |r + 2 x|²) / (|r|² + |r + 2 x|²) to the coil's evidence: a
cumulative sum test that no single window can decide. Healthy coils that cancel a disturbance leave no
net torque, so the net torque takes the place of |r| when it is smaller.

Other errors are far larger than x, and are taken off r first. Running means remove steady torques.
A wrong inertia leaves on each axis a share of the gyroscopic torque and a share of the rotors' torque,
and least squares finds those two shares.
"""

from fsw.base.kernel import clear, kernel
from fsw.base.records import Mat3, Vec3
from fsw.flight.actuation.actuators import ActuatorState
from fsw.flight.actuation.coils import WEAKEST_FIELD_SQUARED, CoilsParams, CoilsState, coil_axis
from fsw.flight.estimation.estimate import Estimate
from fsw.flight.events import Cause, EventCode, EventList, Subject, raise_caused_event
from fsw.flight.fdir.records import InertiaFit, MomentumBalance, ProtectionState, WindowedTorque
from fsw.flight.math.matrices import apply
from fsw.flight.math.quaternions import from_rotation_vector, unrotate
from fsw.flight.math.vectors import ZERO, add, add_scaled, clamp, cross, dot, norm, scale, subtract

# A window of the polarity test ends once the body has turned by this many radians.
BALANCE_TURN = 0.3
# A window of the polarity test lasts at most this many seconds.
BALANCE_WINDOW_S = 30.0
# The running means of the torques fade over this many radians of turning.
BALANCE_MEMORY_TURN = 1.0
# The running means of the torques also fade over this many seconds.
BALANCE_MEMORY_S = 240.0
# A step that turns the body by more than this many radians cannot be followed.
LARGEST_STEP_TURN = 0.5
# The fit of the inertia's error keeps this share of its sums at each window.
FIT_KEPT = 0.98
# The diagonal of the inertia's fit is enlarged by this factor, so that it can always be solved.
FIT_RIDGE = 1.001
# A wrong inertia accounts for at most this share of the rotors' torque.
LARGEST_ROTOR_SHARE = 0.5
# Torques below this share of a coil's largest may be disturbances, and count for little.
DISTURBANCE_SHARE = 0.05
# The inertia's fit may leave this share of the gyroscopic and rotor torques unexplained.
UNFITTED_SHARE = 0.005
# A window in which a coil does nothing takes this much off its evidence.
IDLE_CREDIT = 0.1
# A coil is reversed at this much evidence. One window gives less than 1.
REVERSAL_EVIDENCE = 10.0


@kernel
def reverse_coil(state: ProtectionState, coils: CoilsState, index: int, events: EventList) -> None:
    """The evidence against every coil starts again, since this one's error spoilt it."""
    coils.reversed ^= 1 << index
    clear(state.balance)
    for each in range(len(state.coil)):
        clear(state.coil[each].torque)
        state.coil[each].evidence = 0.0
    raise_caused_event(
        events, EventCode.POLARITY_CORRECTED, Subject.MAGNETORQUER, index, Cause.REVERSED
    )


@kernel
def close_window(torque: WindowedTorque, balance: MomentumBalance) -> Vec3:
    """The window's mean torque, less the running mean."""
    share = min(1.0, balance.turn / BALANCE_MEMORY_TURN + balance.span / BALANCE_MEMORY_S)
    departure = subtract(scale(1.0 / balance.span, torque.impulse), torque.mean)
    torque.mean = add_scaled(torque.mean, share, departure)
    torque.impulse = ZERO
    return departure


@kernel
def less_inertia_error(
    fit: InertiaFit, residual: float, spin: float, rotors: float, least: float
) -> float:
    """On one axis, the residual that the fit so far does not explain. The fit then takes it in."""
    spins = FIT_RIDGE * fit.spin_spin + least * least
    turns = FIT_RIDGE * fit.rotors_rotors + least * least
    of_rotors = (spins * fit.rotors_residual - fit.spin_rotors * fit.spin_residual) / (
        spins * turns - fit.spin_rotors * fit.spin_rotors
    )
    of_rotors = clamp(of_rotors, -LARGEST_ROTOR_SHARE, LARGEST_ROTOR_SHARE)
    of_spin = (fit.spin_residual - of_rotors * fit.spin_rotors) / spins
    fit.spin_spin = FIT_KEPT * fit.spin_spin + spin * spin
    fit.spin_rotors = FIT_KEPT * fit.spin_rotors + spin * rotors
    fit.rotors_rotors = FIT_KEPT * fit.rotors_rotors + rotors * rotors
    fit.spin_residual = FIT_KEPT * fit.spin_residual + spin * residual
    fit.rotors_residual = FIT_KEPT * fit.rotors_residual + rotors * residual
    return residual - of_spin * spin - of_rotors * rotors


@kernel
def weigh_window(
    params: CoilsParams, state: ProtectionState, strength: float, damping: bool
) -> int:
    """Close the window. Returns the coil that is most surely reversed, or -1."""
    balance, suspect, most = state.balance, -1, REVERSAL_EVIDENCE
    weakest, are_healthy = params.coil[0].max_dipole, True
    for index in range(params.count):
        weakest = min(weakest, params.coil[index].max_dipole)
        # A coil that is off its commands spoils both the torque and the measured field.
        are_healthy = are_healthy and not state.coil[index].health.degraded
    least, seen = DISTURBANCE_SHARE * strength * weakest, close_window(balance.residual, balance)
    spin, rotors = close_window(balance.spin, balance), close_window(balance.rotors, balance)
    residual = (
        less_inertia_error(balance.fit[0], seen[0], spin[0], rotors[0], least),
        less_inertia_error(balance.fit[1], seen[1], spin[1], rotors[1], least),
        less_inertia_error(balance.fit[2], seen[2], spin[2], rotors[2], least),
    )
    least += UNFITTED_SHARE * (norm(spin) + norm(rotors))
    net = add(residual, close_window(balance.coils, balance))
    as_wired = dot(residual, residual)
    # B-dot in a tumble cancels no disturbance.
    if not (damping and balance.turn >= BALANCE_TURN):
        as_wired = min(as_wired, dot(net, net))
    for index in range(params.count):
        watch = state.coil[index]
        other = add_scaled(residual, 2.0, close_window(watch.torque, balance))
        as_reversed = dot(other, other)
        lead = as_wired - as_reversed - IDLE_CREDIT * least * least
        evidence = watch.evidence + lead / (as_wired + as_reversed + least * least)
        watch.evidence = evidence if are_healthy and evidence > 0.0 else 0.0
        if watch.evidence > most:
            suspect, most = index, watch.evidence
    balance.span = balance.turn = 0.0
    return suspect


@kernel
def add_coil_impulses(
    params: CoilsParams, state: ProtectionState, actuators: ActuatorState, rate: Vec3
) -> None:
    """What each coil should have given over the last step, in the field as it was half way."""
    age, residual = state.time - 0.5 * state.dt - actuators.coils.field_time, state.balance.residual
    magnetic = unrotate(from_rotation_vector(scale(age, rate)), actuators.allocation.magnetic)
    for index in range(params.count):
        arm = cross(coil_axis(params, actuators.coils, index), magnetic)
        impulse = scale(actuators.commands.magnetorquer[index].dipole * state.dt, arm)
        state.coil[index].torque.impulse = add(state.coil[index].torque.impulse, impulse)
        state.balance.coils.impulse = add(state.balance.coils.impulse, impulse)
        residual.impulse = subtract(residual.impulse, impulse)


@kernel
def add_motion(
    balance: MomentumBalance, inertia: Mat3, rate: Vec3, stored: Vec3, dt: float
) -> None:
    """Euler's equation over the last step, by the midpoint rule."""
    middle, mean_stored = (
        scale(0.5, add(rate, balance.rate)),
        scale(0.5, add(stored, balance.stored)),
    )
    rotors = add_scaled(subtract(stored, balance.stored), dt, cross(middle, mean_stored))
    body = add_scaled(
        apply(inertia, subtract(rate, balance.rate)), dt, cross(middle, apply(inertia, middle))
    )
    spin = (
        inertia[0][0] * middle[1] * middle[2],
        inertia[1][1] * middle[2] * middle[0],
        inertia[2][2] * middle[0] * middle[1],
    )
    balance.residual.impulse = add(balance.residual.impulse, add(body, rotors))
    balance.rotors.impulse = add(balance.rotors.impulse, rotors)
    balance.spin.impulse = add_scaled(balance.spin.impulse, dt, spin)
    balance.span += dt
    balance.turn += dt * norm(middle)


@kernel
def monitor_polarity(
    params: CoilsParams,
    state: ProtectionState,
    inertia: Mat3,
    actuators: ActuatorState,
    estimate: Estimate,
    damping: bool,
    events: EventList,
) -> None:
    """The test pauses while the rate or the field is in doubt, or a step turns the body too far."""
    balance, dt, allocation = state.balance, state.dt, actuators.allocation
    magnetometer = state.sensors.watch[actuators.coils.field_slot].health
    has_field = dot(allocation.magnetic, allocation.magnetic) > WEAKEST_FIELD_SQUARED
    usable = estimate.rate_valid != 0 and has_field and magnetometer.fault_count < 1.0
    usable = usable and dt * norm(estimate.rate) < LARGEST_STEP_TURN and 0.0 < dt < BALANCE_WINDOW_S
    if usable and balance.running:
        add_motion(balance, inertia, estimate.rate, allocation.stored_momentum, dt)
        if dot(allocation.dipole, allocation.dipole) > 0.0:
            add_coil_impulses(params, state, actuators, estimate.rate)
    balance.running = usable
    balance.rate = estimate.rate
    balance.stored = allocation.stored_momentum
    if usable and (balance.turn >= BALANCE_TURN or balance.span >= BALANCE_WINDOW_S):
        suspect = weigh_window(params, state, norm(allocation.magnetic), damping)
        if suspect >= 0:
            reverse_coil(state, actuators.coils, suspect, events)
