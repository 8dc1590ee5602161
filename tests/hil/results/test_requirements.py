import numpy as np
import pytest

from hil.results.requirements import Judge
from hil.scenario.requirement import Requirement
from tests.support.scenarios import fly

TIME = np.arange(5001) / 100
RINGING = np.exp(-TIME / 5) * np.cos(3 * TIME)


def judge(values, finished=True, **keys):
    rows = np.rec.fromarrays([TIME, values], names=["time_s", "x"])
    streaming = Judge(Requirement(signal="x", **{"below": 1e9, **keys}), len(rows))
    for part in np.array_split(rows, 37):
        streaming.watch(part)
    return streaming.verdict(finished)


@pytest.mark.parametrize(
    ("statistic", "exact"),
    [
        ("max", np.max),
        ("min", np.min),
        ("mean", np.mean),
        ("rms", lambda x: np.sqrt(np.mean(x**2))),
        ("final", lambda x: x[-1]),
        ("max_abs", lambda x: np.abs(x).max()),
        ("p99", lambda x: np.percentile(x, 99)),
    ],
)
def test_streamed_statistics_are_numpys(statistic, exact):
    assert judge(RINGING, statistic=statistic).value == pytest.approx(exact(RINGING), rel=1e-12)
    windowed = judge(RINGING, statistic=statistic, from_s=0.7, to_s=30.1).value
    assert windowed == pytest.approx(exact(RINGING[70:3011]), rel=1e-12)


@pytest.mark.parametrize(
    ("keys", "band"), [({}, 0.02), ({"band": 0.1}, 0.1), ({"band": 0.1, "from_s": 2}, 0.1)]
)
def test_settling_time(keys, band):
    settled = TIME[np.flatnonzero(np.abs(RINGING) > band)[-1] + 1]
    assert judge(RINGING, statistic="settling_time", **keys).value == settled - keys.get(
        "from_s", 0
    )


def test_what_fails():
    assert judge(RINGING, statistic="max").passed
    assert not judge(RINGING, statistic="max", below=1).passed
    assert not judge(RINGING, statistic="max", above=1).passed
    assert not judge(RINGING, statistic="max", finished=False).passed
    for verdict, note in (
        (judge(RINGING, statistic="max", from_s=51), "no step in the window"),
        (judge(np.where(TIME == 7, np.nan, RINGING), statistic="final"), "not finite"),
        (judge(RINGING, statistic="settling_time", band=1e-9), "never settled"),
    ):
        assert (verdict.passed, verdict.value, verdict.note) == (False, None, note)


def test_a_peak_between_recorded_rows_is_judged():
    result = fly(
        disturbance=[{"amplitude_n_m": [0.1, 0, 0], "frequency_hz": 1}],
        record={"rate_hz": 1},
        require=[{"signal": "rate_x_rad_s", "statistic": "max", "below": 0.1}],
    )
    assert result["rate_x_rad_s"].max() < 1e-6
    assert result.requirements[0].value == pytest.approx(1 / np.pi, rel=1e-6)
    assert not result.passed
