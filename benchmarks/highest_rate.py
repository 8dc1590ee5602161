"""The highest rate that the virtual bench holds, with ten devices emulated and every step recorded.

Held means that under 0.1% of cycles are missed, and under 1% of answers come over a period late.
"""

from benchmarks.realtime import MOST_MISSED_SHARE, flown, missed_share

RATES_HZ = (100, 200, 300, 500, 700, 1000)
DURATION_S = 10
MOST_LATE_SHARE = 0.01


def main() -> None:
    held = []
    print(f"{'Hz':>6}{'missed':>10}{'late answers':>14}{'p99 lateness':>15}")
    for rate_hz in RATES_HZ:
        summary = flown(rate_hz, DURATION_S)
        timing, link = summary["timing"], summary["links"]["virtual"]
        missed, late = missed_share(timing), link["late_answers"] / link["frames"]
        print(
            f"{rate_hz:>6}{missed:>10.2%}{late:>14.2%}{timing['lateness_p99_us']:>12.0f} us",
            flush=True,
        )
        if missed < MOST_MISSED_SHARE and late < MOST_LATE_SHARE:
            held.append(rate_hz)
    print(f"highest rate held: {f'{max(held)} Hz' if held else 'none of these'}")
