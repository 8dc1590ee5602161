"""Element sets as people paste them and services deliver them, and those that are stale or mangled."""

import json

import numpy as np
import pytest

import hil
from fsw.base.errors import MistakeWarning
from fsw.config.astronomy.frames import teme_to_gcrs
from tests.support.scenarios import scenario

pytestmark = pytest.mark.filterwarnings("error::fsw.base.errors.MistakeWarning")
FIRST, SECOND = hil.load_scenario("cubesat_nadir").orbit.tle
ISS_OMM = {
    "OBJECT_NAME": "ISS (ZARYA)",
    "EPOCH": "2019-12-09T16:38:29.363424",
    "MEAN_MOTION": 15.50103472,
    "ECCENTRICITY": 0.0007417,
    "INCLINATION": 51.6439,
    "RA_OF_ASC_NODE": 211.2001,
    "ARG_OF_PERICENTER": 17.6667,
    "MEAN_ANOMALY": 85.6398,
    "BSTAR": 3.8792e-5,
}


def with_checksum(line):
    return line + str(sum(int(each) if each.isdigit() else each == "-" for each in line) % 10)


def tle(ephemeris_type=0):
    """A satellite at 420 km with much drag, on 1 February 2025."""
    first = f"1 99002U 24002A   25032.25000000  .00100000  00000-0  20000-2 {ephemeris_type}  999"
    second = "2 99002  51.0000  10.0000 0005000  30.0000  60.0000 15.50000000    1"
    return [with_checksum(first), with_checksum(second)]


OMM = {
    "EPOCH": "2025-02-01T06:00:00",
    "MEAN_MOTION": 15.5,
    "ECCENTRICITY": 0.0005,
    "INCLINATION": 51,
    "RA_OF_ASC_NODE": 10,
    "ARG_OF_PERICENTER": 30,
    "MEAN_ANOMALY": 60,
    "BSTAR": 0.002,
}


def kvn(**changes):
    return "".join(f"{name} = {value}\n" for name, value in (OMM | changes).items())


@pytest.fixture
def start(tmp_path):
    def of(text, **keys):
        (tmp_path / "set").write_text(text)
        return scenario(orbit={"tle_file": str(tmp_path / "set"), **keys}).orbit.start()

    return of


@pytest.mark.parametrize(
    "text",
    [
        kvn(EPOCH="2025-032T06:00:00.000Z"),
        kvn(MEAN_ELEMENT_THEORY="TLE", EPHEMERIS_TYPE=0),
        json.dumps([{"tle0": "0 SAT", "tle1": tle()[0], "tle2": tle()[1], "norad_cat_id": 99002}]),
        json.dumps({"info": {"satname": "1 SAT"}, "tle": "\r\n".join(tle())}),
    ],
    ids=["day of year", "theory", "two keys", "one key"],
)
def test_other_forms_fly_like_the_two_lines(start, text):
    found, expected = start(text), scenario(orbit={"tle": tle()}).orbit.start()
    assert found.epoch == expected.epoch
    np.testing.assert_allclose(found.position, expected.position, atol=0.01)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("\n".join(tle(4)), "type 4, SGP4-XP"),
        (kvn(EPHEMERIS_TYPE=4), "type 4, SGP4-XP"),
        (kvn(EPOCH="2025-366T06:00:00"), "EPOCH must be a time"),
        (json.dumps([{"tle1": tle()[0], "tle2": tle()[1]}] * 2), "holds 2 element sets"),
    ],
)
def test_what_would_be_misread_is_refused(start, text, message):
    with pytest.raises(hil.InputError, match=message):
        start(text)


@pytest.mark.parametrize("text", ["\n".join(tle()), kvn()], ids=["tle", "omm"])
def test_a_set_is_taken_then_doubted_then_refused_as_it_ages(start, text):
    assert start(text, epoch="2025-02-10").epoch.day == 10
    with pytest.warns(MistakeWarning, match="is 28 days after the element set's epoch"):
        start(text, epoch="2025-03-01T06:00:00")
    with pytest.warns(MistakeWarning, match="is 31 days before"):
        start(text, epoch="2025-01-01T06:00:00")
    for year in (2026, 2027, 2030, 2090):
        with pytest.raises(hil.InputError, match=r"days after .* decayed"):
            start(text, epoch=f"{year}-06-01")


def assert_starts_at_the_iss(orbit):
    epoch, position, _ = orbit.start()
    np.testing.assert_allclose(position, [3467758, -2705903, 5169207], atol=1)
    np.testing.assert_allclose(
        teme_to_gcrs(epoch).T @ position, [3469948, -2690388, 5175832], atol=1
    )


@pytest.mark.parametrize(
    "lines",
    [
        [FIRST, SECOND],
        ["ISS (ZARYA)", FIRST, SECOND],
        [FIRST.replace(" ", "\u00a0"), SECOND + "  "],
        f"\n  0 ISS\n  {FIRST}\r\n  {SECOND}\n",
    ],
)
def test_element_sets_as_people_paste_them(lines):
    assert_starts_at_the_iss(scenario(orbit={"tle": lines}).orbit)


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ([" ".join(FIRST.split()), SECOND], "line 1 has 63 characters, not 69"),
        ([FIRST, SECOND.replace("51.6439", "51.6430")], "line 2 ends in the checksum"),
        (
            [FIRST, SECOND.replace("  51.6439 ", " 51.6439  ")],
            "line 2, columns 9 to 16: .* inclination",
        ),
        ([SECOND, FIRST], "line 1 must .* start with '1 '"),
        ([FIRST, SECOND] * 2, "holds 2 element sets"),
    ],
)
def test_mangled_element_sets_are_refused_with_the_line(lines, message):
    with pytest.raises(hil.InputError, match=f"orbit.tle: {message}"):
        scenario(orbit={"tle": lines})


@pytest.mark.parametrize(
    "text",
    [
        f"ISS\n{FIRST}\n{SECOND}\n",
        json.dumps([ISS_OMM]),
        "<omm>"
        + "".join(f'<{name} units="x">{value}</{name}>' for name, value in ISS_OMM.items())
        + "</omm>",
        "".join(f"{name} = {value} [unit]\n" for name, value in ISS_OMM.items()),
        ",".join(ISS_OMM) + "\n" + ",".join(map(str, ISS_OMM.values())),
        "My export\n\n"
        + ";".join(ISS_OMM)
        + "\n"
        + ";".join(map(str, ISS_OMM.values())).replace(".", ",")
        + "\n;;;\n",
    ],
    ids=["tle", "json", "xml", "kvn", "csv", "spreadsheet"],
)
def test_element_files_beside_the_scenario(tmp_path, text):
    (tmp_path / "iss.txt").write_text(text, encoding="utf-16", newline="\r\n")
    (tmp_path / "a.toml").write_text(
        'duration_s = 1\nvehicle.inertia_kg_m2 = 1\norbit.tle_file = "iss.txt"'
    )
    loaded = hil.load_scenario(tmp_path / "a.toml")
    assert_starts_at_the_iss(loaded.orbit)
    assert "tle_file" not in loaded.as_table()["orbit"]


@pytest.mark.parametrize(
    "text",
    [
        f"```json\n{json.dumps(ISS_OMM)}\n```\n",
        f"// The station\n{json.dumps(ISS_OMM)}",
        "\n".join(
            [
                ",".join(ISS_OMM).replace("_", " ").title(),
                "-,UTC,rev/day,-,deg,deg,deg,deg,1/ER",
                ",".join(map(str, ISS_OMM.values())),
            ]
        ),
    ],
)
def test_an_omm_as_people_annotate_it(tmp_path, text):
    (tmp_path / "iss").write_text(text)
    assert_starts_at_the_iss(scenario(orbit={"tle_file": str(tmp_path / "iss")}).orbit)
