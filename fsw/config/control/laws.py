"""The control laws that a scenario can choose."""

from typing import Annotated

from pydantic import Field

from fsw.config.control.bdot import Bdot
from fsw.config.control.contraction import Contraction
from fsw.config.control.feedback_linearization import FeedbackLinearization
from fsw.config.control.lqr import Lqr
from fsw.config.control.lqr_tracking import LqrTracking
from fsw.config.control.magnetic import MagneticPointing, MagneticSpin
from fsw.config.control.open_loop import OpenLoop
from fsw.config.control.phase_plane import PhasePlane
from fsw.config.control.python_law import PythonLaw
from fsw.config.control.quaternion_feedback import QuaternionFeedback
from fsw.config.control.quaternion_sliding import QuaternionSliding
from fsw.config.control.sphere_sliding import SphereSliding
from fsw.config.setup import Setup
from fsw.flight.control.laws import LawKind, LawParams
from fsw.flight.guidance.guides import GuidanceParams

LawSettings = Annotated[
    Contraction
    | SphereSliding
    | QuaternionSliding
    | QuaternionFeedback
    | Lqr
    | LqrTracking
    | FeedbackLinearization
    | OpenLoop
    | Bdot
    | MagneticPointing
    | MagneticSpin
    | PhasePlane
    | PythonLaw,
    Field(discriminator="kind"),
]


def configure_law(
    params: LawParams, settings: LawSettings, setup: Setup, guidance: GuidanceParams
) -> None:
    """`guidance` is what the law will follow, already configured."""
    params.kind = LawKind[settings.kind.upper()]
    params.needs_attitude = "attitude" in settings.needs
    params.needs_rate = "rate" in settings.needs
    chosen = getattr(params.of, settings.kind)
    settings.configure(chosen, setup)
    settings.fit_guidance(chosen, guidance, setup)
