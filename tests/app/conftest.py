"""One server and one browser for the whole run; a fresh visitor for each call of `visit`."""

import os

import pytest

from levycore.teaching.lessons import FOLDERS_VARIABLE
from tests.app.driver import Server, Visit, chromium, find_chromium


def pytest_collection_modifyitems(items):
    for item in items:
        if "browser" in getattr(item, "fixturenames", ()):
            item.add_marker(pytest.mark.browser)


@pytest.fixture(scope="session")
def browser():
    if find_chromium() is None:
        reason = "no Chromium: put one on PATH, or set LEVYCORE_CHROMIUM to its path"
        if os.getenv("LEVYCORE_REQUIRE_BROWSER") == "1":
            pytest.fail(reason)
        pytest.skip(reason)
    with chromium() as browser:
        yield browser


@pytest.fixture(scope="session")
def lessons_folder(tmp_path_factory):
    """A teacher's folder that the server reads. A test that fills it empties it again."""
    return tmp_path_factory.mktemp("lessons")


@pytest.fixture(scope="session")
def server(browser, lessons_folder):
    with Server(environment={FOLDERS_VARIABLE: str(lessons_folder)}) as server:
        yield server


@pytest.fixture
def visit(browser, server):
    """Opens the app, paused at its last frame unless `moving`.

    The test fails on any console error, request to another host or traceback in the server's log.
    """
    visits = []
    logged = len(server.log)

    def open_app(
        scenario=None,
        *,
        size=(1366, 768),
        dark=False,
        moving=False,
        touch=False,
        script=None,
        **start,
    ):
        motion = "no-preference" if moving else "reduce"
        visits.append(Visit(browser, server, size, dark, reduced_motion=motion, has_touch=touch))
        if script:
            visits[-1].page.add_init_script(script)
        return visits[-1].start(scenario, **start)

    yield open_app
    problems = [problem for each in visits for problem in each.problems]
    for each in visits:
        each.close()
    assert problems == []
    assert "Traceback" not in server.log[logged:], server.log[logged:]
