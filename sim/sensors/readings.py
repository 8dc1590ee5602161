"""What each kind of sensor reads at one instant."""

import math

from fsw.base.kernel import clear, kernel
from fsw.base.records import Quat, Vec3
from fsw.config.description.sensors import FLICKER_DECADES, FLICKER_TIMES_S
from fsw.flight.environment.earth import EARTH_RADIUS
from fsw.flight.math.matrices import apply
from fsw.flight.math.quaternions import multiply, normalized, rotate, turned, unrotate
from fsw.flight.math.vectors import (
    ZERO,
    add,
    add_scaled,
    clamp,
    cross,
    dot,
    is_longer,
    is_shorter,
    scale,
    subtract,
    unit,
)
from fsw.flight.sensing.measurements import Sample, SensorKind
from sim.dynamics.body import Body
from sim.environment.albedo import earth_light, light_patches
from sim.environment.surroundings import Ambient, Surroundings
from sim.random import noise, noise_vector, quantised
from sim.sensors.model import SensorModel


@kernel
def write_vector(sample: Sample, first: int, vector: Vec3, resolution: float) -> None:
    sample.valid = 1
    sample.value[first] = quantised(vector[0], resolution)
    sample.value[first + 1] = quantised(vector[1], resolution)
    sample.value[first + 2] = quantised(vector[2], resolution)


@kernel
def response(sensor: SensorModel, vector_body: Vec3) -> Vec3:
    return add(apply(sensor.scale, unrotate(sensor.mounting, vector_body)), sensor.offset)


@kernel
def specific_force(sensor: SensorModel, body: Body, ambient: Ambient, time: float) -> Vec3:
    """In body axes, with the mean angular acceleration since the last sample."""
    force = unrotate(body.q, (0.0, 0.0, ambient.gravity))
    if sensor.taken > 0:
        change = cross(subtract(body.rate, sensor.last_rate), sensor.position)
        force = add_scaled(force, 1.0 / (time - sensor.sampled_at), change)
    sensor.last_rate = body.rate
    return add(force, cross(body.rate, cross(body.rate, sensor.position)))


@kernel
def flicker_change(gyro: SensorModel, span: float) -> Vec3:
    """Equal Gauss-Markov processes a decade apart add up to noise of a flat Allan deviation."""
    change = ZERO
    for index in range(FLICKER_DECADES):
        part = gyro.flicker[index]
        kept = math.exp(-span / (FLICKER_TIMES_S[0] * 10.0**index)) if gyro.taken else 0.0
        fresh = noise_vector(gyro.stream, gyro.flicker_sigma * math.sqrt(1.0 - kept * kept))
        step = add_scaled(fresh, kept - 1.0, part.bias)
        part.bias = add(part.bias, step)
        change = add(change, step)
    return change


@kernel
def read_gyro(gyro: SensorModel, body: Body, time: float, sample: Sample) -> None:
    """The discrete model of Markley and Crassidis, whose Allan deviation holds at any rate."""
    rate, span = body.rate, gyro.period
    if gyro.taken == 0:
        gyro.bias = add(gyro.bias, noise_vector(gyro.stream, gyro.bias_sigma))
    else:
        span = time - gyro.sampled_at
        rate = rate if gyro.instantaneous else scale(1.0 / span, gyro.turn)
    gyro.turn = ZERO
    if gyro.flicker_sigma > 0.0:
        gyro.bias = add(gyro.bias, flicker_change(gyro, span))
    drift = noise_vector(gyro.stream, gyro.bias_walk * math.sqrt(span))
    white = math.sqrt(
        gyro.noise[0] * gyro.noise[0] * (1.0 / span)
        + gyro.bias_walk * gyro.bias_walk * (1.0 / 12.0) * span
    )
    error = add(add_scaled(gyro.bias, 0.5, drift), noise_vector(gyro.stream, white))
    gyro.bias = add(gyro.bias, drift)
    x, y, z = add(response(gyro, rate), error)
    most = gyro.max_rate
    clipped = (clamp(x, -most, most), clamp(y, -most, most), clamp(z, -most, most))
    write_vector(sample, 0, clipped, gyro.resolution[0])


@kernel
def is_blinded(tracker: SensorModel, attitude: Quat, body: Body, ambient: Ambient) -> bool:
    boresight = rotate(attitude, (0.0, 0.0, 1.0))
    if is_longer(body.rate, tracker.max_rate):
        return True
    if ambient.sunlit > 0.0 and dot(boresight, ambient.sun) > tracker.cos_sun_exclusion:
        return True
    if not tracker.blinded_by_earth or is_shorter(body.position, EARTH_RADIUS):
        return False
    # The blind cone's half angle is the Earth's plus the exclusion. Its sine and cosine are here
    # times the radius. Past half a turn the sine is negative, and the cone fills the sky.
    to_limb = math.sqrt(dot(body.position, body.position) - EARTH_RADIUS * EARTH_RADIUS)
    sine = EARTH_RADIUS * tracker.cos_earth_exclusion + to_limb * tracker.sin_earth_exclusion
    cosine = to_limb * tracker.cos_earth_exclusion - EARTH_RADIUS * tracker.sin_earth_exclusion
    return sine < 0.0 or -dot(boresight, body.position) > cosine


@kernel
def read_tracker(tracker: SensorModel, attitude: Quat, sample: Sample) -> None:
    stream, sigma = tracker.stream, tracker.noise
    q = turned(
        attitude, (noise(stream, sigma[0]), noise(stream, sigma[1]), noise(stream, sigma[2]))
    )
    if tracker.resolution[0] > 0.0:
        # A quaternion's components move by half the angle.
        grid = 0.5 * tracker.resolution[0]
        q = normalized(
            (
                quantised(q[0], grid),
                quantised(q[1], grid),
                quantised(q[2], grid),
                quantised(q[3], grid),
            )
        )
    sample.value[0] = q[0]
    write_vector(sample, 1, (q[1], q[2], q[3]), 0.0)


@kernel
def read_direction(sensor: SensorModel, attitude: Quat, inertial: Vec3, sample: Sample) -> None:
    direction = unrotate(attitude, unit(inertial))
    if direction[2] >= sensor.cos_view:
        noisy = unit(add(direction, noise_vector(sensor.stream, sensor.noise[0])))
        write_vector(sample, 0, noisy, sensor.resolution[0])


@kernel
def read_photodiode(
    cell: SensorModel, body: Body, surroundings: Surroundings, time: float, sample: Sample
) -> None:
    ambient, normal = surroundings.now, rotate(body.q, cell.normal)
    light_patches(surroundings.albedo, surroundings.earth, time, body.position, ambient.sun)
    light = ambient.sunlit * max(0.0, dot(normal, ambient.sun))
    reading = cell.gain * (light + earth_light(surroundings.albedo, normal))
    sample.valid = 1
    sample.value[0] = quantised(reading + noise(cell.stream, cell.noise[0]), cell.resolution[0])


@kernel
def read_sensor(
    sensor: SensorModel, body: Body, surroundings: Surroundings, time: float, sample: Sample
) -> None:
    ambient = surroundings.now
    clear(sample)
    sample.time = time
    attitude, stream = multiply(body.q, sensor.mounting), sensor.stream
    if sensor.kind == SensorKind.GYRO:
        read_gyro(sensor, body, time, sample)
    elif sensor.kind == SensorKind.STAR_TRACKER:
        if not is_blinded(sensor, attitude, body, ambient):
            read_tracker(sensor, attitude, sample)
    elif sensor.kind in (SensorKind.MAGNETOMETER, SensorKind.ACCELEROMETER):
        if sensor.kind == SensorKind.MAGNETOMETER:
            felt = add(unrotate(body.q, ambient.magnetic), body.stray_field)
        else:
            felt = specific_force(sensor, body, ambient, time)
        error = add(sensor.bias, noise_vector(stream, sensor.noise[0]))
        write_vector(sample, 0, add(response(sensor, felt), error), sensor.resolution[0])
    elif sensor.kind == SensorKind.SUN_SENSOR:
        if ambient.sunlit > 0.5:
            read_direction(sensor, attitude, ambient.sun, sample)
    elif sensor.kind == SensorKind.HORIZON_SENSOR:
        read_direction(sensor, attitude, scale(-1.0, body.position), sample)
    elif sensor.kind == SensorKind.PHOTODIODE:
        read_photodiode(sensor, body, surroundings, time, sample)
    elif sensor.kind == SensorKind.GNSS:
        write_vector(
            sample,
            0,
            add(body.position, noise_vector(stream, sensor.noise[0])),
            sensor.resolution[0],
        )
        write_vector(
            sample,
            3,
            add(body.velocity, noise_vector(stream, sensor.noise[1])),
            sensor.resolution[1],
        )
