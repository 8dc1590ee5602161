"""The keys and gains of `orbit_sliding`."""

import math
from typing import Literal

from fsw.config.settings import NonNegative, Positive, SettingError, Settings, key
from fsw.config.setup import Setup
from fsw.flight.control.orbit_sliding import OrbitSlidingParams
from fsw.flight.math.vectors import norm


class OrbitSliding(Settings):
    """Holds the velocity and the plane of the drag-free orbit, not the position along its track."""

    kind: Literal["orbit_sliding"] = "orbit_sliding"
    gain_m_s2: Positive = key("The largest correcting acceleration along each axis, 2 k sqrt(v)")
    width_m_s: Positive = key("Velocity error that gets the largest correction, 2 width sqrt(v)")
    disturbance_bound_n: NonNegative = key(
        "The largest disturbing force, which the gain and the actuators must exceed", 0.0
    )

    def configure(self, params: OrbitSlidingParams, setup: Setup) -> None:
        spacecraft = setup.spacecraft
        for table in ("gnss", "force_actuator"):
            if not getattr(spacecraft, table):
                raise SettingError("kind", f"orbit_sliding needs a [[{table}]]; add one")
        assert spacecraft.orbit is not None
        assert spacecraft.vehicle.mass_kg is not None
        params.mass = spacecraft.vehicle.mass_kg
        if self.gain_m_s2 * params.mass <= self.disturbance_bound_n:
            least = self.disturbance_bound_n / params.mass
            raise SettingError("gain_m_s2", f"must exceed the disturbance's {least:.4g} m/s²")
        most = sum(each.max_force_n or math.inf for each in spacecraft.force_actuator)
        if most <= self.disturbance_bound_n:
            raise SettingError("disturbance_bound_n", f"is beyond the force actuators' {most:g} N")
        lag = setup.period_s + 2 * setup.command_delay_s
        if self.gain_m_s2 * lag >= 2 * self.width_m_s:
            raise SettingError(
                "width_m_s",
                f"is so narrow that the force would chatter at {1 / setup.period_s:g} Hz; "
                f"make it at least {self.gain_m_s2 * lag:.3g}",
            )
        per_speed = 0.5 / math.sqrt(norm(spacecraft.orbit.start().velocity))
        params.gain, params.width = per_speed * self.gain_m_s2, per_speed * self.width_m_s
