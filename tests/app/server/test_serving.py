"""The ordinary ways of serving. Every request of the browser is watched."""

import random
import sys
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect

from levycore import links
from levycore.presets import preset
from levycore.scenario import TimeRange
from tests.app.driver import Server, Visit

SMALL = preset("welcome").replace(times=TimeRange(10, 80, 8), n_angles=120, seed=5)
LINK = f"?s={links.encode(SMALL)}"


@contextmanager
def served(browser, *options):
    with Server("app", *options) as server:
        app = Visit(browser, server, reduced_motion="reduce")
        try:
            yield app, server
        finally:
            app.close()
        assert app.problems == []
        assert "Traceback" not in server.log, server.log


def works(app):
    moved = app.set("parameters.width", 0.4).state()[0]
    return (moved.seed, moved.model.parameters["width"]) == (SMALL.seed, 0.4)


def test_a_trailing_slash(visit, server):
    assert works(visit(url=f"{server.url}/{LINK}"))


@pytest.mark.slow
def test_in_development(browser):
    with served(browser, "--dev") as (app, server):
        assert works(app.start(url=server.url + LINK))


@pytest.mark.slow
def test_a_script_that_comes_after_the_session_has_been_dropped(browser):
    """The websocket then makes the document anew, as it does when it reaches another process."""
    soon = ("--unused-session-lifetime", "500", "--check-unused-sessions", "200")
    with served(browser, *soon) as (app, server):

        def late(route):
            app.page.wait_for_timeout(2500)
            route.continue_()

        app.page.route("**/panel.min.js*", late)
        assert works(app.start(url=server.url + LINK).open("unrolled"))


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot fork")
def test_two_processes(browser):
    with served(browser, "--num-procs", "2") as (app, server):
        for _ in range(2):
            assert works(app.start(url=server.url + LINK))


@pytest.mark.slow
def test_a_long_link_outlasts_a_mistyped_password_behind_a_prefix(browser):
    long = SMALL.replace(description=random.Random(0).randbytes(2400).hex())
    long = long.replace(group=random.Random(1).randbytes(1200).hex())
    link = links.encode(long)
    assert len(link) > 4096, "too long for a cookie"
    options = ("--basic-auth", "right", "--cookie-secret", "test", "--prefix", "growth")
    with served(browser, *options) as (app, server):
        page = app.page
        page.goto(f"{server.origin}/growth/app/?s={link}")
        page.get_by_label("Name").fill("student")
        page.get_by_label("Password").fill("wrong")
        page.keyboard.press("Enter")
        expect(page.get_by_role("alert")).to_contain_text("wrong", timeout=30_000)
        page.get_by_label("Password").fill("right")
        with page.expect_navigation():
            page.keyboard.press("Enter")
        assert app.state()[0] == long

        page.goto(f"{server.origin}/growth/logout")
        page.get_by_role("link", name="Sign in again").click()
        expect(page.get_by_label("Password")).to_be_visible()
