"""The flight step fitted to a scenario, on three Cortex-M processors under QEMU."""

import subprocess
import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np

import hil
from benchmarks._measure import show
from fsw.base.records import Ints
from fsw.flight.program import Inputs, Outputs
from hil.benches.firmware.building import tool
from hil.benches.firmware.cortex_m import BOARD, PROCESSORS, build_image
from hil.benches.firmware.parameters import FirmwareParameters
from hil.benches.firmware.sources import ROOT, flight_files
from hil.benches.firmware_export import export_firmware
from hil.scenario.model import Scenario
from tests.support.computer import STM32, build
from tests.support.scenarios import every_step, flight_code, replay

# Each flight begins at power-on.
STEPS = {"starter": 300, "cubesat_nadir": 600, "coils_2u": 9000}
# The M0+ takes too long to emulate for more.
MOST_STEPS_ON_M0 = 1500
MOST_INSTRUCTIONS = {("cubesat_nadir", "M7"): 40_000, ("coils_2u", "M4F"): 2_000_000}
MOST_FLASH_KIB = {("starter", "M4F"): 96, ("cubesat_nadir", "M7"): 96, ("coils_2u", "M4F"): 192}
MOST_RAM_KIB = {("cubesat_nadir", "M7"): 32, ("coils_2u", "M4F"): 64}
# QEMU gives each instruction 2^3 ns, and the 24-bit timer ticks every 40 ns.
_SHIFT, _INSTRUCTIONS_PER_TICK = 3, 5
# The board's largest RAM holds the recorded inputs.
_RECORDING_ADDRESS, _RECORDING_BYTES = 0x60000000, 16 << 20


class Figures(NamedTuple):
    flash_kib: float
    ram_kib: float
    worst_instructions: int
    mean_instructions: float


def sizes(image: Path) -> tuple[int, int]:
    """Bytes of flash, and of RAM without the stack."""
    listing = subprocess.check_output(["arm-none-eabi-size", "-A", image], text=True)
    section = {row[0]: int(row[1]) for row in map(str.split, listing.splitlines()[2:]) if row}
    data = section.get(".data", 0)
    return section[".text"] + section.get(".ARM.exidx", 0) + data, data + section[".bss"]


def image_for(scenario: Scenario, processor: str) -> Path:
    board = map(Path, (f"{BOARD}/startup.c", f"{BOARD}/memory.ld", "pil/pil.h"))
    files = flight_files(scenario) | {path: (ROOT / path).read_bytes() for path in board}
    main = Path(__file__).with_name("replay_board.c").read_bytes()
    return build_image(files | {Path("main.c"): main}, processor)


def _answer(image: Path, inputs: Ints) -> Ints:
    with tempfile.NamedTemporaryFile() as recording:
        recording.write(np.int64(len(inputs)).tobytes() + inputs.tobytes())
        recording.flush()
        loader = f"loader,file={recording.name},addr={_RECORDING_ADDRESS:#x},force-raw=on"
        board = ["-M", "mps2-an500", "-icount", f"shift={_SHIFT}", "-kernel", image, "-no-reboot"]
        bare = ["-display", "none", "-monitor", "none", "-nic", "none", "-serial", "stdio"]
        command = [tool("qemu-system-arm"), *board, *bare, "-device", loader]
        done = subprocess.run(
            command, stdin=subprocess.DEVNULL, capture_output=True, check=True, timeout=1800
        )
    return np.frombuffer(done.stdout, np.int64)


def measure(scenario: Scenario, inputs: Ints, processor: str) -> Figures:
    """Raises unless the board ends with the host's estimate and commands."""
    image, fit = image_for(scenario, processor), FirmwareParameters(scenario).fit
    check, worst, total, stack, *words = _answer(image, inputs[:, fit.words(Inputs)]).tolist()
    on_board, on_host = Outputs(), Outputs(replay(flight_code(scenario, "c"), inputs)[-1])
    on_board.words[fit.words(Outputs)] = words
    np.testing.assert_equal((check, on_board.mode), (0, on_host.mode))
    np.testing.assert_allclose(on_board.estimate.q, on_host.estimate.q, atol=1e-6)
    np.testing.assert_allclose(on_board.allocation.torque, on_host.allocation.torque, 1e-4, 1e-12)
    flash, ram = sizes(image)
    mean = total * _INSTRUCTIONS_PER_TICK / len(inputs)
    return Figures(flash / 1024, (ram + stack) / 1024, worst * _INSTRUCTIONS_PER_TICK, mean)


def show_step(name: str, processor: str) -> None:
    steps = min(STEPS[name], MOST_STEPS_ON_M0) if processor == "M0+" else STEPS[name]
    scenario, inputs = every_step(name, steps)
    step_bytes = inputs[0, FirmwareParameters(scenario).fit.words(Inputs)].nbytes
    steps = min(steps, _RECORDING_BYTES // step_bytes - 1)
    case, figures = (name, processor), measure(scenario, inputs[:steps], processor)
    most = MOST_INSTRUCTIONS.get(case)
    print(f"{name} on the {processor}, {steps} steps:")
    show("  Flash, with the parameters", figures.flash_kib, "KiB", MOST_FLASH_KIB.get(case))
    show("  RAM, with the deepest stack", figures.ram_kib, "KiB", MOST_RAM_KIB.get(case))
    show("  Instructions in the mean step", figures.mean_instructions / 1e3, "k")
    show("  In the worst", figures.worst_instructions / 1e3, "k", most and most / 1e3)


def show_image(image: Path) -> None:
    listing = subprocess.check_output(["arm-none-eabi-size", image], text=True)
    text, data, zeroed = map(int, listing.splitlines()[1].split()[:3])
    show("  Flash", (text + data) / 1024, "KiB")
    show("  RAM, with what is set aside for the stack", (data + zeroed) / 1024, "KiB")


def show_computer(name: str) -> None:
    print(f"{name} in the whole flight computer, on the STM32F405:")
    with tempfile.TemporaryDirectory() as scratch:
        show_image(build(export_firmware(scratch, hil.load_scenario(name)), "computer.elf", STM32))


def main() -> None:
    for name in ("starter", "coils_2u"):
        for processor in PROCESSORS:
            show_step(name, processor)
        show_computer(name)
    show_step("cubesat_nadir", "M7")
