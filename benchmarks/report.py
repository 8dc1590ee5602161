"""Time, memory and size of a run's report, for one orbit and for a day."""

import subprocess
import sys
import tempfile
from pathlib import Path

import hil

DURATIONS_S = (5700, 86_400)
# In a process of its own, after the imports that a run has already paid for.
MEASURE = """
import re, sys, time
from pathlib import Path
import hil.running.runner

def peak_mb():
    return int(re.search(r"VmHWM:\\s*(\\d+)", Path("/proc/self/status").read_text())[1]) / 1e3

memory, start = peak_mb(), time.process_time()
size = hil.write_report(sys.argv[1]).stat().st_size
seconds = time.process_time() - start
print(f"{seconds:.2f} s, {peak_mb() - memory:.0f} MB more memory, {size / 1e6:.1f} MB file")
"""


def main() -> None:
    for duration_s in DURATIONS_S:
        with tempfile.TemporaryDirectory() as folder:
            scenario = hil.load_scenario("cubesat_nadir", {"duration_s": duration_s})
            hil.run(scenario, backend="c", out=Path(folder))
            print(f"cubesat_nadir for {duration_s:,} s: ", end="", flush=True)
            subprocess.run([sys.executable, "-c", MEASURE, folder], check=True)
