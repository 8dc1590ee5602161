import numpy as np

import hil
from hil.report.thinning import STRETCHES, Thinner
from tests.support.tools import browser_page

HOSTILE = "</script><img src=x onerror=alert(1)><b>"


def test_the_report_draws_offline_and_names_stay_text(tmp_path):
    hil.run(
        hil.load_scenario("starter", {"name": HOSTILE, "wheel.y.name": HOSTILE}),
        backend="c",
        out=tmp_path,
    )
    with browser_page(tmp_path / "report.html") as page:
        assert page.inner_text("h1") == HOSTILE
        assert page.locator("td.pass").count() == 2
        assert f"{HOSTILE}.speed_rad_s" in page.locator(".legendtext").all_text_contents()


def test_thinning_keeps_single_sample_peaks():
    time = np.arange(100_001) / 100
    values = np.sin(time)
    values[[12_345, 77_777]] = 9, -7
    thinner = Thinner(["x"], time[-1])
    for part in np.array_split(np.rec.fromarrays([time, values], names=["time_s", "x"]), 13):
        thinner.add(part)
    times, kept = thinner.series("x")
    assert len(kept) <= 2 * STRETCHES
    assert (times[kept.argmax()], kept.max(), times[kept.argmin()], kept.min()) == (
        123.45,
        9,
        777.77,
        -7,
    )
