"""The calibrating estimator, against planted errors and textbook algebra."""

import tomllib

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import hil
from fsw.base.errors import InputError
from fsw.config.flight import configure
from fsw.flight.estimation.calibrating.covariance import (
    Covariance,
    Row,
    add_terms,
    begin_row,
    expected_variance,
    fade_part,
    fuse_row,
)
from fsw.flight.estimation.calibrating.prediction import carry_covariance
from fsw.flight.estimation.calibrating.records import CalibratingState, Part
from fsw.flight.estimation.calibrating.scene import MEAN_ALBEDO, Scene, earth_light
from fsw.flight.program import State
from fsw.host.checkpoint import Checkpoint, checkpoint, resume
from hil.scenario.shipped import EXAMPLES
from tests.support.events import events_named
from tests.support.kernels import assert_same_words
from tests.support.scenarios import (
    attitude,
    damaged,
    every_step,
    flight_code,
    input_words,
    replay,
    scenario,
    vector,
)

OFFSET_NT = [900, -600, 1000]
DIPOLE = [0.005, -0.003, 0.008]
MISALIGNMENT_DEG = [0.03, -0.04, 0.05]


def small(overrides=None, without=()):
    """The 3U under B-dot alone, with fault protection."""
    table = tomllib.loads((EXAMPLES / "wheels_3u.toml").read_text(encoding="utf-8"))
    for name in ("wheel", "sun_sensor", "require", *without):
        table.pop(name)
        table["truth"].pop(name, None)
    table["flight"] = {
        "rate_hz": 1,
        "estimator": {"kind": "calibrating"},
        "controller": {"kind": "bdot"},
        "protection": {},
    }
    return hil.load_scenario(
        table, {"duration_s": 18_000, "record.rate_hz": 0.1, **(overrides or {})}
    )


def six_u(overrides):
    common = {"duration_s": 1500, "require": [], "flight.protection": {}}
    return hil.load_scenario("fine_pointing", {**common, **overrides})


def run(loaded):
    return hil.run(loaded, backend="c")


def errors(result, from_s):
    """In degrees, and in sigmas."""
    late = result["time_s"] >= from_s
    assert result["estimate.valid"][late].all()
    error = (attitude(result, "estimate.").inv() * attitude(result)).as_rotvec()[late]
    return np.degrees(error), error / vector(result, "estimate.sigma_{}_rad")[late]


def assert_honest(result, from_s, below_deg):
    degrees, sigmas = errors(result, from_s)
    assert np.sqrt(np.mean(np.sum(degrees**2, axis=1))) < below_deg
    assert 0.4 < np.sqrt(np.mean(sigmas**2)) < 1.3
    assert np.mean(np.abs(sigmas) > 3) < 0.015


def filled(covariance, size):
    root = np.random.default_rng(size).normal(size=(size, size))
    matrix = root @ root.T
    covariance.states = size
    covariance.entry[: size * (size + 1) // 2] = matrix[np.tril_indices(size)]
    return matrix


def assert_holds(covariance, matrix):
    lower = matrix[np.tril_indices(len(matrix))]
    np.testing.assert_allclose(covariance.entry[: len(lower)], lower, rtol=1e-10, atol=1e-10)


def test_a_sparse_update_is_the_textbook_one():
    p, h = filled(covariance := Covariance(), 12), np.array([1, 0, 2, 0, 0, 0, 3, -1, 0.5, 0, 0, 0])
    begin_row(row := Row(), 0.7, 2.0)
    add_terms(row, 6, tuple(h[6:9]))
    add_terms(row, -1, (9.0, 9.0, 9.0))
    add_terms(row, 0, tuple(h[:3]))
    assert expected_variance(covariance, row) == pytest.approx(h @ p @ h + 2)
    fuse_row(covariance, row)
    posterior = np.linalg.inv(np.linalg.inv(p) + np.outer(h, h) / 2)
    assert_holds(covariance, posterior)
    np.testing.assert_allclose(covariance.correction[:12], posterior @ h * 0.7 / 2, atol=1e-10)
    fade_part(covariance, 3, 0.5, (1.0, 1.0, 1.0))
    f = np.diag(np.repeat([1, 0.5, 1, 1], 3))
    assert_holds(covariance, f @ posterior @ f + np.diag(np.repeat([0, 1, 0, 0], 3)))


def test_the_sparse_prediction_is_the_dense_one():
    loaded = hil.load_scenario("wheels_3u")
    params, state = configure(loaded, loaded.flight).estimator.calibrating, CalibratingState()
    p, dt = filled(state.covariance, params.states), 0.5
    names = ("from_attitude", "from_rate", "from_dipole", "from_torque", "to_inertial")
    blocks = np.random.default_rng(1).normal(size=(5, 3, 3))
    f, own = np.eye(params.states), np.eye(params.states)
    for name, block in zip(names, blocks, strict=True):
        setattr(state.transition, name, block)
    for part, block in zip(
        (Part.ATTITUDE, Part.RATE, Part.DIPOLE, Part.TORQUE), blocks, strict=False
    ):
        f[3:6, params.part[part].first :][:, :3] = block
    state.scene.force = force = (0.3, -0.5, 0.2)
    at = params.part[Part.CENTER_OF_PRESSURE].first
    f[3:6, at : at + 3] = blocks[3] @ np.cross(np.eye(3), force).T
    rotor_error = own[params.part[Part.ROTOR_ERROR].first :][:3]
    f[:3] += dt * blocks[4] @ ((own[3:6] + f[3:6]) / 2 + rotor_error)
    carry_covariance(params, state, dt)
    assert_holds(state.covariance, f @ p @ f.T)


@pytest.mark.parametrize("sine", [0.95, 0.8, 0.3])
def test_the_onboard_earth_light_is_near_the_view_factor(sine):
    rays = Rotation.random(200_000, random_state=1).apply([0, 0, 1])
    rays = rays[-rays[:, 2] > np.sqrt(1 - sine**2)]
    for tilt in np.radians(range(0, 181, 15)):
        normal = (np.sin(tilt), 0.0, -np.cos(tilt))
        view = 4 * np.maximum(0, rays @ normal).sum() / 200_000
        found = earth_light(Scene(up=(0, 0, 1), earth_sine=sine), normal)
        assert found / MEAN_ALBEDO == pytest.approx(view, abs=0.03)


def test_a_cheap_satellite_learns_its_errors_from_a_tumble_and_drops_nothing():
    result = run(small({"truth.magnetometer.mag.scale_matrix": [1.01, 0.99, 1.0]}))

    def last(pattern):
        return vector(result, f"estimate.{pattern}")[-1]

    assert last("magnetometer_offset_{}_t") * 1e9 == pytest.approx(OFFSET_NT, abs=80)
    assert last("magnetometer_scale_{}") == pytest.approx([0.01, -0.01, 0], abs=0.003)
    assert last("gyro_scale_{}") == pytest.approx([0.005, -0.005, 0.003], abs=0.002)
    assert last("dipole_{}_a_m2") == pytest.approx(DIPOLE, abs=0.001)
    assert_honest(result, 6000, 1.5)
    assert not events_named(result, "device_dropped")


def test_it_learns_the_centre_of_pressure_without_reading_it():
    told = {"vehicle.center_of_pressure_m": [-0.01, 0.02, 0]}
    runs = [run(hil.load_scenario("coils_2u", each)) for each in ({}, told)]
    learnt = [vector(each, "estimate.center_of_pressure_{}_m")[-1] for each in runs]
    assert learnt[0] == pytest.approx([0.002, 0.001, 0.005], abs=0.001)
    assert learnt[0].tolist() == learnt[1].tolist()


def test_it_learns_the_gains_of_photodiodes():
    gains = {"px": 1.1, "mx": 1.0, "py": 0.92, "my": 1.05, "pz": 1.0, "mz": 0.9}
    result = run(small({f"truth.photodiode.{name}.gain": gain for name, gain in gains.items()}))
    for side, planted in (("plus", [0.1, -0.08, 0]), ("minus", [0, 0.05, -0.1])):
        learnt = vector(result, f"estimate.{side}_cell_gain_{{}}")[-1]
        assert learnt == pytest.approx(planted, abs=0.03)
    assert_honest(result, 6000, 1.5)


@pytest.mark.parametrize(
    ("without", "below_deg"), [(["gyro"], 4), (["photodiode"], 4), (["gyro", "photodiode"], 12)]
)
def test_it_starts_and_stays_honest_with_fewer_sensors(without, below_deg):
    assert_honest(run(small({"duration_s": 30_000}, without)), 15_000, below_deg)


@pytest.mark.parametrize("dynamics", [True, False])
def test_it_learns_a_trackers_alignment_and_a_gyros_scale(dynamics):
    mounting = Rotation.from_quat([0.42262, -0.90631, 0, 0], scalar_first=True)
    turned = Rotation.from_rotvec(MISALIGNMENT_DEG, degrees=True) * mounting
    planted = {
        "truth.star_tracker.st2.mounting_wxyz": turned.as_quat(scalar_first=True).tolist(),
        "truth.gyro.imu.scale_matrix": [1.01, 0.99, 1.005],
        "flight.estimator.dynamics": dynamics,
    }
    result = run(six_u(planted))
    alignment = np.degrees(vector(result, "estimate.tracker_alignment_{}_rad")[-1])
    assert alignment == pytest.approx(MISALIGNMENT_DEG, abs=0.001)
    scale = vector(result, "estimate.gyro_scale_{}")[-1]
    assert scale == pytest.approx([0.01, -0.01, 0.005], abs=0.003)
    assert_honest(result, 200, 0.006)
    assert not events_named(result, "device_dropped")


@pytest.mark.parametrize(
    "change",
    [
        {"gyro": [], "truth.gyro": {}},
        {"gyro.imu.latency_s": 0.3, "gyro.imu.rate_hz": 2},
        {"gyro.imu.instantaneous": True},
        {f"wheel.rw{index}.speed_noise_rpm": 3 for index in (1, 2, 3, 4)},
    ],
)
def test_the_sigma_is_honest_with_late_slow_or_noisy_devices(change):
    assert_honest(run(six_u(change)), 200, 0.005)


@pytest.mark.parametrize("kind", ["mekf", "calibrating"])
def test_a_gyro_that_is_a_whole_step_late_widens_the_sigma(kind):
    slow = {
        "flight.rate_hz": 1,
        "flight.controller": {"kind": "contraction", "settling_time_s": 40},
    }
    late = {"gyro.imu.latency_s": 0.2, "flight.estimator.kind": kind, "duration_s": 4000}
    assert_honest(run(six_u({**slow, **late})), 600, 0.012)


def test_it_follows_torques_that_it_was_not_told_of():
    pushes = [
        {"torque_n_m": [1e-6, 0, 0], "from_s": 500, "to_s": 700},
        {"torque_n_m": [0, 2e-5, 0], "from_s": 900, "to_s": 1000},
    ]
    result = run(six_u({"disturbance": pushes}))
    assert_honest(result, 200, 0.004)
    assert vector(result, "estimate.torque_{}_n_m")[990, 1] == pytest.approx(2e-5, rel=0.1)
    assert not events_named(result, "device_dropped")


@pytest.mark.parametrize(
    "change",
    [
        {},
        {
            "flight.estimator.kind": "mekf",
            "flight.protection.gyroless_estimator.kind": "calibrating",
        },
    ],
)
@pytest.mark.parametrize("fault", [{"kind": "off"}, {"kind": "bias", "size_deg_s": 0.3}])
def test_it_flies_on_when_the_gyro_fails(change, fault):
    result = run(six_u({**change, "fault": [{"device": "imu", "at_s": 500, **fault}]}))
    assert [each["device"] for each in events_named(result, "device_dropped")] == ["imu"]
    assert_honest(result, 600, 0.005)


def test_it_says_when_it_is_lost_and_starts_again():
    loaded = small({"duration_s": 9000, "record.rate_hz": 1, "initial.rate_deg_s": [0.1, 0, 0]})
    result, code = run(loaded), flight_code(loaded, "c")
    inputs = input_words(loaded, result)
    now = 3000 + int(np.argmax(np.convolve(result["sunlit"][3000:], np.ones(900), "valid"))) + 100
    replay(code, inputs[:now])
    wrong = attitude(result)[now] * Rotation.from_rotvec([1.0, 1.0, 0.5])
    code.state.estimator.calibrating.q = wrong.as_quat(scalar_first=True)
    valid = []
    for row in inputs[now : now + 600]:
        replay(code, row[None])
        valid.append(code.outputs.estimate.valid)
    assert valid.index(0) < 130
    assert valid[-1]
    found = Rotation.from_quat(code.outputs.estimate.q, scalar_first=True)
    assert np.degrees((found.inv() * attitude(result)[now + 599]).magnitude()) < 5


def test_a_stuck_photodiode_is_dropped_and_no_other():
    fault = {"device": "px", "kind": "bias", "size_suns": 0.8, "at_s": 6000}
    result = run(small({"fault": [fault]}))
    assert {each["device"] for each in events_named(result, "device_dropped")} == {"px"}
    assert not events_named(result, "filter_diverged")


def test_only_what_is_learnt_has_columns_or_states():
    off = {f"flight.estimator.{name}": 0 for name in ("gyro_scale_sigma", "dipole_sigma_a_m2")}
    loaded = [
        six_u({"duration_s": 1, **each}) for each in ({}, off, {"flight.estimator.kind": "mekf"})
    ]
    names = [set(run(each).signals) for each in loaded]
    assert {each.rsplit("_x")[0] for each in names[0] - names[1] if "_x" in each} == {
        "estimate.gyro_scale",
        "estimate.dipole",
    }
    assert len(names[0] - names[2]) == 21
    states = [configure(each, each.flight).estimator.calibrating.states for each in loaded]
    assert states == [36, 30, 0]


def test_calibrations_survive_a_warm_restart():
    loaded = small({"duration_s": 6000, "record.rate_hz": 1})
    inputs, before = input_words(loaded, run(loaded)), flight_code(loaded, "c")
    replay(before, inputs[:5000])
    text = checkpoint("s", loaded, before.params, before.state, 4999.0).model_dump_json()
    after = flight_code(loaded, "c")
    resume(Checkpoint.model_validate_json(text), loaded, after.params, after.state, 5100.0)
    replay(after, inputs[5100:5200])
    estimate = after.outputs.estimate
    assert np.multiply(estimate.magnetometer_offset, 1e9) == pytest.approx(OFFSET_NT, abs=150)
    assert estimate.dipole == pytest.approx(before.outputs.estimate.dipole, abs=0.001)

    renamed = text.replace('"sensor":"mag"', '"sensor":"other"')
    resume(Checkpoint.model_validate_json(renamed), loaded, after.params, state := State(), 5100.0)
    assert state.estimator.calibrating.part[Part.MAGNETOMETER_OFFSET].kept == (0, 0, 0)


@pytest.mark.parametrize(
    ("tables", "keys", "message"),
    [
        ({"gyro": [{"name": "g"}]}, {}, "cannot find an attitude"),
        ({"star_tracker": [{"name": "s"}]}, {"dynamics": False}, "dynamics: must be true"),
        ({"laboratory": {}}, {}, 'use "mekf"'),
    ],
)
def test_a_vehicle_that_it_cannot_serve_is_refused(tables, keys, message):
    with pytest.raises(InputError, match=message):
        run(scenario(flight={"estimator": {"kind": "calibrating", **keys}}, **tables))


def test_numba_and_c_agree_off_the_examples_paths():
    fault = [{"device": "imu", "kind": "bias", "size_deg_s": 0.3, "at_s": 20}]
    fallback = {
        "flight.estimator.kind": "mekf",
        "flight.protection.gyroless_estimator.kind": "calibrating",
    }
    cases = [
        every_step("fine_pointing", 600, {"fault": fault, **each})
        for each in (
            {"flight.protection": {}, "gyro.imu.instantaneous": True},
            {"flight.protection": {}, "flight.estimator.dynamics": False},
            fallback,
        )
    ]
    for without in ([], ["gyro", "photodiode"]):
        loaded = small({"duration_s": 13_000, "record.rate_hz": 1}, without)
        cases.append((loaded, input_words(loaded, run(loaded))))
    for loaded, clean in cases:
        for inputs in (clean, damaged(loaded, clean[:2000])):
            assert_same_words(
                *(replay(flight_code(loaded, each), inputs) for each in ("numba", "c"))
            )
