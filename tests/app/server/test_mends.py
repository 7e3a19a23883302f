"""The faults of libraries that the dashboard mends. When one has gone, delete its mend."""

import asyncio
import re
import shutil
import sys
from types import SimpleNamespace
from urllib.error import HTTPError
from urllib.parse import urljoin
from urllib.request import ProxyHandler, build_opener

import panel.io.document
import psutil
import pytest
from bokeh.document import Document
from panel.io.resources import BASIC_LOGIN_TEMPLATE, CDN_DIST

from app.server import mends
from tests.app.driver import ROOT, Server, run_async
from tests.app.robot import Robot

before_1_11 = pytest.mark.skipif(not mends.BEFORE_1_11, reason="Panel 1.11 has no such fault")


def test_panels_login_page_fetches_from_another_host():
    assert CDN_DIST.startswith("https://")
    assert CDN_DIST in BASIC_LOGIN_TEMPLATE.render(PANEL_CDN=CDN_DIST)


@pytest.mark.slow
def test_after_a_trailing_slash_panels_page_looks_for_its_scripts_in_vain():
    def first_script(address):
        page = fetch(address).read().decode()
        return fetch(urljoin(address, re.search(r'<script[^>]* src="([^":]+)"', page)[1]))

    fetch = build_opener(ProxyHandler({})).open
    with Server("benchmarks/baselines/bare_widget.py") as server:
        assert first_script(f"{server.origin}/bare_widget").status == 200
        with pytest.raises(HTTPError, match="404"):
            first_script(f"{server.origin}/bare_widget/")


@before_1_11
@pytest.mark.parametrize(("mended", "expected"), [(False, [1]), (True, [1, 2])])
def test_an_update_that_is_queued_while_another_is_written(monkeypatch, mended, expected):
    inside, document, sent, tasks = panel.io.document, Document(), [], []
    protocol = SimpleNamespace(create=lambda _, events: events)
    connection = type("Connection", (), {"_socket": None, "protocol": protocol})()

    async def while_writing(_):
        if sent == [1]:
            inside.schedule_write_events(document, [connection], [2])
        await asyncio.sleep(0)

    async def serve():
        inside.schedule_write_events(document, [connection], [1])
        while tasks:
            await tasks.pop()(document)

    monkeypatch.setattr(inside, "_dispatch_msgs", inside._dispatch_msgs)
    monkeypatch.setattr(inside, "_dispatch_write_task", lambda _, task, __: tasks.append(task))
    monkeypatch.setattr(inside, "_run_write_futures", while_writing)
    monkeypatch.setattr(inside, "dispatch_django", lambda _, msg: sent.extend(msg) or [None])
    if mended:
        mends.send_stranded_updates()
    run_async(serve())
    assert sent == expected


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot fork")
@pytest.mark.parametrize("mended", [True, False])
def test_the_quicker_of_two_processes_takes_nearly_everyone(mended, tmp_path):
    app = shutil.copytree(ROOT / "app", tmp_path / "app")
    if not mended:
        (app / "server/balance.py").write_text("prepare = start = lambda *_: None")

    async def arrive(server):
        # Both are up once each has served somebody.
        processes, robots = psutil.Process(server.process.pid).children(), []
        for process in processes:
            process.suspend()
            await (await Robot(server.url).open()).close()
            process.resume()
        for _ in range(10):
            processes[0].suspend()
            await asyncio.wait(
                [opening := asyncio.create_task(Robot(server.url).open())], timeout=1.5
            )
            processes[0].resume()
            robots.append(await opening)
            await asyncio.sleep(0.2)
        held = sum(line.status == "ESTABLISHED" for line in processes[0].net_connections())
        await asyncio.gather(*(robot.close() for robot in robots))
        return held

    with Server(str(app), "--num-procs", "2") as server:
        assert (run_async(arrive(server)) >= 3) == mended
