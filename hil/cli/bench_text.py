"""A bench's timing, links and events in words, for the live view and the result."""

from typing import Any

# These events need no action from the operator, or are reported in the run's last line.
_QUIET_EVENTS = ("estimator_started", "aborted")


def event_lines(events: list[dict[str, Any]]) -> list[str]:
    return [_event_text(event) for event in events if event["name"] not in _QUIET_EVENTS]


def _event_text(event: dict[str, Any]) -> str:
    subject = "".join(f" {event[key]}" for key in ("device", "mode", "port") if key in event)
    cause = event.get("cause", "")
    # Flight code's causes are single names. The host's are sentences, which may quote one.
    cause = cause if " " in cause else cause.replace("_", " ")
    text = f"{event['time_s']:.1f} s: {event['name'].replace('_', ' ')}{subject and ':'}{subject}"
    return f"{text} ({cause})" if cause else text


def timing_text(timing: dict[str, Any]) -> str:
    return (
        f"{timing['missed_cycles']:,} cycles missed, 99% started within {timing['lateness_p99_us']:,.0f} us, "
        f"longest step {timing['step_max_us']:,.0f} us"
    )


def link_text(link: dict[str, Any]) -> str:
    troubles = (
        "bad_frames",
        "late_answers",
        "lost_answers",
        "refusals",
        "watchdog_readings",
        "outages",
    )
    parts = [f"{link['frames']:,} frames"]
    for name in troubles:
        if count := link.get(name):
            words = name.removesuffix("s") if count == 1 else name
            parts.append(f"{count:,} {words.replace('_', ' ')}")
    if link.get("latency_p99_us"):
        parts.append(f"99% answered within {link['latency_p99_us'] / 1e3:.3g} ms")
    return ", ".join(parts)
