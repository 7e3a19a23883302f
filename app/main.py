"""Runs once for each visitor of ``panel serve app``."""

import panel as pn

from .page.page import Page
from .page.sharing import PARAMETER

if (document := pn.state.curdoc) is not None:
    given = pn.state.session_args.get(PARAMETER)
    link = given[0].decode(errors="replace") if given else None
    Page(document, link).template.servable(title="levycore", location=False)
