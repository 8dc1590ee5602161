"""`python`: a user's own law, called by its address so that nothing need be compiled again.

Set-up only reads the file and notes where the function is. `fsw.compile.user_law` runs the file
and fills in the address, in the process that flies.
"""

from fsw.base.kernel import call_step, kernel
from fsw.base.records import Ints, Record, Vec3, field
from fsw.flight.actuation.allocation import Allocation
from fsw.flight.actuation.demand import Demand
from fsw.flight.estimation.estimate import Estimate
from fsw.flight.guidance.reference import Reference
from fsw.flight.math.vectors import ZERO
from fsw.flight.vehicle import VehicleModel

# The words that hold a Python law's file, function and parameters as text.
SOURCE_WORDS = 80


class PythonLawParams(Record):
    source: Ints = field(
        "", "JSON text: the file, the function and its parameters", shape=SOURCE_WORDS
    )


class PythonLawState(Record):
    """What passes between the step and the host's function."""

    running: int = field("", "1 if the function gave a torque; 0 empties its memory")
    saturated: int = field("", "1 if a limit cut the last torque short")
    torque: Vec3 = field(
        "N m", "the last torque applied, which the function replaces by its demand"
    )
    drives_coils: int = field("", "1 if the function gave a dipole")
    dipole: Vec3 = field("A m^2", "the mean dipole asked for, in body axes")
    magnetic: Vec3 = field("T", "the last clean field sample in body axes, or zero")
    sun: Vec3 = field("", "direction of the Sun in body axes, from the estimate")
    sunlit: float = field("", "share of the Sun's disc in view")
    position: Vec3 = field("m", "onboard position in GCRS, or zero")
    velocity: Vec3 = field("m/s", "onboard velocity in GCRS, or zero")


@kernel
def python_law(
    params: PythonLawParams,
    state: PythonLawState,
    vehicle: VehicleModel,
    estimate: Estimate,
    reference: Reference,
    allocation: Allocation,
    demand: Demand,
) -> None:
    """Call the host's function, and take its torque and dipole as the demand."""
    state.saturated = allocation.saturated
    state.torque = allocation.torque
    if vehicle.python_law:
        call_step(vehicle.python_law, params, state, estimate, reference)
    demand.active = state.running
    demand.torque = state.torque if state.running else ZERO
    if state.running and state.drives_coils:
        demand.drives_coils = 1
        demand.dipole = state.dipole
