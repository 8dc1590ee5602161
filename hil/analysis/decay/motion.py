"""How much momentum a scenario carries, and how fast it turns."""

import math

import numpy as np

from fsw.base.records import Vec3
from fsw.config.algorithms import Algorithms
from fsw.config.control.law import FeedbackLaw
from fsw.config.description.world import World
from fsw.config.guidance.capacity import initial_stored_momentum
from fsw.config.guidance.inertial import Inertial
from fsw.config.guidance.slew import Slew, nominal_plan
from fsw.config.settings import as_vector, unlimited
from fsw.config.setup import Setup
from fsw.flight.guidance.slew import SlewParams
from fsw.flight.guidance.slew_plan import slew_progress
from fsw.flight.math.quaternions import relative, to_rotation_vector
from fsw.flight.math.vectors import norm


def starting_momentum(world: World, setup: Setup, with_body: bool) -> Vec3:
    """The momentum in body axes. `with_body` adds the tumble, for a vehicle whose rotors will take it up."""
    tumble = np.array(world.vehicle.inertia_kg_m2) @ world.initial.rate_rad_s
    total = initial_stored_momentum(setup) + with_body * tumble
    # Rotors that cancel leave rounding error.
    negligible = np.linalg.norm(total) < 1e-12 * np.trace(world.vehicle.inertia_kg_m2)
    return as_vector(0 * total if negligible else total)


def fastest_turn(world: World, setup: Setup, algorithms: Algorithms) -> tuple[float, str]:
    """The fastest body rate that guidance or the law asks for, and what asks for it."""
    guidance, law, start = algorithms.guidance, algorithms.controller, world.initial.attitude_wxyz
    rates, error = [(0.0, "at rest")], math.pi
    if isinstance(guidance, Inertial):
        error = norm(to_rotation_vector(relative(start, guidance.attitude_wxyz)))
    elif isinstance(guidance, Slew):
        origin = guidance.from_wxyz or start
        error = norm(to_rotation_vector(relative(start, origin)))
        guidance.model_copy(update={"from_wxyz": origin}).configure(params := SlewParams(), setup)
        if law is not None and (plan := nominal_plan(params, setup)):
            peak = max(slew_progress(params.profile, plan, x)[1] for x in np.linspace(0, 1, 21))
            rates.append((peak * norm(plan.rotation) / plan.duration, "in the slew"))
    if isinstance(law, FeedbackLaw):
        loop = law.loop(setup)
        closing = np.linalg.norm(np.linalg.pinv(loop.damping) @ loop.stiffness, 2)
        rate = min(float(closing) * error, unlimited(law.max_rate_rad_s))
        rates.append((rate, "as the law closes on its target"))
    return max(rates)
