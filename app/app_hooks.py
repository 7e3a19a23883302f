"""What `panel serve` runs once, before the first visitor."""

import gc
import importlib
import logging
import sys
from itertools import islice
from pathlib import Path

from threadpoolctl import threadpool_limits
from tornado.websocket import WebSocketClosedError

from levycore import preset

from .page.page import frame
from .page.sharing import OPENING_PRESET
from .server import balance, mends
from .state import runs
from .views.base import resolved, tabs, views
from .widgets import browser

balance.prepare()


def on_server_loaded(context: object) -> None:
    balance.start(context)
    route = f"/{Path(__file__).parent.name}"
    styles, scripts = browser.styles("base.css"), browser.import_map("login.js")
    mends.use_own_login_page(route=route, styles=styles, scripts=scripts)
    mends.drop_trailing_slash(route)
    mends.send_stranded_updates()
    frame({}, {})
    for module in {module for view in views().values() for module in view.preload}:
        importlib.import_module(module)
    run = runs.simulate(preset(OPENING_PRESET))
    view = next(iter(tabs().values()))
    # Its theory and a first estimate load the rest of the library.
    list(islice(view.compute(run, resolved(view, run, {})[1]), 2))
    # The matrices are small, and idle BLAS threads spin on the core that the browser needs.
    importlib.import_module("scipy.linalg")
    importlib.import_module("scipy.optimize.elementwise")
    threadpool_limits(1)
    logging.getLogger("asyncio").addFilter(_is_news)
    # The event loop gives up the interpreter at every write, and must get it back from a sampler.
    sys.setswitchinterval(0.001)
    # Each closed visit sets off a full collection, which need not look through the libraries.
    gc.collect()
    gc.freeze()


def _is_news(record: logging.LogRecord) -> bool:
    """Panel logs a traceback whenever a tab is closed while a plot is on its way there."""
    return not (record.exc_info and isinstance(record.exc_info[1], WebSocketClosedError))
