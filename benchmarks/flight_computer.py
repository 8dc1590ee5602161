"""The STM32F405 image in QEMU flies all of `starter` on its own clock: 10 minutes of wall time."""

import math
import tempfile
from pathlib import Path

import gyrostat
from benchmarks._measure import show
from benchmarks.microcontrollers import show_image
from hil.benches.firmware_export import export_firmware
from tests.support.computer import STM32, build, emulated_stm32, serving
from tests.support.tools import wait_until

# Both count status packets, of which there is one a second.
COMMAND_AT, RESET_AT = 120, 300


def main() -> None:
    scenario = gyrostat.load_scenario("starter")
    with tempfile.TemporaryDirectory() as scratch:
        image = build(export_firmware(Path(scratch), scenario), "computer.elf", STM32)
        show_image(image)
        with (
            serving(scenario, lockstep=False) as (port, result),
            emulated_stm32(image, port) as (station, reset),
        ):
            wait_until(lambda: len(station.statuses) > COMMAND_AT)
            print("Gain command:", station.send("attitude_gain_rad_s", 0.5) or "accepted")
            wait_until(lambda: len(station.statuses) > RESET_AT)
            reset()
            flown = result()
    for name, cause, time_s in station.events:
        print(f"  {time_s:.1f} s: {name} ({cause})")
    for each in flown.requirements:
        show(each.subject, math.nan if each.value is None else each.value, "", most=each.below)
