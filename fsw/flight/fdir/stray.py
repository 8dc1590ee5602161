"""Allows for a coil that is on out of turn, as its measured current shows.

Such a coil spoils the field samples that should be clean. Its field at the magnetometer is fitted, by
least squares, to how those samples change with its dipole, and is taken off them. A current sensor that
lies therefore changes no sample.
"""

from collections.abc import Sequence

from fsw.base.kernel import kernel
from fsw.base.records import Vec3
from fsw.flight.actuation.coils import (
    COMPARABLE_CYCLES,
    CoilSample,
    CoilsParams,
    CoilsState,
    coil_axis,
    is_clean,
)
from fsw.flight.fdir.health import Availability
from fsw.flight.fdir.records import CoilWatch, ProtectionState
from fsw.flight.math.quaternions import from_rotation_vector, unrotate
from fsw.flight.math.vectors import ZERO, add_scaled, scale, subtract
from fsw.flight.sensing.measurements import Measurement

# A measured dipole, or a change of it, below this share of the coil's limit is noise.
LEAST_IDLE_SHARE = 0.005
# A measured dipole above this many times the coil's limit is impossible.
MOST_IDLE_SHARE = 2.0


@kernel
def follow_idle_dipole(watch: CoilWatch, sample: CoilSample, most: float) -> None:
    reading = -sample.dipole if watch.reads_reversed else sample.dipole
    is_on = sample.valid != 0 and LEAST_IDLE_SHARE * most < abs(reading) < MOST_IDLE_SHARE * most
    idle = reading if is_on else 0.0
    watch.stray.steady = abs(idle - watch.stray.dipole) < LEAST_IDLE_SHARE * most
    watch.stray.dipole = idle


@kernel
def fit_stray_fields(params: CoilsParams, state: ProtectionState, field: Vec3, span: float) -> None:
    """`field` has been measured `span` after the last clean sample."""
    turn = from_rotation_vector(scale(span, state.balance.rate))
    innovation = subtract(field, unrotate(turn, state.clean_field))
    for index in range(params.count):
        stray = state.coil[index].stray
        innovation = add_scaled(innovation, -stray.dipole, stray.field)
    for index in range(params.count):
        stray = state.coil[index].stray
        change = stray.dipole - stray.sampled_dipole
        if abs(change) > LEAST_IDLE_SHARE * params.coil[index].max_dipole:
            stray.squares += change * change
            share = change * change / stray.squares
            stray.field = add_scaled(stray.field, share / change, innovation)
            innovation = scale(1.0 - share, innovation)


@kernel
def allow_for_idle_coils(
    params: CoilsParams,
    coils: CoilsState,
    state: ProtectionState,
    samples: Sequence[CoilSample],
    magnetometer: Measurement,
) -> None:
    """Correct a new field sample, and total the steady dipole that faulty coils give unasked."""
    is_any_on = False
    coils.unasked = ZERO
    for index in range(params.count):
        watch, sample = state.coil[index], samples[index]
        if not sample.valid or is_clean(coils, sample.time):
            follow_idle_dipole(watch, sample, params.coil[index].max_dipole)
        is_any_on = is_any_on or watch.stray.dipole != 0.0 or watch.stray.sampled_dipole != 0.0
        is_out = watch.health.availability != Availability.IN_SERVICE
        if (is_out or watch.health.degraded) and watch.stray.steady:
            axis = coil_axis(params, coils, index)
            coils.unasked = add_scaled(coils.unasked, watch.stray.dipole, axis)
    # Until a turn has begun, no magnetometer has been chosen.
    if not magnetometer.arrived or coils.field_time == 0.0:
        return
    span = magnetometer.time - state.clean_field_time
    if is_any_on and state.clean_field_time > 0.0 and 0.0 < span < COMPARABLE_CYCLES * params.cycle:
        fit_stray_fields(params, state, magnetometer.vector, span)
    for index in range(params.count if is_any_on else 0):
        stray = state.coil[index].stray
        magnetometer.vector = add_scaled(magnetometer.vector, -stray.dipole, stray.field)
        stray.sampled_dipole = stray.dipole
    state.clean_field = magnetometer.vector
    state.clean_field_time = magnetometer.time
