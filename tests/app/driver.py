"""A real server and a real browser, for the tests, the benchmarks and the pictures."""

import asyncio
import hashlib
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path
from urllib.parse import parse_qs, urlsplit

import numpy as np
import psutil

from levycore import links
from levycore.presets import preset

ROOT = Path(__file__).parents[2]
# The full browser spends a third of each new visit on a toolbar that nobody sees.
BROWSER_NAMES = (
    "chromium-headless-shell",
    "chromium",
    "chromium-browser",
    "google-chrome",
    "chrome",
)
QUIET_BROWSER = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-quic",
    "--disable-gpu",
    # A request to another host fails its test, and must not leave the machine either.
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost",
]
PATIENCE = 60
SOLID_IS_DRAWN = """() => {
    levycoreImport("lit-surface.js").then(({webgl}) => { window.webglState = webgl.state })
    return window.webglState === "ready"
}"""


def find_chromium():
    names = [os.environ["LEVYCORE_CHROMIUM"]] if os.getenv("LEVYCORE_CHROMIUM") else BROWSER_NAMES
    return next(filter(None, map(shutil.which, names)), None)


def run_async(coroutine):
    """Run it on another thread: once a browser is open, Playwright's event loop holds this one."""
    with ThreadPoolExecutor(1) as pool:
        return pool.submit(asyncio.run, coroutine).result()  # noqa: TID251


@contextmanager
def chromium():
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=find_chromium(), args=QUIET_BROWSER)
        try:
            yield browser
        finally:
            browser.close()


class Server:
    """`panel serve` on a free loopback port, as a context manager."""

    def __init__(self, *arguments, environment=None):
        self.arguments = arguments or ("app",)
        self.environment = os.environ | (environment or {})

    def __enter__(self):
        self._folder = tempfile.TemporaryDirectory()
        self._log = Path(self._folder.name, "server.log")
        command = [sys.executable, "-m", "panel", "serve", *self.arguments]
        command += ["--address", "127.0.0.1", "--port", "0", "--allow-websocket-origin", "*"]
        with self._log.open("wb") as log:
            self.process = subprocess.Popen(
                command, cwd=ROOT, env=self.environment, stdout=log, stderr=log
            )
        deadline = time.monotonic() + PATIENCE
        while not (found := re.search(r"running at: http://[\w.]+:(\d+)", self.log)):
            if self.process.poll() is not None or time.monotonic() > deadline:
                log = self.log
                self.__exit__()
                raise RuntimeError(f"The server did not start:\n{log}")
            time.sleep(0.05)
        self.origin = f"http://127.0.0.1:{found[1]}"
        self.url = f"{self.origin}/app"
        return self

    def __exit__(self, *_):
        # With --num-procs it has children.
        with suppress(psutil.NoSuchProcess):
            first = psutil.Process(self.process.pid)
            for process in [first, *first.children(recursive=True)]:
                process.kill()
        self.process.wait()
        self._folder.cleanup()

    @property
    def log(self):
        return self._log.read_text(errors="replace")


class Visit:
    """One visitor, in a browser profile of their own. `problems` collects what must not happen."""

    def __init__(self, browser, server, size=(1366, 768), dark=False, **context):
        self.server = server
        self.context = browser.new_context(
            viewport={"width": size[0], "height": size[1]},
            color_scheme="dark" if dark else "light",
            **context,
        )
        self.context.set_default_timeout(PATIENCE * 500)
        self.page = self.context.new_page()
        self.problems = []
        self.page.on("pageerror", lambda error: self.problems.append(f"Page error: {error.stack}"))
        self.page.on("console", self._check_message)
        self.page.on("request", self._check_request)
        self.page.on("websocket", self._check_request)

    def _check_message(self, message):
        if message.type == "error":
            self.problems.append(f"Console error: {message.text} {message.location['url'][:200]}")

    def _check_request(self, request):
        address = urlsplit(request.url)
        own = address.netloc == urlsplit(self.server.origin).netloc
        if not own and address.scheme not in ("data", "blob", "file"):
            self.problems.append(f"Outside request: {request.url}")

    def start(self, scenario=None, options=None, url=None, **place):
        """Open a scenario or a preset by name, with `place` such as tab="surface" or page="fit"."""
        if url is None and (scenario is not None or options or place):
            if scenario is None or isinstance(scenario, str):
                scenario = preset(scenario or "welcome")
            link = links.encode(scenario, {"place": place, "options": options or {}})
            url = f"{self.server.url}?s={link}"
        self.page.goto(url or self.server.url)
        return self.settle()

    def settle(self):
        """Wait until all that was done has had its first answer, and that has been painted."""
        self.page.evaluate(_TWO_FRAMES)
        self.page.wait_for_selector("body:not([data-busy], [data-loading])", state="attached")
        self.page.wait_for_function(_DRAWN)
        # Leaving the window has the address written without its usual delay.
        self.page.evaluate(f"dispatchEvent(new Event('blur')), {_TWO_FRAMES}")
        return self

    def open(self, name):
        """Go to the view of this name, by clicking as a visitor would."""
        page = self.page
        button = page.locator(f"nav [data-page='{name}'], [data-menu='{name}']")
        if button.count():
            button.click()
            return self.settle()
        page.click("nav [data-page='']")
        members = page.locator(f".members:has([data-tab='{name}'])")
        if not members.is_visible():
            page.click(f"[data-group='{members.get_attribute('data-members')}']")
        if members.locator(".pills").is_visible():
            members.locator(f"[data-tab='{name}']").click()
        return self.settle()

    def field(self, field_id):
        """The control with this id, with the sections round it unfolded."""
        field = self.page.locator(f"[data-field='{field_id}']")
        field.evaluate(_UNFOLD)
        return field

    def set(self, field_id, value=None):
        """Type, choose, switch or press, whichever the control takes."""
        field = self.field(field_id)
        if field.get_by_role("textbox").count():
            field.get_by_role("textbox").fill(str(value))
            field.get_by_role("textbox").press("Enter")
        elif field.locator("select").count():
            field.locator("select").select_option(value)
        elif field.locator("[type=radio]").count():
            field.locator(f"[value='{value}']").click()
        elif field.locator("[type=checkbox]").count():
            field.locator("[type=checkbox]").set_checked(value)
        else:
            field.locator("button").click()
        return self.settle()

    def state(self):
        """The scenario and view that the address holds."""
        self.settle()
        return links.decode(parse_qs(urlsplit(self.page.evaluate("location.href")).query)["s"][0])

    def source(self, name):
        """The columns, as the browser has them, of "chart-series", a heat map or a Bokeh source."""
        columns = self.page.evaluate(_COLUMNS, name)
        return {key: np.array(column, dtype=float) for key, column in columns.items()}

    def chart(self, name, expression):
        """Evaluate JavaScript in which `chart` is the live plot of this name."""
        return self.script("chart.js", f"((chart) => {expression})(m.charts.get('{name}'))")

    def spot(self, name, x, y):
        """Where on the page the point (x, y) of a live plot is."""
        box, rulers = "chart.el.getBoundingClientRect()", "chart.rulers"
        across, up = f"{box}.left + {rulers}.x.pixel({x})", f"{box}.top + {rulers}.y.pixel({y})"
        return self.chart(name, f"[{across}, {up}]")

    def script(self, module, expression):
        """Evaluate JavaScript in which `m` is one of the app's modules."""
        return self.page.evaluate(f"levycoreImport('{module}').then((m) => {expression})")

    def radius(self):
        """The frames that the main boundary holds, as (times, angles)."""
        frames, values = self.script(
            "stage.js", "[m.stage.run.times.length, m.stage.run.radius.join()]"
        )
        return np.array(values.split(","), dtype=np.float32).reshape(frames, -1)

    def picture(self):
        """A digest of the pixels of the main boundary, to compare with others."""
        layers = "[m.stage.back, m.stage.front].map(({canvas}) => canvas.toDataURL()).join()"
        return hashlib.sha256(self.script("stage.js", layers).encode()).hexdigest()

    def close(self):
        self.context.close()


_TWO_FRAMES = "new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))"
_DRAWN = """() => {
    const models = Bokeh.documents[0].roots().flatMap((root) => [...root.references()])
    return models.every((model) => {
        if (model.type === "Figure") return Bokeh.index.find_one(model)?.el.isConnected
        return !model.data?.script || Bokeh.index.find_one(model)?.levycoreRemove
    })
}"""
_UNFOLD = "(el) => el.dispatchEvent(new Event('unfold', {bubbles: true}))"
_COLUMNS = """async (name) => {
    const plain = (x) => x?.length === undefined || typeof x === "string" ? x : Array.from(x, plain)
    const columns = (all) => Object.fromEntries(Object.entries(all).map(([k, x]) => [k, plain(x)]))
    const {charts} = await levycoreImport("chart.js")
    if (charts.has(name)) return {image: plain(charts.get(name).content.map?.values ?? [])}
    const chart = [...charts.keys()].find((chart) => name.startsWith(`${chart}-`))
    if (!chart) return columns(Bokeh.documents[0].get_model_by_name(name).data)
    const series = charts.get(chart).content.series.find((each) => `${chart}-${each.name}` === name)
    const {x = [], value = [], low = [], high = []} = series ?? {}
    return columns({x, value, low, high})
}"""
