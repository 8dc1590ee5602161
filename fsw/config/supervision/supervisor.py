"""Turns modes, protection and the timeline into the supervisor's parameters."""

import numpy as np

from fsw.base.kernel import copy
from fsw.base.records import Record
from fsw.config.algorithms import Algorithms, configure_algorithms
from fsw.config.control.bdot import Bdot
from fsw.config.control.linear_loop import lags_of
from fsw.config.description.spacecraft import Spacecraft
from fsw.config.estimation.calibrating import Calibrating
from fsw.config.estimation.contraction_observer import ContractionObserver
from fsw.config.estimation.estimators import configure_estimator
from fsw.config.guidance.pointing import Sun
from fsw.config.settings import SettingError
from fsw.config.setup import Setup, inside
from fsw.config.supervision.protection import configure_protection
from fsw.config.supervision.safe_mode import configure_safe_mode, default_safe_law
from fsw.config.supervision.settings import DETUMBLE, SUN_SAFE, Mode, Protection, Supervision
from fsw.config.supervision.timeline import configure_timeline
from fsw.config.supervision.transition_table import mode_index, transition_rows
from fsw.flight.control.laws import LawParams
from fsw.flight.estimation.estimators import EstimatorParams
from fsw.flight.guidance.guides import needs_orbit
from fsw.flight.limits import MAX_OBSERVERS
from fsw.flight.modes import Ability, Active, ModeParams, ModesParams, Role
from fsw.flight.program import Params

# The observer that takes over from the gyro settles within this many tracker samples,
# but no faster than this many seconds.
SETTLING_SAMPLES, SHORTEST_SETTLING_S = 10, 6.0


class Pool:
    """Stores the modes' own estimators, guidances and laws. Equal records share one number."""

    def __init__(self, table: ModesParams) -> None:
        self._table = table

    def number(self, record: Record, default: Record) -> int:
        """The record's number, which is 0 for the default."""
        kind = type(record).__name__.removesuffix("Params").lower()
        name = f"pooled_{kind}"
        entries, used = getattr(self._table, name), getattr(self._table, f"{name}s")
        for number, stored in enumerate((default, *entries[:used])):
            if np.array_equal(record.words, stored.words):
                return number
        if used == len(entries):
            raise SettingError(
                "flight.mode",
                f"the modes have more than {used} different {kind}s of their own; "
                "let more of them share one",
            )
        copy(entries[used], record)
        setattr(self._table, f"{name}s", used + 1)
        return int(used) + 1


def configure_supervisor(params: Params, flight: Supervision, setup: Setup) -> None:
    params.supervisor.loop_lag = setup.period_s + 2 * sum(lags_of(setup))
    pool = Pool(params.supervisor.modes)
    _configure_modes(params, flight, setup, pool)
    protection = flight.protection or Protection()
    if (flight.mode or flight.protection) and protection.enabled:
        configure_protection(params.supervisor.protection, protection, setup)
        _configure_gyroless(params, flight, setup, pool)
    configure_timeline(params, flight, setup.spacecraft)


def with_defaults(mode: Mode, flight: Supervision, spacecraft: Spacecraft) -> Algorithms:
    guidance = mode.guidance or (Sun() if mode.name == SUN_SAFE else flight.guidance)
    controller = Bdot() if mode.name == DETUMBLE and spacecraft.magnetorquer else flight.controller
    if mode.name == SUN_SAFE and mode.controller is None and isinstance(guidance, Sun):
        guidance, controller = default_safe_law(guidance, flight, spacecraft)
    return Algorithms.model_construct(
        estimator=mode.estimator or flight.estimator,
        guidance=guidance,
        controller=mode.controller or controller,
    )


def _configure_mode(
    params: Params,
    mode_params: ModeParams,
    mode: Mode,
    flight: Supervision,
    setup: Setup,
    pool: Pool,
) -> None:
    name, algorithms = mode.name, with_defaults(mode, flight, setup.spacecraft)
    if algorithms.controller is None:
        raise SettingError("controller", "is missing, here and in [flight]; add one")
    configure_algorithms(configured := Active(), algorithms, flight.allocation, setup)
    mode_params.estimator = pool.number(configured.estimator, params.estimator)
    mode_params.guidance = pool.number(configured.guidance, params.guidance)
    mode_params.law = pool.number(configured.law, params.law)
    mode_params.role = {DETUMBLE: Role.DETUMBLE, SUN_SAFE: Role.SUN_SAFE}.get(name, Role.POINTING)
    if name != SUN_SAFE:
        needs = (
            ["coils"] if isinstance(algorithms.controller, Bdot) else algorithms.controller.needs
        )
        mode_params.needs = sum(Ability[need.upper()] for need in needs)
        if mode_params.role == Role.POINTING:
            mode_params.needs += Ability.SLEWS
        if "attitude" in needs and needs_orbit(configured.guidance):
            mode_params.needs += Ability.ORBIT
    elif isinstance(algorithms.guidance, Sun):
        safe = params.supervisor.safe
        configure_safe_mode(safe, algorithms.guidance, configured.law, flight, setup)
    else:
        raise SettingError("guidance", 'must be of kind "sun" in this mode')


def _configure_modes(params: Params, flight: Supervision, setup: Setup, pool: Pool) -> None:
    table, names = params.supervisor.modes, flight.mode_names
    table.count, table.handover = max(1, len(names)), flight.handover_s
    params.supervisor.safe.enabled = DETUMBLE in names or SUN_SAFE in names
    if len(set(names)) < len(names):
        raise SettingError("flight.mode", "two modes have one name; give each its own")
    if names:
        table.mode[0].role = Role.STANDBY
        table.mode[0].law = pool.number(LawParams(), params.law)
    for mode_params, mode in zip(table.mode[1:], flight.mode, strict=False):
        with inside(f"flight.mode.{mode.name}"):
            _configure_mode(params, mode_params, mode, flight, setup, pool)
    first = flight.initial_mode or next(
        (n for n in (DETUMBLE, SUN_SAFE, *names[1:]) if n in names), None
    )
    table.initial = 0 if first is None else mode_index(flight, first, "flight.initial_mode")
    rows = transition_rows(flight)
    table.rows = len(rows)
    for row, transition in zip(table.row, rows, strict=False):
        row.leave = sum({1 << names.index(name) for name in transition.leave})
        row.enter = names.index(transition.enter)
        row.condition, row.threshold = transition.condition
        row.persistence = transition.for_s


def _can_calibrate(setup: Setup) -> bool:
    """Whether the calibrating estimator would find an attitude with no gyro."""
    try:
        Calibrating().configure(EstimatorParams().calibrating, setup)
    except SettingError:
        return False
    return Calibrating().uses_dynamics(setup.spacecraft)


def _configure_gyroless(params: Params, flight: Supervision, setup: Setup, pool: Pool) -> None:
    protection, trackers = params.supervisor.protection, setup.spacecraft.star_tracker
    settings = flight.protection.gyroless_estimator if flight.protection else None
    usual = flight.estimator
    if (
        settings is None
        and isinstance(usual, Calibrating)
        and usual.uses_dynamics(setup.spacecraft)
    ):
        protection.sensors.has_gyroless = 1
    elif settings is None and trackers and setup.spacecraft.gyro:
        slowest = max(each.period_s(setup.period_s) + each.latency_s for each in trackers)
        settings = ContractionObserver(
            order="synchronized" if len(trackers) <= MAX_OBSERVERS else "full",
            settling_time_s=max(SHORTEST_SETTLING_S, SETTLING_SAMPLES * slowest),
        )
    elif settings is None and usual is not None and _can_calibrate(setup):
        settings = Calibrating(dynamics=True)
    if settings is not None and setup.spacecraft.gyro:
        with inside("flight.protection.gyroless_estimator"):
            configure_estimator(stand_in := EstimatorParams(), settings, setup)
        protection.gyroless_estimator = pool.number(stand_in, params.estimator)
        protection.sensors.has_gyroless = 1
