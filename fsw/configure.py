"""The scenario's `[flight]` table, and the set-up that turns it into the step's parameters."""

from fsw.actuation.authority import check_authority
from fsw.actuation.coils import allow_for_blinding
from fsw.actuation.setup import Actuation, configure_actuators
from fsw.control.laws import LawSettings, configure_law
from fsw.control.orbit_sliding import OrbitSliding
from fsw.description.spacecraft import Spacecraft
from fsw.design import Design, configure_vehicle, inside
from fsw.estimation.estimators import EstimatorSettings, configure_estimator, provides
from fsw.guidance.guides import GuidanceSettings, configure_guidance
from fsw.guidance.inertial import Inertial
from fsw.navigation.navigator import configure_navigator
from fsw.program import Params
from fsw.sensing.measurements import configure_sensors
from fsw.settings import NonNegative, Positive, SettingError, key, table


class Flight(Actuation):
    rate_hz: Positive = key("Flight steps a second", 10.0, ge=0.01, le=10_000)
    command_delay_s: NonNegative = key("From a step to its commands taking effect", 0.0, le=5)
    estimator: EstimatorSettings | None = key("Without one, nothing is estimated", None)
    guidance: GuidanceSettings = table("Default: hold the identity attitude", Inertial)
    controller: LawSettings | None = key("Without one, nothing is commanded", None)
    orbit_keeping: OrbitSliding | None = key("Runs beside the attitude law", None)


def configure(spacecraft: Spacecraft, flight: Flight) -> Params:
    """Do all the work that can be done once. Raises `SettingError` for what cannot fly."""
    design = Design(spacecraft, 1 / flight.rate_hz, flight.command_delay_s)
    params = Params()
    configure_vehicle(params.vehicle, design)
    configure_sensors(params.sensors, spacecraft, design.period_s)
    configure_navigator(params.navigator, spacecraft)
    configure_actuators(params.actuators, flight, design)
    allow_for_blinding(params.actuators.coils, params.sensors)
    if flight.orbit_keeping is not None:
        with inside("flight.orbit_keeping"):
            flight.orbit_keeping.configure(params.orbit_keeping, design)
            if flight.controller is None or "attitude" not in provides(flight.estimator, design):
                raise SettingError(
                    "kind", "runs only beside a [flight.controller], with an estimated attitude"
                )
    with inside("flight.guidance"):
        configure_guidance(params.guidance, flight.guidance, design)
    if flight.estimator is not None:
        with inside("flight.estimator"):
            configure_estimator(params.estimator, flight.estimator, design)
    if flight.controller is not None:
        with inside("flight.controller"):
            _check_law_can_act(flight.controller, flight.estimator, design)
            check_authority(flight.controller, flight.guidance, flight.allocation, design)
            configure_law(params.law, flight.controller, design)
    return params


def _check_law_can_act(
    law: LawSettings, estimator: EstimatorSettings | None, design: Design
) -> None:
    for need in law.needs:
        if need not in provides(estimator, design):
            sensor = "a [[gyro]]" if need == "rate" else "a [[star_tracker]]"
            mend = sensor if estimator else 'a [flight.estimator] table, such as kind = "mekf"'
            raise SettingError("kind", f"{law.kind} needs the estimated {need}; add {mend}")
