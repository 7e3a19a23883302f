"""Open the dashboard from a script or a notebook."""

import atexit
import html
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass
from typing import Self

from levycore import links
from levycore._support.notebook import notebook_shell
from levycore.errors import InputError, LimitError
from levycore.model import Model
from levycore.scenario import Scenario

_LOOPBACK = "127.0.0.1"
_START_SECONDS = 120


def explore(model: Model | Scenario, *, browser: bool | None = None) -> "Dashboard":
    """Open the dashboard on a model. Only this computer can reach it.

    A notebook shows the dashboard in the cell. A script opens it in the browser and goes on;
    at its end it waits, so that the page keeps working, until you press Ctrl-C.

    Parameters
    ----------
    model
        A model, or a scenario to set the times and sliders too. Its parts must be numbers or
        formulas, not Python functions.
    browser
        Whether to open a tab in the browser. By default only a notebook does not.

    Returns
    -------
    Dashboard
        Its `url` is the address of the page, and its `stop` ends the server.

    Examples
    --------
    >>> page = lv.explore(lv.preset("welcome"), browser=False)
    >>> page
    <Dashboard at http://127.0.0.1:.../app>
    >>> page.stop()
    """
    scenario = model if isinstance(model, Scenario) else Scenario(model, title="Your model")
    try:
        link = links.encode(scenario)
    except LimitError:
        reason = "is too large for a link; save it as a scenario file, and open that in the page"
        raise InputError("model", reason) from None
    page = Dashboard(f"http://{_LOOPBACK}:{_server.start()}/app?s={link}")
    if browser or (browser is None and not notebook_shell()):
        import webbrowser

        print(f"The dashboard is at {page.url}", flush=True)
        webbrowser.open(page.url)
    return page


@dataclass(frozen=True, repr=False)
class Dashboard:
    """A page that `explore` opened, at the address `url`. A `with` block stops it at its end."""

    url: str

    def stop(self) -> None:
        """End the server, which all the pages of this Python session share."""
        _server.stop()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def __repr__(self) -> str:
        return f"<Dashboard at {self.url.partition('?')[0]}>"

    def _repr_html_(self) -> str:
        url = html.escape(self.url)
        frame = "width:100%; height:700px; border:1px solid #8a91a055; border-radius:6px"
        return (
            f'<iframe src="{url}" title="levycore" allow="fullscreen; clipboard-write" '
            f'style="{frame}; box-sizing:border-box"></iframe>'
            f'<a href="{url}" target="_blank" rel="noopener">Open in a tab of its own</a>'
        )


class _Server:
    """`levycore serve` in a process of its own, as the app tunes its interpreter."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._port = 0

    def start(self) -> int:
        """The port, once the server listens there."""
        if self._process is not None and self._process.poll() is None:
            return self._port
        self.stop()
        with socket.create_server((_LOOPBACK, 0)) as free:
            self._port = port = int(free.getsockname()[1])
        command = [sys.executable, "-P", "-m", "levycore.cli._tethered", "serve"]
        command += [f"--address={_LOOPBACK}", f"--port={port}"]
        command += [f"--allow-websocket-origin={host}:{port}" for host in (_LOOPBACK, "localhost")]
        with tempfile.TemporaryFile() as log:
            # In a session of its own, it outlives the Ctrl-C that interrupts a cell.
            self._process = process = subprocess.Popen(
                command, stdin=subprocess.PIPE, stdout=log, stderr=log, start_new_session=True
            )
            deadline = time.monotonic() + _START_SECONDS
            try:
                while not _listens(port):
                    if process.poll() is not None or time.monotonic() > deadline:
                        log.seek(0)
                        said = log.read().decode(errors="replace")
                        raise RuntimeError(f"The dashboard did not start.\n{said}")
                    time.sleep(0.05)
            except BaseException:
                self.stop()
                raise
        atexit.register(self._see_out)
        return self._port

    def stop(self) -> None:
        atexit.unregister(self._see_out)
        if self._process is not None:
            with self._process as process:
                process.kill()
            self._process = None

    def _see_out(self) -> None:
        """A script that has run to its end keeps serving; a prompt that is closed does not."""
        interactive = notebook_shell() or hasattr(sys, "ps1") or sys.flags.interactive
        failed = hasattr(sys, "last_value")
        if self._process and self._process.poll() is None and not (interactive or failed):
            print("Press Ctrl-C to close the dashboard.", flush=True)
            with suppress(KeyboardInterrupt):
                while self._process.poll() is None:
                    time.sleep(0.2)
        self.stop()


def _listens(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex((_LOOPBACK, port)) == 0


_server = _Server()
