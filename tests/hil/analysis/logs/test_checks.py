"""A log that is labelled wrongly is corrected, refused or doubted aloud. A right one is left alone."""

import json
import re
import shlex

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import hil
from fsw.base.errors import InputError
from hil.analysis.logs import reading
from tests.support.logs import DEG, HEADER, G, axes, error_deg, estimated, imu, table, waved, yawed
from tests.support.logs import MOTION as M
from tests.support.scenarios import gyrostat, rotation

SHORT_HEADER = "time_s," + axes("g*_rad_s", "a*_m_s2", "m*_ut")
SWAPPED, TURNED = [[0, 1, 0], [1, 0, 0], [0, 0, 1]], [[0, 1, 0], [1, 0, 0], [0, 0, -1]]


def saved(motion=M, **changed):
    motion = motion._replace(**changed)
    return table(HEADER, motion.time, motion.columns())


def refusal(folder, text, **options):
    with pytest.raises(InputError) as caught:
        estimated(folder, text, **options)
    return str(caught.value)


def first_hint(message):
    """The first option that a message offers, as arguments for `estimate`."""
    option, text = re.search(r"(--column|--set) ('[^']*'|[^\s,]+)", message).groups()
    key, _, value = shlex.split(text)[0].partition("=")
    return (
        {"columns": {key: value}}
        if option == "--column"
        else {"overrides": {key: json.loads(value)}}
    )


@pytest.mark.parametrize("ignore", [(), ("mag",)])
@pytest.mark.parametrize(
    ("label", "factor", "unit"),
    [("rad_s", DEG, "deg_s"), ("deg_s", 1, "rad_s"), ("deg_s", 1e3 * DEG, "mdps")],
)
def test_a_gyro_unit_that_the_data_refute_is_corrected(label, factor, unit, ignore, tmp_path):
    text = saved(gyro=M.gyro * factor).replace("rad_s", label)
    found, summary = estimated(tmp_path, text, ignore=ignore)
    assert error_deg(found, M.truth, tilt_only=bool(ignore)) < 1
    assert re.match(f"warning: the data refute a gyro in {label}.* read in {unit}", summary.text)


def test_a_fault_is_seen_however_late_the_motion_begins(tmp_path, monkeypatch):
    monkeypatch.setattr(reading, "BLOCK_ROWS", 200)
    late = imu(lambda time: waved(np.maximum(time - 14, 0)), seconds=20)
    found, summary = estimated(tmp_path, saved(late, gyro=late.gyro * DEG))
    assert error_deg(found, late.truth) < 1 and "read in deg_s" in summary.warnings[0]


def test_as_labelled_corrects_nothing_but_still_reviews_the_result(tmp_path):
    found, summary = estimated(tmp_path, saved(gyro=M.gyro * DEG), as_labelled=True)
    assert error_deg(found, M.truth) > 30 and summary.text.startswith("warning:")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (saved(time=M.time * 1e3), "refute times in s"),
        (saved(time=M.time * 1e6), "refute times in s"),
        (saved(gyro=M.gyro * [1, -1, 1]), "read x, -y, z"),
        (saved(gyro=M.gyro @ SWAPPED), "read y, x, z"),
        (saved(gyro=M.gyro[:, [1, 2, 0]]), "read y, z, x"),
        (saved(accel=M.accel * [1, -1, 1]), "accel is miswired"),
        (saved(accel=M.accel / G), "check its unit"),
        (saved(mag=M.mag / 100), "check its unit"),
    ],
    ids=lambda each: each[:20] if len(each) < 50 else "",
)
def test_a_refusal_names_the_cause_and_its_hint_works(text, cause, tmp_path):
    message = refusal(tmp_path, text)
    assert cause in message
    found, summary = estimated(tmp_path, text, **first_hint(message))
    assert error_deg(found, M.truth) < 1 and not summary.warnings


def test_a_magnetometer_with_axes_of_its_own_is_left_out_until_they_are_named(tmp_path):
    text = saved(mag=M.mag @ TURNED)
    found, summary = estimated(tmp_path, text)
    assert "mag" not in summary.sensors and error_deg(found, M.truth, tilt_only=True) < 1
    assert error_deg(estimated(tmp_path, text, **first_hint(summary.warnings[0]))[0], M.truth) < 1


def test_hard_iron_is_not_taken_for_a_fault_of_the_gyro(tmp_path):
    _, summary = estimated(tmp_path, saved(mag=np.add(M.mag, [30, -20, 10])))
    assert any("calibrate magnetometer" in each for each in summary.warnings)


@pytest.mark.parametrize("lever", [0.7, 1.0, 1.5])
def test_a_pendulum_is_not_refused_or_corrected(lever, tmp_path):
    swing = imu(lambda time: Rotation.from_rotvec(np.outer(0.3 * np.sin(3 * time), [1, 0, 0])))
    text = saved(swing, accel=swing.accel * [1, 1 - lever, 1])
    found, summary = estimated(tmp_path, text, ignore=["mag"])
    roll = rotation(found[150:, 1:5]).as_rotvec()[:, 0]
    assert np.ptp(roll) == pytest.approx(0.6, abs=0.1) and "refute" not in summary.text


def test_one_jolt_does_not_prove_a_wiring(tmp_path):
    def tipped(axis):
        return imu(lambda time: Rotation.from_rotvec(np.outer(np.clip(time, 0, 0.4), axis)))

    text = saved(tipped([0.3, 0, 0]), accel=tipped([0, 0.3, 0]).accel)
    assert not estimated(tmp_path, text, ignore=["mag"])[1].warnings


def test_a_magnetometer_that_lags_a_fast_motion_still_bears_the_gyro_out(tmp_path):
    fast, late = (
        imu(lambda time, lag=lag: waved(9 * (time - lag)), rate_hz=300) for lag in (0, 0.015)
    )
    text = saved(fast, gyro=fast.gyro * DEG, accel=0 * fast.accel + [0, 0, G], mag=late.mag)
    assert "so it was read in deg_s" in estimated(tmp_path, text)[1].text


def test_a_unit_that_nothing_settles_is_asked_for_and_no_refuted_one_is_offered(tmp_path):
    level = imu(yawed)
    text = saved(level, gyro=level.gyro * DEG)
    message = refusal(tmp_path, text.replace("_rad_s", ""), ignore=["mag"])
    assert "deg_s" in message and "rad_s" not in message
    found, _ = estimated(
        tmp_path, text.replace("_rad_s", ""), ignore=["mag"], **first_hint(message)
    )
    assert error_deg(found, level.truth) < 1
    assert "1,7" in "".join(estimated(tmp_path, text, ignore=["mag"])[1].warnings)


NWU, NED = Rotation.from_rotvec([0, 0, -np.pi / 2]), Rotation.from_matrix(TURNED)


def with_q(attitudes, scalar_first=True):
    q = attitudes.as_quat(scalar_first=scalar_first)
    return table(HEADER + ",q_w,q_x,q_y,q_z", M.time, M.columns(), q)


@pytest.mark.parametrize(
    ("given", "said"),
    [
        (M.truth, ""),
        (NWU * M.truth, "north-west-up"),
        (NED * M.truth, "north-east-down"),
        ((NED * M.truth).inv(), "inverted"),
    ],
)
def test_the_frame_of_a_logs_quaternion_is_found(given, said, tmp_path):
    found, summary = estimated(tmp_path, with_q(given))
    assert summary.frame == "east-north-up" and summary.sensors["q"]["fused"] > 290
    assert error_deg(found, M.truth) < 0.1 and said in summary.text


def test_a_quaternion_in_no_known_frame_is_not_called_east_north_up(tmp_path):
    found, summary = estimated(tmp_path, with_q(NED * M.truth), ignore=["mag"])
    assert "heading of the q columns" in summary.frame and error_deg(found, M.truth) < 0.1
    found, summary = estimated(tmp_path, with_q(M.truth, scalar_first=False))
    assert "q" not in summary.sensors and error_deg(found, M.truth) < 1


@pytest.mark.parametrize("seed", [1, 2])
def test_upside_down_the_heading_still_starts_from_zero(seed, tmp_path):
    down = imu(lambda time: yawed(time) * Rotation.from_rotvec([np.pi, 0, 0]), seed=seed)
    assert error_deg(estimated(tmp_path, saved(down), ignore=["mag"])[0], down.truth) < 0.5


def test_a_slow_turn_that_was_taken_for_bias_is_said_to_be(tmp_path):
    slow = imu(lambda time: Rotation.from_rotvec(np.outer(time, [0, 0, 1.5 / DEG])), 30, 10)
    note = estimated(tmp_path, saved(slow), ignore=["mag"])[1].remarks[-1]
    assert "1.5 deg/s about the vertical was taken for gyro bias" in note
    found, _ = estimated(tmp_path, saved(slow), ignore=["mag"], **first_hint(note))
    assert error_deg(found, slow.truth) < 1


DAMAGE = {
    "gyro without its point": lambda cells: [cells[0], "11943", *cells[2:]],
    "accel without its point": lambda cells: [*cells[:4], "885", *cells[5:]],
    "wild time": lambda cells: ["6000", *cells[1:]],
    "lost cells": lambda cells: [cells[0], *cells[3:]],
}


@pytest.mark.parametrize("line", [2, 101, 102, 150, 301])
@pytest.mark.parametrize("name", DAMAGE)
def test_one_bad_row_costs_one_row_and_is_named(name, line, tmp_path, monkeypatch):
    monkeypatch.setattr(reading, "BLOCK_ROWS", 100)
    lines = saved().splitlines()
    lines[line - 1] = ",".join(DAMAGE[name](lines[line - 1].split(",")))
    found, summary = estimated(tmp_path, "\n".join(lines))
    assert len(found) == 300 and error_deg(found[:-1], M.truth[:-1]) < 1
    assert f"1 (first at line {line}" in summary.remarks[0] and not summary.warnings


def test_whole_seconds_are_spread_rightly_at_both_ends_of_a_log(tmp_path):
    motion = imu(seconds=4, start=0.7)
    found, _ = estimated(tmp_path, saved(motion, time=np.floor(motion.time + 1e-9)))
    np.testing.assert_allclose(
        found[:, 1:], estimated(tmp_path, saved(motion))[0][:, 1:], atol=1e-6
    )


def test_rows_that_habitually_stop_early_are_read(tmp_path):
    lines = saved().splitlines()
    text = "\n".join(
        each if row % 5 == 0 else each.rsplit(",", 3)[0] for row, each in enumerate(lines)
    )
    found, summary = estimated(tmp_path, text)
    assert error_deg(found, M.truth) < 1 and not summary.remarks


def test_an_element_set_from_another_year_is_refused_with_its_age(tmp_path):
    orbit = hil.load_scenario("cubesat_nadir").orbit
    (tmp_path / "sat.tle").write_text("\n".join(orbit.tle))
    text = table(HEADER + ",sun_x,sun_y,sun_z", M.time, M.columns(), M.accel / G)
    epoch = orbit.start().epoch
    start = epoch.replace(year=epoch.year - 4)
    assert "1,461 days after" in refusal(tmp_path, text, tle=tmp_path / "sat.tle", start=start)


def test_the_command_warns_first_and_draws_its_plots(tmp_path):
    (tmp_path / "log.csv").write_text(saved(gyro=M.gyro * DEG))
    done = gyrostat("estimate", "log.csv", "--out", "q.csv", "--plot", "q.html", cwd=tmp_path)
    assert done.returncode == 0 and done.stderr.startswith("warning: the data refute")
    page = (tmp_path / "q.html").read_text("utf-8")
    assert all(each in page for each in ("Attitude", "Gyro bias", "Sigma", "Refused samples"))
    assert "is an input" in refusal(tmp_path, ["log.csv"], plot=tmp_path / "log.csv")


def gently(time):
    return Rotation.from_euler("ZYX", np.sin(np.outer(time, [0.3, 0.45, 0.6])) * [0.9, 0.2, 0.25])


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda gyro: np.clip(gyro, -0.2, 0.2), r"one rate about z .* line 2\), .* saturated"),
        (lambda gyro: gyro[np.minimum(np.arange(len(gyro)), 500)], r"for 9.98 s .* line 502\)"),
        (lambda gyro: gyro * [1, 1, 0], "z never changes"),
    ],
)
def test_a_gyro_that_stops_measuring_is_named_first(spoil, message, tmp_path):
    made = imu(gently, seconds=20)
    summary = estimated(tmp_path, table(SHORT_HEADER, made.time, spoil(made.gyro), *made[2:4]))[1]
    assert re.search(message, summary.text.splitlines()[0])


def test_seconds_called_milliseconds_are_doubted_however_short_the_log(tmp_path):
    made = imu(yawed)
    text = table(SHORT_HEADER.replace("time_s", "time_ms"), made.time, made.columns())
    (warning,) = estimated(tmp_path, text)[1].warnings
    assert "50,000 Hz" in warning and "time_s=" in warning


def test_a_sample_that_lost_one_axis_is_counted(tmp_path):
    made = imu()
    made.gyro[100, 1], made.mag[::2] = np.nan, np.nan
    assert estimated(tmp_path, table(SHORT_HEADER, made.time, made.columns()))[1].remarks == [
        "gyro samples not used because an axis is missing: 1 (first at line 102)"
    ]


def test_a_folders_ground_truth_and_earlier_result_are_no_sensors(tmp_path):
    made = imu()
    first = estimated(tmp_path, table(SHORT_HEADER, made.time, made.columns()))[0]
    truth = table("time_s,q_x,q_y,q_z,q_w", made.time, made.truth.as_quat())
    (tmp_path / "truth.csv").write_text(truth)
    again, summary = estimated(tmp_path, ["."])
    np.testing.assert_array_equal(again, first)
    assert "truth.csv are left out" in summary.text and "out.csv" not in summary.text
    assert "q" in estimated(tmp_path, ["log.csv", "truth.csv"])[1].sensors
