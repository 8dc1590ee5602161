"""What set-up tells every algorithm about the vehicle and the flight rate."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np

from fsw.config.description.spacecraft import Spacecraft
from fsw.config.settings import SettingError, as_matrix
from fsw.config.torque_filter import TorqueFilter
from fsw.flight.vehicle import VehicleModel


@dataclass(frozen=True)
class Setup:
    spacecraft: Spacecraft
    period_s: float
    command_delay_s: float = 0.0
    torque_filters: tuple[TorqueFilter, ...] = ()
    # The kinds of actuator that `flight.allocation.use` leaves out.
    idle_kinds: tuple[str, ...] = ()

    def torque_givers(self) -> Spacecraft:
        """The vehicle without the actuators that give the law no torque."""
        return self.spacecraft.model_copy(update=dict.fromkeys(self.idle_kinds, ()))


def configure_vehicle(model: VehicleModel, setup: Setup) -> None:
    control_inertia = setup.spacecraft.control_inertia()
    model.period = setup.period_s
    model.inertia = setup.spacecraft.vehicle.inertia_kg_m2
    model.control_inertia = as_matrix(control_inertia)
    model.control_inverse = as_matrix(np.linalg.inv(control_inertia))


@contextmanager
def inside(table: str) -> Iterator[None]:
    """Put the table's name before the key of any `SettingError` raised within."""
    try:
        yield
    except SettingError as error:
        raise SettingError(f"{table}.{error.path}", error.message) from None
