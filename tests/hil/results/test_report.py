import csv
import json
import re
import shutil
import tracemalloc
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import trapezoid

import hil
from fsw.flight.program import Inputs, Outputs
from fsw.recording.capture import Batch
from fsw.recording.columns import columns_of, row_dtype
from fsw.recording.reader import Recording
from fsw.recording.recorder import Recorder
from hil.results.report.comparison import compare_runs
from hil.results.report.run_report import write_report
from hil.results.report.thinning import Thinner
from tests.support.pages import HOSTILE, Page
from tests.support.scenarios import attitude, gyrostat, scenario, vector
from tests.support.tools import browser_page


def run_into(folder, name, overrides=None):
    return hil.run(hil.load_scenario(name, overrides), backend="c", out=folder)


def rewritten(source, folder, change_rows, names=None, **summary):
    """A copy of a run with other rows, fewer columns or more in its summary."""
    recording = Recording(source.folder)
    columns = [each for each in recording.columns if names is None or each.name in names]
    metadata = {key: recording.metadata[key] for key in ("scenario", "run")}
    rows = recording.rows()[[each.name for each in columns]].astype(row_dtype(columns))
    with Recorder(folder / "run.mcap", columns, metadata) as recorder:
        for part in change_rows(rows):
            recorder.write(Batch(part, part, []))
    (folder / "summary.json").write_text(json.dumps(source.summary | summary))
    return folder


@pytest.fixture(scope="module")
def nadir(tmp_path_factory):
    return run_into(tmp_path_factory.mktemp("nadir"), "cubesat_nadir", {"duration_s": 3000})


@pytest.fixture(scope="module")
def page(nadir):
    return Page(nadir.folder / "report.html")


def test_verdicts_come_first(nadir, page):
    assert page.verdict == "Passed: 3 of 3 requirements met"
    assert page.rows[:3] == [["PASS", v.subject, v.outcome, v.bound] for v in nadir.requirements]
    assert page.series("Pointing error", "max below 0.04") == pytest.approx(
        np.array([[600, 3000], [0.04] * 2])
    )


def test_knowledge_error_is_about_body_axes_against_three_sigma(nadir, page):
    error = (attitude(nadir, "estimate.").inv() * attitude(nadir)).as_rotvec()
    for index, axis in enumerate("xyz"):
        sigma = nadir[f"estimate.sigma_{axis}_rad"]
        inside = np.mean(np.abs(error[:, index]) <= 3 * sigma)
        title = f"Knowledge error about {axis}: {inside:.1%} within 3σ"
        times, drawn = page.series(title, "error")
        assert drawn == pytest.approx(np.degrees(error[times.astype(int), index]), rel=1e-6)
        times, drawn = page.series(title, "±3σ", "high")
        assert drawn == pytest.approx(np.degrees(3 * sigma[times.astype(int)]), rel=1e-6)


def test_the_tables_agree_with_the_recording(nadir, page):
    peak = np.abs(nadir["rw2.speed_rad_s"]).max() * 30 / np.pi
    assert ["rw2", "Wheel speed", f"{peak:.4g} rpm", "6000 rpm", f"{peak / 6000:.0%}"] in page.rows
    assert [limit["value"] for limit in page.charts["Wheel speed"]["limits"]] == pytest.approx(
        [6000, -6000]
    )

    drag = vector(nadir, "disturbance.drag_{}_n_m")
    sizes, impulse = np.linalg.norm(drag, axis=1), trapezoid(attitude(nadir).apply(drag), axis=0)
    expected = [sizes.max(), sizes.mean(), np.linalg.norm(impulse)]
    assert [float(cell) for cell in page.row("drag")[1:]] == pytest.approx(expected, rel=0.01)

    _, valid, fused, _, _, spread = page.row("sun")
    assert (valid, fused) == (f"{nadir['sun.valid'].mean():.1%}", f"{nadir['sun.fused'][-1]:,}")
    assert [float(each) for each in spread.split(",")] == pytest.approx([1, 1], abs=0.06)


def test_the_report_draws_zooms_and_plays_without_webgl(nadir, page):
    with browser_page(nadir.folder / "report.html") as browser:
        assert browser.locator(".chart .main-svg:first-child").count() == len(page.charts) - 1
        assert browser.locator("canvas").count() == 1
        assert browser.evaluate("document.querySelector('canvas').getContext('2d') !== null")

        browser.evaluate("Plotly.relayout(timeline[0], {'xaxis.range': [100, 200]}).then(() => 0)")
        ranges = browser.evaluate("timeline.map(place => place.layout.xaxis.range)")
        assert ranges == [[100, 200]] * len(page.charts.keys() - {"True attitude", "Ground track"})

        close_up = browser.locator("section", has_text="Attitude against the reference")
        close_up.locator(".nsewdrag").dblclick(force=True)
        browser.wait_for_function("timeline[0].layout.xaxis.range[1] > 2900", timeout=120_000)
        assert close_up.locator(".chart").evaluate("place => place.layout.yaxis.range[1]") > 100

        picture = "document.querySelector('canvas').toDataURL()"
        before = browser.evaluate(picture)
        browser.locator("input[type=range]").fill("41")
        shown = browser.get_attribute(".playback", "data-attitude").split(",")
        assert list(map(float, shown)) == pytest.approx(vector(nadir, "q_{}", "wxyz")[41], abs=1e-4)
        assert browser.evaluate(picture) != before
        browser.click("text=Play")
        browser.wait_for_function("document.querySelector('input').value > 41", timeout=120_000)


def test_markup_and_formulas_stay_text_in_every_page_and_table(tmp_path):
    runs = [tmp_path / "=1+1<b>", tmp_path / "plain"]
    names = {"name": HOSTILE, "wheel.y.name": HOSTILE, "gyro.imu.name": "=*.valid <i>"}
    required = [{"signal": f"{HOSTILE}.speed_rad_s", "statistic": "max_abs", "below": 1e4}]
    run_into(runs[0], "starter", names | {"require": required})
    run_into(runs[1], "starter")
    for path in (runs[0] / "report.html", compare_runs(runs, tmp_path / "both.html")):
        with browser_page(path) as browser:
            assert browser.inner_text("h1").startswith(HOSTILE)
            assert f"{HOSTILE}.speed_rad_s" in browser.locator("h3").all_text_contents()
            assert {HOSTILE, runs[0].name} & {*browser.locator(".legendtext").all_text_contents()}
            assert HOSTILE in browser.locator("td").all_text_contents()
            assert browser.locator("img, b, i").count() == 0
    hil.export_csv(runs[0], tmp_path / "table.csv")
    with (tmp_path / "table.csv").open(encoding="utf-8") as file:
        header = next(csv.reader(file))
    assert f"'{HOSTILE}.speed_rad_s" in header
    assert not any(name.startswith("=") for name in header)
    assert ElementTree.parse(runs[0] / "junit.xml").find("testsuite").get("name") == HOSTILE


@given(st.integers(1, 3000), st.integers(1, 40), st.integers(1, 9))
def test_thinning_keeps_the_extremes_of_every_bin(rows, bins, batches):
    times, values = np.arange(rows) / 10, np.random.default_rng(rows).normal(size=(2, rows))
    values[1, rows // 3 : rows // 2] = np.nan
    thinner = Thinner(2, 2 * bins)
    for part in np.array_split(np.arange(rows), min(batches, rows)):
        thinner.add(times[part], values[:, part])
    width = 2 ** max(0, int(np.ceil(np.log2(rows / (2 * bins)))))
    for index, signal in enumerate(values):
        kept = set()
        for start in range(0, rows, width):
            part = signal[start : start + width]
            ends = [0] if np.isnan(part).all() else [np.nanargmin(part), np.nanargmax(part)]
            kept.update(start + np.array(ends))
        np.testing.assert_equal(thinner.series(index), (times[sorted(kept)], signal[sorted(kept)]))


def test_a_day_stays_small_in_file_and_memory_and_keeps_a_single_peak(nadir, tmp_path):
    def a_day(rows):
        for start in range(0, 86_400, 3 * 2400):
            part = rows[600:3000].copy()
            part["time_s"] = start + 3 * np.arange(2400)
            part["pointing_error_deg"][part["time_s"] == 54_321] = 7
            yield part

    rewritten(nadir, tmp_path, a_day, duration_s=86_400, steps=864_001)
    tracemalloc.start()
    path = write_report(tmp_path)
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert path.stat().st_size < 10e6
    assert peak_bytes < 25e6 < 28_800 * Recording(tmp_path).dtype.itemsize
    times, errors = Page(path).series("Pointing error", "error")
    assert (times[errors.argmax()], errors.max()) == (54_321, 7)


def test_a_flight_with_no_truth_shows_estimates_modes_and_timing(nadir, tmp_path):
    loaded = hil.load_scenario("cubesat_nadir")
    names = [each.name for record in (Inputs, Outputs) for each in columns_of(record, loaded)]

    def with_modes(rows):
        rows["mode"] = rows["time_s"] >= 1234
        return [rows]

    change = {"time_s": 1234, "name": "mode_changed", "mode": HOSTILE, "cause": "the Sun was found"}
    summary = {
        "modes": ["detumble", HOSTILE],
        "events": [change] * 9000,
        "timing": {"missed_cycles": 3, "lateness_p99_us": 120.5},
        "links": {HOSTILE: {"identity": HOSTILE, "bad_frames": 2}},
    }
    page = Page(write_report(rewritten(nadir, tmp_path, with_modes, names, **summary)))
    assert {"Estimated body rate", "Estimated attitude", "Wheel speed, measured"} <= {*page.charts}
    assert not any("Knowledge" in title or "Size of each" in title for title in page.charts)
    times, errors = page.series("Estimated pointing error", "error")
    assert errors == pytest.approx(
        nadir["pointing_error_deg"][times.astype(int)], abs=3 * nadir["knowledge_error_deg"].max()
    )
    assert errors[times > 600].max() < 0.04
    times, modes = page.series("Mode", "")
    assert (times[modes.argmax()], page.charts["Mode"]["y_names"]) == (1234, summary["modes"])
    assert page.rows.count(["1234", "mode_changed", HOSTILE, "the Sun was found"]) == 500
    figures = [page.row(name)[1] for name in ("Missed cycles", "identity", "bad_frames")]
    assert (figures, page.row("Lateness of a cycle's start")[2]) == (["3", HOSTILE, "2"], "120.5")


@pytest.mark.parametrize(
    ("name", "title", "limit"),
    [
        ("cmg_pyramid_slew", "Gimbal rate", np.degrees(2)),
        ("magnetic_detumble", "Coil dipole", 0.2),
        ("thruster_phase_plane", "On-time in a step, commanded", None),
        ("cmg_double_gimbal", "Outer gimbal rate", None),
    ],
)
def test_each_actuator_is_drawn_within_its_limit(tmp_path, name, title, limit):
    run_into(tmp_path, name)
    page = Page(tmp_path / "report.html")
    chart = page.charts[title]
    drawn = chart["limits"][0]["value"]
    assert drawn == pytest.approx(limit or drawn)
    peak = max(np.abs(page.series(title, each["name"])[1]).max() for each in chart["series"])
    assert 0 < peak <= drawn * (1 + 1e-6)
    if name == "cmg_pyramid_slew":
        measure = page.series("Distance from a singularity", "")[1]
        # At zero, A A' is diagonal with 2 cos², 2 cos² and 4 sin² of the skew.
        assert (measure[0], measure.min() < 0.1) == (
            pytest.approx(4 * 0.6**2 * 0.8, rel=1e-4),
            True,
        )


def test_a_run_with_nothing_in_it_gets_a_short_page(tmp_path):
    hil.run(scenario(), backend="c", out=tmp_path)
    page = Page(tmp_path / "report.html")
    assert (page.verdict, page.charts) == ("Nothing was judged: no requirements were given", {})


def test_wild_numbers_and_too_few_rows_still_make_a_page(nadir, tmp_path):
    def spoilt(rows):
        random = np.random.default_rng(0)
        for name in rows.dtype.names[1:]:
            if rows.dtype[name].kind == "f":
                rows[name][random.integers(0, 50, 5)] = [np.nan, np.inf, -1e308, 1e308, 1e-320]
        return [rows[:50]]

    stop = {"aborted": {"time_s": 49, "cause": "it diverged"}, "passed": False}
    for change in (lambda rows: [], lambda rows: [rows[:1]], spoilt):
        path = write_report(rewritten(nadir, tmp_path, change, **stop))
        assert Page(path).verdict == "Aborted at 49 s: it diverged"
    with browser_page(path) as browser:
        assert browser.locator(".chart .main-svg:first-child").count() > 10


def test_the_command_reports_on_a_recording_cut_by_a_crash(nadir, tmp_path):
    whole = (nadir.folder / "run.mcap").read_bytes()
    (tmp_path / "run.mcap").write_bytes(whole[: len(whole) * 3 // 4])
    assert gyrostat("report", tmp_path).returncode == 0
    page, end = Page(tmp_path / "report.html"), Recording(tmp_path).rows()["time_s"][-1]
    assert page.verdict.startswith(f"Aborted at {end:g} s")
    assert f"cut short or damaged after {end:g} s" in page.text
    assert page.series("Body rate", "x")[0][-1] == pytest.approx(end, abs=4)


@pytest.mark.parametrize("text", [b'"meaning"', b"[vehicle]", b'{"format"'])
def test_a_damaged_header_is_named(nadir, tmp_path, text):
    whole = (nadir.folder / "run.mcap").read_bytes()
    (tmp_path / "run.mcap").write_bytes(whole.replace(text, b"?" + text[1:], 1))
    with pytest.raises(hil.InputError, match="its header is damaged"):
        write_report(tmp_path)


def test_compare_overlays_runs_and_names_what_differs(tmp_path):
    changes = {"a": {}, "b": {"wheel.y.max_torque_n_m": 1e-6}}
    results = {f"{k}/run": run_into(tmp_path / k / "run", "starter", v) for k, v in changes.items()}
    done = gyrostat("compare", *results, "--signal", "y.speed_rad_s", cwd=tmp_path)
    page = Page(tmp_path / "comparison.html")
    assert (done.returncode, page.verdict) == (0, "1 of 2 runs passed")
    assert page.row("wheel.y.max_torque_n_m")[2] == "1e-06"
    assert not any(row[0].startswith("wheel.x") for row in page.rows)
    for label, result in results.items():
        for title, name in (("Pointing error", "pointing_error_deg"), ("y.speed_rad_s",) * 2):
            assert page.series(title, label)[1].max() == pytest.approx(result[name].max())


def test_bad_requests_are_refused_and_nothing_is_lost(nadir, tmp_path):
    other, notes = shutil.copytree(nadir.folder, tmp_path / "copy"), tmp_path / "notes.html"
    notes.write_text("mine")
    both = [nadir.folder, other]
    for message, request in {
        "from 2 to 8 runs, not 1": lambda: compare_runs([other], tmp_path / "x.html"),
        "is named twice": lambda: compare_runs([other, other / "run.mcap"], tmp_path / "x.html"),
        "no such recording": lambda: compare_runs([other, tmp_path], tmp_path / "x.html"),
        "rw1.speed_rad_s": lambda: compare_runs(both, tmp_path / "x.html", signals=["rw1.speed"]),
        "notes.html: exists": lambda: compare_runs(both, notes),
        "run.mcap: exists": lambda: write_report(other, other / "run.mcap"),
        "is a folder": lambda: write_report(other, tmp_path),
    }.items():
        with pytest.raises(hil.InputError, match=re.escape(message)):
            request()
    assert notes.read_text() == "mine"
    assert write_report(other, other / "report.html").is_file()
