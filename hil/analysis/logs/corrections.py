"""What the checks of a log decide: which sensors to use, how to read them, and what to say."""

from dataclasses import dataclass, field

import numpy as np
from scipy.spatial.transform import Rotation

from hil.analysis.logs.evidence import are_attitudes
from hil.analysis.logs.reading import Block
from hil.analysis.samples import rotation


@dataclass
class Corrections:
    used: list[str]
    frame: str
    gyro_gain: float = 1.0
    inverts_q: bool = False
    q_frame: Rotation | None = None
    """Takes the frame of the q columns to that of the result."""
    warnings: list[str] = field(default_factory=list)
    """What bears on whether the result can be trusted."""
    notes: list[str] = field(default_factory=list)

    def leave_out(self, name: str, why: str) -> None:
        self.used.remove(name)
        self.warnings.append(f"{name} is not used: {why}")

    def applied(self, block: Block) -> Block:
        changed = {}
        if "gyro" in block:
            changed["gyro"] = block["gyro"] * self.gyro_gain
        if "q" in block and (self.inverts_q or self.q_frame is not None):
            changed["q"] = q = block["q"] * np.array([1, *[-1 if self.inverts_q else 1] * 3])
            if self.q_frame is not None and (rows := are_attitudes(q)).any():
                turned = self.q_frame * rotation(q[rows])
                q[rows] = turned.as_quat(scalar_first=True)
        return block | changed
