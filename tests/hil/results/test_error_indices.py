import numpy as np
import pytest
from scipy.stats import chi

import hil
from hil.results.requirements import Judge
from hil.scenario.requirement import Requirement
from tests.support.scenarios import IDEAL_SENSORS, fly, scenario

RATE_HZ = 100
TIME = np.arange(20001) / RATE_HZ
ZERO = 0 * TIME
NAMES = ["time_s", *(f"pointing_error_{axis}_deg" for axis in "xyz")]


def verdict(errors, statistic, counts=None, batches=37, **keys):
    rows = np.rec.fromarrays([TIME, *errors], names=NAMES)
    wanted = Requirement(signal="pointing_error_deg", statistic=statistic, below=1e9, **keys)
    judge = Judge(wanted, len(rows), RATE_HZ)
    for part in np.array_split(np.arange(len(rows)), batches):
        judge.watch(rows[part], None if counts is None else counts[part])
    return judge.verdict(finished=True)


def value(*arguments, **keys):
    return verdict(*arguments, **keys).value


def test_a_bias_is_absolute_and_mean_error_but_not_relative():
    bias = [ZERO + 3, ZERO - 4, ZERO + 12]
    assert value(bias, "ape") == value(bias, "mpe", window_s=2) == 13
    assert value(bias, "rpe", window_s=2) == 0
    assert value(bias, "ape", boresight=[0, 0, 1]) == 5


@pytest.mark.parametrize("confidence", [0.68, 0.95, 1])
def test_a_drift_is_spread_evenly_about_each_windows_mean(confidence):
    drift = [0.3 * TIME, ZERO, -0.4 * TIME]
    rpe = value(drift, "rpe", window_s=10, confidence=confidence)
    assert rpe == pytest.approx(confidence * 0.5 * 10 / 2, rel=3e-3)
    mpe = value(drift, "mpe", window_s=10, confidence=confidence)
    assert mpe == pytest.approx(0.5 * (5 + confidence * 190), rel=3e-4)


@pytest.mark.parametrize("window_s", [0.5, 2, 3])
def test_coning_has_relative_error_though_its_size_never_changes(window_s):
    cone, left = [np.cos(np.pi * TIME), np.sin(np.pi * TIME), ZERO], np.sinc(window_s / 2)
    assert value(cone, "mpe", window_s=window_s) == pytest.approx(abs(left), abs=1e-4)
    along = np.linspace(0, window_s / 2, 1001)
    farthest = np.abs(np.exp(1j * np.pi * along) - left).max()
    assert value(cone, "rpe", window_s=window_s) == pytest.approx(farthest, rel=1e-3)


@pytest.mark.parametrize("confidence", [0.68, 0.9973])
def test_a_sine_has_the_arcsine_distribution(confidence):
    sine = [np.sin(2.1 * TIME), ZERO, ZERO]
    exact = np.sin(confidence * np.pi / 2)
    assert value(sine, "ape", confidence=confidence) == pytest.approx(exact, rel=2e-3)


def test_white_noise_has_the_chi_distribution_and_averages_away():
    noise = np.random.default_rng(0).normal(size=(3, len(TIME)))
    level = {"confidence": 0.95, "boresight": [0, 0, 1]}
    assert value(noise, "ape", **level) == pytest.approx(chi.ppf(0.95, 2), rel=0.02)
    assert value(noise, "rpe", window_s=1, **level) == pytest.approx(chi.ppf(0.95, 2), rel=0.02)
    mpe = value(noise, "mpe", window_s=0.25, **level)
    assert mpe == pytest.approx(chi.ppf(0.95, 2) / 5, rel=0.05)
    sizes = np.linalg.norm(noise, axis=0)
    exact = np.quantile(sizes, 0.9, method="inverted_cdf")
    assert exact <= value(noise, "ape", confidence=0.9) < exact * 1.00025


@pytest.mark.parametrize("statistic", ["mpe", "rpe"])
def test_batches_make_no_difference(statistic):
    walk = np.random.default_rng(1).normal(size=(3, len(TIME))).cumsum(axis=1)
    keys = {"window_s": 47.3, "confidence": 0.8}
    assert len({value(walk, statistic, batches=count, **keys) for count in (1, 3, 900)}) == 1


@pytest.mark.parametrize("step", [0, 4096, len(TIME) - 1])
def test_every_step_is_in_some_window(step):
    spike = [np.arange(len(TIME)) == step, ZERO, ZERO]
    assert value(spike, "rpe", window_s=7.77) == pytest.approx(1, abs=2e-3)


def test_no_window_spans_steps_that_are_not_judged():
    jump, counts = [(TIME > 100) * 1.0, ZERO, ZERO], np.abs(TIME - 100) > 0.005
    assert value(jump, "rpe", window_s=5) > 0.9
    for batches in (1, 2, 37):
        assert value(jump, "rpe", counts, batches, window_s=5) == 0
    short = verdict(jump, "rpe", counts, window_s=150)
    assert (short.passed, short.note) == (False, "no stretch as long as window_s")


def test_a_stretch_too_short_for_the_window_is_counted():
    counts = np.abs(TIME - 20) > 0.005
    judged = [verdict([ZERO] * 3, "mpe", counts, window_s=window) for window in (19, 21)]
    assert [each.unjudged_targets for each in judged] == [0, 1]
    assert "too brief to be judged: 1" in judged[1].remarks


def test_a_window_between_whole_periods_is_never_kinder_than_the_one_asked_for():
    assert value([TIME, ZERO, ZERO], "rpe", window_s=0.024) == pytest.approx(0.03 / 2)
    step = [TIME == 100, ZERO, ZERO]
    assert value(step, "mpe", window_s=0.026) == pytest.approx(1 / 2)


@pytest.mark.parametrize(
    "guidance", [{"kind": "inertial"}, {"kind": "boresight", "target": [0, 0, 1]}]
)
def test_in_flight_the_vector_is_the_truths_at_every_step(guidance, tmp_path):
    """The body drifts through its target, so the error's size would show half the change."""
    index = {"signal": "pointing_error_deg", "window_s": 10, "below": 0.3}
    loaded = scenario(
        initial={"attitude_wxyz": [1, -np.tan(np.radians(0.25)), 0, 0], "rate_deg_s": [0.1, 0, 0]},
        flight={"guidance": guidance},
        record={"rate_hz": 0.1},
        require=[
            {**index, "statistic": "rpe", "boresight": [0, 0, 1]},
            {**index, "statistic": "mpe"},
        ],
    )
    result = hil.run(loaded, backend="c", out=tmp_path)
    relative, mean = result.requirements
    assert (relative.value, mean.value) == pytest.approx((0.5, 0), abs=1e-9)
    assert (relative.passed, mean.passed) == (False, True)
    assert result["pointing_error_x_deg"] == pytest.approx([-0.5, 0.5])
    assert relative.subject == "rpe over 10 s of pointing_error_deg across [0, 0, 1]"
    assert hil.open_run(tmp_path).requirements == result.requirements


def test_knowledge_is_judged_as_a_vector_and_a_missing_estimate_fails():
    wanted = [{"signal": "knowledge_error_deg", "statistic": "rpe", "window_s": 1, "below": 1e-6}]
    tilted = {"star_tracker.st.mounting_wxyz": [1, 0, np.tan(np.radians(0.5)), 0]}
    flight = {"estimator": {"kind": "direct"}}
    result = fly(require=wanted, truth=tilted, flight=flight, **IDEAL_SENSORS)
    assert result.passed and result["knowledge_error_y_deg"] == pytest.approx(-1)
    assert fly(require=wanted).requirements[0].note == "not finite"
    assert "knowledge_error_y_deg" not in fly().signals


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"statistic": "rpe"}, "window_s.*missing"),
        ({"statistic": "ape", "window_s": 1}, "only to the statistics mpe and rpe"),
        ({"statistic": "max", "confidence": 0.9}, "only to the statistics ape"),
        ({"statistic": "ape", "confidence": 99.73}, "write 0.9973"),
        ({"statistic": "rpe", "window_s": 0.01}, "0.1 flight periods"),
        ({"statistic": "rpe", "window_s": 1, "signal": "control_error_deg"}, "only a size"),
        ({"statistic": "ape", "boresight": [0, 0, 1], "signal": "sunlit"}, "needs the signal"),
    ],
)
def test_mistakes_are_refused(keys, words):
    with pytest.raises(hil.InputError, match=words):
        scenario(require=[{"signal": "pointing_error_deg", "below": 1, **keys}])
