"""Finds the words that each of a scenario's faults spoils."""

from collections.abc import Iterator
from typing import Any

from fsw.base.records import WORD_BYTES, Record
from fsw.config.description.actuators import Wheel
from fsw.config.description.faults import COMPUTER, SIZE_UNITS, Fault
from fsw.config.description.sensors import DirectionSensor, StarTracker
from fsw.config.description.world import World
from fsw.config.settings import SettingError, unlimited
from fsw.config.setup import inside
from fsw.config.slots import Slot, slots_of
from fsw.flight.actuation.actuators import ActuatorCommands
from fsw.flight.program import Inputs
from fsw.flight.sensing.measurements import TIME_TOLERANCE
from fsw.recording.columns import columns_of
from sim.actuators.actuators import ActuatorModels
from sim.faults.injection import Action, Faults, Target
from sim.random import seed_stream

# Friction that no motor overcomes, in N m.
SEIZING_FRICTION = 1e6
Plan = dict[str, Any]


def configure_faults(faults: Faults, models: ActuatorModels, world: World, seed: int) -> None:
    """Raises `SettingError` for a fault that its device cannot have."""
    for index, fault in enumerate(world.fault):
        with inside(f"fault.{index}"):
            plans = list(_plans(fault, models, world))
        for plan in plans:
            injection = faults.injection[faults.count]
            for name, value in plan.items():
                setattr(injection, name, value)
            injection.start = fault.at_s - TIME_TOLERANCE
            injection.end = unlimited(fault.end_s) - TIME_TOLERANCE
            injection.last_stamp = -1.0
            seed_stream(injection.stream, seed, f"{fault.device}/{fault.kind}/{fault.at_s}")
            faults.count += 1


def check_faults(world: World) -> None:
    if world.fault:
        configure_faults(Faults(), ActuatorModels(), world, 0)


def _plans(fault: Fault, models: ActuatorModels, world: World) -> Iterator[Plan]:
    if fault.kind == "reboot":
        return
    sample = slots_of(Inputs(), world).get(fault.device)
    command = slots_of(ActuatorCommands(), world).get(fault.device)
    if fault.device == COMPUTER and not (sample or command):
        raise SettingError("kind", "must be reboot for the computer")
    if not (sample or command):
        choices = ", ".join(device.name for device in world.devices)
        raise SettingError("device", f"there is no device {fault.device!r}; there are: {choices}")
    if fault.kind == "off":
        if sample:
            yield _span(Target.SAMPLES, Action.HOLD, sample.words)
        if command:
            yield _span(Target.COMMANDS, Action.CLEAR, command.words)
    elif fault.kind == "stuck" and command:
        yield _span(Target.COMMANDS, Action.HOLD, command.words)
    elif fault.kind == "stuck" and sample:
        yield _span(Target.SAMPLES, Action.HOLD, sample.words[1:])
    elif fault.kind in ("friction", "seized"):
        yield from _mechanical(fault, models, world)
    else:
        yield _error(fault, sample, command, world)


def _span(target: Target, action: Action, words: range) -> Plan:
    return {"target": target, "action": action, "first": words[0], "count": len(words)}


def _mechanical(fault: Fault, models: ActuatorModels, world: World) -> Iterator[Plan]:
    wheels = [wheel.name for wheel in world.wheel]
    cmgs = [cmg.name for cmg in world.cmg]
    if fault.device in cmgs and fault.kind == "seized":
        yield _replace(models, models.cmg[cmgs.index(fault.device)], "gain", 0.0)
        return
    if fault.device not in wheels:
        kinds = "wheels and CMGs" if fault.kind == "seized" else "wheels"
        raise SettingError("kind", f"{fault.kind} is for {kinds}; use stuck or off for this device")
    if fault.kind == "friction" and not (fault.size_n_m and fault.size_n_m[0] > 0):
        raise SettingError("size_n_m", "must give the extra friction, above zero")
    extra = fault.size_n_m[0] if fault.size_n_m else SEIZING_FRICTION
    model = models.wheel[wheels.index(fault.device)]
    for name in ("coulomb", "breakaway"):
        yield _replace(models, model, name, getattr(model, name) + extra)


def _replace(models: ActuatorModels, model: Record, name: str, value: float) -> Plan:
    word = (model.address - models.address) // WORD_BYTES + getattr(type(model), name).offset
    plan = _span(Target.MODELS, Action.REPLACE, range(word, word + 1))
    return {**plan, "amount": (value, 0.0, 0.0), "saved": getattr(model, name)}


def _quantities(sample: Slot | None, command: Slot | None, world: World) -> dict[str, Plan]:
    """By unit, the device's numbers that an error can be added to.

    Where a reading and a command have one unit, the command is meant, except for a wheel's speed.
    """
    found: dict[str, Plan] = {}
    for slot, record, target in (
        (sample, Inputs, Target.SAMPLES),
        (command, ActuatorCommands, Target.COMMANDS),
    ):
        if slot is None:
            continue
        clock = slot.words[0] if target == Target.SAMPLES else -1
        columns = [
            each
            for each in columns_of(record, world)
            if each.word in slot.words and each.word != clock
        ]
        for column in (each for each in columns if not each.integer):
            words = [each.word for each in columns if each.unit == column.unit and not each.integer]
            action, unit = Action.ADD, column.unit
            if isinstance(slot.device, StarTracker | DirectionSensor):
                action, unit = (
                    Action.ROTATE if isinstance(slot.device, StarTracker) else Action.DEFLECT,
                    "rad",
                )
            if unit not in found or not isinstance(slot.device, Wheel):
                found[unit] = {
                    **_span(target, action, range(words[0], words[0] + min(3, len(words)))),
                    "clock": clock,
                }
    return found


def _error(fault: Fault, sample: Slot | None, command: Slot | None, world: World) -> Plan:
    quantities = _quantities(sample, command, world)
    usable = [name for name, unit in SIZE_UNITS.items() if unit in quantities]
    if not set(fault.sizes_given) & set(usable):
        raise SettingError("kind", f"a {fault.kind} on {fault.device} needs {' or '.join(usable)}")
    name = fault.sizes_given[0]
    flavour = {"is_random": fault.kind == "noise", "is_spike": fault.kind == "spike"}
    return {**quantities[SIZE_UNITS[name]], **flavour, "amount": getattr(fault, name)}
