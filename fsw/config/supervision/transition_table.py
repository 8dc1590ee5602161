"""The transition table at set-up: its default rows, its checks and how it is shown."""

from collections.abc import Iterator

from fsw.config.control.magnetic import MagneticPointing, MagneticSpin
from fsw.config.settings import SettingError
from fsw.config.supervision.settings import DETUMBLE, SUN_SAFE, Supervision, Transition
from fsw.config.units import DEGREE
from fsw.flight.events import Cause
from fsw.flight.limits import MAX_TRANSITIONS


def mode_index(flight: Supervision, name: str, path: str) -> int:
    if name not in flight.mode_names:
        choices = (
            f"there are: {', '.join(flight.mode_names)}" if flight.mode else "add a [[flight.mode]]"
        )
        raise SettingError(path, f"there is no mode {name!r}; {choices}")
    return flight.mode_names.index(name)


def transition_rows(flight: Supervision) -> list[Transition]:
    """The scenario's rows, then each default row for the modes in which none of those replaces it."""
    for index, row in enumerate(flight.transition):
        mode_index(flight, row.enter, f"flight.transition.{index}.enter")
        for name in row.leave:
            mode_index(flight, name, f"flight.transition.{index}.leave")
    rows = [*flight.transition, *(_default_rows(flight) if flight.default_transitions else ())]
    if len(rows) > MAX_TRANSITIONS:
        raise SettingError(
            "flight.transition",
            f"makes {len(rows)} rows with the default ones; the limit is {MAX_TRANSITIONS}",
        )
    _refuse_chatter(rows)
    return rows


def _default_table(flight: Supervision) -> list[tuple[list[str], list[str], dict[str, float], int]]:
    """In order of priority: the modes to leave, the one to enter, the condition and its seconds.

    A mode that the scenario lacks is an empty list. Coils alone take orbits to capture a target.
    """
    laws = {mode.name: mode.controller or flight.controller for mode in flight.mode}
    detumble, sun_safe = ([name] if name in laws else [] for name in (DETUMBLE, SUN_SAFE))
    pointing = [name for name in laws if name not in (DETUMBLE, SUN_SAFE)]
    slow = [name for name in pointing if isinstance(laws[name], MagneticPointing | MagneticSpin)]
    quick = [name for name in pointing if name not in slow]
    first, safe = pointing[:1], sun_safe or pointing[:1]
    first_slow = [name for name in first if name in slow]
    return [
        (sun_safe + quick + slow, detumble, {"rate_above_deg_s": 8}, 30),
        (quick, sun_safe, {"unable": True}, 30),
        (quick, sun_safe, {"error_above_deg": 20}, 300),
        (slow, sun_safe, {"unable": True}, 3000),
        (slow, sun_safe, {"error_above_deg": 30}, 30000),
        # On coils, a spin on the Sun would undo the detumbling, so it waits for pointing to fail.
        (detumble, first_slow or safe, {"rate_below_deg_s": 1}, 30),
        (detumble, sun_safe if first_slow else [], {"rate_below_deg_s": 1}, 3000),
        (detumble, safe, {"unable": True}, 30),
        (sun_safe, first, {"error_below_deg": 15 if first_slow else 5}, 60),
    ]


def _default_rows(flight: Supervision) -> Iterator[Transition]:
    for leave, enter, condition, seconds in _default_table(flight):
        if leave and enter:
            keys = {"leave": leave, "enter": enter[0], "for_s": seconds, **condition}
            row = Transition.model_validate(keys)
            alike = [given for given in flight.transition if given.condition[0] == row.condition[0]]
            if left := [name for name in leave if not any(name in given.leave for given in alike)]:
                yield row.model_copy(update={"leave": tuple(left)})


def _refuse_chatter(rows: list[Transition]) -> None:
    """Two rows that undo each other need a gap between their thresholds."""
    for rising in rows:
        for falling in rows:
            (cause, upper), (back, lower) = rising.condition, falling.condition
            undo = rising.enter in falling.leave and falling.enter in rising.leave
            if undo and cause == Cause.RATE_ABOVE and back == Cause.RATE_BELOW and lower >= upper:
                raise SettingError(
                    "flight.transition",
                    f"{rising.enter} is entered above {upper / DEGREE:g} deg/s and left below "
                    f"{lower / DEGREE:g} deg/s, so it would chatter; leave a gap between the two",
                )


def table_text(flight: Supervision) -> str:
    lines = [("leave", "enter", "when", "for")]
    for row in transition_rows(flight):
        cause, threshold = row.condition
        when = cause.name.lower().replace("_", " ")
        if threshold:
            when += f" {threshold / DEGREE:g} {'deg/s' if when.startswith('rate') else 'deg'}"
        lines.append((", ".join(row.leave), row.enter, when, f"{row.for_s:g} s"))
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "\n".join("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines)
