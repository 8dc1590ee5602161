"""What the tests of the C flight computer share on both of its boards."""

import subprocess
from pathlib import Path

import numpy as np

import gyrostat

KEY = b"0123456789abcdef" * 5
NEVER = 1e9


def starter(duration_s, **changes):
    cut = {"duration_s": duration_s, "require": [], "record.rate_hz": 10}
    return gyrostat.load_scenario("starter", {**cut, **changes})


def with_mishaps(folder, compiler, hang=NEVER, fault=NEVER, always=NEVER, nan=NEVER):
    """The definition that links them in. Only the last step of the build is done again."""
    times = {"HANG_AT": hang, "FAULT_AT": fault, "ALWAYS_FAULTS_FROM": always, "NAN_AT": nan}
    made = folder / f"mishaps-{hang}-{fault}-{always}-{nan}.o"
    defined = [f"-D{name}_S={time}" for name, time in times.items()]
    source = Path(__file__).with_name("mishaps.c")
    subprocess.run([*compiler, "-c", *defined, f"-I{folder}/core", source, "-o", made], check=True)
    return f"-DCMAKE_EXE_LINKER_FLAGS=-Wl,--wrap=gs_step {made}"


def assert_same_flight(served, sil, tolerance):
    assert not served.aborted
    for name, values in served.signals.items():
        if name.startswith("wanted."):
            continue  # These follow flight code's mode, which the simulator is not told.
        scale = np.nanmax(np.abs(sil[name]), initial=0)
        np.testing.assert_allclose(values, sil[name], 0, tolerance * scale, err_msg=name)


def torques(result):
    return np.array([result[f"{wheel}.command.torque_n_m"] for wheel in "xyz"]).T
