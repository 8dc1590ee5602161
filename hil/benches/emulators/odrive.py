"""An ODrive v3 with firmware 0.5.4 or 0.5.6: calibrated, and otherwise close to its factory settings."""

import math
import re
from typing import Literal

from fsw.config.settings import Positive, Settings, Switch, key
from fsw.drivers.codecs.checksums import xor_of
from fsw.drivers.codecs.framing import Splitter
from fsw.flight.actuation.wheels import WheelDrive
from hil.benches.emulators.emulator import Emulator
from hil.benches.emulators.shaft import Shaft

BOOT_S, BUS_V = 0.5, 24.0
IDLE, ENCODER_SCAN, CLOSED_LOOP = 1, 7, 8
HIGH_CURRENT_MOTOR, GIMBAL_MOTOR = 0, 2
# The scan at start-up turns the rotor one way, and then back. These are when each ends.
TURNED_S, SCANNED_S = 5.0, 9.0
# Cut short on its way back, the scan keeps an offset that is wrong by more than a quarter turn
# of the field until this time.
REVERSES_UNTIL_S = 8.0
GIMBAL_MOTOR_OHM = 5.0
FACTORY_TORQUE_CONSTANT = 0.04
# The board trips at this multiple of its speed limit.
OVERSPEED_RATIO = 1.2
TORQUE_CONTROL, SPEED_CONTROL = 1, 2
INVALID_STATE, WATCHDOG_EXPIRED, OVER_REGENERATION = 0x1, 0x800, 0x8
OVERSPEED, MOTOR_TOO_HOT = 0x1, 0x20000
# The bit that firmware 0.5.6 also sets in the axis's error when a part has one.
_PART_FAILED = {"motor": 0x40, "encoder": 0x100, "controller": 0x200}

_NUMBER = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)")
# An integer here is an integer on the board.
_AXIS_DEFAULTS: dict[str, float] = {
    "error": 0,
    **{f"{part}.error": 0 for part in _PART_FAILED},
    "current_state": IDLE,
    "requested_state": 0,
    "config.enable_watchdog": 0,
    "config.watchdog_timeout": 0.0,
    "motor.config.torque_constant": FACTORY_TORQUE_CONSTANT,
    "motor.config.torque_lim": math.inf,
    "controller.input_torque": 0.0,
    "controller.input_vel": 0.0,
    "controller.config.control_mode": 3,
    "controller.config.input_mode": 1,
    "controller.config.vel_gain": 1 / 6,
    "controller.config.vel_limit": 2.0,
}


class OdriveOptions(Settings):
    torque_constant_n_m_a: Positive | None = key(
        "The motors' true torque constant; default: what the bench file tells the driver", None
    )
    calibrated: Switch = key(
        "The motors are calibrated; if not, closed-loop control is refused", True
    )
    brake_resistor: Switch = key(
        "A brake resistor is enabled; if not, braking trips the board", True
    )
    firmware: Literal["0.5.4", "0.5.6"] = key("Version of the board's firmware", "0.5.6")
    motor_type: Literal["high_current", "gimbal"] = key(
        "The motor type that is set in the board; a gimbal motor is driven by voltage",
        "high_current",
    )
    scan_at_start: Switch = key("Each axis calibrates its encoder for 9 s after power-on", False)
    overheats_after_s: Positive | None = key(
        "Time after power-on at which the motors overheat; default: never", None
    )


def _scan(text: str) -> list[float]:
    """The leading numbers, as `sscanf` takes them."""
    numbers, at = [], 0
    while found := _NUMBER.match(text, at):
        numbers.append(float(found[1]))
        at = found.end()
    return numbers


class Axis:
    def __init__(
        self, shaft: Shaft | None, torque_constant: float, options: OdriveOptions, now: float
    ) -> None:
        self.values, self.shaft, self.watchdog_expires_at = dict(_AXIS_DEFAULTS), shaft, -math.inf
        self._torque_constant, self._options = torque_constant, options
        self._calibrated = options.calibrated and shaft is not None
        self._scan_starts_at, self._commutation = now + BOOT_S, 1.0
        self._hot_at = now + (options.overheats_after_s or math.inf)
        self.power_w = 0.0
        is_gimbal = options.motor_type == "gimbal"
        self.values["motor.config.motor_type"] = GIMBAL_MOTOR if is_gimbal else HIGH_CURRENT_MOTOR
        if options.scan_at_start and shaft is not None:
            self.values["current_state"] = ENCODER_SCAN

    @property
    def motion(self) -> tuple[float, float]:
        """In turns. Zeros stand in for an estimate that is missing."""
        if self.shaft is None or not self._calibrated:
            return 0.0, 0.0
        return self.shaft.angle / math.tau, self.shaft.speed / math.tau

    def feed(self, now: float) -> None:
        self.watchdog_expires_at = now + self.values["config.watchdog_timeout"]

    def fail(self, bits: int) -> None:
        self.values["error"] = int(self.values["error"]) | bits

    def fail_part(self, part: str, bits: int) -> None:
        self.values[f"{part}.error"] = bits
        if self._options.firmware != "0.5.4":
            self.fail(_PART_FAILED[part])

    def clear_errors(self) -> None:
        self.values.update({name: 0 for name in self.values if name.endswith("error")})

    def scan(self, now: float) -> None:
        """Any request ends the scan. On its way back, the firmware takes that for success."""
        elapsed_s = now - self._scan_starts_at
        if self.values["current_state"] != ENCODER_SCAN:
            return
        if elapsed_s >= SCANNED_S or self.values["requested_state"]:
            self.values["current_state"] = IDLE
            self._calibrated = elapsed_s > TURNED_S
            self._commutation = -1.0 if elapsed_s < REVERSES_UNTIL_S else 1.0

    def take_request(self) -> None:
        requested, self.values["requested_state"] = self.values["requested_state"], 0
        if requested == CLOSED_LOOP and self._calibrated:
            self.values["current_state"] = CLOSED_LOOP
        elif requested not in (0, IDLE):
            self.fail(INVALID_STATE)

    def control(self, now: float, board_failed: bool) -> None:
        self.scan(now)
        values, speed = self.values, self.motion[1]
        limit = values["controller.config.vel_limit"]
        if values["config.enable_watchdog"] and now > self.watchdog_expires_at:
            self.fail(WATCHDOG_EXPIRED)
        if values["current_state"] == CLOSED_LOOP and abs(speed) > OVERSPEED_RATIO * limit:
            self.fail_part("controller", OVERSPEED)
        if now >= self._hot_at and values["current_state"] == CLOSED_LOOP:
            self.fail_part("motor", MOTOR_TOO_HOT)
        failed = values["error"] or any(values[f"{part}.error"] for part in _PART_FAILED)
        if failed or board_failed or values["requested_state"] == IDLE:
            values["current_state"] = IDLE
        mode = values["controller.config.control_mode"]
        drive, value = WheelDrive.SPEED, 0.0
        if values["current_state"] != CLOSED_LOOP:
            drive = WheelDrive.OFF
        elif mode == TORQUE_CONTROL:
            drive, value = WheelDrive.TORQUE, self._torque(speed, limit)
        elif mode == SPEED_CONTROL:
            # Feed-forward pushes the speed off its setpoint, until the loop's integral catches up.
            push = values["controller.input_torque"] / values["controller.config.vel_gain"]
            value = math.tau * (max(-limit, min(values["controller.input_vel"], limit)) + push)
        self.power_w = value * speed * math.tau if drive == WheelDrive.TORQUE else 0.0
        if self.shaft is not None:
            self.shaft.drive(drive, value)

    def _torque(self, speed: float, limit: float) -> float:
        values = self.values
        gain, most = values["controller.config.vel_gain"], values["motor.config.torque_lim"]
        torque = values["controller.input_torque"]
        torque = max((-limit - speed) * gain, min(torque, (limit - speed) * gain))
        current = max(-most, min(torque, most)) / (
            values["motor.config.torque_constant"] or math.inf
        )
        if values["motor.config.motor_type"] == GIMBAL_MOTOR:
            # The firmware applies that number as volts.
            current = (current - self._torque_constant * speed * math.tau) / GIMBAL_MOTOR_OHM
        return self._commutation * current * self._torque_constant


class Odrive(Emulator):
    Options = OdriveOptions

    def power_on(self, now: float) -> None:
        self._listens_at, self._time, self._announced = now + BOOT_S, now, False
        self._lines = Splitter(rb"[\r\n!]", 255)
        self._axes = [Axis(None, FACTORY_TORQUE_CONSTANT, self.options, now) for _ in range(2)]
        for channel in self.channels:
            constant = self.options.torque_constant_n_m_a or channel.options.torque_constant_n_m_a
            axis = Axis(Shaft(channel), constant or FACTORY_TORQUE_CONSTANT, self.options, now)
            self._axes[channel.options.axis] = axis
        self._board: dict[str, float] = {
            "error": 0,
            "vbus_voltage": BUS_V,
            "fw_version_major": 0,
            "fw_version_minor": 5,
            "fw_version_revision": int(self.options.firmware[-1]),
            "config.enable_brake_resistor": int(self.options.brake_resistor),
            "config.dc_max_negative_current": -0.01,
        }

    def receive(self, data: bytes, now: float) -> None:
        if now < self._listens_at:
            return
        for line in self._lines.split(data):
            body, star, digits = line.partition(b";")[0].partition(b"*")
            if star and _scan(digits.decode("latin-1"))[:1] != [xor_of(body)]:
                continue
            if reply := self._execute(body.decode("latin-1"), now):
                check = f"*{xor_of(reply.encode())}" if star else ""
                self.send(f"{reply}{check}\r\n".encode())
            self._control(now)

    def tick(self, now: float) -> None:
        if now >= self._listens_at and not self._announced:
            self._announced = True
            self.send(b"debug: axes started\r\n")
        for axis in self._axes:
            axis.take_request()
            if axis.shaft is not None:
                axis.shaft.advance(now - self._time)
        self._time = now
        self._control(now)

    def _control(self, now: float) -> None:
        board = self._board
        current = sum(axis.power_w for axis in self._axes) / BUS_V
        if (
            not board["config.enable_brake_resistor"]
            and current < board["config.dc_max_negative_current"]
        ):
            board["error"] = OVER_REGENERATION
        for axis in self._axes:
            axis.control(now, bool(board["error"]))

    def _execute(self, text: str, now: float) -> str | None:
        if text[:1] in ("c", "v", "f", "u"):
            return self._axis_command(text[0], _scan(text[1:]), now)
        if text[:1] in ("r", "w"):
            return self._property(text[0], text[1:].split())
        if text[:2] == "sc":
            self._board["error"] = 0
            for axis in self._axes:
                axis.clear_errors()
        return None if text[:1] == "s" else "unknown command"

    def _axis_command(self, letter: str, numbers: list[float], now: float) -> str | None:
        if len(numbers) < (2 if letter in "cv" else 1):
            return "invalid command format"
        if numbers[0] not in (0, 1):
            return f"invalid motor {numbers[0]:.0f}"
        axis = self._axes[int(numbers[0])]
        if letter == "f":
            return "{:f} {:f}".format(*axis.motion)
        if letter != "u":
            axis.values["controller.config.control_mode"] = (
                TORQUE_CONTROL if letter == "c" else SPEED_CONTROL
            )
            inputs = ["controller.input_vel", "controller.input_torque"][letter == "c" :]
            axis.values.update(zip(inputs, numbers[1:], strict=False))
        axis.feed(now)
        return None

    def _property(self, letter: str, words: list[str]) -> str | None:
        if not words:
            return "invalid command format"
        values, name = self._board, words[0]
        if name[:6] in ("axis0.", "axis1."):
            values, name = self._axes[int(name[4])].values, name[6:]
        if name not in values:
            return "invalid property"
        whole = isinstance(values[name], int)
        if letter == "r":
            return (str(values[name]) if whole else f"{values[name]:f}")[:9]
        numbers = _scan(" ".join(words[1:2]))
        if not numbers or not math.isfinite(numbers[0]) or name == "current_state":
            return "not implemented"
        values[name] = int(numbers[0]) if whole else numbers[0]
        return None


EMULATOR = Odrive
