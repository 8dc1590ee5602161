"""A SimpleFOC sketch whose Commander has the full motor handler. It has no watchdog of its own."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from fsw.config.settings import SettingError, key
from fsw.drivers.codecs import simplefoc as codec
from fsw.drivers.driver import BOOTLOADER_QUIET_S, Channel, DeviceFault
from fsw.drivers.motors import MOTOR_KINDS, MotorOptions, demand_of, duty_of, publish_motion
from fsw.drivers.polling import TRIES, Ask, Cue, Member, PollingDriver, Script, distinct
from fsw.flight.actuation.wheels import WheelDrive

MODE_CHECK_S = 1.0

_MODES = {WheelDrive.TORQUE: ("C0", "Ctorque"), WheelDrive.SPEED: ("C1", "Cvel")}
_TORQUE_METHODS = ("volt", "dc curr", "foc curr", "est. curr")
_VOLTAGE, _ESTIMATED_CURRENT = 0, 3
# How replies begin in the style that a sketch starts in.
_LABELS = ("Target:", "Status:", "Monitor |", "Motion:")


class SimpleFocDeviceOptions(MotorOptions):
    letter: str = key(
        "The letter that the sketch gave this motor's handler", "M", pattern=r"^[A-Za-z]$"
    )


def _exactly(command: str, *replies: str) -> Ask:
    return Ask(codec.line(command), lambda reply: reply if reply in replies else None)


def _number(command: str, text: str = "") -> Ask:
    return Ask(codec.line(command + text), lambda reply: codec.value(reply, command))


_SET_DECIMALS = _exactly(f"#{codec.DECIMALS}", f"#{codec.DECIMALS}")


class SimpleFoc(PollingDriver):
    DeviceOptions = SimpleFocDeviceOptions
    kinds = MOTOR_KINDS
    greeting = b"\n#\n"
    quiet_s = BOOTLOADER_QUIET_S
    startup_s = 20.0  # A board that resets on opening aligns its motors before it listens.

    def __init__(self, options: Any, channels: Sequence[Channel], period_s: float) -> None:
        super().__init__(options, channels, period_s)
        distinct(channels, "letter")
        # As the sketch set them, to be put back if a damaged line changes them.
        self._limits: dict[str, float] = {}
        self._methods: dict[str, int] = {}
        for channel in channels:
            by_torque = duty_of(channel).drive == WheelDrive.TORQUE
            if by_torque and channel.options.torque_constant_n_m_a is None:
                raise SettingError(
                    f"devices.{channel.name}.torque_constant_n_m_a",
                    "is needed for torque commands, since SimpleFOC takes amperes",
                )

    @classmethod
    def identify(cls, data: bytes) -> str | None:
        replies = codec.Decoder().feed(data)
        found = any(each[:-1] in ("Decimal:", "#") and each[-1].isdigit() for each in replies)
        return "SimpleFOC Commander" if found else None

    def new_decoder(self) -> codec.Decoder:
        return codec.Decoder()

    def blind_stop(self) -> bytes:
        return b"\n" + b"".join(codec.line(f"{each.options.letter}E0") for each in self.channels)

    def fence(self, attempt: int) -> Ask:
        return _SET_DECIMALS if attempt == 1 else _exactly("@", "@machine")

    def overhear(self, message: str) -> None:
        # A sketch that has restarted is in its own mode, where a target means something else.
        if self.ready and message.startswith(_LABELS):
            self.start_again(self.now, "the sketch has restarted")

    def stop(self, member: Member) -> Script[None]:
        letter = member.channel.options.letter
        while not (yield _exactly(f"{letter}E0", f"{letter}E0", "Status: 0")):
            yield None

    def serve(self, member: Member) -> Script[None]:
        channel, letter = member.channel, member.channel.options.letter
        if not (yield from self._start(member)):
            return
        member.is_up, self.identity = True, "SimpleFOC Commander"
        member.problem = "it does not take what it is sent"
        driven, check_at = WheelDrive.OFF, self.now + MODE_CHECK_S
        while True:
            if (yield None) == Cue.POLL:
                state = yield Ask(codec.line(f"{letter}MG7"), lambda got: codec.state(got, letter))
                if state:
                    publish_motion(channel, self.asked_at, state.angle, state.speed)
                continue
            drive, value = demand_of(channel, channel.options.gear_ratio)
            # A damaged line can change the mode, or switch the motor off.
            if check := self.now >= check_at:
                check_at = self.now + MODE_CHECK_S
            if not (yield from self._drive(channel, drive, value, check or drive != driven)):
                self.send(codec.line(f"{letter}E0"))
                return
            driven = drive

    def _start(self, member: Member) -> Script[bool]:
        channel, letter = member.channel, member.channel.options.letter
        member.problem = "no SimpleFOC Commander answers"
        if not ((yield _exactly("@3", "@machine")) and (yield _SET_DECIMALS)):
            return False
        member.problem = f"the sketch has no full motor handler under the letter {letter}"
        for command in (f"{letter}E0", f"{letter}MD0"):
            if not (yield from self.insist(_exactly(command, command))):
                return False
        if letter not in self._methods:
            methods = [f"{letter}T{each}" for each in _TORQUE_METHODS]
            if not (method := (yield from self.insist(_exactly(f"{letter}T", *methods)))):
                return False
            self._methods[letter] = methods.index(method)
        if self._methods[letter] == _VOLTAGE and duty_of(channel).drive == WheelDrive.TORQUE:
            raise DeviceFault(
                f"{channel.name}: the sketch controls voltage, whose torque falls with speed; choose "
                'a current-based torque_controller in it, or command = "speed" in the scenario'
            )
        if self._methods[letter] == _ESTIMATED_CURRENT and not (
            yield from self._can_estimate(channel)
        ):
            return False
        return (yield from self._keep_limits(letter))

    def _can_estimate(self, channel: Channel) -> Script[bool]:
        """With no resistance the library drives nothing, and with no KV it leaves out the back-EMF."""
        needed = {"R": "phase_resistance"}
        if duty_of(channel).drive == WheelDrive.TORQUE:
            needed["K"] = "KV_rating"
        for code, name in needed.items():
            command = channel.options.letter + code
            ask = Ask(codec.line(command), partial(codec.setting, prefix=command))
            if (value := (yield from self.insist(ask))) is None:
                return False
            # Asked twice, since a damaged reply must not end a run.
            if not value and (yield ask) == 0:
                raise DeviceFault(
                    f"{channel.name}: estimated_current cannot give a torque without the motor's "
                    f"{name}; set it in the sketch"
                )
        return True

    def _drive(self, channel: Channel, drive: WheelDrive, value: float, anew: bool) -> Script[bool]:
        """With `anew`, make sure of the mode and the limits, and switch on only once the target is right."""
        letter = channel.options.letter
        # Torque is served only where the start has made sure that targets are amperes.
        if drive not in (duty_of(channel).drive, WheelDrive.SPEED):
            return bool((yield from self.insist(_exactly(f"{letter}E0", f"{letter}E0"))))
        method = self._methods[letter]
        modes = (_MODES[drive], (f"T{method}", f"T{_TORQUE_METHODS[method]}"))
        for command, reply in modes if anew else ():
            if not (yield from self.insist(_exactly(letter + command, letter + reply))):
                return False
        if drive == WheelDrive.TORQUE:
            value /= channel.options.torque_constant_n_m_a
        if not (yield from self._set(letter, value)):
            return False
        if not anew:
            return True
        if not (yield from self._keep_limits(letter)):
            return False
        # Asked first, since switching on clears the speed loop's integral.
        status = yield from self.insist(_exactly(f"{letter}E", f"{letter}E0", f"{letter}E1"))
        on = f"{letter}E1"
        return bool(status == on or (yield from self.insist(_exactly(on, on))))

    def _keep_limits(self, letter: str) -> Script[bool]:
        """A digit that is damaged into a space turns the rest of a speed target into a new limit."""
        for command in (f"{letter}LU", f"{letter}LC"):
            limit = yield from self.insist(_number(command))
            # The first value is kept for the run, so it is read twice.
            if (
                command not in self._limits
                and limit is not None
                and limit == (yield _number(command))
            ):
                self._limits[command] = limit
            if command not in self._limits:
                return False
            if limit != self._limits[command] and not (
                yield from self._set(command, self._limits[command])
            ):
                return False
        return True

    def _set(self, command: str, value: float) -> Script[bool]:
        """The sketch takes a damaged number as far as it can read it; only the echo shows that."""
        text = codec.number(value)
        for _ in range(TRIES):
            if codec.echoes((yield _number(command, text)), float(text)):
                return True
            self.counts["wrong_echoes"] += 1
        return False


DRIVER = SimpleFoc
