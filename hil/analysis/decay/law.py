"""A law near its target as a matrix, found by finite differences of its own flight code."""

from typing import NamedTuple

import numpy as np

from fsw.base.records import Floats, Vec3
from fsw.config.control.law import FeedbackLaw
from fsw.config.settings import as_vector
from fsw.config.setup import Setup, configure_vehicle
from fsw.flight.actuation.allocation import Allocation
from fsw.flight.actuation.demand import Demand
from fsw.flight.control.laws import LawKind, LawParams, LawState, control
from fsw.flight.estimation.estimate import Estimate
from fsw.flight.guidance.reference import Reference
from fsw.flight.math.quaternions import IDENTITY
from fsw.flight.vehicle import VehicleModel

# The step of the differences is small enough to stay inside every limit and boundary layer.
PERTURBATION = 1e-10
# The angle, the rate and the last torque come before the law's own state.
INPUTS = 9


class LinearLaw(NamedTuple):
    step: Floats
    """For each momentum: takes (angle, rate, last torque, state) to (torque, next state)."""
    free_angles: int
    """The number of axes about which the law holds no attitude."""

    @property
    def states(self) -> int:
        return int(self.step.shape[-1]) - INPUTS


def linear_law(law: FeedbackLaw, setup: Setup, boresight: Vec3, momenta: Floats) -> LinearLaw:
    """`boresight` is the one axis that guidance points, or zero if it fixes all three."""
    size = float(np.abs(momenta).max())
    at_rest, *along = _jacobians(law, setup, boresight, size * np.eye(4 if size else 1, 3, -1))
    step = np.repeat(at_rest[None], len(momenta), axis=0)
    if size:
        # The gyroscopic terms are linear in the momentum.
        step += np.tensordot(momenta / size, np.array(along) - at_rest, 1)
    step[:, :, :3] = step[:, :, :3] @ (np.eye(3) - np.outer(boresight, boresight))
    kept = _states_in_the_loop(np.abs(step).sum(axis=0) > 0)
    rows, columns = np.r_[:3, 3 + kept], np.r_[:INPUTS, INPUTS + kept]
    free_angles = int(any(boresight)) if "attitude" in law.needs else 3
    return LinearLaw(step[:, rows[:, None], columns], free_angles)


def _jacobians(law: FeedbackLaw, setup: Setup, boresight: Vec3, momenta: Floats) -> list[Floats]:
    params, vehicle = LawParams(kind=LawKind[law.kind.upper()]), VehicleModel()
    law.configure(getattr(params.of, law.kind), setup)
    configure_vehicle(vehicle, setup)
    state, estimate, allocation, demand = LawState(), Estimate(), Allocation(), Demand()
    reference = Reference(q=IDENTITY, boresight=boresight)
    memory = getattr(state, law.kind).words.view(float)

    def respond(given: Floats) -> Floats:
        estimate.q, estimate.rate = (1.0, *given[:3] / 2), as_vector(given[3:6])
        allocation.torque, memory[:] = as_vector(given[6:INPUTS]), given[INPUTS:]
        control(params, state, vehicle, estimate, reference, allocation, demand)
        return np.concatenate([demand.torque, memory])

    # A law's first step differs from the rest, so it takes that one on the target.
    target = np.zeros(INPUTS + len(memory))
    target[INPUTS:] = respond(target)[3:]
    found = []
    for momentum in momenta:
        estimate.momentum = allocation.stored_momentum = momentum
        perturbed = np.array(
            [respond(each) for each in target + PERTURBATION * np.eye(len(target))]
        )
        found.append((perturbed - respond(target)).T / PERTURBATION)
    return found


def _states_in_the_loop(links: np.ndarray) -> np.ndarray:
    """The states that the inputs move and that move the torque. An integral with no gain is neither."""
    among = links[3:, INPUTS:]
    moved, felt = links[3:, :INPUTS].any(axis=1), links[:3, INPUTS:].any(axis=0)
    for _ in among:
        moved, felt = moved | among @ moved, felt | felt @ among
    return np.flatnonzero(moved & felt)
