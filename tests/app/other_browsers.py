"""Firefox and WebKit, driven just far enough to open a page and run a script in it."""

import asyncio
import json
import os
import re
import shutil
import socket
import subprocess
import tempfile
import time
from contextlib import contextmanager, suppress
from pathlib import Path
from urllib.request import ProxyHandler, Request, build_opener

import psutil
from tornado.websocket import websocket_connect

from tests.app.driver import PATIENCE, run_async

SCRIPT_SECONDS = 4 * PATIENCE


def find_firefox():
    return shutil.which("firefox-esr") or shutil.which("firefox")


def find_webkit():
    """It has no headless mode, and so needs a screen of its own."""
    return shutil.which("xvfb-run") and shutil.which("WebKitWebDriver")


@contextmanager
def _running(*command, folder):
    """Yields a function that reads what the program has said."""
    environment = {key: text for key, text in os.environ.items() if "proxy" not in key.lower()}
    log = Path(folder, "log")
    with log.open("wb") as file:
        process = subprocess.Popen(
            command, stdout=file, stderr=file, env=environment | {"HOME": folder, "TMPDIR": folder}
        )
    try:
        yield lambda: log.read_text(errors="replace")
    finally:
        for each in [*psutil.Process(process.pid).children(recursive=True), process]:
            with suppress(psutil.NoSuchProcess):
                each.terminate()
        process.wait()


def _awaited(find, said):
    deadline = time.monotonic() + PATIENCE
    while not (found := find()):
        assert time.monotonic() < deadline, f"The browser did not start:\n{said()}"
        time.sleep(0.1)
    return found


def in_firefox(url, function):
    """What an async JavaScript function returns on the page, through WebDriver BiDi."""

    async def drive(address):
        line = await websocket_connect(f"{address}/session")

        async def call(method, **params):
            await line.write_message(json.dumps({"id": 1, "method": method, "params": params}))
            answer = json.loads(await asyncio.wait_for(line.read_message(), SCRIPT_SECONDS))
            assert answer["type"] == "success", answer
            return answer["result"]

        await call("session.new", capabilities={})
        tab = (await call("browsingContext.getTree"))["contexts"][0]["context"]
        await call("browsingContext.navigate", context=tab, url=url, wait="complete")
        script = {"expression": f"({function})().then(JSON.stringify)", "awaitPromise": True}
        found = await call("script.evaluate", target={"context": tab}, **script)
        line.close()
        assert found["type"] == "success", found
        return json.loads(found["result"]["value"])

    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        # With no names to look up, it cannot call home.
        preferences = {"network.dns.disabled": "true", "network.proxy.type": "0"}
        lines = (f'user_pref("{name}", {value});\n' for name, value in preferences.items())
        Path(folder, "user.js").write_text("".join(lines))
        options = "--headless", "--no-remote", "--profile", folder, "--remote-debugging-port", "0"
        with _running(find_firefox(), *options, folder=folder) as said:
            address = _awaited(lambda: re.search(r"ws://127\.0\.0\.1:\d+", said()), said)[0]
            return run_async(drive(address))


def in_webkit(url, function):
    """The same, through WebDriver."""
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]

    def call(path, **body):
        request = Request(f"http://127.0.0.1:{port}/session{path}", json.dumps(body).encode())
        with build_opener(ProxyHandler({})).open(request, timeout=SCRIPT_SECONDS) as answer:
            return json.load(answer)["value"]

    def listens():
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", port)) == 0

    screen = "xvfb-run", "--auto-servernum", "--server-args=-screen 0 1366x768x24"
    with (
        tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder,
        _running(*screen, find_webkit(), f"--port={port}", folder=folder) as said,
    ):
        _awaited(listens, said)
        limits = {"timeouts": {"script": 1000 * SCRIPT_SECONDS}}
        session = call("", capabilities={"alwaysMatch": limits})["sessionId"]
        call(f"/{session}/url", url=url)
        return call(f"/{session}/execute/sync", script=f"return ({function})()", args=[])
