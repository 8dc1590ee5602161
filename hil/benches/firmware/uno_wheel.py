"""The wheel sketch in simavr, with a motor on its pins."""

import ctypes
from pathlib import Path

from hil.benches.firmware.avr import Avr, build_for_simavr
from hil.benches.firmware.sources import WHEEL_SKETCH

VISCOUS_N_M_S = 2e-6
COULOMB_N_M = 2e-4


class Motor(ctypes.Structure):
    """The truth, as `gs_uno_view`. `driven` is the enable pin, and `memory` is the chip's RAM."""

    _fields_ = (
        ("viscous_n_m_s", ctypes.c_double),
        ("coulomb_n_m", ctypes.c_double),
        ("speed_rad_s", ctypes.c_double),
        ("volts", ctypes.c_double),
        ("driven", ctypes.c_int64),
        ("memory", ctypes.POINTER(ctypes.c_uint8)),
        ("supply_scale", ctypes.c_double),
        ("resistance_scale", ctypes.c_double),
        ("constant_scale", ctypes.c_double),
        ("encoder_scale", ctypes.c_double),
        ("torque_n_m", ctypes.c_double),
    )


def build_wheel_sketch(sketch: Path | None = None) -> Path:
    """From the shipped sketch or a user's copy."""
    return build_for_simavr(WHEEL_SKETCH, "wheel_bench.c", sketch)


class WheelUno(Avr):
    def __init__(self, build: Path) -> None:
        super().__init__(build)
        self.motor: Motor = ctypes.cast(self._model, ctypes.POINTER(Motor)).contents
        self.motor.viscous_n_m_s, self.motor.coulomb_n_m = VISCOUS_N_M_S, COULOMB_N_M
