"""The commands among awkward paths, pipes, locales and each other."""

import json
import os
import shutil
import subprocess

import pytest

import hil
from hil.results.folder import RUN_FILES, claimed_folder, unused_folder
from tests.support.scenarios import command_line, gyrostat, scenario

SHORT_RUN = ("run", "starter", "--backend", "c", "--set", "duration_s=2", "--set", "require=[]")
VERDICT = {"signal": "q_w", "statistic": "max", "value": 1, "passed": True}
ASCII_ONLY = {**os.environ, "LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return hil.run(scenario(), backend="c", out=tmp_path_factory.mktemp("run")).folder


def test_runs_started_together_keep_their_own_results(tmp_path):
    runs = [
        subprocess.Popen(command_line(*SHORT_RUN, "--seed", seed), cwd=tmp_path)
        for seed in (1, 2, 3)
    ]
    assert [each.wait() for each in runs] == [0, 0, 0]
    summaries = tmp_path.glob("runs/*/summary.json")
    assert sorted(json.loads(each.read_text())["seed"] for each in summaries) == [1, 2, 3]


def test_a_folder_is_given_out_once(tmp_path):
    assert [unused_folder(tmp_path, "a").name for _ in range(3)] == ["a", "a-2", "a-3"]


def test_a_refused_run_leaves_no_folder(tmp_path):
    assert gyrostat(*SHORT_RUN, "--bench", "nothing", cwd=tmp_path).returncode == 2
    assert not list(tmp_path.iterdir())


def test_a_claim_keeps_others_out_until_it_ends(tmp_path):
    with (
        claimed_folder(tmp_path, force=False),
        pytest.raises(hil.InputError, match="another run is writing there"),
    ):
        hil.run(scenario(), backend="c", out=tmp_path, force=True)
    assert hil.run(scenario(), backend="c", out=tmp_path).passed


def test_force_removes_nothing_when_it_cannot_go_on(folder, tmp_path):
    shutil.copy(folder / "scenario.toml", tmp_path)
    (tmp_path / "report.html").mkdir()
    with pytest.raises(hil.InputError, match=r"report\.html: is a folder"):
        hil.run(scenario(name="other"), backend="c", out=tmp_path, force=True)
    assert (tmp_path / "scenario.toml").read_text() == (folder / "scenario.toml").read_text()


@pytest.mark.parametrize("redirection", ["", ">&- 2>&-"])
def test_a_run_that_nobody_reads_still_ends_with_its_verdict(tmp_path, redirection):
    reader, writer = os.pipe()
    os.close(reader)
    shell = ["sh", "-c", f'"$@" {redirection}', "sh", *command_line(*SHORT_RUN, "--out", tmp_path)]
    status = subprocess.call(shell, stdout=writer, stderr=writer)
    os.close(writer)
    assert (status, set(os.listdir(tmp_path))) == (0, set(RUN_FILES))


def test_names_survive_an_ascii_locale(folder, tmp_path):
    def output(*arguments):
        return subprocess.check_output(command_line(*arguments), cwd=tmp_path, env=ASCII_ONLY)

    assert "°" in output("examples").decode()
    assert "ñandú.toml" in output("init", "ñandú").decode()
    assert hil.load_scenario(tmp_path / "ñandú.toml").name == "ñandú"
    output("compare", folder, shutil.copytree(folder, tmp_path / "ñandú"))
    assert "ñandú" in (tmp_path / "comparison.html").read_text(encoding="utf-8")


def test_a_link_is_written_through(folder, tmp_path):
    (tmp_path / "link.csv").symlink_to("table.csv")
    hil.export_csv(folder, tmp_path / "link.csv")
    assert (tmp_path / "link.csv").is_symlink()
    assert (tmp_path / "table.csv").read_text().startswith("time_s,")


def test_a_table_sent_to_standard_output_is_added_to_the_shells_file(folder, tmp_path):
    # A link of our own, so that a fault cannot replace the system's /dev/stdout.
    (tmp_path / "stdout").symlink_to("/dev/fd/1")
    (tmp_path / "log").write_text("earlier\n")
    with (tmp_path / "log").open("a") as log:
        subprocess.check_call(
            command_line("export", folder, "--csv", tmp_path / "stdout"), stdout=log
        )
    assert (tmp_path / "log").read_text().startswith("earlier\ntime_s,")


@pytest.mark.parametrize("name", [".", "..", "a" * 300, "file/table.csv"])
def test_a_table_that_cannot_be_written_is_bad_input(folder, tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "file").touch()
    with pytest.raises(hil.InputError, match="cannot be written"):
        hil.export_csv(folder, name)


def test_a_path_that_the_system_refuses_is_bad_input(folder):
    done = gyrostat("report", folder, "--out", "a" * 300)
    assert (done.returncode, "Errno" in done.stderr) == (2, False)


@pytest.mark.parametrize(
    ("name", "message"),
    [("", "a name"), (".", "a name"), ("new/", "a name"), ("file/a", "Not a directory")],
)
def test_init_needs_a_name_that_a_file_can_have(tmp_path, monkeypatch, name, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "file").touch()
    with pytest.raises(hil.InputError, match=message):
        hil.init_scenario(name)
    assert os.listdir() == ["file"]


def test_a_folder_is_not_taken_for_a_missing_scenario(tmp_path):
    with pytest.raises(hil.InputError, match="is a folder with no scenario"):
        hil.load_scenario(tmp_path)


@pytest.mark.parametrize(
    "change",
    [
        {"format": "1"},
        {"steps": None},
        {"events": [{}]},
        {"requirements": 3},
        {"aborted": "yes"},
        {"loop_cpu_s": "long"},
        {"timing": 3},
        {"links": {"port": 1}},
        {"requirements": [{**VERDICT, "below": "1"}]},
    ],
)
def test_every_key_that_a_report_reads_is_checked(folder, tmp_path, change):
    shutil.copy(folder / "run.mcap", tmp_path)
    summary = hil.open_run(folder).summary | {"requirements": [VERDICT]}
    (tmp_path / "summary.json").write_text(json.dumps(summary))
    assert hil.open_run(tmp_path).passed
    (tmp_path / "summary.json").write_text(json.dumps(summary | change))
    with pytest.raises(hil.InputError, match=f"is damaged .{next(iter(change))} is"):
        hil.open_run(tmp_path)
