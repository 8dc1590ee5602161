import numpy as np
import pytest

import hil
from hil.results.folder import resolved_text
from hil.scenario.loading import true_world
from tests.support.libraries import CLAIMS_SUCCESS, DOES_NOTHING, flight_library
from tests.support.scenarios import fly_example


@pytest.mark.parametrize("name", hil.list_examples())
def test_every_example_meets_its_requirements(backend, name):
    result = fly_example(name, backend)
    assert result.passed, (result.aborted, result.requirements)


def steers(name):
    loaded = hil.load_scenario(name)
    law = loaded.flight.controller
    return bool(loaded.flight.mode or loaded.rig or (law and law.kind != "open_loop"))


@pytest.mark.parametrize("step", [DOES_NOTHING, CLAIMS_SUCCESS], ids=["silent", "claims success"])
def test_a_step_that_drives_nothing_fails_every_example_that_steers(step, tmp_path):
    overrides = {"flight.library": flight_library(step, tmp_path), "record.rate_hz": 0.01}
    steering = list(filter(steers, hil.list_examples()))
    results = {name: fly_example(name, "c", overrides) for name in steering}
    assert len(steering) > 25
    assert [name for name, each in results.items() if each.passed or each.aborted] == []


@pytest.mark.parametrize("name", hil.list_examples())
def test_the_sun_and_the_earth_can_blind_every_tracker_in_orbit(name):
    loaded = hil.load_scenario(name)
    for tracker in loaded.star_tracker if loaded.orbit else ():
        assert tracker.sun_exclusion_rad and tracker.earth_exclusion_rad


def test_editing_the_starters_vehicle_edits_the_simulated_one():
    edits = {"vehicle.inertia_kg_m2": [0.5, 0.5, 0.1], "wheel.x.axis": [0, 0, -2]}
    truth = true_world(hil.load_scenario("starter", edits))
    assert np.diag(truth.vehicle.inertia_kg_m2) == pytest.approx([0.525, 0.49, 0.104])
    assert truth.wheel[0].axis == pytest.approx([0, 0.01, -1], abs=1e-4)


def test_the_6u_meets_its_requirements_for_twenty_seeds(backend):
    loaded = hil.load_scenario("cubesat_nadir", {"record.rate_hz": 0.01})
    assert [
        seed for seed in range(1, 21) if not hil.run(loaded, backend=backend, seed=seed).passed
    ] == []


def test_fine_pointing_changes_only_the_6us_estimator_and_halves_its_error():
    changes = {"name": "6U", "require": [], "flight.estimator": {"kind": "calibrating"}}
    fine, plain = (hil.load_scenario(name, changes) for name in ("fine_pointing", "cubesat_nadir"))
    assert fine.as_table() == plain.as_table()
    for seed in (2, 3, 4):
        result = fly_example("fine_pointing", overrides={"seed": seed})
        assert np.sqrt(np.mean(result["pointing_error_deg"][600:] ** 2)) < 0.005


@pytest.mark.parametrize("name", hil.list_examples())
@pytest.mark.filterwarnings("error::fsw.base.errors.MistakeWarning")
def test_no_example_warns_and_its_runs_folder_reloads_exactly(name, tmp_path):
    loaded = hil.load_scenario(name)
    (tmp_path / "scenario.toml").write_text(resolved_text(loaded), encoding="utf-8")
    again = hil.load_scenario(tmp_path)
    hil.check(again)
    assert again.as_table() == loaded.as_table()


def test_the_list_of_examples_cuts_no_sentence_short():
    assert [text for text in hil.list_examples().values() if not text.endswith(".")] == []
