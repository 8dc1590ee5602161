"""Mistyped values get their cause and their fix, and implausible ones a warning."""

import re

import pytest

import hil
from fsw.base.errors import MistakeWarning
from hil.scenario.overrides import parse_assignment

pytestmark = pytest.mark.filterwarnings("error::fsw.base.errors.MistakeWarning")
AT_7000_KM = "orbit={epoch=2026-03-20,position_km=[7000,0,0],velocity_km_s=[0,%s,0]}"


def load(*assignments, example="starter"):
    return hil.load_scenario(example, dict(map(parse_assignment, assignments)))


@pytest.mark.parametrize(
    ("assignment", "message"),
    [
        (AT_7000_KM % 10.7, "orbit.velocity_km_s: .* escapes .* takes 7.546 km/s"),
        (AT_7000_KM % 7, "orbit.velocity_km_s: the orbit hits the ground"),
        (
            "orbit={epoch=2026-03-20,altitude_km=500,eccentricity=0.1,true_anomaly_deg=180}",
            "orbit.eccentricity: .* perigee at -188 km",
        ),
        ("orbit.raan_rad=120", "orbit.raan_rad: .* was raan_deg meant"),
        ("star_tracker.st.noise_rad=10", "star_tracker.st.noise_rad: .* was noise_arcsec meant"),
        ("star_tracker.st.noise_deg=10", "noise_deg: .* was noise_arcsec meant"),
        ("initial.rate_rad_s=[5,0,0]", "initial.rate_rad_s: .* was rate_deg_s meant"),
        ("wheel.x.max_speed_rad_s=7000", "wheel.x.max_speed_rad_s: .* was max_speed_rpm meant"),
        ("wheel.x.max_torque_n_m=2", "wheel.x.max_torque_n_m: .* was max_torque_mn_m meant"),
        ("vehicle.inertia_kg_m2=42000", "vehicle.inertia_kg_m2: .* on 4 kg .* kg_mm2"),
        ("vehicle.size_m=[10,10,34]", "vehicle.size_m: gives a density"),
        (
            "truth={vehicle={inertia_kg_m2=[0.42,0.42,0.07]}}",
            "truth.vehicle.inertia_kg_m2: is 10 times",
        ),
        ("truth={wheel={x={axis=[0,1,0]}}}", "truth.wheel.x.axis: is 90 deg from"),
        ("truth={wheel={x={max_torque_mn_m=200}}}", "truth.wheel.x.max_torque_mn_m: is 100 times"),
        ("truth={gyro={imu={bias_rad_s=[20,0,0]}}}", "truth.gyro.imu.bias_rad_s: .* bias_deg_h"),
        ("gyro.imu.bias_sigma_deg_s=20", "was bias_sigma_deg_h meant"),
        ("orbit.altitude_km=6878", "orbit.altitude_km: is the radius of an orbit at 500 km"),
        ("star_tracker.st.sun_exclusion_deg=0.61", "sun_exclusion_deg: .* in radians"),
        ("vehicle.residual_dipole_a_m2=[10,0,5]", "residual_dipole_a_m2: .* mA m2"),
        ("magnetorquer=[{name='c',axis=[1,0,0],max_dipole_a_m2=200}]", "c.max_dipole_a_m2: .* mA"),
        ("disturbance=[{torque_n_m=[10,0,0]}]", "was torque_un_m meant"),
        ("fault=[{device='x',kind='off',at_min=15}]", "fault.0.at_min: is after the run's end"),
        ("command=[{at_s=900,target_wxyz=[0,1,0,0]}]", "command.0.at_s: .* no verdict covers it"),
        ("flight.guidance={kind='slew',to_wxyz=[0,1,0,0],start_s=900}", "start_s: is after"),
        ("flight.guidance={kind='slew',to_wxyz=[0,1,0,0],duration_s=900}", "arrival is not judged"),
        ("require.0.to_s=6000", "require.0.to_s: is after the run's end at 600 s"),
        (
            "require=[{signal='sun_x',statistic='rpe',window_s=50,from_s=580,below=1}]",
            "require.0.window_s: is longer than the 20 s",
        ),
    ],
)
def test_a_mistake_is_named_with_its_likely_cause(assignment, message):
    with pytest.warns(MistakeWarning, match=message):
        load("truth={}", assignment)


@pytest.mark.parametrize(
    "assignment",
    [AT_7000_KM % 10.6, "orbit.raan_deg=400", "orbit.raan_rad=6", "initial.rate_rpm=[0,0,60]"],
)
def test_what_is_unusual_but_plainly_meant_passes(assignment):
    assert load(assignment).orbit


@pytest.mark.parametrize(
    ("assignment", "message"),
    [
        ("flight.keep_out.camera.sun_deg=0.52", "camera.sun_deg: .* in radians"),
        ("command.6.altitude_km=2240", "command.6.altitude_km: puts the site 2240 km up"),
        ("command.1.at_s=5120", "command.0.at_s: .* only 60 s, .* 200 s, so no verdict covers it"),
    ],
)
def test_a_mistake_in_a_day_of_imaging_is_named(assignment, message):
    with pytest.warns(MistakeWarning, match=message):
        load(assignment, example="imaging_day")


@pytest.mark.parametrize("key", ["secondary_axis", "boresight"])
def test_a_kind_that_is_also_a_key_stays_out_of_the_path(key):
    with pytest.raises(hil.InputError, match=f"imaging.guidance.{key}: "):
        load(f"flight.mode.imaging.guidance.{key}=[0,0,0]", example="imaging_day")


@pytest.mark.parametrize(("rate", "message"), [(150, "only in bursts"), (900, "cannot slow")])
def test_a_tumble_too_fast_for_bdot_warns(rate, message):
    with pytest.warns(MistakeWarning, match=f"initial.rate_deg_s: .*{message}"):
        load(f"initial.rate_deg_s=[{rate},0,0]", example="magnetic_detumble")


@pytest.mark.parametrize(
    ("line", "fix"),
    [
        ("a = .5", "write 0.5"),
        ("a = [1, -.5e-3, 2]", "write -0.5e-3"),
        ("a = 5.", "write 5.0"),
        ("a = 007", "write 7"),
        ("a = True  # Drag, 1,000 times.", "write true"),
        ("a = 7,000", "write 7000, or 7.000 if"),
        ("a = 1,000,000", "no commas"),
        ("a = 0,125", "decimal point, not a comma"),
        (r'a = "C:\Users\me\iss.tle"', "'single quotes'"),
        ("a = 2 mNm", "the unit goes in the key"),
        ("a = (1, 2, 3)", "[square brackets]"),
        ("a = [1 0 0]", "put commas"),
        ("a = 1/3", "arithmetic"),
        ("a = None", "leave the key out"),
        ("```toml", "code fence"),
        ("a: 1", "write ="),
        ("a = mekf", 'write "mekf"'),
        ("[wheel]\n[wheel]", "[[double brackets]]"),
        (r'orbit.tle_file = "C:\temp\new.tle"', "'single quotes'"),
        ("a" + ".a" * 40 + " = 1", "nested too deeply"),
        ("a" + ".a" * 400_000 + " = 1", "nested too deeply"),
    ],
    ids=lambda text: text[:20],
)
def test_a_mistyped_line_gets_its_fix(tmp_path, line, fix):
    (tmp_path / "s.toml").write_text(line + "\n")
    with pytest.raises(hil.InputError, match=re.escape(fix)):
        hil.load_scenario(tmp_path / "s.toml")


@pytest.mark.parametrize(
    ("assignment", "fix"),
    [
        ("duration_s=.5", "write 0.5"),
        ("vehicle.inertia_kg_m2=.5", "write 0.5"),
        ("initial.rate_deg_s=[.5,0,0]", "write 0.5"),
        ("environment.drag=True", "write true"),
        ("a" + ".a" * 2000 + "=1", "nested too deeply"),
        ("a={" + "a." * 900 + "a=1}", "nested too deeply"),
    ],
    ids=lambda text: text[:30],
)
def test_a_mistyped_override_gets_its_fix(assignment, fix):
    with pytest.raises(hil.InputError, match=re.escape(fix)):
        load(assignment)
