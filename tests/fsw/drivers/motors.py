"""Two wheels on one port, for each kind of motor controller."""

from tests.fsw.drivers.loopback import WHEEL, Loopback

KT = {"torque_constant_n_m_a": 0.02}
PAIRS = {
    "RW4-12": ("nsp", {"model": "RW4-12"}, {}, {"address": 0xC0}),
    "RW-0.003": ("nsp", {"model": "RW-0.003"}, {}, {"address": 0x35}),
    "odrive": ("odrive", {}, KT, {"axis": 1, "gear_ratio": -2, **KT}),
    "simplefoc": ("simplefoc", {}, KT, {"letter": "B", "gear_ratio": -2, **KT}),
}


def pair(kind, command="torque", options=None, **emulator):
    """Two wheels, a and b, on one port."""
    driver, usual, first, second = PAIRS[kind]
    keys = {**WHEEL, "command": command}
    devices = {"a": ("wheel", keys, first), "b": ("wheel", keys, second)}
    return Loopback(driver, devices, usual | (options or {}), emulator)


def spinning(kind, **emulator):
    loop = pair(kind, **emulator).start()
    loop.order("a", torque=1e-3)
    loop.order("b", torque=-2e-3)
    loop.run(0.2)
    assert loop.is_driven("a") and loop.is_driven("b")
    return loop


def speed(loop, name):
    sample = loop.seen[name].sample
    assert sample.valid and loop.now - sample.time < 1.5 * loop.period_s
    return sample.speed


def talk(loop, data):
    loop.emulator.receive(data, loop.now)
    return loop.emulator.take_outgoing()
