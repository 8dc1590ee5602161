"""Notices when a device on a port stops giving usable samples, so that the operator can be told."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from fsw.config.description.spacecraft import Spacecraft
from fsw.config.slots import slots_of
from fsw.flight.program import Inputs, Outputs, Params
from fsw.host.port import Port

# Devices are looked at this often, in seconds, whatever the flight rate. It is just under 0.1 s,
# so that rounding skips no step at 10 Hz.
LOOK_EVERY_S = 0.099
# After a start or a reconnection, devices have this many seconds to send their first samples.
FIRST_SAMPLE_S = 1.0
# A device has recovered after this many seconds without a fault, so a loose wire is told once.
RECOVERY_S = 2.0
# These often have no solution by their nature: they are blinded, in eclipse or without a fix.
_MAY_BE_BLIND = ("star_tracker", "sun_sensor", "horizon_sensor", "gnss", "photodiode")


@dataclass
class _Watched:
    name: str
    may_be_blind: bool
    sample: Any  # None for a device that only takes commands.
    report: Any  # None for an actuator.
    timeout_s: float
    malformed: int = 0
    valid_at: float = 0.0
    faulty_at: float | None = None


class DeviceWatch:
    """Gives the events `device_fault` and `fault_cleared`. A port that is down has its own."""

    def __init__(
        self,
        ports: Sequence[Port],
        spacecraft: Spacecraft,
        params: Params,
        inputs: Inputs,
        outputs: Outputs,
    ) -> None:
        self._inputs, self._looked_at = inputs, -math.inf
        self._up_since: dict[str, float] = {}
        samples = {name: slot.record for name, slot in slots_of(inputs, spacecraft).items()}
        sensors = {
            sensor.name: (outputs.sensor[slot], params.sensors.sensor[slot].timeout)
            for slot, sensor in enumerate(spacecraft.sensor)
        }
        self._watched = {
            port: [
                _Watched(
                    each.name,
                    each.kind in _MAY_BE_BLIND,
                    samples.get(each.name),
                    *sensors.get(each.name, (None, params.actuators.timeout)),
                )
                for each in port.driver.channels
            ]
            for port in ports
        }

    def look(self) -> list[dict[str, Any]]:
        """Call it after each step."""
        now, events = self._inputs.time, list[dict[str, Any]]()
        if now - self._looked_at < LOOK_EVERY_S:
            return events
        self._looked_at = now
        for port, devices in self._watched.items():
            if not port.is_up:
                self._up_since.pop(port.name, None)
                continue
            up_for = now - self._up_since.setdefault(port.name, now)
            for device in devices:
                cause = port.driver.faults.get(device.name) or _fault(device, now, up_for)
                event = {"time_s": now, "name": "device_fault", "device": device.name}
                if cause:
                    if device.faulty_at is None:
                        events.append({**event, "cause": cause})
                    device.faulty_at = now
                elif device.faulty_at is not None and now - device.faulty_at > RECOVERY_S:
                    device.faulty_at = None
                    events.append({**event, "name": "fault_cleared"})
        return events


def _fault(device: _Watched, now: float, up_for: float) -> str:
    sample = device.sample
    if sample is None:
        return ""
    if device.report is not None:
        # The count also falls, since a reboot clears it.
        before, device.malformed = device.malformed, device.report.malformed
        if device.malformed > before:
            return "it sends values that are not finite or not possible"
    is_due = up_for > FIRST_SAMPLE_S + device.timeout_s
    if not sample.valid:
        is_missed = is_due and not device.may_be_blind and now - device.valid_at > device.timeout_s
        return "it sends no valid sample" if is_missed else ""
    device.valid_at = now
    if device.report is None and not all(
        math.isfinite(getattr(sample, each.name)) for each in sample.fields if each.element is float
    ):
        return "it sends values that are not finite"
    if is_due and now - sample.time > device.timeout_s:
        return f"its samples are late or have stopped: the newest is {now - sample.time:.2f} s old"
    return ""
