"""Finds the outside programs and data that some tests need, and waits for them."""

import os
import shutil
import time
from contextlib import contextmanager
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
# Nothing waits for this long unless a test has failed.
PATIENCE_S = 240


def wait_until(condition, patience_s=PATIENCE_S):
    give_up_at = time.monotonic() + patience_s
    while not condition():
        assert time.monotonic() < give_up_at, "it never happened"
        time.sleep(0.01)


def need(program):
    """The program's path. Without it the test is skipped, or fails in CI."""
    if found := shutil.which(program):
        return found
    message = f"{program} is missing; `make system-packages` installs it"
    return pytest.fail(message) if os.environ.get("CI") == "true" else pytest.skip(message)


def outside_recording(pattern):
    """A file under the folder GYROSTAT_TEST_DATA, which holds recordings that are not ours to ship."""
    folder = os.environ.get("GYROSTAT_TEST_DATA")
    found = sorted(Path(folder).glob(pattern)) if folder else []
    return found[0] if found else pytest.skip(f"set GYROSTAT_TEST_DATA to a folder with {pattern}")


@contextmanager
def browser_page(path):
    """A local file open in Chromium. Script errors and network requests fail the test."""
    from playwright.sync_api import sync_playwright

    quiet = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
    faults = []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=need("chromium"), args=quiet)
        page = browser.new_page(viewport={"width": 1200, "height": 900})
        page.on("pageerror", faults.append)
        page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        page.route(
            lambda url: url.startswith("http"),
            lambda route: (faults.append(route.request.url), route.abort()),
        )
        page.goto(Path(path).resolve().as_uri(), timeout=120_000)
        yield page
        browser.close()
    assert not faults
