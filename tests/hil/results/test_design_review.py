"""The parts of a report that sum up a mission: modes, targets, the orbit and the calibrations."""

from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

import hil
from fsw.config.astronomy.frames import gcrs_to_earth_fixed
from hil.results.report.grouping import Spans
from tests.support.pages import HOSTILE, Page
from tests.support.scenarios import LOW_ORBIT, scenario, vector
from tests.support.tools import browser_page


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    flight = {
        "rate_hz": 1,
        "estimator": {"kind": "mekf"},
        "controller": {"kind": "contraction", "settling_time_s": 100},
        "mode": [{"name": "hold"}, {"name": HOSTILE, "guidance": {"kind": "nadir"}}],
    }
    loaded = scenario(
        duration_s=9000,
        orbit=LOW_ORBIT,
        uplink={"orbit_every_s": 4000, "orbit_error_m": 500},
        gyro=[{"name": "imu", "bias_sigma_deg_h": 50}],
        truth={"gyro.imu.bias_deg_h": [10, -20, 30], "gyro.imu.bias_sigma_deg_h": 0},
        star_tracker=[{"name": "st", "noise_arcsec": 20}],
        torque_actuator=[{"name": "jets"}],
        flight=flight,
        command=[{"at_s": 1000, "target_wxyz": [1, 1, 0, 0]}, {"at_s": 3000, "mode": HOSTILE}],
        require=[
            {"signal": "pointing_error_deg", "statistic": "max", "settled_s": 400, "below": 1}
        ],
        record={"rate_hz": 0.2},
    )
    return hil.run(loaded, backend="c", out=tmp_path_factory.mktemp("review"))


@pytest.fixture(scope="module")
def page(run):
    return Page(run.folder / "report.html")


def errors(run, *spans):
    time = run["time_s"]
    error = run["pointing_error_deg"][np.any([(a <= time) & (time < b) for a, b in spans], axis=0)]
    return [f"{np.sqrt(np.mean(error**2)):.3g}", f"{error.max():.3g}"]


def test_each_mode_and_target_has_its_settled_error(run, page):
    held = errors(run, (400, 1000), (1400, 3000))
    assert page.row("hold")[1:7] == ["0:00:00", "1", "0:49:58", "33.3%", *held]
    assert page.row(HOSTILE)[5:7] == errors(run, (3400, 9001))
    assert page.row("0:16:40")[1:5] == ["0:33:20", "hold", *errors(run, (1400, 3000))]


def test_the_ground_track_is_erfas(run, page):
    import erfa

    def place(time):
        epoch = datetime(2025, 6, 11, tzinfo=UTC) + timedelta(seconds=time)
        fixed = gcrs_to_earth_fixed(epoch) @ vector(run, "position_{}_m")[time // 5]
        return np.degrees(erfa.gc2gd(1, fixed)[:2])

    for time in range(0, 9001, 500):
        track = page.series(
            "Ground track", "in eclipse" if run["in_eclipse"][time // 5] else "in sunlight"
        )
        assert np.nanmin(np.linalg.norm(track.T - place(time), axis=1)) < 1e-3
        assert np.nanmax(np.abs(np.diff(track[0]))) < 1


def test_sun_angle_orbit_error_and_calibrations_are_the_runs(run, page):
    times, angles = page.series("Sun angle", "body +z")
    assert np.cos(np.radians(angles)) == pytest.approx(
        run["sun_z"][times.astype(int) // 5], abs=1e-6
    )
    drawn = page.series("Error of the onboard orbit", "")[1].max()
    assert drawn > 100 and drawn == pytest.approx(run["orbit_error_m"].max())
    assert list(map(float, page.row("gyro bias")[2:5])) == pytest.approx([10, -20, 30], abs=0.5)


def test_a_long_run_is_drawn_in_hours_with_its_eclipses_and_modes(run):
    with browser_page(run.folder / "report.html") as browser:
        layout = browser.evaluate("timeline[0].layout")
        assert (layout["xaxis"]["title"]["text"], layout["xaxis"]["range"]) == (
            "time (h)",
            [0, 2.5],
        )
        assert browser.locator(".key > span").all_text_contents() == ["eclipse", "hold", HOSTILE]
        eclipses, _, nadir = browser.evaluate("shades.map(shade => shade.spans_s)")
        edges = run["time_s"][np.flatnonzero(np.diff(run["in_eclipse"], prepend=0))]
        assert len(edges) > 2 and np.ravel(eclipses)[: len(edges)].tolist() == edges.tolist()
        assert nadir == [[3000, 9000]]
        chart = browser.locator(".chart").first
        whole, strip = (
            chart.locator(part).last.bounding_box() for part in (".nsewdrag", ".shapelayer path")
        )
        assert strip["width"] / whole["width"] == pytest.approx(2 / 3, abs=0.01)


def test_spans_join_across_batches_and_give_up_on_a_flicker():
    rows = np.rec.fromarrays([np.arange(6000.0), np.arange(6000) % 2], names=["time_s", "odd"])
    slow, quick = (
        Spans(lambda part: part["time_s"] // 2500 % 2),
        Spans(lambda part: part["odd"]),
    )
    for part in np.array_split(rows, 7):
        slow.add(part)
        quick.add(part)
    assert (slow.where(0), quick.where(0)) == ([(0, 2500), (5000, 5999)], [])


def test_a_ground_site_has_its_row_and_its_place_on_the_map(tmp_path):
    loaded = hil.load_scenario("imaging_day", {"duration_s": 6000, "require": []})
    result, page = hil.run(loaded, backend="c", out=tmp_path), Page(tmp_path / "report.html")
    on_site = result["site.number"] == 1
    site = next(each for each in loaded.command if each.latitude_rad is not None)
    longitude, latitude = np.degrees([site.longitude_rad, site.latitude_rad])
    row = page.row("1")
    assert row[1].split() == [f"{-latitude:.2f}°S", f"{-longitude:.2f}°W"]
    assert row[4] == f"{result['site.elevation_deg'][on_site].max():.1f}"
    assert row[-1] == f"{result['camera.sun_angle_deg'][on_site].min():.1f}"
    assert page.series("Ground track", "site").ravel() == pytest.approx([longitude, latitude])
    times, angles = page.series("Sun angle", "camera")
    recorded = np.interp(times, result["time_s"], result["camera.sun_angle_deg"])
    assert angles == pytest.approx(recorded, abs=1e-3)
    assert page.charts["Sun angle"]["limits"][0]["value"] == pytest.approx(30)
