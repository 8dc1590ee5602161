"""Flight steps in C that drive nothing, to test that verdicts do not trust flight code's claims."""

import subprocess

from fsw.compile.c_build import CORE

DOES_NOTHING = ""
# It reports the last mode, and the tracker's attitude as both its estimate and a moving reference.
CLAIMS_SUCCESS = """
    outputs->mode = params->supervisor.modes.count - 1;
    outputs->estimate.valid = 1;
    for (int slot = 0; slot < params->sensors.count; slot++) {
        if (params->sensors.sensor[slot].kind == GS_SENSOR_KIND_STAR_TRACKER) {
            memcpy(&outputs->estimate.q, inputs->sensor[slot].value, sizeof outputs->estimate.q);
        }
    }
    outputs->reference.q = outputs->estimate.q;
    outputs->reference.rate.x = 1e-9;
"""


def flight_library(body, folder):
    """The path of a library whose step zeroes its outputs and then runs `body`."""
    source, library = folder / "step.c", folder / "libstep.so"
    source.write_text(
        '#include <string.h>\n#include "gyrostat.h"\n'
        "int64_t gs_layout(void) { return GS_LAYOUT; }\n"
        "void gs_step(const gs_params *params, gs_state *state, const gs_inputs *inputs,\n"
        "             gs_outputs *outputs)\n"
        f"{{ memset(outputs, 0, sizeof *outputs); {body} }}\n"
    )
    subprocess.run(["cc", "-shared", "-fPIC", f"-I{CORE}", source, "-o", library], check=True)
    return str(library)
