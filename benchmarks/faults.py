"""The fault sweeps of docs/operate/fdir.md: no harm, every single fault, every pair, and thirty days.

`python -m benchmarks.faults PART...` runs some of: harm, singles, pairs, month.
"""

import sys
from collections import Counter, defaultdict

import numpy as np

from benchmarks import _fault_cases as cases
from benchmarks._measure import show

VEHICLES_DRAWN = 200
MOST_HARM = 1.1
DAYS = 30


def harm() -> None:
    for name in cases.VEHICLES:
        found = [cases.harm(name, seed) for seed in range(VEHICLES_DRAWN)]
        on, off = np.array([each[1:] for each in found]).T
        print(f"{name}, {VEHICLES_DRAWN} vehicles with no fault:")
        for seed, (acted, with_it, without) in enumerate(found):
            if acted or with_it > MOST_HARM * without:
                print(f"  seed {seed}: {acted}, {with_it:.3g} deg against {without:.3g}")
        show("  with a device dropped or reversed", sum(bool(f[0]) for f in found), "", most=0)
        show("  worst rms error over that unprotected", (on / off).max(), "times", most=MOST_HARM)
        show("  median rms error", float(np.median(on)), "deg")
        show("  worst rms error", on.max(), "deg")


def singles() -> None:
    for name in cases.VEHICLES:
        rows: dict[tuple[str, str], Counter[str]] = defaultdict(Counter)
        states, wrong = Counter[str](), 0
        for fault in cases.single_faults(name):
            outcome = cases.fly_faults(name, fault)
            said = outcome.blamed.get(fault.device, "nothing")
            if healthy := cases.misblamed(name, outcome, fault):
                said += f", WRONGLY {healthy}"
            rows[fault.table, fault.kind][f"{said}: {outcome.state}"] += 1
            states[outcome.state] += 1
            wrong += bool(healthy)
        print(f"{name}, every single fault: {dict(states)}")
        for (table, kind), counts in rows.items():
            print(f"  {table:<13}{kind:<9}", "; ".join(f"{n} {row}" for row, n in counts.items()))
        show("  with a healthy device blamed", wrong, "", most=0)


def pairs() -> None:
    states, wrong = Counter[str](), 0
    for pair in cases.fault_pairs("6U"):
        outcome = cases.fly_faults("6U", *pair)
        state = outcome.state
        if state == "lost":
            longer = {**cases.with_faults("6U", *pair), "duration_s": cases.LATE_S}
            outcome = cases.judge("6U", cases.fly("6U", longer))
            state = "lost" if outcome.state == "lost" else f"late {outcome.state}"
        healthy = cases.misblamed("6U", outcome, *pair)
        if healthy or state not in ("pointing", "sun-safe"):
            said = f"{state}, {outcome.error_deg:.2g} deg, blamed {outcome.blamed}"
            print(f"  {pair[0]} and {pair[1]}: {said}", flush=True)
        states[state] += 1
        wrong += bool(healthy)
    print(f"6U, every pair of lasting faults: {dict(states)}")
    show("  with a healthy device blamed", wrong, "", most=0)
    show("  lost", states["lost"], "", most=0)


def month() -> None:
    result = cases.fly_days(DAYS)
    limit, error = cases.VEHICLES["wheels_3u"].pointing_deg, cases.off_nadir_deg(result)
    day_ends = np.searchsorted(result["time_s"], cases.DAY_S * np.arange(1, DAYS + 1))
    print(f"wheels_3u, {DAYS} days with a reboot and a passing fault in each:")
    show("  off nadir at the end", cases.judge("wheels_3u", result).error_deg, "deg", most=limit)
    show("  days that end pointing", int((error[day_ends] < limit).sum()), "")
    show("  time spent pointing", 100 * float((error < limit).mean()), "%")


PARTS = {part.__name__: part for part in (harm, singles, pairs, month)}


def main() -> None:
    for part in PARTS.values():
        part()


if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(PARTS):
        sys.exit(f"there is no part {unknown.pop()}; choose from {', '.join(PARTS)}")
    for chosen in sys.argv[1:] or PARTS:
        PARTS[chosen]()
