import numpy as np
import pytest

import hil
from hil.scenario.loading import true_world
from hil.scenario.overrides import parse_assignment
from hil.scenario.shipped import EXAMPLES
from tests.support.scenarios import LOW_ORBIT, attitude, fly, scenario

NADIR = (EXAMPLES / "cubesat_nadir.toml").read_text()


def test_elements_give_vallados_state():
    """Example 2-6 of Fundamentals of Astrodynamics and Applications."""
    angles = {"inclination_deg": 87.87, "raan_deg": 227.89, "argument_of_perigee_deg": 53.38}
    shape = {
        "epoch": "2020-01-01",
        "semi_major_axis_km": 11067.79 / (1 - 0.83285**2),
        "eccentricity": 0.83285,
    }
    eccentric = 2 * np.arctan(
        np.sqrt((1 - 0.83285) / (1 + 0.83285)) * np.tan(np.radians(92.335 / 2))
    )
    for anomaly in (
        {"true_anomaly_deg": 92.335},
        {"mean_anomaly_rad": eccentric - 0.83285 * np.sin(eccentric)},
    ):
        _, position, velocity = scenario(orbit={**shape, **angles, **anomaly}).orbit.start()
        np.testing.assert_allclose(position, [6525344, 6861535, 6449125], atol=30)
        np.testing.assert_allclose(velocity, [4902.276, 5533.124, -1975.709], atol=0.02)


@pytest.mark.parametrize(
    "initial", [{"attitude_wxyz": [1, 0, 0, 1]}, {"attitude_xyzw": [0, 0, 1, 1]}]
)
def test_quaternion_order_and_direction(initial):
    result = fly(initial=initial, sun_sensor=[{"name": "s"}])
    np.testing.assert_allclose(
        [result[f"s.direction_{axis}"][0] for axis in "xyz"], [0, -1, 0], atol=1e-15
    )
    np.testing.assert_allclose(attitude(result)[0].inv().apply([1, 0, 0]), [0, -1, 0], atol=1e-15)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_files_as_people_save_them(tmp_path, encoding, newline):
    (tmp_path / "a.toml").write_text(
        NADIR.replace(" = ", "\u00a0= "), encoding=encoding, newline=newline
    )
    assert (
        hil.load_scenario(tmp_path / "a.toml").as_table()
        == hil.load_scenario("cubesat_nadir").as_table()
    )


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"name = 'x'\n# caf\xe9", "line 2 has the byte 0xe9.*UTF-8"),
        (b"duration_s = 1,5", "decimal point"),
        ("name = \u201cx\u201d".encode(), 'write " for'),
        (b"#" * (2**20 + 1), "limit of 1 MiB"),
        (b"a = " + b"[" * 5000, "nested too deeply|not valid TOML"),
        (b"", "vehicle: is missing"),
    ],
    ids=range(6),
)
def test_unreadable_files_say_why(tmp_path, content, message):
    (tmp_path / "a.toml").write_bytes(content)
    with pytest.raises(hil.InputError, match=message):
        hil.load_scenario(tmp_path / "a.toml")


@pytest.mark.parametrize(
    ("assignment", "message"),
    [
        (
            "initial.rate=[1,2,3]",
            "initial.rate: the key needs its unit; write rate_rad_s, rate_deg_s, rate_rpm",
        ),
        (
            "wheel.rw1.max_sped_rpm=1",
            "wheel.rw1.max_sped_rpm: unknown key; did you mean max_speed_rpm",
        ),
        ("wheel.rw1.max_torque_nm=1", "max_torque_nm: unknown key; did you mean max_torque_n_m"),
        (
            "initial={rate_deg_s=[0,0,1],rate_rpm=[0,0,1]}",
            "initial.rate_rpm: rate_deg_s gives the same",
        ),
        ("wheel.rw2.axis=[0,0,0]", "wheel.rw2.axis: has zero length"),
        ("wheel.rw2.max_speed_rpm=-1", "wheel.rw2.max_speed_rpm: must be more than 0"),
        ("wheel.rw2.max_speed_rpm='6000'", "must be a number"),
        ("wheel.rw2.max_speed_rpm=nan", "must be finite"),
        ("wheel.rw2.max_speed_rpm=true", "must be a number"),
        (
            "wheel.rw9.axis=[1,0,0]",
            "wheel.rw9: there is no such entry; there are: rw1, rw2, rw3, rw4",
        ),
        ("wheel.rw2.name=imu", "two devices are named 'imu'"),
        ("wheel.rw2.inertia_kg_m2=1", "must include them"),
        ("wheel={name='a'}", r"wheel: must be a list.*\[\[double"),
        ("vehicle.inertia_kg_m2=[1,1,-1]", "vehicle.inertia_kg_m2: must be positive definite"),
        ("vehicle.inertia_kg_m2=[[1,0.1,0],[0,1,0],[0,0,1]]", "must be symmetric"),
        ("vehicle={inertia_kg_m2=1}", "vehicle.mass_kg: is missing; environment.drag needs it"),
        ("truth.wheel.rw1.max_speed=3", "truth.wheel.rw1.max_speed: the key needs its unit"),
        ("truth.flight.rate_hz=3", "truth.flight.rate_hz: only keys of these can differ"),
        ("truth.rw1.axis=[1,0,0]", "; write wheel.rw1.axis"),
        ("truth.cmg.a.axis=3", "; there is no cmg here"),
        ("truth.mass_g=3", "; write vehicle.mass_g"),
        ("truth.initial.rate_deg_s=[1,0,0]", "; set initial outside .truth."),
        ("controller.kind=lqr", "controller: .*write flight.controller"),
        ("reaction_wheel=[]", "did you mean wheel[?]"),
        ("thruster.a.name=b", "thruster.a: there is no such entry; there are: none"),
        ("flight.estimator.kind=MEKF", "did you mean mekf"),
        ("flight.guidance={kind='inertial',target_xyzw=[0,0,0,1]}", "you mean attitude_xyzw[?]"),
        ("flight.guidance={kind='slew',target_wxyz=[1,0,0,0]}", "you mean from_wxyz or to_wxyz"),
        ("command=[{at_s=1,attitude_wxyz=[1,0,0,0]}]", "you mean target_wxyz[?]"),
        ("orbit={tle_file='~no such user/a'}", "orbit.tle_file: .*cannot be read"),
        ('orbit={tle_file="a\\u0000"}', "orbit.tle_file: .*not a name that a file can have"),
        ('name="a\\nb"', "name: must be one line"),
        ("star_tracker.st1.sun_exclusion_deg=200", "must be at most 180"),
        ("flight.controller.kind=contration", "flight.controller.kind: .*did you mean contraction"),
        (
            "flight.controller.rate_gain_n_m_s=-1",
            "flight.controller.rate_gain_n_m_s: must not be negative",
        ),
        ("gyro=[]", "flight.estimator.kind: .*add a ..gyro"),
        ("require.1.signal=pointing_error", "require.1.signal: .*did you mean pointing_error_deg"),
        ("duration_days=32", "duration_days: must be at most 31"),
        ("duration_s=0.01", "duration_s: makes 0 flight periods"),
        ("format=2", "reads format 1, not 2; upgrade"),
        ("orbit.altitude_km=500", "orbit: give one of .* not both tle and altitude"),
        (
            "orbit={position_m=[7000,0,0],velocity_m_s=[0,7.5,0],epoch=2025-01-01}",
            "check the units",
        ),
        ("orbit={altitude_km=500}", "orbit.epoch: is missing"),
        ("orbit={tle_file='nowhere.txt'}", "orbit.tle_file: .*nowhere.txt: cannot be read"),
    ],
)
def test_errors_name_the_file_the_key_and_the_fix(assignment, message):
    with pytest.raises(hil.InputError, match=f"cubesat_nadir.toml: .*{message}"):
        hil.check(hil.load_scenario("cubesat_nadir", dict([parse_assignment(assignment)])))


def test_a_dotted_key_of_truth_may_be_quoted():
    truth = {"vehicle.inertia_kg_m2": 2, "gyro.imu.rate_hz": 5, "vehicle": {"mass_kg": 3}}
    world = true_world(scenario(gyro=[{"name": "imu"}], truth=truth))
    np.testing.assert_array_equal(world.vehicle.inertia_kg_m2, 2 * np.eye(3))
    assert (world.gyro[0].rate_hz, world.vehicle.mass_kg) == (5, 3)


@pytest.mark.parametrize("name", ["\U0001f469\u200d\U0001f680", "ماهواره\u200cها", "衛星\u30001"])
def test_a_name_may_hold_the_joiners_and_spaces_of_any_script(name):
    assert scenario(name=name).name == name


def test_device_limits_are_stated():
    with pytest.raises(hil.InputError, match="wheel: has 13 entries; the limit is 12"):
        scenario(
            wheel=[{"name": f"w{n}", "axis": [1, 0, 0], "inertia_kg_m2": 1e-5} for n in range(13)]
        )
    with pytest.raises(hil.InputError, match="33 sensors; the limit is 32"):
        scenario(orbit=LOW_ORBIT, sun_sensor=[{"name": f"s{n}"} for n in range(33)])


def test_an_impossible_inertia_is_only_a_warning():
    with pytest.warns(hil.ScenarioWarning, match="triangle inequality"):
        scenario(vehicle={"inertia_kg_m2": [1, 1, 3]})


def test_overrides_and_truth_replace_a_quantity_given_in_another_unit():
    overrides = {"wheel.rw1.max_speed_rad_s": 500, "truth.wheel.rw1.max_speed_rpm": 3000}
    loaded = hil.load_scenario("cubesat_nadir", overrides)
    assert loaded.wheel[0].max_speed_rad_s == 500
    speeds = [wheel.max_speed_rad_s for wheel in true_world(loaded).wheel]
    assert speeds == pytest.approx([314.16, 628.32, 628.32, 628.32], abs=0.005)
