"""The whole flight program. `firmware_c/core/step.c` is its twin."""

import math

from fsw.actuation.actuators import allocate, read_actuators
from fsw.actuation.coils import skip_blinded_samples
from fsw.control.laws import control
from fsw.control.orbit_sliding import keep_orbit
from fsw.estimation.estimators import run_estimator
from fsw.guidance.guides import guide
from fsw.kernel import clear, copy, kernel
from fsw.navigation.navigator import navigate
from fsw.program import Inputs, Outputs, Params, State
from fsw.sensing.calibration import apply_calibrations
from fsw.sensing.measurements import check_sample


@kernel
def step(params: Params, state: State, inputs: Inputs, outputs: Outputs) -> None:
    """One cycle. It reads no clock, does no I/O, allocates nothing and has bounded loops."""
    now, vehicle, sensors = inputs.time, params.vehicle, params.sensors
    measured, allocation = state.measurements, state.actuators.allocation
    estimate, reference, events = outputs.estimate, outputs.reference, outputs.events
    clear(outputs)
    if not math.isfinite(now):
        return

    skip_blinded_samples(
        params.actuators.coils, state.actuators.coils, sensors, inputs.sensor, measured, now
    )
    for slot in range(sensors.count):
        check_sample(sensors.sensor[slot], inputs.sensor[slot], measured.sensor[slot], now)
    apply_calibrations(sensors, measured)
    read_actuators(
        params.actuators, state.actuators, inputs.actuators, sensors, measured, now, events
    )
    navigate(params.navigator, state.navigator, sensors, measured, now)
    run_estimator(
        params.estimator,
        state.estimator,
        vehicle,
        sensors,
        measured,
        allocation,
        now,
        estimate,
        events,
    )
    guide(
        params.guidance, state.guidance, params.navigator, state.navigator, estimate, now, reference
    )
    control(params.law, state.law, vehicle, estimate, reference, allocation, outputs.demand)
    keep_orbit(
        params.orbit_keeping,
        state.orbit_keeping,
        params.navigator,
        state.navigator.orbit,
        estimate,
        now,
        outputs.demand,
        outputs.orbit_keeping,
    )
    allocate(
        params.actuators,
        state.actuators,
        vehicle,
        outputs.demand,
        now,
        outputs.commands,
        outputs.rig,
    )

    copy(outputs.allocation, allocation)
    copy(outputs.navigation, state.navigator.orbit)
    for slot in range(sensors.count):
        copy(outputs.sensor[slot], measured.sensor[slot].report)
