"""What the dashboard changes in Panel, which offers an app no setting for it.

Each change mends a fault that `tests/app/server/test_mends.py` shows in Panel itself. They touch
private names, and so `pyproject.toml` bounds Panel's version.
"""

from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import jinja2
import panel
import panel.io.document
from panel.auth import BasicLoginHandler, LogoutHandler
from panel.io.resources import BASIC_LOGIN_TEMPLATE, LOGOUT_TEMPLATE
from panel.io.server import DocHandler

BEFORE_1_11 = tuple(map(int, panel.__version__.split(".")[:2])) < (1, 11)


def drop_trailing_slash(route: str) -> None:
    """From ``/app/``, every relative address would be wrong: scripts, websocket and login."""
    prepare: Any = DocHandler.prepare

    async def redirect_first(handler: Any) -> None:
        address = urlsplit(handler.request.uri)
        if address.path.endswith(f"{route}/"):
            # Relative, since a proxy may have taken off a prefix.
            handler.redirect(f"..{route}{'?' * bool(address.query)}{address.query}")
        else:
            await prepare(handler)

    DocHandler.prepare = redirect_first  # type: ignore[method-assign]


def use_own_login_page(**known: Any) -> None:
    """Panel's pages load a logo from another host, and its login forgets the visitor's link.

    A page that was given on the command line stays.
    """
    source = Path(__file__).with_name("login.html").read_text(encoding="utf-8")
    environment = jinja2.Environment(autoescape=True)
    if BasicLoginHandler._login_template is BASIC_LOGIN_TEMPLATE:
        BasicLoginHandler._login_template = environment.from_string(source, known)
    if LogoutHandler._logout_template is LOGOUT_TEMPLATE:
        LogoutHandler._logout_template = environment.from_string(source, known | {"left": True})


def send_stranded_updates() -> None:
    """In Panel 1.9, an update that is queued while an earlier one is being written stays there.

    The earlier call of `_dispatch_msgs` clears the document's flag, and the later one then takes it
    that there is nothing to send. The page would wait until the visitor did something else.
    """
    internals: dict[str, Any] = vars(panel.io.document)
    if not BEFORE_1_11 or "_WRITE_MSGS" not in internals:
        return
    dispatch = internals["_dispatch_msgs"]

    async def dispatch_all(document: Any) -> None:
        if document in internals["_WRITE_MSGS"]:
            internals["_WRITE_BLOCK"][document] = True
        await dispatch(document)

    internals["_dispatch_msgs"] = dispatch_all
