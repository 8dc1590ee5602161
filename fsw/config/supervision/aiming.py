"""The keys of `[flight]` that set up planned slews and keep-out, and their checks against the modes."""

from fsw.config.description.device import Device
from fsw.config.description.spacecraft import Spacecraft
from fsw.config.guidance.guides import GuidanceSettings
from fsw.config.guidance.planning import KeepOutCone, Targeting, configure_planner, shaded_trackers
from fsw.config.guidance.pointing import GroundTarget, Sun, TwoAxis
from fsw.config.settings import SettingError, key
from fsw.config.setup import Setup, inside
from fsw.config.supervision.settings import SUN_SAFE, Supervision
from fsw.config.units import DEGREE
from fsw.flight.control.laws import LawKind
from fsw.flight.limits import MAX_CONES
from fsw.flight.math.vectors import angle_between
from fsw.flight.program import Params


class Aiming(Supervision):
    targeting: Targeting | None = key(
        "Plans slews between targets; also on with a keep-out cone, or a ground site in the timeline",
        None,
    )
    keep_out: tuple[KeepOutCone, ...] = key(
        "Body axes that stay away from the Sun", (), max_length=MAX_CONES
    )

    @property
    def guidances(self) -> dict[str, GuidanceSettings]:
        """The guidance of each mode, or of `[flight]` if there are none, by its key."""
        return {
            f"mode.{mode.name}.guidance": mode.guidance
            or (Sun() if mode.name == SUN_SAFE else self.guidance)
            for mode in self.mode
        } or {"guidance": self.guidance}

    def plans_slews(self, spacecraft: Spacecraft) -> bool:
        has_sites = any(each.place for each in spacecraft.command)
        return bool(self.targeting or self.keep_out or has_sites)

    def has_sites(self, spacecraft: Spacecraft) -> bool:
        """Whether a ground site is, or is expected to become, a target."""
        return (spacecraft.orbit is not None and self.plans_slews(spacecraft)) or any(
            isinstance(each, GroundTarget)
            or (isinstance(each, TwoAxis) and each.target == "ground")
            for each in self.guidances.values()
        )

    def cones(self, spacecraft: Spacecraft) -> tuple[Device, ...]:
        """All that the planner keeps from the Sun or the Earth."""
        if not self.plans_slews(spacecraft):
            return ()
        return (*self.keep_out, *shaded_trackers(spacecraft))


def configure_aiming(params: Params, flight: Aiming, setup: Setup) -> None:
    targeting = flight.targeting or Targeting()
    params.planner.always = flight.plans_slews(setup.spacecraft)
    with inside("flight"):
        configure_planner(params.planner, targeting, flight.keep_out, setup)
        if flight.keep_out:
            _refuse_laws_on_coils(params)
            _refuse_sun_in_a_cone(flight, targeting.margin_rad)


def _refuse_laws_on_coils(params: Params) -> None:
    table = params.supervisor.modes
    kinds = {law.kind for law in (params.law, *table.pooled_law[: table.pooled_laws])}
    if kinds & {LawKind.MAGNETIC_POINTING, LawKind.MAGNETIC_SPIN}:
        raise SettingError(
            "keep_out", "cannot be kept by a magnetic law, since coils cannot follow a planned slew"
        )


def _refuse_sun_in_a_cone(flight: Aiming, margin: float) -> None:
    for path, guidance in flight.guidances.items():
        if not isinstance(guidance, Sun):
            continue
        for cone in flight.keep_out:
            angle = angle_between(guidance.boresight, cone.axis)
            if angle < cone.sun_rad + margin:
                raise SettingError(
                    path,
                    f"puts the Sun {angle / DEGREE:.3g} deg from {cone.name}, whose cone and margin "
                    f"take {(cone.sun_rad + margin) / DEGREE:.3g} deg; give it another boresight",
                )
