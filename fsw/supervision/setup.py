"""Turns modes, protection and the timeline into the supervisor's parameters."""

import math
from collections.abc import Iterator

import numpy as np

from fsw.control.bdot import Bdot
from fsw.control.laws import LawParams
from fsw.control.linear_loop import lags_of
from fsw.description.sensors import Gyro, Magnetometer, Sensor
from fsw.description.spacecraft import Spacecraft
from fsw.description.timeline import TimedCommand
from fsw.design import Design, inside
from fsw.estimation.estimators import EstimatorParams, configure_estimator
from fsw.estimation.observer_settings import MAX_OBSERVERS, ContractionObserver
from fsw.events import Cause, Subject
from fsw.guidance.pointing import Sun
from fsw.limits import MAX_TIMELINE, SHELF_WORDS
from fsw.math.quaternions import from_parts, vector_part
from fsw.program import Params
from fsw.records import Record
from fsw.settings import LARGEST_NUMBER, SettingError
from fsw.stages import Stages, configure_stages
from fsw.supervision.gains import set_gain
from fsw.supervision.modes import Ability, Active, ModeParams, ModesParams, Role, take_from_shelf
from fsw.supervision.settings import DETUMBLE, SUN_SAFE, Mode, Protection, Supervision
from fsw.supervision.telecommand import CommandKind, GainName, Telecommand
from fsw.supervision.transition_table import mode_index, transition_rows

# Twice the Earth's field at its strongest.
STRONGEST_FIELD_T = 130e-6
GAIN_KEYS = {
    "attitude_gain_rad_s": GainName.ATTITUDE,
    "rate_gain_n_m_s": GainName.RATE,
    "integral_gain_n_m": GainName.INTEGRAL,
}


class Shelf:
    """Packs parameter records into the modes' shelf. Equal records share a place."""

    def __init__(self, table: ModesParams) -> None:
        self._words, self._used = table.shelf, 1
        self._places: dict[bytes, int] = {}

    def place(self, record: Record, default: Record) -> int:
        if np.array_equal(record.words, default.words):
            return 0
        words = np.trim_zeros(record.words, "b")
        if words.tobytes() not in self._places:
            start, end = self._used, self._used + 1 + len(words)
            if end > SHELF_WORDS:
                raise SettingError(
                    "flight.mode",
                    f"the modes' own parameters exceed the {SHELF_WORDS} numbers that there is room "
                    "for; let more of them share an estimator, a guidance or a law",
                )
            self._words[start] = len(words)
            self._words.view(np.int64)[start + 1 : end] = words
            self._places[words.tobytes()], self._used = start, end
        return self._places[words.tobytes()]


def configure_supervisor(params: Params, flight: Supervision, design: Design) -> None:
    params.supervisor.response = design.period_s + 2 * sum(lags_of(design))
    shelf = Shelf(params.supervisor.modes)
    _configure_modes(params, flight, design, shelf)
    if flight.mode or flight.protection:
        _configure_protection(params, flight.protection or Protection(), design)
        _configure_gyroless(params, flight, design, shelf)
    _configure_timeline(params, flight, design.spacecraft)


def _with_defaults(mode: Mode, flight: Supervision, spacecraft: Spacecraft) -> Stages:
    guidance = Sun() if mode.name == SUN_SAFE else flight.guidance
    controller = Bdot() if mode.name == DETUMBLE and spacecraft.magnetorquer else flight.controller
    return Stages.model_construct(
        estimator=mode.estimator or flight.estimator,
        guidance=mode.guidance or guidance,
        controller=mode.controller or controller,
    )


def _configure_mode(
    params: Params, own: ModeParams, mode: Mode, flight: Supervision, design: Design, shelf: Shelf
) -> None:
    name, stages = mode.name, _with_defaults(mode, flight, design.spacecraft)
    if stages.controller is None:
        raise SettingError("controller", "is missing, here and in [flight]; add one")
    configure_stages(configured := Active(), stages, flight.allocation, design)
    own.estimator = shelf.place(configured.estimator, params.estimator)
    own.guidance = shelf.place(configured.guidance, params.guidance)
    own.law = shelf.place(configured.law, params.law)
    own.role = {DETUMBLE: Role.DETUMBLE, SUN_SAFE: Role.SUN_SAFE}.get(name, Role.POINTING)
    if name != SUN_SAFE:
        needs = ["coils"] if isinstance(stages.controller, Bdot) else stages.controller.needs
        own.needs = sum(Ability[need.upper()] for need in needs)
    elif not isinstance(stages.guidance, Sun):
        raise SettingError("guidance", 'must be of kind "sun" in this mode')


def _configure_modes(params: Params, flight: Supervision, design: Design, shelf: Shelf) -> None:
    table, names = params.supervisor.modes, flight.mode_names
    table.count, table.handover = max(1, len(names)), flight.handover_s
    if len(set(names)) < len(names):
        raise SettingError("flight.mode", "two modes have one name; give each its own")
    if names:
        table.mode[0].role = Role.STANDBY
        table.mode[0].law = shelf.place(LawParams(), params.law)
    for own, mode in zip(table.mode[1:], flight.mode, strict=False):
        with inside(f"flight.mode.{mode.name}"):
            _configure_mode(params, own, mode, flight, design, shelf)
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


def _noise_outgrows_resolution(sensor: Sensor, period: float) -> bool:
    keys = sensor.model_dump()
    noise = next((np.min(keys[name]) for name in keys if "noise" in name), 0.0)
    if isinstance(sensor, Gyro):
        noise = sensor.angle_random_walk_rad_rt_s / math.sqrt(period)
    return bool(noise > max(keys[name] for name in keys if "resolution" in name))


def _configure_protection(params: Params, settings: Protection, design: Design) -> None:
    own, spacecraft = params.supervisor.protection, design.spacecraft
    own.enabled = 1
    own.max_sigma = settings.max_sigma_rad
    own.friction_tolerance = settings.friction_tolerance
    own.sensors.persistence = settings.persistence_s
    own.sensors.retry_after = settings.retry_after_s
    own.sensors.largest[:] = LARGEST_NUMBER
    for slot, sensor in enumerate(spacecraft.sensor):
        own.sensors.noisy |= (
            _noise_outgrows_resolution(sensor, sensor.period_s(design.period_s)) << slot
        )
        if isinstance(sensor, Gyro):
            bias = 6 * sensor.bias_sigma_rad_s + math.hypot(*sensor.bias_rad_s)
            own.sensors.gyro_bias = max(own.sensors.gyro_bias, bias)
            own.sensors.largest[slot] = 2 * (sensor.max_rate_rad_s or LARGEST_NUMBER)
        elif isinstance(sensor, Magnetometer) and spacecraft.orbit is not None:
            own.sensors.largest[slot] = STRONGEST_FIELD_T
    # Two fixes may each be six sigma off, on opposite sides.
    position = max(
        (each.position_noise_m + each.position_resolution_m for each in spacecraft.gnss), default=0
    )
    velocity = max(
        (each.velocity_noise_m_s + each.velocity_resolution_m_s for each in spacecraft.gnss),
        default=0,
    )
    own.screening.fix_distance = 100 + 12 * position
    own.screening.fix_speed = 1 + 12 * velocity


def _configure_gyroless(params: Params, flight: Supervision, design: Design, shelf: Shelf) -> None:
    own, trackers = params.supervisor.protection, design.spacecraft.star_tracker
    settings = flight.protection.gyroless_estimator if flight.protection else None
    if settings is None and trackers and design.spacecraft.gyro:
        slowest = max(each.period_s(design.period_s) + each.latency_s for each in trackers)
        settings = ContractionObserver(
            order="synchronized" if len(trackers) <= MAX_OBSERVERS else "full",
            settling_time_s=max(6.0, 10 * slowest),
        )
    if settings is not None and design.spacecraft.gyro:
        with inside("flight.protection.gyroless_estimator"):
            configure_estimator(stand_in := EstimatorParams(), settings, design)
        own.gyroless_estimator = shelf.place(stand_in, params.estimator)
        own.sensors.has_gyroless = 1


def device_address(spacecraft: Spacecraft, name: str) -> tuple[Subject, int] | None:
    """How commands and events name a device."""
    for subject in set(Subject) - {Subject.NONE, Subject.MODE}:
        for index, device in enumerate(getattr(spacecraft, subject.name.lower())):
            if device.name == name:
                return subject, index
    return None


def _telecommands(
    entry: TimedCommand, flight: Supervision, spacecraft: Spacecraft
) -> Iterator[Telecommand]:
    for name, kind in (("enable", CommandKind.ENABLE), ("disable", CommandKind.DISABLE)):
        if (device := getattr(entry, name)) is not None:
            if (address := device_address(spacecraft, device)) is None:
                known = ", ".join(each.name for each in spacecraft.devices)
                raise SettingError(name, f"there is no device {device!r}; there are: {known}")
            yield Telecommand(kind=kind, subject=address[0], index=address[1])
    if entry.mode is not None:
        yield Telecommand(kind=CommandKind.MODE, index=mode_index(flight, entry.mode, "mode"))
    if entry.target_wxyz is not None:
        yield Telecommand(kind=CommandKind.TARGET, value=entry.target_wxyz)
    for name, gain in GAIN_KEYS.items():
        if (value := getattr(entry, name)) is not None:
            yield Telecommand(kind=CommandKind.GAIN, gain=gain, value=from_parts(0.0, value))


def _refuse_a_gain_that_no_mode_takes(params: Params, command: Telecommand) -> None:
    table, refusals = params.supervisor.modes, set()
    for mode in table.mode[: table.count]:
        law = params.law.clone()
        if mode.law:
            take_from_shelf(table, mode.law, law.words.view(float))
        refusals.add(set_gain(law, params, command.gain, vector_part(command.value)))
    if Cause.NONE not in refusals:
        raise SettingError(
            next(name for name, gain in GAIN_KEYS.items() if gain == command.gain),
            "is zero, or more than the flight rate and the lags carry with a margin of two"
            if Cause.OUT_OF_RANGE in refusals
            else "no law of this scenario lets a command change this gain",
        )


def _configure_timeline(params: Params, flight: Supervision, spacecraft: Spacecraft) -> None:
    timeline = []
    for index, entry in enumerate(spacecraft.command):
        with inside(f"command.{index}"):
            for command in _telecommands(entry, flight, spacecraft):
                if command.kind == CommandKind.GAIN:
                    _refuse_a_gain_that_no_mode_takes(params, command)
                timeline.append((entry.at_s, command))
    if len(timeline) > MAX_TIMELINE:
        raise SettingError(
            "command", f"makes {len(timeline)} commands; the limit is {MAX_TIMELINE}"
        )
    params.supervisor.scheduled = len(timeline)
    timeline.sort(key=lambda each: each[0])
    for scheduled, (time, command) in zip(params.supervisor.timeline, timeline, strict=False):
        scheduled.time = time
        scheduled.command.words[:] = command.words
