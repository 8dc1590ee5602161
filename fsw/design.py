"""What algorithms know of the vehicle: `Design` at set-up, `VehicleModel` in flight."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np

from fsw.description.spacecraft import Spacecraft
from fsw.records import Mat3, Record, field
from fsw.settings import SettingError, as_matrix


@dataclass(frozen=True)
class Design:
    spacecraft: Spacecraft
    period_s: float
    command_delay_s: float = 0.0


class VehicleModel(Record):
    period: float = field("s", "between flight steps")
    inertia: Mat3 = field("kg m^2", "J, with the rotors locked")
    control_inertia: Mat3 = field("kg m^2", "M, which control torque acts on")
    control_inverse: Mat3 = field("1/(kg m^2)", "the inverse of M")
    python_law: int = field("", "address of the host's function that runs a user's laws, or zero")


def configure_vehicle(model: VehicleModel, design: Design) -> None:
    control_inertia = design.spacecraft.control_inertia()
    model.period = design.period_s
    model.inertia = design.spacecraft.vehicle.inertia_kg_m2
    model.control_inertia = as_matrix(control_inertia)
    model.control_inverse = as_matrix(np.linalg.inv(control_inertia))


@contextmanager
def inside(table: str) -> Iterator[None]:
    """Put the table's name before the key of any `SettingError` raised within."""
    try:
        yield
    except SettingError as error:
        raise SettingError(f"{table}.{error.path}", error.message) from None
