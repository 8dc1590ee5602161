"""`gyrostat calibrate`: each procedure, from a log or a bench. All raise `InputError`."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from fsw.base.errors import InputError
from fsw.config.description.laboratory import STANDARD_GRAVITY
from fsw.config.description.sensors import Accelerometer, Gyro, Magnetometer, MountedSensor
from fsw.flight.math.vectors import norm
from fsw.host.device_bus import DeviceBus
from hil.analysis.calibration.axes import FEWEST_SAMPLES, ReferenceSensor, check_sensor_axes
from hil.analysis.calibration.gyro import fit_gyro
from hil.analysis.calibration.magnetometer import fit_magnetometer
from hil.analysis.calibration.photodiodes import (
    fit_photodiodes,
    side_by_side,
    sun_samples,
    surround_the_vehicle,
)
from hil.analysis.calibration.result import Calibration, Samples
from hil.analysis.calibration.sources import BenchSource, Listener, LogSource
from hil.analysis.calibration.spinning import LONGEST_SPIN_S, TorquePatterns, ask, limits_for, spin
from hil.analysis.calibration.wheel import fit_wheel
from hil.analysis.calibration.wheel_axes import judge_recoil
from hil.analysis.samples import body_attitudes, body_vectors

Source = LogSource | BenchSource


def _from_log(
    source: LogSource,
    fit: Callable[[dict[str, Samples]], Calibration],
    required: Sequence[str],
    optional: Sequence[str] = (),
    needs_time: bool = True,
) -> Calibration:
    samples, remarks = source.read(required, optional, needs_time=needs_time)
    try:
        found = fit(samples)
    except InputError as error:
        raise InputError(f"{source.label}: {error}") from None
    return replace(found, findings=[*found.findings, *remarks])


def calibrate_gyro(source: Source) -> Calibration:
    """Bias and noise figures of a gyro that lies still."""
    if isinstance(source, LogSource):
        return _from_log(source, lambda samples: fit_gyro(samples["gyro"]), ["gyro"])
    gyro = source.chosen(source.scenario.gyro, "gyro")
    with source.connected() as bus:
        samples = source.record(bus, [gyro], "leave it still")
    return fit_gyro(samples[gyro.name])


def calibrate_magnetometer(source: Source, field_t: float | None = None) -> Calibration:
    """Hard and soft iron of a magnetometer that is turned every way, in a field of strength `field_t`."""
    if isinstance(source, LogSource):
        return _from_log(
            source,
            lambda samples: fit_magnetometer(samples["mag"], field_t),
            ["mag"],
            needs_time=False,
        )
    sensor = source.chosen(source.scenario.magnetometer, "magnetometer")
    with source.connected() as bus:
        samples = source.record(bus, [sensor], "turn it slowly through every attitude")
    return fit_magnetometer(samples[sensor.name], field_t or _strength(source, sensor))


def calibrate_photodiodes(source: BenchSource) -> Calibration:
    """Gain and noise of every photodiode of a vehicle that is turned every way in one light."""
    cells = source.scenario.photodiode
    if not surround_the_vehicle(cells):
        raise InputError(
            f"{source.scenario.source}: needs [[photodiode]] tables on all sides, such as one on "
            "each of six faces, to find the light whatever the attitude"
        )
    with source.connected() as bus:
        if missing := [each.name for each in cells if each.name not in _on_ports(bus)]:
            raise InputError(f"the bench file puts {missing[0]} on no port")
        samples = source.record(bus, cells, "turn it slowly through every attitude, in one light")
    return fit_photodiodes(cells, side_by_side([samples[each.name] for each in cells]))


def calibrate_wheel(
    source: Source,
    inertia_kg_m2: float | None = None,
    max_speed_rad_s: float | None = None,
    max_torque_n_m: float | None = None,
) -> Calibration:
    """Torque scale, direction, lag and friction. On a bench it spins the wheel, once `confirm` agrees."""
    if isinstance(source, LogSource):
        if inertia_kg_m2 is None:
            raise InputError("a log cannot show the rotor's inertia; give --inertia-kg-m2")
        return _from_log(
            source,
            lambda samples: fit_wheel(samples["torque"], samples["speed"], inertia_kg_m2),
            ["speed", "torque"],
        )
    wheel = source.chosen(source.scenario.wheel, "wheel")
    if wheel.command != "torque":
        raise InputError(
            f"{wheel.name} takes speed commands, whose loop hides the torque; if it can take "
            f"torques, add --set wheel.{wheel.name}.command=torque"
        )
    limits = limits_for(wheel, max_speed_rad_s, max_torque_n_m)
    ask(source.confirm, {wheel.name: limits}, source.scenario.flight.rate_hz)
    with source.connected() as bus:
        cycles = Listener(bus, []).cycles(_spin_steps(source, 1))
        commands, speeds = spin(bus, wheel, limits, TorquePatterns(limits).survey(), cycles)
    delayed = commands._replace(time=commands.time + source.scenario.flight.command_delay_s)
    return fit_wheel(delayed, speeds, inertia_kg_m2 or wheel.inertia_kg_m2)


def check_axes(source: Source) -> Calibration:
    """Swapped, reversed and mis-scaled sensor axes, while the vehicle is turned by hand."""
    if isinstance(source, LogSource):

        def check(samples: dict[str, Samples]) -> Calibration:
            gyro = samples.pop("gyro")
            references = {
                name: ReferenceSensor(each, STANDARD_GRAVITY if name == "accel" else None)
                for name, each in samples.items()
            }
            return check_sensor_axes("gyro", gyro, references)

        return _from_log(source, check, ["gyro"], ["accel", "mag", "sun", "q"])
    scenario = source.scenario
    gyro = source.chosen(scenario.gyro, "gyro")
    with source.connected() as bus:
        others = [
            each
            for each in scenario.sensor
            if isinstance(each, MountedSensor)
            and each not in scenario.gyro
            and each.name in _on_ports(bus)
        ]
        cells = [each for each in scenario.photodiode if each.name in _on_ports(bus)]
        cells = cells if surround_the_vehicle(cells) else []
        samples = source.record(
            bus, [gyro, *others, *cells], "turn the vehicle to and fro about each axis"
        )
    references = {
        each.name: ReferenceSensor(_in_body(each, samples[each.name]), _strength(source, each))
        for each in others
    }
    if cells:
        readings = side_by_side([samples[each.name] for each in cells])
        references["photodiodes"] = ReferenceSensor(sun_samples(cells, readings))
    return check_sensor_axes(gyro.name, _in_body(gyro, samples[gyro.name]), references)


def check_wheel_axes(
    source: BenchSource, max_speed_rad_s: float | None = None, max_torque_n_m: float | None = None
) -> Calibration:
    """Nudges each wheel in turn, once `confirm` agrees, while the gyro watches a free body recoil."""
    scenario, findings, charts = source.scenario, {}, []
    gyro = source.chosen(scenario.gyro, "gyro")
    limits = {
        each.name: limits_for(each, max_speed_rad_s, max_torque_n_m) for each in scenario.wheel
    }
    if not limits:
        raise InputError(f"{scenario.source}: it has no [[wheel]]")
    ask(source.confirm, limits, scenario.flight.rate_hz)
    with source.connected() as bus:
        wheels = [each for each in scenario.wheel if each.name in _on_ports(bus)]
        if not wheels:
            raise InputError("the bench file puts no wheel on a port")
        listener = Listener(bus, [gyro])
        cycles = listener.cycles(_spin_steps(source, len(wheels)))
        spins = [
            spin(bus, each, limits[each.name], TorquePatterns(limits[each.name]).nudge(), cycles)
            for each in wheels
        ]
    rates = _in_body(gyro, listener.samples()[gyro.name])
    if len(rates.time) < FEWEST_SAMPLES:
        raise InputError(f"{gyro.name} gave fewer than {FEWEST_SAMPLES} samples")
    for wheel, (commands, speeds) in zip(wheels, spins, strict=True):
        findings[wheel.name], chart = judge_recoil(scenario, wheel, commands, speeds, rates)
        charts.append(chart)
    lines = [f"{name}: {'; '.join(faults) or 'ok'}" for name, faults in findings.items()]
    return Calibration("Wheel axis check", {}, lines, not any(findings.values()), charts)


def _spin_steps(source: BenchSource, wheels: int) -> int:
    """More than enough, so that a slow spin ends by its own time limit, with its own message."""
    return int(wheels * (LONGEST_SPIN_S + 10) * source.scenario.flight.rate_hz)


def _on_ports(bus: DeviceBus) -> set[str]:
    return {channel.name for port in bus.ports for channel in port.driver.channels}


def _strength(source: BenchSource, sensor: MountedSensor) -> float | None:
    """The true length of the vector that the sensor measures, if the scenario gives it."""
    laboratory = source.scenario.laboratory
    if laboratory and isinstance(sensor, Accelerometer):
        return laboratory.gravity_m_s2
    if laboratory and laboratory.field_t and isinstance(sensor, Magnetometer):
        return norm(laboratory.field_t)
    return None


def _in_body(sensor: MountedSensor, samples: Samples) -> Samples:
    """Only a gyro can truly read zero, so other sensors' zeros are left out."""
    kept = samples.values.any(axis=1) | isinstance(sensor, Gyro)
    time, values = samples.time[kept], samples.values[kept]
    if not len(time):
        return samples
    if values.shape[1] == 4:
        return Samples(time, body_attitudes(sensor, values).as_quat(scalar_first=True))
    return Samples(time, body_vectors(sensor, values))
