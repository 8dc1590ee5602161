"""ODrive v3 motor controller over its ASCII protocol. What it changes in the board is never saved."""

import itertools
import math
import re
from collections.abc import Sequence
from typing import Any, Literal

from fsw.config.settings import Positive, SettingError, key
from fsw.drivers.codecs import odrive as codec
from fsw.drivers.driver import Channel, DeviceFault
from fsw.drivers.motors import MOTOR_KINDS, MotorOptions, demand_of, duty_of, publish_motion
from fsw.drivers.polling import (
    TRIES,
    Ask,
    Cue,
    Member,
    PollingDriver,
    PollingOptions,
    Script,
    distinct,
)
from fsw.flight.actuation.wheels import WheelDrive

# The default watchdog is the longer of these.
SHORTEST_WATCHDOG_S, WATCHDOG_PERIODS = 0.3, 3.5
STATE_CHECK_S = 0.1
ARMING_S = 0.5
# Calibrating the motor, finding the index and scanning the encoder take about 20 s together.
STARTUP_WITH_CALIBRATION_S = 40.0
GIMBAL_MOTOR = 2
FACTORY_TORQUE_CONSTANT, FACTORY_REVERSE_CURRENT = 0.04, -0.01
FACTORY_SPEED_LIMIT = 2.0  # In turns a second.
TORQUE_CONTROL, PASS_THROUGH, WATCHDOG_EXPIRED = 1, 1, 0x800

_VALUE = re.compile(r"-?[\d.]+[a-z]?|-?inf|nan|lu|invalid property|not implemented")


class OdriveOptions(PollingOptions):
    watchdog_s: Positive | None = key(
        "The board stops driving after this long without a command; default: 0.3 s, or 3.5 cycles if longer",
        None,
    )


class OdriveDeviceOptions(MotorOptions):
    axis: Literal[0, 1] = key("The board's motor output", 0)


class Odrive(PollingDriver):
    Options, DeviceOptions = OdriveOptions, OdriveDeviceOptions
    kinds = MOTOR_KINDS
    greeting = b"\n" + codec.request("r vbus_voltage")

    def __init__(self, options: Any, channels: Sequence[Channel], period_s: float) -> None:
        super().__init__(options, channels, period_s)
        distinct(channels, "axis")
        self._watchdog_s = options.watchdog_s or max(
            SHORTEST_WATCHDOG_S, WATCHDOG_PERIODS * period_s
        )
        if self._watchdog_s < 2 * period_s:
            raise SettingError(
                "options.watchdog_s", f"must be two cycles or more, {2 * period_s:g} s"
            )
        for channel in channels:
            if duty_of(channel).max_speed is None:
                raise SettingError(
                    f"devices.{channel.name}",
                    "an ODrive needs a speed limit; give this device one in the scenario",
                )
        self._marks = itertools.cycle(range(10, 100))
        self._armed_once: set[str] = set()

    @classmethod
    def identify(cls, data: bytes) -> str | None:
        volts = [each for each in codec.Decoder().feed(data) if re.fullmatch(r"\d+\.\d+", each)]
        return f"ODrive on {float(volts[0]):.1f} V" if volts else None

    def new_decoder(self) -> codec.Decoder:
        return codec.Decoder()

    def blind_stop(self) -> bytes:
        """Zero torque, and no request for idle, which would spoil a calibration after a reboot."""
        armed = [each for each in self.channels if each.name in self._armed_once]
        return b"\n" + b"".join(codec.torque_command(each.options.axis, 0) for each in armed)

    def fence(self, attempt: int = 1) -> Ask:  # noqa: ARG002
        """The one reply that repeats its question is the complaint about an axis that does not exist."""
        mark = next(self._marks)
        complaint = f"invalid motor {mark}"
        return Ask(codec.request(f"f {mark}"), lambda reply: reply == complaint or None)

    def command(self, now: float) -> None:
        """Setpoints draw no reply, so they need not wait their turn. Each feeds the watchdog."""
        super().command(now)
        for member in self.members:
            if member.is_up:
                axis, ratio = member.channel.options.axis, member.channel.options.gear_ratio
                drive, value = demand_of(member.channel, ratio)
                setpoint = (
                    codec.speed_command if drive == WheelDrive.SPEED else codec.torque_command
                )
                self.send(setpoint(axis, value))

    def stop(self, member: Member) -> Script[None]:
        axis = f"axis{member.channel.options.axis}"
        while not (yield from self._idle(member)):
            yield None
        # Left on, it would raise an error that stops the board's next user.
        self.send(codec.request(f"w {axis}.config.enable_watchdog 0"))

    def serve(self, member: Member) -> Script[None]:
        channel = member.channel
        member.problem = self.faults.get(channel.name, "the ODrive does not answer")
        if (yield self.fence()) is None or channel.name in self.faults:
            return
        if not (yield from self._idle(member)):
            return
        # Errors from before this run are cleared unread.
        if channel.name in self._armed_once and not (yield from self._is_fault_free(member)):
            return
        if not ((yield from self._read_version()) and (yield from self._configure(channel))):
            return
        if not (yield from self._arm(member)):
            return
        member.is_up = True
        self._armed_once.add(channel.name)
        axis, check_at = channel.options.axis, self.now
        while True:
            if (yield None) != Cue.POLL:
                continue
            if (motion := (yield Ask(codec.request(f"f {axis}"), codec.feedback))) is None:
                continue
            time = self.asked_at
            # Zeros are also what a board without an estimate reports, and such a board is not armed.
            if self.now >= check_at or motion == (0, 0):
                if (state := (yield from self._read(f"axis{axis}.current_state"))) is None:
                    continue
                if state != codec.CLOSED_LOOP:
                    self.lose(member, "the axis has left closed-loop control")
                    self.counts["disarmed"] += 1
                    yield from self._is_fault_free(member)
                    return
                check_at = self.now + STATE_CHECK_S
            publish_motion(channel, time, *motion)

    def _idle(self, member: Member) -> Script[bool]:
        """True once the axis is idle. A calibration is left to finish.

        The firmware takes an encoder scan that is cut short for a good one, and the wrong offset
        can reverse the torque.
        """
        axis = f"axis{member.channel.options.axis}"
        state = yield from self._read(f"{axis}.current_state")
        if state in (codec.CLOSED_LOOP, codec.LOCK_IN_SPIN):
            idle = codec.request(f"w {axis}.requested_state {codec.IDLE}")
            state = yield from self._read(f"{axis}.current_state", idle)
        elif state not in (None, codec.IDLE):
            member.problem = f"the axis is still calibrating or homing, in state {state:.0f}"
            self.startup_s = STARTUP_WITH_CALIBRATION_S
        return state == codec.IDLE

    def _read_version(self) -> Script[bool]:
        numbers = []
        for name in ("major", "minor", "revision"):
            if (number := (yield from self._read(f"fw_version_{name}"))) is None:
                return False
            numbers.append(f"{number:.0f}")
        self.identity = f"ODrive v3, firmware {'.'.join(numbers)}"
        return True

    def _configure(self, channel: Channel) -> Script[bool]:
        axis, options = f"axis{channel.options.axis}", channel.options
        duty = duty_of(channel, options.gear_ratio)
        assert duty.max_speed is not None
        constant = yield from self._read(f"{axis}.motor.config.torque_constant")
        resistor = yield from self._read("config.enable_brake_resistor")
        reverse_current = yield from self._read("config.dc_max_negative_current")
        motor_type = yield from self._read(f"{axis}.motor.config.motor_type")
        if constant is None or resistor is None or reverse_current is None or motor_type is None:
            return False
        by_voltage = motor_type == GIMBAL_MOTOR
        if by_voltage and duty.drive == WheelDrive.TORQUE:
            raise DeviceFault(
                f"{channel.name}: with the gimbal motor type an ODrive controls voltage, whose torque "
                'falls with speed; use the high-current type, or command = "speed" in the scenario'
            )
        if by_voltage and duty.max_torque is not None:
            self.cautions[channel.name] = (
                "has the ODrive's gimbal motor type, which cannot keep a torque limit; only the "
                "board's current_lim, in volts, limits it"
            )
        if (
            constant == FACTORY_TORQUE_CONSTANT
            and channel.kind == "wheel"
            and options.torque_constant_n_m_a is None
        ):
            raise DeviceFault(
                f"{channel.name}: the ODrive's torque constant is still the factory's 0.04, so torques "
                "would be wrong; give the motor's as torque_constant_n_m_a"
            )
        if not resistor and reverse_current >= FACTORY_REVERSE_CURRENT:
            raise DeviceFault(
                "the ODrive has nowhere to put the energy of braking; enable a brake resistor, or set "
                "config.dc_max_negative_current to what the supply can take back"
            )
        limit = duty.max_speed / codec.TURN
        if channel.kind == "cmg":
            # The board trips at 1.2 times its limit, which at a gimbal's pace is within the noise.
            limit = max(limit, FACTORY_SPEED_LIMIT)
        settings = {
            "motor.config.torque_constant": options.torque_constant_n_m_a,
            # On a gimbal motor it would limit the voltage, and so the speed.
            "motor.config.torque_lim": None if by_voltage else duty.max_torque,
            "controller.config.vel_limit": limit,
            "controller.config.input_mode": PASS_THROUGH,
            "config.watchdog_timeout": self._watchdog_s,
        }
        for name, value in settings.items():
            if value is not None and not (yield from self._write(f"{axis}.{name}", value)):
                return False
        return True

    def _arm(self, member: Member) -> Script[bool]:
        number = member.channel.options.axis
        axis, rest = f"axis{number}", codec.torque_command(number, 0)
        # A watchdog that is switched on before it has been fed expires at once.
        if not (yield from self._write(f"{axis}.config.enable_watchdog", 1, rest)):
            return False
        # Checked by reading it back: arming with a setpoint left over would start the motor.
        if not (
            yield from self._write(f"{axis}.controller.config.control_mode", TORQUE_CONTROL, rest)
        ):
            return False
        if not (yield from self._write(f"{axis}.controller.input_torque", 0)):
            return False
        self.send(
            codec.request("sc") + codec.request(f"w {axis}.requested_state {codec.CLOSED_LOOP}")
        )
        give_up_at = self.now + ARMING_S
        while (yield from self._read(f"{axis}.current_state", rest)) != codec.CLOSED_LOOP:
            if self.now > give_up_at:
                member.problem = "the axis does not enter closed-loop control"
                yield from self._is_fault_free(member)
                return False
            yield None
        return True

    def _is_fault_free(self, member: Member) -> Script[bool]:
        """An axis may be armed again after its watchdog or a restart, but not after a fault."""
        channel = member.channel
        axis = f"axis{channel.options.axis}"
        error = yield from self._read(f"{axis}.error")
        board_error = yield from self._read("error")
        if error is None or board_error is None:
            return False
        faults = []
        if board_error:
            faults.append(f"the ODrive reports the system error 0x{int(board_error):X}")
        for part in codec.PART_ERRORS:
            if (own := (yield from self._read(f"{axis}.{part}.error"))) is None:
                return False
            if own:
                faults.append(f"the {part} reports {codec.describe_error(int(own), part)}")
        if error:
            member.problem = f"the axis reports {codec.describe_error(int(error))}"
        if faults or int(error) & ~WATCHDOG_EXPIRED:
            self.faults[channel.name] = member.problem = ", and ".join(faults) or member.problem
        return channel.name not in self.faults

    def _read(self, name: str, first: bytes = b"") -> Script[float | None]:
        ask = Ask(first + codec.request(f"r {name}"), _VALUE.fullmatch)
        if (reply := (yield from self.insist(ask))) is None:
            return None
        try:
            return float(reply[0])
        except ValueError:
            raise DeviceFault(
                f"the ODrive answers {reply[0]!r} for {name}; this driver needs a v3 board with "
                "firmware 0.5.4 or later"
            ) from None

    def _write(self, name: str, value: float, first: bytes = b"") -> Script[bool]:
        """A damaged write is dropped in silence, so it is read back. Replies are cut to 9 characters."""
        for _ in range(TRIES):
            stored = yield from self._read(name, first + codec.request(f"w {name} {value:.7g}"))
            if stored is not None and math.isclose(stored, value, rel_tol=1e-4, abs_tol=1e-6):
                return True
        return False


DRIVER = Odrive
