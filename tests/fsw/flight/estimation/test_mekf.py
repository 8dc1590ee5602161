import numpy as np
import pytest
from hypothesis import given
from scipy import stats
from scipy.linalg import expm

import hil
from fsw.flight.estimation.kalman import (
    Kalman,
    Observations,
    innovation_variances,
    propagate,
    update,
)
from fsw.flight.math.matrices import skew
from tests.support import strategies as some
from tests.support.kernels import agree
from tests.support.scenarios import (
    ARCSECOND,
    LOW_ORBIT,
    attitude,
    flight_code,
    fly,
    rotation,
    scenario,
    vector,
)

GYRO = {
    "name": "imu",
    "angle_random_walk_deg_rt_h": 0.15,
    "rate_random_walk_rad_s_rt_s": 1e-7,
    "bias_sigma_deg_h": 20,
}
TRACKER = {"name": "st", "rate_hz": 5, "noise_arcsec": 10}
MEKF = {"estimator": {"kind": "mekf"}}
COARSE = {
    "orbit": {**LOW_ORBIT, "true_anomaly_deg": 60},
    "environment": {"magnetic_field": True},
    "magnetometer": [{"name": "mag", "rate_hz": 1, "noise_nt": 150}],
    "sun_sensor": [{"name": "sun", "rate_hz": 2, "noise_deg": 1, "latency_s": 0.3}],
}


def errors(result):
    return (attitude(result, "estimate.").inv() * attitude(result)).as_rotvec()


def random_filter(q):
    root = np.random.default_rng(0).normal(size=(6, 6))
    p = root @ root.T
    return Kalman(
        q=q, attitude_covariance=p[:3, :3], cross_covariance=p[:3, 3:], bias_covariance=p[3:, 3:]
    ), p


def covariance(kalman):
    cross = np.array(kalman.cross_covariance)
    return np.block(
        [[np.array(kalman.attitude_covariance), cross], [cross.T, np.array(kalman.bias_covariance)]]
    )


@given(some.attitudes, some.vectors)
def test_propagation_is_the_matrix_exponential(q, turn):
    (kalman, p), dt, sv2, su2 = random_filter(q), 0.5, 0.3, 0.2
    agree(propagate, kalman, turn, dt, sv2, su2)
    transition = expm(np.block([[-np.array(skew(turn)), -dt * np.eye(3)], [np.zeros((3, 6))]]))
    noise = np.kron(
        [[sv2 * dt + su2 * dt**3 / 3, -su2 * dt**2 / 2], [-su2 * dt**2 / 2, su2 * dt]], np.eye(3)
    )
    np.testing.assert_allclose(
        covariance(kalman), transition @ p @ transition.T + noise, atol=1e-11
    )


@given(some.attitudes, some.vectors, some.numbers)
def test_scalar_updates_equal_the_textbook_matrix_update(q, residual, lag):
    (kalman, p), observations = random_filter(q), Observations(count=3, lag=lag)
    axes, variances = rotation(q).as_matrix(), [0.1, 0.2, 0.3]
    for row, *values in zip(observations.row, axes, residual, variances, strict=True):
        row.axis, row.residual, row.variance = values
    h = np.hstack([axes, lag * axes])
    s = h @ p @ h.T + np.diag(variances)
    assert agree(innovation_variances, kalman, observations) == pytest.approx(np.diag(s))
    agree(update, kalman, observations)
    gain = p @ h.T @ np.linalg.inv(s)
    np.testing.assert_allclose(covariance(kalman), p - gain @ h @ p, atol=1e-11)
    np.testing.assert_allclose(kalman.bias, (gain @ residual)[3:], atol=1e-12)
    assert rotation(kalman.q).approx_equal(
        rotation(q) * rotation(q).from_rotvec((gain @ residual)[:3]), 1e-11
    )


@given(some.wild_attitudes, some.wild_vectors, some.wild_numbers)
def test_the_algebra_agrees_on_wild_input(q, v, number):
    kalman, observations = (
        random_filter(q)[0],
        Observations(count=1, lag=number, carry_variance=0.1),
    )
    observations.row[0].axis, observations.row[0].residual = v, number
    agree(propagate, kalman, v, 0.1, 1.0, 1.0)
    agree(update, kalman, observations)


def test_steady_state_is_the_optimum(backend):
    result = fly(
        backend, duration_s=6000, gyro=[GYRO], star_tracker=[TRACKER], flight={"rate_hz": 5, **MEKF}
    )
    settled = result["time_s"] > 3000
    after = vector(result, "estimate.sigma_{}_rad")[-1] / ARCSECOND
    before = np.sqrt((vector(result, "st.innovation_sigma_{}_rad")[-1] / ARCSECOND) ** 2 - 10**2)
    np.testing.assert_allclose(after, 5.743, rtol=0.02)
    np.testing.assert_allclose(before, 7.016, rtol=0.02)
    np.testing.assert_allclose(errors(result)[settled].std(axis=0) / ARCSECOND, 5.743, rtol=0.1)


def test_a_late_tracker_costs_only_the_gyro_noise_since(backend):
    late = {**TRACKER, "latency_s": 0.2}
    tables = {
        "gyro": [GYRO],
        "initial": {"rate_deg_s": [0, 1, 0]},
        "flight": {"rate_hz": 5, **MEKF},
    }
    result = fly(backend, duration_s=6000, star_tracker=[late], **tables)
    np.testing.assert_allclose(
        vector(result, "estimate.sigma_{}_rad")[-1] / ARCSECOND, 7.016, rtol=0.02
    )
    np.testing.assert_allclose(errors(result)[15000:].std(axis=0) / ARCSECOND, 7.016, rtol=0.05)


@pytest.mark.parametrize(
    "sensors",
    [
        {
            "star_tracker": [
                {**TRACKER, "noise_arcsec": [10, 10, 60], "mounting_wxyz": [1, 2, 3, 4]}
            ]
        },
        {
            "star_tracker": [{**TRACKER, "latency_s": 0.7}, {**TRACKER, "name": "b", "rate_hz": 1}],
            **COARSE,
        },
        {"star_tracker": [TRACKER], "gyro": [{**GYRO, "latency_s": 0.1}]},
        COARSE,
    ],
    ids=["mounted", "out of order", "late gyro", "no tracker"],
)
def test_errors_stay_within_chi_squared_bounds(sensors):
    seeds, squares = 100, 0
    tables = {
        "gyro": [GYRO],
        "initial": {"rate_deg_s": [0.2, -0.1, 0.3]},
        "flight": MEKF,
        "record": {"rate_hz": 0.1},
    }
    loaded = scenario(duration_s=100, **{**tables, **sensors})
    for seed in range(seeds):
        result = hil.run(loaded, backend="c", seed=seed)
        squares += (errors(result)[1:] / vector(result, "estimate.sigma_{}_rad")[1:]) ** 2
    low, high = stats.chi2.ppf([1e-4, 1 - 1e-4], seeds)
    assert low < squares.min() <= squares.max() < high
    if "gyro" not in sensors:
        assert squares.mean() / seeds == pytest.approx(1, abs=0.15)


def test_covariance_stays_positive_over_two_million_ideal_steps():
    tables = {
        "gyro": [{"name": "imu"}],
        "star_tracker": [{"name": "st", "latency_s": 0.05}],
        "record": {"rate_hz": 0.01},
    }
    result = fly(
        duration_s=20000,
        initial={"rate_deg_s": [1, 2, 3]},
        flight={"rate_hz": 100, **MEKF},
        **tables,
    )
    assert vector(result, "st.innovation_sigma_{}_rad")[1:].min() > 1e-6
    assert result["st.gated"][-1] == 0
    assert result["knowledge_error_deg"][1:].max() < 1e-4


@pytest.mark.parametrize("kind", ["direct", "mekf"])
def test_a_mounted_tracker_gives_the_body_attitude(backend, kind):
    result = fly(
        backend,
        gyro=[{"name": "imu"}],
        star_tracker=[{"name": "st", "mounting_wxyz": [1, 1, 0, 0]}],
        initial={"attitude_wxyz": [np.cos(np.pi / 12), 0, 0, np.sin(np.pi / 12)]},
        flight={"estimator": {"kind": kind}},
    )
    np.testing.assert_allclose(
        attitude(result, "estimate.").as_rotvec()[-1], [0, 0, np.pi / 6], atol=1e-9
    )
    assert all(np.isfinite(values).all() for values in result.signals.values())


def feed(code, time, rate=None, **samples):
    code.inputs.time = time
    for slot, value in {"slot0": rate, **samples}.items():
        if value is not None:
            sample = code.inputs.sensor[int(slot[4:])]
            sample.time, sample.valid, sample.value[: len(value)] = time, 1, value
    code.step()
    return code.outputs


def test_a_dead_magnetometer_is_counted_while_the_estimate_advances(backend):
    code = flight_code(
        scenario(gyro=[GYRO], star_tracker=[TRACKER], flight=MEKF, **COARSE), backend
    )
    rate = (0, 0, np.radians(1))
    feed(code, 0.0, rate, slot1=(1, 0, 0, 0))
    for step in range(1, 101):
        outputs = feed(code, step / 10, rate, slot2=[0.0 if step <= 50 else np.nan] * 3)
    assert (outputs.sensor[2].malformed, outputs.sensor[2].fused) == (100, 0)
    np.testing.assert_allclose(
        rotation(outputs.estimate.q).as_rotvec(degrees=True), [0, 0, 10], atol=1e-9
    )


def test_an_outlier_is_gated_and_a_lasting_jump_restarts_the_filter(backend):
    code = flight_code(
        scenario(gyro=[GYRO], star_tracker=[{**TRACKER, "rate_hz": 10}], flight=MEKF), backend
    )
    still, here, there = (0, 0, 0), (1, 0, 0, 0), (0, 1, 0, 0)
    for step in range(50):
        outputs = feed(code, step / 10, still, slot1=there if step == 30 else here)
    assert (outputs.sensor[1].gated, outputs.estimate.q) == (1, here)
    restarts = [
        step / 10
        for step in range(50, 200)
        if feed(code, step / 10, still, slot1=there).events.count
    ]
    assert restarts == [pytest.approx(15, abs=0.25)]
    assert rotation(code.outputs.estimate.q).approx_equal(rotation(there))


def test_a_held_sample_is_used_once_and_a_silent_gyro_hands_over(backend):
    gyros = [GYRO, {**GYRO, "name": "spare"}]
    code = flight_code(scenario(gyro=gyros, star_tracker=[TRACKER], flight=MEKF), backend)
    feed(code, 0.0, (0, 0, 0), slot2=(1, 0, 0, 0))
    feed(code, 0.1, (0, 0, 0), slot2=(1, 0, 0, 0))
    for step in range(2, 20):
        outputs = feed(code, step / 10, slot1=(0.01, 0, 0))
    assert outputs.sensor[2].fused == 1
    assert outputs.estimate.rate == (0.01, 0, 0)
    assert feed(code, 3.0).estimate.rate_valid == 0


def test_recovers_from_a_bias_far_beyond_the_stated_one(backend):
    truth = {"gyro": {"imu": {"bias_deg_s": [0.5, -0.3, 0.2]}}}
    result = fly(
        backend, duration_s=120, gyro=[GYRO], star_tracker=[TRACKER], truth=truth, flight=MEKF
    )
    assert [event["name"] for event in result.events] == [
        "estimator_started",
        "estimator_restarted",
    ]
    np.testing.assert_allclose(
        vector(result, "estimate.bias_{}_rad_s")[-1],
        vector(result, "imu.bias_{}_rad_s")[-1],
        atol=2e-5,
    )


@pytest.mark.parametrize("kind", ["mekf", "calibrating", "quest"])
def test_the_sigma_covers_the_drift_of_a_gyro_that_states_only_its_bias_instability(kind):
    """The attitude sensors give one fix and fall silent, so the starting bias makes the error."""
    sensors = {"star_tracker": [TRACKER]}
    if kind == "quest":
        sensors = {**COARSE, "magnetometer": [{"name": "mag"}], "sun_sensor": [{"name": "sun"}]}
    names = [each["name"] for table in sensors.values() if type(table) is list for each in table]
    tables = {
        **sensors,
        "duration_s": 5,
        "gyro": [{"name": "imu", "bias_instability_deg_h": 100}],
        "flight": {"estimator": {"kind": kind}},
        "fault": [{"device": name, "kind": "off", "at_s": 0.05} for name in names],
    }
    ratios = []
    for seed in range(20):
        result = fly(seed=seed, **tables)
        error = (attitude(result, "estimate.")[-1].inv() * attitude(result)[-1]).as_rotvec()
        ratios.append(error / vector(result, "estimate.sigma_{}_rad")[-1])
    assert 0.6 < np.sqrt(np.mean(np.square(ratios))) < 1.25
