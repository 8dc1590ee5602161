"""What lies behind every chart of time: the eclipses, and a strip for the modes."""

from collections.abc import Callable

from hil.results.report.blocks import Shade
from hil.results.report.grouping import Spans
from hil.results.report.signals import column, in_eclipse
from hil.results.report.survey import Survey


def shading(survey: Survey) -> Callable[[], list[Shade]]:
    """Call the result once the survey is read."""
    modes, dark = Spans(column("mode")), Spans(in_eclipse)
    names = survey.modes if survey.has("mode") else []
    if names:
        survey.watchers.append(modes.add)
    if survey.has_eclipses:
        survey.watchers.append(dark.add)

    def strip(name: str, spans: list[tuple[float, float]], colour: int) -> Shade:
        """The usual mode is faint, so that short stays in the others stand out."""
        is_usual = 2 * sum(end - start for start, end in spans) > survey.end_s - survey.start_s
        return Shade(name, spans, colour, strip=True, faint=is_usual)

    def shades() -> list[Shade]:
        # Standby comes first, and takes the palette's last colour, which is a grey.
        found = [strip(name, modes.where(k), k - 1) for k, name in enumerate(names)]
        return [each for each in (Shade("eclipse", dark.where(1), "grey"), *found) if each.spans_s]

    return shades
