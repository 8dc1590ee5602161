"""The C flight computer on an emulated STM32F405, against `gyrostat serve`."""

import math

import pytest

import gyrostat
from hil.benches.firmware_export import export_firmware
from tests.hil.benches.firmware.computer_flights import (
    KEY,
    assert_same_flight,
    starter,
    torques,
    with_mishaps,
)
from tests.support.computer import (
    STM32,
    build,
    emulated_stm32,
    serving,
)
from tests.support.tools import need, wait_until

TURN_DEG = 2.0
TARGET = [math.cos(math.radians(TURN_DEG / 2)), math.sin(math.radians(TURN_DEG / 2)), 0, 0]


@pytest.fixture(scope="module")
def images(tmp_path_factory):
    folder = export_firmware(tmp_path_factory.mktemp("stm32"), gyrostat.load_scenario("starter"))
    (folder / "link.key").write_bytes(b"\xef\xbb\xbf " + KEY + b"\r\n")
    compiler = [need("arm-none-eabi-gcc"), "-mcpu=cortex-m4", "-mfloat-abi=hard"]
    mishaps = with_mishaps(folder, compiler, hang=1.0, fault=2.0)
    return {
        "key": folder / "link.key",
        "timed": build(folder, "timed", STM32, f"-DGS_KEY_FILE={folder}/link.key"),
        "lockstep": build(folder, "lockstep", "-DGS_LOCKSTEP=ON", "-DGS_KEY_FILE="),
        "failing": build(folder, "failing", mishaps),
    }


def test_in_lockstep_the_stm32_agrees_with_sil(images):
    scenario = starter(10)
    with serving(scenario) as (port, result), emulated_stm32(images["lockstep"], port):
        # Its libm rounds the last bit of a sine differently.
        assert_same_flight(result(), gyrostat.run(scenario, backend="c"), 1e-9)


def test_on_its_own_clock_the_stm32_obeys_a_command_and_keeps_to_it_over_a_reset(images):
    """The image aims elsewhere, so only the command can meet the simulator's requirement."""
    pointed = {"signal": "pointing_error_deg", "statistic": "max", "from_s": 36, "below": 0.1}
    at_rest = {"initial": {}, "flight.guidance.attitude_wxyz": TARGET}
    with (
        serving(starter(40, require=[pointed], **at_rest), lockstep=False) as (port, result),
        emulated_stm32(images["timed"], port) as (station, reset),
    ):
        wait_until(lambda: station.statuses)
        assert station.send("target_wxyz", *TARGET, key_file=images["key"]) is None
        reset()
        wait_until(lambda: station.named("flight_resumed"))
        assert station.send("stop") == "unauthenticated"
        flown = result()
    assert flown.passed, (flown.requirements, station.events)
    assert flown["pointing_error_deg"][0] == pytest.approx(TURN_DEG)
    assert flown.summary["links"]["client"]["restarts"] == 1
    assert not station.named("flight_halted")


def test_a_hang_and_a_fault_each_restart_the_stm32_warm(images):
    with (
        serving(starter(4)) as (port, result),
        emulated_stm32(images["failing"], port) as (station, _),
    ):
        flown = result()
        causes = [cause for cause, _ in station.named("computer_started")]
    assert causes == ["none", "watchdog", "processor_fault"]
    assert [time_s for _, time_s in station.named("flight_resumed")] == [1.1, 2.1]
    assert not torques(flown)[[10, 20]].any()
    assert torques(flown)[[9, 19, 39]].any(axis=1).all()
