"""What `gyrostat check` suggests where a valid scenario has a better choice of one key."""

from collections.abc import Iterator

import numpy as np

from fsw.config.actuation.geometry import both_ways, missing_torque, span
from fsw.config.control.contraction import Contraction
from fsw.config.control.law import FeedbackLaw
from fsw.config.description.world import World
from fsw.config.estimation.mekf import Mekf
from fsw.config.flight import setup_of
from fsw.flight.math.quaternions import relative, rotation_angle
from hil.scenario.loading import true_world
from hil.scenario.model import Scenario

# A gyro's scale error above this share outgrows a tracker's gate within an ordinary slew.
NOTABLE_SCALE_ERROR = 1e-3
# A tracker's misalignment counts if it is above both its noise and this angle.
LEAST_MISALIGNMENT_RAD = 1e-6
# Without fixes or uploads, an error in the forecast of drag costs about a degree of nadir in this time.
LONGEST_UNAIDED_S = 3 * 86_400


def _unmodelled_errors(scenario: Scenario, world: World) -> Iterator[str]:
    """The true sensors' errors for which the MEKF has no state."""
    for nominal, true in zip(scenario.magnetometer, world.magnetometer, strict=True):
        offset = np.add(true.bias_t, true.offset_t) - nominal.offset_t
        if np.linalg.norm(offset) > nominal.noise_t:
            yield f"the offset of {nominal.name}"
    for table in ("gyro", "magnetometer"):
        for nominal, true in zip(getattr(scenario, table), getattr(world, table), strict=True):
            error = np.subtract(true.scale_matrix, nominal.scale_matrix)
            if np.abs(error).max() > NOTABLE_SCALE_ERROR:
                yield f"the scale error of {nominal.name}"
    for tracker, mounted in zip(scenario.star_tracker, world.star_tracker, strict=True):
        turn = rotation_angle(relative(tracker.mounting_wxyz, mounted.mounting_wxyz))
        if len(scenario.star_tracker) > 1 and turn > max(
            min(tracker.noise_rad), LEAST_MISALIGNMENT_RAD
        ):
            yield f"the misalignment of {tracker.name}"
    if scenario.photodiode:
        yield "the readings of the photodiodes"


def _estimator(scenario: Scenario) -> Iterator[str]:
    if not isinstance(scenario.flight.estimator, Mekf) or scenario.laboratory:
        return
    if errors := list(_unmodelled_errors(scenario, true_world(scenario))):
        yield (
            f"flight.estimator: mekf has no model for {' or '.join(errors)}; "
            'set flight.estimator.kind = "calibrating", which has'
        )


def _law(scenario: Scenario) -> Iterator[str]:
    """For a three-axis law on a vehicle where coils must give the torque about some axis."""
    flight, law = scenario.flight, scenario.flight.controller
    if not isinstance(law, FeedbackLaw) or scenario.orbit is None:
        return
    sources = flight.allocation.sources(setup_of(scenario, flight))
    others = [each for each in sources if each != "magnetorquer"]
    if others == sources or not missing_torque(scenario, others, both_ways(np.eye(3))):
        return
    if not others and len(span(coil.axis for coil in scenario.magnetorquer)) == 3:
        yield (
            f"flight.controller: {law.kind} needs torque about the field, which coils cannot give; "
            'make the whole table kind = "magnetic_pointing", as in the example coils_2u'
        )
    elif any(wheel.bias_speed for wheel in scenario.wheel) and not isinstance(law, Contraction):
        yield (
            f"flight.controller: {law.kind} is unsafe with a momentum wheel and coils; "
            'set flight.controller.kind = "contraction", as in the example momentum_bias'
        )


def _navigation(scenario: Scenario) -> Iterator[str]:
    is_aided = scenario.gnss or (scenario.uplink and scenario.uplink.orbit_every_s)
    is_long = scenario.duration_s > LONGEST_UNAIDED_S
    if scenario.flight.estimator and scenario.environment.drag and is_long and not is_aided:
        yield (
            f"uplink: nothing corrects the onboard orbit for {scenario.duration_s / 86_400:.3g} "
            "days, and real drag is never as forecast; set uplink.orbit_every_h = 24"
        )


def advice(scenario: Scenario) -> list[str]:
    return [*_estimator(scenario), *_law(scenario), *_navigation(scenario)]
