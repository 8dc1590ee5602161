"""Torques and forces from nature.

    gravity gradient    3 mu r × (J r) / |r|⁵
    drag                -rho Cd A |v| v / 2, with v relative to the air, which turns with the Earth
    sunlight            -P Cr A s
    residual dipole     m × B

A is the box's area as seen along the flow or the light. Both forces act at the centre of pressure.
"""

import math

from fsw.base.kernel import kernel
from fsw.base.records import Mat3, Record, Vec3, field
from fsw.config.description.world import World
from fsw.flight.environment.earth import EARTH_MU, EARTH_RADIUS, EARTH_RATE, LOWEST_ALTITUDE
from fsw.flight.math.matrices import apply, apply_transposed
from fsw.flight.math.vectors import ZERO, add, add_scaled, cross, dot, norm, scale
from fsw.flight.navigation.propagator import perigee_radius
from sim.environment.atmosphere import air_density
from sim.environment.surroundings import Surroundings

# The Earth's field over its poles, where it is strongest, in T.
POLAR_FIELD = 6.2e-5


class Torques(Record):
    gravity_gradient: Vec3 = field("N m", "gravity-gradient torque, in body axes")
    drag: Vec3 = field("N m", "torque from the air, in body axes")
    solar: Vec3 = field("N m", "torque from sunlight, in body axes")
    magnetic: Vec3 = field("N m", "torque on the residual dipole, in body axes")
    bearing: Vec3 = field("N m", "torque from weight and friction on an air bearing, in body axes")
    applied: Vec3 = field("N m", "sum of the scenario's disturbances, in body axes")


class Loads(Record):
    feels_gradient: int = field("", "1 with gravity gradient on")
    inertia: Mat3 = field("kg m^2", "inertia J")
    faces: Vec3 = field("m^2", "area of the box across each axis")
    center_of_pressure: Vec3 = field("m", "centre of pressure, from the centre of mass")
    drag_coefficient: float = field("", "zero with drag off")
    light_coefficient: float = field("", "zero with solar pressure off")
    dipole: Vec3 = field("A m^2", "residual dipole")


def configure_loads(loads: Loads, world: World) -> None:
    vehicle, environment = world.vehicle, world.environment
    loads.feels_gradient = environment.gravity_gradient
    loads.inertia = vehicle.inertia_kg_m2
    loads.faces = vehicle.face_areas_m2
    loads.center_of_pressure = vehicle.center_of_pressure_m
    loads.drag_coefficient = vehicle.drag_coefficient * environment.drag
    loads.light_coefficient = vehicle.solar_pressure_coefficient * environment.solar_pressure
    loads.dipole = vehicle.residual_dipole_a_m2


def restoring_torque(
    loads: Loads, surroundings: Surroundings, position: Vec3, velocity: Vec3
) -> float:
    """About how stiffly the field and the air hold the vehicle at this orbit's perigee, in N m/rad."""
    earth = surroundings.earth
    radius = max(perigee_radius(position, velocity), EARTH_RADIUS + LOWEST_ALTITUDE)
    magnetic = surroundings.has_field * POLAR_FIELD * (EARTH_RADIUS / radius) ** 3
    at_noon = scale(radius, earth.axes[0])
    density = air_density(surroundings.atmosphere, earth, at_noon, at_noon)
    drag = 0.5 * density * EARTH_MU / radius * loads.drag_coefficient * norm(loads.faces)
    return norm(loads.dipole) * magnetic + norm(loads.center_of_pressure) * drag


@kernel
def swept_area(faces: Vec3, flow: Vec3) -> float:
    """The box's projected area times the length of `flow`."""
    return faces[0] * abs(flow[0]) + faces[1] * abs(flow[1]) + faces[2] * abs(flow[2])


@kernel
def natural_loads(
    loads: Loads, surroundings: Surroundings, to_inertial: Mat3, position: Vec3, velocity: Vec3
) -> tuple[Vec3, Vec3, Vec3, Vec3]:
    """The gravity-gradient torque, the forces of air and light, and the field, all in body axes."""
    ambient = surroundings.now
    gradient, drag, light, magnetic = ZERO, ZERO, ZERO, ZERO
    if loads.feels_gradient:
        up = apply_transposed(to_inertial, position)
        squared = dot(position, position)
        strength = 3.0 * EARTH_MU / (squared * squared * math.sqrt(squared))
        gradient = scale(strength, cross(up, apply(loads.inertia, up)))
    if loads.drag_coefficient > 0.0:
        through_air = add_scaled(velocity, -EARTH_RATE, cross(surroundings.earth.axes[2], position))
        flow = apply_transposed(to_inertial, through_air)
        drag = scale(
            -0.5 * ambient.density * loads.drag_coefficient * swept_area(loads.faces, flow), flow
        )
    if loads.light_coefficient > 0.0:
        sun = apply_transposed(to_inertial, ambient.sun)
        light = scale(
            -ambient.light_pressure * loads.light_coefficient * swept_area(loads.faces, sun), sun
        )
    if surroundings.has_field:
        magnetic = apply_transposed(to_inertial, ambient.magnetic)
    return gradient, drag, light, magnetic


@kernel
def total_load(
    loads: Loads,
    surroundings: Surroundings,
    coil_dipole: Vec3,
    to_inertial: Mat3,
    position: Vec3,
    velocity: Vec3,
) -> tuple[Vec3, Vec3]:
    """The torque, with that on the coils, and the force, in body axes."""
    gradient, drag, light, magnetic = natural_loads(
        loads, surroundings, to_inertial, position, velocity
    )
    force = add(drag, light)
    on_dipoles = cross(add(loads.dipole, coil_dipole), magnetic)
    return add(add(gradient, on_dipoles), cross(loads.center_of_pressure, force)), force


@kernel
def observe_loads(
    loads: Loads,
    surroundings: Surroundings,
    to_inertial: Mat3,
    position: Vec3,
    velocity: Vec3,
    torques: Torques,
) -> None:
    gradient, drag, light, magnetic = natural_loads(
        loads, surroundings, to_inertial, position, velocity
    )
    torques.gravity_gradient = gradient
    torques.drag = cross(loads.center_of_pressure, drag)
    torques.solar = cross(loads.center_of_pressure, light)
    torques.magnetic = cross(loads.dipole, magnetic)
