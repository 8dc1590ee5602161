"""Set-up of the magnetorquers, and of the cycle in which they take turns with the magnetometers."""

import math

from fsw.config.settings import SettingError, unlimited
from fsw.config.setup import Setup
from fsw.flight.actuation.coils import CoilsParams
from fsw.flight.sensing.measurements import TIME_TOLERANCE, SensorKind, SensorSuite

# The coils' default cycle is this long, in s, or this many times their rest if that is longer.
USUAL_CYCLE_S, CYCLE_PER_REST = 1.0, 3
# Field samples this far apart show a tumble above their noise, and follow up to about 500 deg/s.
TUMBLE_BASELINE_S = 0.2


def configure_coils(params: CoilsParams, setup: Setup, cycle_s: float | None) -> None:
    coils, period = setup.spacecraft.magnetorquer, setup.period_s
    params.count = len(coils)
    for each, coil in zip(params.coil, coils, strict=False):
        each.axis = coil.axis
        each.max_dipole = unlimited(coil.max_dipole_a_m2)
    if not coils or not setup.spacecraft.magnetometer:
        return

    def rounded_up(span: float, unit: float) -> float:
        return unit * math.ceil(span / unit - 1e-9)

    # A command holds for one period; one more is the margin for a late step.
    settling = setup.command_delay_s + max(coil.settling_time_s for coil in coils)
    params.quiet = 2 * period + rounded_up(settling, period)
    magnetometer = setup.spacecraft.magnetometer[0]
    off = params.quiet - period + rounded_up(magnetometer.latency_s, period)
    if cycle_s is not None and cycle_s < off + period - TIME_TOLERANCE:
        raise SettingError(
            "coil_cycle_s",
            f"leaves the coils no turn, since the magnetometer needs {off:g} s of each cycle; "
            f"make it at least {off + period:g}",
        )
    usual = max(USUAL_CYCLE_S, CYCLE_PER_REST * off)
    params.cycle = rounded_up(cycle_s or usual, magnetometer.period_s(period))
    params.duty = 1 - off / params.cycle
    tumble, baseline = params.tumble, min(TUMBLE_BASELINE_S, params.cycle / 4)
    tumble.baseline = rounded_up(baseline, magnetometer.period_s(period))
    tumble.lead = period / 2 + setup.command_delay_s
    # A rate over a whole cycle is half a cycle old at first, and is used until the coils rest.
    tumble.cycle_lag = 1.5 * params.cycle - params.quiet + tumble.lead


def allow_for_blinding(params: CoilsParams, sensors: SensorSuite) -> None:
    """A magnetometer that waits out the coils' turn has not fallen silent."""
    for sensor in sensors.sensor[: sensors.count]:
        if sensor.kind == SensorKind.MAGNETOMETER:
            sensor.timeout += params.cycle


def require_coils(setup: Setup, path: str, user: str) -> None:
    spacecraft = setup.spacecraft
    for table in ("magnetorquer", "magnetometer"):
        if not getattr(spacecraft, table):
            raise SettingError(path, f"{user} needs a [[{table}]]; add one")
