"""The manual is run, not only read."""

import importlib.util
import inspect
import os
import re
import shlex
import subprocess
import sys
import tomllib

import pytest
import typer.main
from typer.testing import CliRunner

import gyrostat
import hil
from hil import attitudes
from hil.cli.app import application
from tests.support.manual import PAGES, blocks, prose
from tests.support.tools import ROOT, browser_page, need

PROGRAMS = {
    "arduino": ["arduino-builder"],
    "c-library": ["cmake"],
    "flight-computer": ["qemu-system-arm", "arm-none-eabi-gcc"],
}
API_PAGE = ROOT / "docs/reference/python-api.md"
OUTSIDE = re.compile(r"gyrostat (probe|fly|send)\b|--(ground|scheduler)\b|/dev/")
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
# test_tutorials.py runs the tutorials, and checks their output too.
RUNNABLE = [
    page
    for page in PAGES
    if page.parent.name != "tutorials" and {"console", "python"} & dict(blocks(page)).keys()
]


def run_line(line):
    """Plain commands run in this process, which spares each of them starting Python."""
    words = shlex.split(line, comments=True)
    assert not OUTSIDE.search(line), f"{line} reaches outside the test; put it in an sh block"
    if words[0] == "gyrostat" and not {">", "|", "&&"} & set(words):
        done = CliRunner().invoke(application(), words[1:], catch_exceptions=False)
        assert done.exit_code == 0, f"{line}\n{done.output}"
    else:
        script = f'gyrostat() {{ {shlex.quote(sys.executable)} -m hil "$@"; }}; {line}'
        done = subprocess.run(["bash", "-ec", script], capture_output=True, text=True, timeout=600)
        assert done.returncode == 0, f"{line}\n{done.stdout}{done.stderr}"


@pytest.mark.parametrize("page", RUNNABLE, ids=lambda page: page.stem)
def test_commands_and_examples_run(page, tmp_path, monkeypatch):
    for program in PROGRAMS.get(page.stem, []):
        need(program)
    if page.stem == "simulator" and os.environ.get("CI") != "true":
        pytest.importorskip("Basilisk")
    monkeypatch.chdir(tmp_path)
    for language, text in blocks(page):
        if language == "console":
            lines = re.findall(r"^\$ (.*)", text, re.MULTILINE)
            assert lines, f"no line starts with $ in:\n{text}"
            for line in lines:
                run_line(line)
        elif language == "python":
            if named := re.match(r"# (\w+\.py)\n", text):
                (tmp_path / named[1]).write_text(text, encoding="utf-8")
            names = {"__name__": "example"}
            exec(compile(text, page.name, "exec"), names)
            for test in (value for name, value in names.items() if name.startswith("test_")):
                test()
        elif language == "toml" and (named := re.match(r"# ([\w-]+\.toml)\n", text)):
            (tmp_path / named[1]).write_text(text, encoding="utf-8")


@each_page
def test_commands_that_cannot_run_here_name_real_options(page):
    text = page.read_text(encoding="utf-8")
    for line in re.findall(r"^(?:\$ | {4})?gyrostat ([a-z].*?)(?:#.*)?$", text, re.MULTILINE):
        if line + "\n" in prose(page) and f"    gyrostat {line}" not in text:
            continue  # A sentence that starts with the name.
        command, words = typer.main.get_command(application()), shlex.split(line)
        while hasattr(command, "commands"):
            command = command.commands[words.pop(0)]
        known = {flag for parameter in command.params for flag in parameter.opts}
        assert {word for word in words if word.startswith("--")} <= known, line


@each_page
def test_toml_fragments_parse(page):
    for language, text in blocks(page):
        if language == "toml":
            assert tomllib.loads(text)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", each.lower()).replace(" ", "-") for each in headings}


def links(page):
    for link in re.findall(r"\]\((?!https?:)([^)\s]+)\)", re.sub("`.*?`", "", prose(page))):
        path, _, anchor = link.partition("#")
        yield (page.parent / path).resolve() if path else page, anchor


@each_page
def test_links_resolve(page):
    for target, anchor in links(page):
        assert target.exists()
        assert not anchor or anchor in anchors(target), f"{target.name}#{anchor}"


def test_every_page_can_be_reached_from_the_readme():
    reached = [ROOT / "README.md"]
    for page in reached:
        reached += {target for target, _ in links(page) if target in PAGES} - set(reached)
    assert not set(PAGES) - set(reached)


def test_the_site_shows_equations_and_searches_with_no_network(tmp_path):
    build = [sys.executable, "-m", "mkdocs", "build", "--quiet", "--site-dir", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True)
    with browser_page(tmp_path / "control/laws.html") as page:
        assert page.locator("div.arithmatex math").count()
        assert "\\" not in page.inner_text("article")
        page.click("input[name=query]")
        page.keyboard.type("detumbling")
        page.wait_for_selector(".md-search-result a[href*='magnetic.html']", timeout=120_000)


@each_page
def test_named_source_files_exist(page):
    for path in re.findall(r"`((?:fsw|sim|hil|tests|firmware_c)/[\w/.]*)`", prose(page)):
        assert "NAME" in path or (ROOT / path).exists(), path


def test_the_api_page_lists_exactly_the_public_names():
    names, _ = prose(API_PAGE).split("## Attitude representations")
    cells = re.findall(r"^\| (`.*?) \|", names, re.MULTILINE)
    assert sorted(re.findall(r"`(\w+)`", " ".join(cells))) == dir(hil)


@pytest.mark.parametrize("name", dir(hil))
def test_a_public_name_imports_and_is_typed(name):
    # Importing a module of the same name would replace it.
    assert importlib.util.find_spec(f"hil.{name}") is None
    assert getattr(hil, name).__name__ == name
    assert f" import {name} as {name}\n" in inspect.getsource(gyrostat)


def test_the_api_page_names_every_attitude_function():
    text = prose(API_PAGE)
    assert [name for name in attitudes.__all__ if f"`{name}" not in text] == []


@each_page
def test_no_page_uses_private_names(page):
    text = page.read_text(encoding="utf-8")
    used = re.findall(r"(?<![\w/])(?:hil|gyrostat)\.(?!h\b|py\b|service|xml|xtce)(\w+)", text)
    used += re.findall(r"from (?:hil|gyrostat) import (\w+)", text)
    used += re.findall(r"^(?:from|import) (fsw|sim)\b", text, re.MULTILINE)
    assert set(used) <= {*dir(hil), "attitudes", "drivers"}
