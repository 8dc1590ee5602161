"""`gyrostat estimate`: on logs from the simulator, on real recordings, and on files as people save them."""

import gzip
import tracemalloc
from datetime import datetime, timedelta

import numpy as np
import pytest

import hil
from benchmarks.estimate import VQF_DEG, broad_error
from fsw.base.errors import InputError
from hil.analysis.logs import reading
from hil.analysis.logs.estimating import estimate
from tests.support.logs import DEG, HEADER, G, axes
from tests.support.scenarios import attitude, fly, gyrostat, rotation, scenario, vector
from tests.support.tools import outside_recording

ROOM = {
    "duration_s": 40,
    "laboratory": {"field_ut": [0, 20, -40]},
    "initial": {"attitude_wxyz": [0.8, 0.2, -0.4, 0.4], "rate_deg_s": [20, -10, 15]},
    "gyro": [{"name": "g", "angle_random_walk_deg_rt_h": 0.5, "bias_deg_s": [0.2, -0.3, 0.1]}],
    "accelerometer": [{"name": "a", "noise_m_s2": 0.03}],
    "magnetometer": [{"name": "m", "noise_ut": 0.3}],
    "flight": {"rate_hz": 50},
}


def room_rows(result):
    columns = [
        vector(result, each) for each in ("g.rate_{}_rad_s", "a.force_{}_m_s2", "m.field_{}_t")
    ]
    return np.column_stack([result["time_s"], columns[0], columns[1], columns[2] * 1e6]).round(5)


@pytest.fixture(scope="module")
def room():
    result = fly(**ROOM)
    return room_rows(result), attitude(result)


def text_of(rows, header=HEADER):
    return (
        "\n".join([header, *(",".join(map(repr, row)) for row in np.asarray(rows).tolist())]) + "\n"
    )


def run(folder, content, **options):
    log, out = folder / "log.csv", folder / "out.csv"
    log.write_bytes(content if isinstance(content, bytes) else content.encode())
    summary = estimate(log, out, **options)
    return np.loadtxt(out, delimiter=",", skiprows=1, ndmin=2), summary


def errors_deg(found, truth):
    return np.degrees((rotation(found[:, 1:5]) * truth.inv()).magnitude())


def test_the_command_writes_a_row_for_each_row(room, tmp_path):
    rows, truth = room
    (tmp_path / "log.csv").write_text(text_of(rows))
    done = gyrostat("estimate", "log.csv", "--out", "out.csv", cwd=tmp_path)
    assert done.returncode == 0 and "east-north-up" in done.stderr
    table = np.genfromtxt(tmp_path / "out.csv", delimiter=",", names=True)
    np.testing.assert_array_equal(table["time_s"], rows[:, 0])
    found = rotation(vector(table, "q_{}", "wxyz"))
    error = (found.inv() * truth).as_rotvec()
    assert np.degrees(np.abs(error[1000:]).max()) < 0.5
    assert (np.abs(error) < 3 * vector(table, "sigma_{}_rad")).all()
    bias = np.degrees(vector(table, "bias_{}_rad_s")[-1])
    np.testing.assert_allclose(bias, [0.2, -0.3, 0.1], atol=0.05)


@pytest.mark.parametrize(("trial", "limit"), VQF_DEG.items())
def test_real_recordings_come_out_as_well_as_with_vqf(trial, limit, tmp_path):
    assert broad_error(outside_recording(f"broad/{trial}*.mat"), tmp_path) < limit


def with_times(text, shown):
    header, *lines = text.splitlines()
    cut = (line.split(",", 1) for line in lines)
    return "\n".join(
        [header.replace("time_s", "time"), *(f"{shown(float(t))},{rest}" for t, rest in cut)]
    )


def dated(seconds):
    return datetime(2026, 3, 20, 23, 59, 59) + timedelta(seconds=seconds)


SAVED = {
    "utf-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "old mac": lambda text: text.replace("\n", "\r"),
    "gzip": lambda text: gzip.compress(text.encode()),
    "german excel": lambda text: "\ufeffsep=;\n" + text.replace(",", ";").replace(".", ","),
    "quoted commas": lambda text: (
        '"' + text.strip().replace(",", '","').replace(".", ",").replace("\n", '"\n"') + '"'
    ),
    "aligned": lambda text: "# " + text.replace(",", "   "),
    "titles": lambda text: f"Run 7, 2026-03-20\ntime, roughly\n\n{text}\n,,,\nEnd of log\n",
    "headings": lambda text: (
        text.replace("_ut", " [µT]")
        .replace("_m_s2", " (m/s²)")
        .replace("gyro_", "Gyroscope ")
        .encode("cp1252")
    ),
    "chinese windows": lambda text: text.replace("_ut", "(μT)").encode("gbk"),
    "row of units": lambda text: text.replace(
        HEADER, "t,gx,gy,gz,ax,ay,az,mx,my,mz\ns" + ",rad/s" * 3 + ",m/s^2" * 3 + ",uT" * 3
    ),
    "units in cells": lambda text: with_times(
        text, lambda t: f"{t * 1e3:,.0f} ms".replace(",", "\u202f")
    ),
    "iso": lambda text: with_times(text, lambda t: f"{dated(t).isoformat()}+02:00"),
    "over midnight": lambda text: with_times(text, lambda t: f"{dated(t):%H:%M:%S.%f}"),
    "coarse times": lambda text: with_times(text, lambda t: f"{dated(t):%Y-%m-%d %H:%M:%S}"),
    "minus signs": lambda text: text.replace(",-", ",\u2212"),
}


@pytest.mark.parametrize("name", SAVED)
def test_a_file_as_people_save_it_reads_like_a_clean_one(room, name, tmp_path):
    text = text_of(room[0][:200])
    found, expected = run(tmp_path, SAVED[name](text))[0], run(tmp_path, text)[0]
    if name == "coarse times":
        expected[:, 0] //= 1
    np.testing.assert_allclose(found, expected, atol=1e-7)


def test_other_names_units_and_signs_are_mapped(room, tmp_path):
    rows = room[0][:200]
    theirs = rows * [1e3, *[DEG] * 3, *[1 / G] * 3, 0.01, 0.01, -0.01]
    units = ["time_ms", *axes("gyro_*_deg_s", "accel_*_g", "mag_*_gauss").split(",")]
    by_name = {
        "time_ms": "millis",
        "gyro_*_deg_s": "w*",
        "accel_*_g": "F *",
        "mag_x_gauss": "b1",
        "b2": "mag_y_gauss",
        "mag_z_gauss": "-b3",
    }
    by_number = {name: str(place) for place, name in enumerate(units, 1)} | {"mag_z_gauss": "-10"}
    expected = run(tmp_path, text_of(rows))[0]
    for header, columns in (("millis,wx,wy,wz,F x,F y,F z,b1,b2,b3", by_name), ("", by_number)):
        np.testing.assert_allclose(
            run(tmp_path, text_of(theirs, header), columns=columns)[0], expected, atol=1e-7
        )


@pytest.mark.parametrize("gap_s", [0.3, 1, 8])
def test_gaps_repeats_and_spoilt_rows_cost_only_themselves(room, gap_s, tmp_path, backend):
    rows, truth = room
    kept = np.flatnonzero((rows[:, 0] < 12) | (rows[:, 0] > 12 + gap_s))
    kept = np.insert(kept, [100, 200, 300], [99, 199, 250])
    rows = rows[kept]
    rows[::3, 7:] = rows[400, 1] = np.nan
    lines = text_of(rows).replace("nan", "").splitlines()
    lines[451] = lines[451].replace(",", ",#", 1)
    lines[-1] = "#VALUE!," + lines[-1].split(",", 1)[1]
    rows[-1, 0] = np.nan
    found, summary = run(tmp_path, "\n".join(lines), backend=backend)
    np.testing.assert_array_equal(found[:, 0], rows[:, 0])
    assert errors_deg(found, truth[kept])[-500:-1].max() < 1.5
    assert len(summary.remarks) == 5 and "line 452" in summary.remarks[0]
    assert "an axis is missing: 1 (first at line 402)" in summary.remarks[1]


def test_without_a_magnetometer_the_tilt_is_still_right(room, tmp_path):
    found, summary = run(tmp_path, text_of(room[0]), ignore=["mag"])
    up = (rotation(found[500:, 1:5]) * room[1][500:].inv()).apply([0, 0, 1])
    assert np.degrees(np.abs(up[:, :2]).max()) < 0.3
    assert "heading" in summary.remarks[0]


def test_a_scenario_lends_its_mountings_and_calibrations(tmp_path):
    fitted = {"magnetometer.m.offset_ut": [30, 0, 9], "gyro.g.mounting_wxyz": [1, 1, 0, 0]}
    result = fly(overrides=fitted, **ROOM)
    found, _ = run(tmp_path, text_of(room_rows(result)), scenario=scenario(fitted, **ROOM))
    assert errors_deg(found, attitude(result))[1000:].max() < 0.6


@pytest.mark.parametrize(("sensors", "limit"), [("q", 0.02), ("mag sun", 0.5)])
def test_with_an_element_set_the_frame_is_gcrs(sensors, limit, tmp_path):
    tle = hil.load_scenario("cubesat_nadir").orbit
    start = tle.start().epoch + timedelta(seconds=2700)
    (tmp_path / "sat.tle").write_text("\n".join(tle.tle))
    result = fly(
        duration_s=900,
        orbit={"tle": tle.tle, "epoch": start.isoformat()},
        environment={"j2": True, "magnetic_field": True},
        initial={"rate_deg_s": [1, -0.5, 0.7]},
        gyro=[{"name": "g", "angle_random_walk_deg_rt_h": 0.15, "bias_deg_s": [0.05, 0, -0.1]}],
        star_tracker=[{"name": "st", "noise_arcsec": 20, "rate_hz": 1}],
        magnetometer=[{"name": "m", "noise_nt": 200}],
        sun_sensor=[{"name": "s", "noise_deg": 0.3}],
        flight={"rate_hz": 4},
    )
    columns = {
        "gyro_{}_rad_s": vector(result, "g.rate_{}_rad_s"),
        "q_{}": vector(result, "st.q_{}", "wxyz"),
        "mag_{}_t": vector(result, "m.field_{}_t"),
        "sun_{}": vector(result, "s.direction_{}"),
    }
    names = [
        name.format(axis) for name, values in columns.items() for axis in "wxyz"[-values.shape[1] :]
    ]
    text = text_of(
        np.column_stack([result["time_s"], *columns.values()]), ",".join(["time_s", *names])
    )
    found, summary = run(
        tmp_path,
        with_times(text, lambda t: (start + timedelta(seconds=t)).isoformat()),
        tle=tmp_path / "sat.tle",
        ignore={"q", "mag", "sun"} - set(sensors.split()),
    )
    assert summary.frame == "GCRS"
    assert errors_deg(found, attitude(result))[400:].max() < limit


def test_memory_does_not_grow_with_the_log(room, tmp_path, monkeypatch):
    monkeypatch.setattr(reading, "BLOCK_ROWS", 100)
    peaks = []
    for count in (400, 400, 2000):
        (tmp_path / "log.csv").write_text(text_of(room[0][:count]))
        tracemalloc.start()
        estimate(tmp_path / "log.csv", tmp_path / "out.csv")
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.2 * peaks[1]


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda text: "", "is empty"),
        (lambda text: HEADER, "no rows of data"),
        (lambda text: b"PK\x03\x04" + bytes(99), "save the table as CSV"),
        (lambda text: "x" * 200_000, "no table"),
        (lambda text: text.replace("gyro_x_rad_s", "gyro_x"), "'gyro_x' gives no unit"),
        (lambda text: text.replace("_m_s2", "_ft_s2"), "unknown unit 'ft_s2'"),
        (lambda text: text.replace("_m_s2", "_g"), "check its unit"),
        (lambda text: text.replace("mag_y_ut", "other"), "no mag_y column"),
        (lambda text: text.replace("mag_y_ut", "gyro_x_deg_s"), "both hold gyro_x"),
        (lambda text: text.replace("time_s", "ticks"), "no time column.*'ticks'"),
        (lambda text: text.replace("accel", "other"), "nothing in it fixes an attitude"),
        (lambda text: text.replace(".", ","), "20 cells under 10"),
        (lambda text: "\n".join([HEADER, *text.splitlines()[:0:-1]]), "time goes back near line 3"),
        (lambda text: with_times(text, lambda t: f"{dated(t):%d/%m/%Y %H:%M:%S}"), "no ISO time"),
    ],
)
def test_what_cannot_be_read_is_refused_and_the_old_result_kept(room, spoil, message, tmp_path):
    (tmp_path / "out.csv").write_text("old")
    with pytest.raises(InputError, match=message):
        run(tmp_path, spoil(text_of(room[0][:50])))
    assert (tmp_path / "out.csv").read_text() == "old"


def test_the_log_is_never_overwritten(room, tmp_path):
    (tmp_path / "log.csv").write_text(text_of(room[0][:50]))
    with pytest.raises(InputError, match="is an input"):
        estimate(tmp_path / "log.csv", tmp_path / "." / "log.csv")
