"""The scenario's `[flight]` table, and the set-up that turns it into the step's parameters."""

from fsw.config.actuation.actuators import configure_actuators
from fsw.config.actuation.coils import allow_for_blinding
from fsw.config.actuation.geometry import TORQUE_SOURCES
from fsw.config.algorithms import configure_algorithms
from fsw.config.control.orbit_sliding import OrbitSliding
from fsw.config.description.spacecraft import Spacecraft
from fsw.config.estimation.calibrating import Calibrating
from fsw.config.estimation.estimators import provides
from fsw.config.navigation.navigator import Navigation, configure_navigator
from fsw.config.sensing.measurements import configure_sensors
from fsw.config.settings import Integer, NonNegative, Positive, SettingError, Switch, key, table
from fsw.config.setup import Setup, configure_vehicle, inside
from fsw.config.supervision.aiming import Aiming, configure_aiming
from fsw.config.supervision.supervisor import configure_supervisor
from fsw.config.torque_filter import TorqueFilter, configure_torque_filters
from fsw.config.units import DEGREE
from fsw.flight.limits import MAX_ADDED, MAX_TORQUE_FILTERS
from fsw.flight.program import Params


class Flight(Aiming):
    rate_hz: Positive = key("Flight steps each second", 10.0, ge=0.01, le=10_000)
    command_delay_s: NonNegative = key("Delay from a step to its commands taking effect", 0.0, le=5)
    alignment_sigma_rad: NonNegative = key(
        "Misalignment of all the sensors together from the body, one sigma about each axis; it "
        "widens the sigma of every estimator",
        0.0,
        le=DEGREE,
    )
    torque_filter: tuple[TorqueFilter, ...] = key(
        "Filters in series on the torque of every law", (), max_length=MAX_TORQUE_FILTERS
    )
    navigation: Navigation = table("Settings of the onboard orbit model", Navigation)
    orbit_keeping: OrbitSliding | None = key(
        "A law that holds the orbit, beside the attitude law", None
    )
    added_commands: Integer = key(
        "How many commands the ground can add to the timeline, in firmware that is fitted to this "
        "scenario",
        16,
        ge=1,
        le=MAX_ADDED,
    )
    keeps_orbit: Switch = key(
        "The computer keeps the last uploaded orbit in non-volatile memory, so that a simulated "
        "reboot does not lose it",
        False,
    )
    library: str | None = key(
        "Path, relative to the scenario, of your own shared library to fly instead of the flight "
        "code; its code is run",
        None,
    )


def learnt_calibrations(flight: Flight, spacecraft: Spacecraft) -> set[str]:
    """The parts of any calibrating estimator that may fly, by name."""
    estimators = [flight.estimator, *(mode.estimator for mode in flight.mode)]
    if flight.protection:
        estimators.append(flight.protection.gyroless_estimator)
    return {
        part.name.lower()
        for each in estimators
        if isinstance(each, Calibrating)
        for part in each.parts(spacecraft)
    }


def setup_of(spacecraft: Spacecraft, flight: Flight) -> Setup:
    used = flight.allocation.use or TORQUE_SOURCES
    idle = tuple(kind for kind in TORQUE_SOURCES if kind not in used)
    return Setup(spacecraft, 1 / flight.rate_hz, flight.command_delay_s, flight.torque_filter, idle)


def configure(spacecraft: Spacecraft, flight: Flight) -> Params:
    """Do all the work that can be done once. Raises `SettingError` for what cannot fly."""
    setup = setup_of(spacecraft, flight)
    params = Params()
    configure_vehicle(params.vehicle, setup)
    configure_torque_filters(params.torque_filter, flight.torque_filter, setup.period_s)
    configure_sensors(params.sensors, spacecraft, setup.period_s)
    params.sensors.alignment_sigma = flight.alignment_sigma_rad
    configure_navigator(params.navigator, spacecraft, flight.navigation)
    configure_actuators(params.actuators, flight, setup)
    if spacecraft.rig and flight.mode:
        raise SettingError(
            "flight.mode", "would not stop a [[rig]] in standby; fly rigs without modes"
        )
    allow_for_blinding(params.actuators.coils, params.sensors)
    if flight.orbit_keeping is not None:
        with inside("flight.orbit_keeping"):
            flight.orbit_keeping.configure(params.orbit_keeping, setup)
            has_law = flight.controller or flight.mode
            if not has_law or "attitude" not in provides(flight.estimator, setup):
                raise SettingError(
                    "kind", "runs only beside a [flight.controller], with an estimated attitude"
                )
    with inside("flight"):
        configure_algorithms(params, flight, flight.allocation, setup)
    configure_supervisor(params, flight, setup)
    params.supervisor.added_capacity = flight.added_commands
    configure_aiming(params, flight, setup)
    return params
