"""A sketch with SimpleFOC 2.4's Commander. It starts with its motors on, and holds any target for ever."""

import math
import re
from typing import Literal

from fsw.config.settings import Settings, Switch, key
from fsw.drivers.driver import Channel
from fsw.flight.actuation.wheels import WheelDrive
from hil.benches.emulators.emulator import Emulator
from hil.benches.emulators.sensing import Ticker
from hil.benches.emulators.shaft import Shaft

BOOT_S, LONGEST_COMMAND = 2.0, 20
SILENT, BARE, LABELLED, PREFIXED = range(4)
RESISTANCE_OHM = 5.0

_MODES = ("torque", "vel", "angle", "vel open", "angle open")
_METHODS = ("volt", "dc curr", "foc curr", "est. curr")
VOLTAGE, FOC_CURRENT, ESTIMATED_CURRENT = 0, 2, 3
_CONTROLLERS = {
    "voltage": VOLTAGE,
    "foc_current": FOC_CURRENT,
    "estimated_current": ESTIMATED_CURRENT,
}
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)")


class SimpleFocOptions(Settings):
    torque_controller: Literal["voltage", "foc_current", "estimated_current"] = key(
        "The torque_controller that the sketch sets", "foc_current"
    )
    kv_rating: Switch = key("The sketch gives the motor's KV rating", True)
    enable_pin: Switch = key(
        "The driver's enable pin is wired; if not, a motor that is off has its windings shorted",
        True,
    )
    monitor: Switch = key("The sketch prints its monitor's variables", False)


def _atof(text: str) -> float:
    """Reads as far as it can, and gives 0 for nothing."""
    found = _NUMBER.match(text)
    return float(found[0]) if found else 0.0


class Motor:
    def __init__(self, channel: Channel, options: SimpleFocOptions) -> None:
        self.shaft, self.label = Shaft(channel), channel.kind
        self._torque_constant = channel.options.torque_constant_n_m_a or 0.04
        self.mode, self.method = 0, _CONTROLLERS[options.torque_controller]
        self._enable_pin = options.enable_pin
        rpm_per_volt = 60 / (math.tau * self._torque_constant)
        self.constants = {"R": RESISTANCE_OHM, "K": rpm_per_volt if options.kv_rating else 0.0}
        self.enabled, self.target, self.downsample = 1, 0.0, 10 * options.monitor
        self.limits = {"U": 12.0, "C": 2.0, "V": 20.0}

    def move(self) -> None:
        back_emf_a = self._torque_constant * self.shaft.speed / RESISTANCE_OHM
        if not self.enabled and self._enable_pin:
            self.shaft.drive(WheelDrive.OFF)
        elif not self.enabled:
            self.shaft.drive(WheelDrive.TORQUE, -self._torque_constant * back_emf_a)
        elif self.mode in (1, 3):
            self.shaft.drive(WheelDrive.SPEED, self.target)
        elif self.mode in (2, 4):
            speed, most = 20 * (self.target - self.shaft.angle), self.limits["V"]
            self.shaft.drive(WheelDrive.SPEED, max(-most, min(speed, most)))
        else:
            most = self.limits["C" if self.method else "U"]
            current = max(-most, min(self.target, most))
            if self.method == VOLTAGE:
                current = current / RESISTANCE_OHM - back_emf_a
            elif self.method == ESTIMATED_CURRENT and not self.constants["K"]:
                current -= back_emf_a
            self.shaft.drive(WheelDrive.TORQUE, self._torque_constant * current)


class Commander(Emulator):
    Options = SimpleFocOptions

    def power_on(self, now: float) -> None:
        self._listens_at, self._time, self._running = now + BOOT_S, now, False
        self._motors = {each.options.letter: Motor(each, self.options) for each in self.channels}
        self._monitor = Ticker(self._listens_at, 0.05)
        self._received, self._style, self._decimals = "", LABELLED, 3

    def receive(self, data: bytes, now: float) -> None:  # noqa: ARG002
        for character in data.decode("latin-1") if self._running else "":
            if character in "\r\n":
                if character == "\r" and self._style == LABELLED:
                    self.send(b"Warn: \\r detected! \n")
                self._run(self._received)
                self._received = ""
            else:
                self._received += character
            # The start of an overlong line is forgotten, and its tail becomes a command.
            if len(self._received) >= LONGEST_COMMAND:
                self._received = ""

    def tick(self, now: float) -> None:
        if not self._running and now >= self._listens_at:
            self._running = True
            self.send(b"MOT: Init\r\nMOT: Align sensor.\r\nMOT: Ready.\r\n")
        lines = len(list(self._monitor.due(now)))
        for motor in self._motors.values():
            motor.shaft.advance(now - self._time)
            if self._running:
                motor.move()
            if motor.downsample:
                self.send(lines * f"{motor.target:.4f}\t{motor.shaft.speed:.4f}\r\n".encode())
        self._time = now

    def _run(self, line: str) -> None:
        letter, rest = line[:1], line[1:]
        if letter == "?":
            for each, motor in self._motors.items():
                self._reply("?", "", f"{each}:{motor.label}")
        elif letter == "@":
            self._style = int(_atof(rest)) if rest else self._style
            self._reply("@", "Verb:", "machine" if self._style == PREFIXED else "on!")
        elif letter == "#":
            self._decimals = min(abs(int(_atof(rest))), 20) if rest else self._decimals
            self._reply("#", "Decimal:", str(self._decimals))
        elif letter in self._motors:
            prefix, label, text = self._motor_command(self._motors[letter], rest)
            self._motors[letter].move()
            self._reply(letter + prefix, label, text)

    def _motor_command(self, motor: Motor, line: str) -> tuple[str, str, str]:
        """The reply: the letters that it repeats, its label and its value."""
        if not line or line[0] in "0123456789+-":
            motor.target = _atof(line) if line else motor.target
            if motor.mode in (1, 3) and len(words := line.split()) > 1:
                motor.limits["C" if motor.method else "U"] = _atof(words[1])
            return "", "Target: ", self._print(motor.target)
        command = line[: 2 if "A" <= line[1:2] <= "Z" else 1]
        given, value = len(line) > len(command), _atof(line[len(command) :])
        if command == "C":
            if given and 0 <= value < len(_MODES) and int(value) != motor.mode:
                motor.mode = int(value)
                motor.target = motor.shaft.angle if motor.mode in (2, 4) else 0.0
            return command, "Motion:", _MODES[motor.mode]
        if command == "T":
            motor.method = int(value) if given and 0 <= value < len(_METHODS) else motor.method
            return command, "Torque: ", _METHODS[motor.method]
        if command == "E":
            motor.enabled = int(bool(value)) if given else motor.enabled
            return command, "Status: ", str(motor.enabled)
        if command in ("LU", "LC", "LV"):
            motor.limits[command[1]] = value if given else motor.limits[command[1]]
            return command, "Limits| ", self._print(motor.limits[command[1]])
        if command in motor.constants:
            constant = motor.constants[command] = value if given else motor.constants[command]
            label = "R phase: " if command == "R" else "Motor KV: "
            return command, label, self._print(constant) if constant else "0"
        if command == "MD":
            motor.downsample = int(value) if given else motor.downsample
            return command, "Monitor | downsample: ", str(motor.downsample)
        if command == "MG" and 0 <= value < 8:
            states = [motor.target, 0.0, 0.0, 0.0, 0.0, motor.shaft.speed, motor.shaft.angle]
            chosen = states if int(value) == 7 else [states[int(value)]]
            return command, "Monitor | ", ";".join(map(self._print, chosen))
        return command, "unknown cmd ", "err"

    def _print(self, value: float) -> str:
        return f"{value:.{self._decimals}f}"

    def _reply(self, prefix: str, label: str, text: str) -> None:
        if self._style != SILENT:
            lead = {LABELLED: label, PREFIXED: prefix}.get(self._style, "")
            self.send(f"{lead}{text}\r\n".encode("latin-1"))


EMULATOR = Commander
