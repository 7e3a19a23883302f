"""Runs once for each visitor of ``panel serve app``."""

import sys
from pathlib import Path
from types import ModuleType

import panel as pn

if not __package__:
    # With --dev, Panel runs this file by itself, so that it has no folder to import from.
    __package__ = "levycore_dashboard"
    sys.modules.setdefault(__package__, ModuleType(__package__)).__path__ = [
        str(Path(__file__).parent)
    ]

from .page.page import Page
from .page.sharing import PARAMETER

document = pn.state.curdoc
# With --dev or --warm, there is a first run for nobody.
if document and document.session_context and document.session_context.server_context:
    given = pn.state.session_args.get(PARAMETER)
    link = given[0].decode(errors="replace") if given else None
    Page(document, link).template.servable(title="levycore", location=False)
