"""The HTML of a page. Users' text is escaped, or else among the packed data."""

from collections.abc import Mapping
from html import escape
from pathlib import Path
from typing import Any

from ....plotting.pictures import Picture
from ....widgets import browser
from .recorder import Recorder
from .store import Store

UNTITLED = "A Lévy-based growth model"
NEEDS = "This page needs JavaScript, and Chrome or Edge 114, Firefox 125, Safari 17 or later."
OPENING = '<!DOCTYPE html>\n<html lang="en" data-saved="levycore"'
# The parts of page.html that the compact layout shows.
FRAME = """<main id="explorer">
  <section id="card" aria-label="Lesson"></section>
  <aside id="controls" aria-label="Model"></aside>
  <section id="player" aria-label="Boundary"></section>
  <section id="views" aria-label="View"><div id="tab"></div></section>
</main>"""


def document(title: str, page: Mapping[str, Any], recorder: Recorder, source: str = "") -> str:
    """`page` is a `Page` of `scripts/page.js`. `source` is kept for whoever reads the file."""
    title = title or UNTITLED
    body = f'{FRAME}\n<template id="source">\n{escape(source, quote=False)}</template>'
    content = {**page, "title": title}
    return _html(title, body, "page.js", content, recorder.store, recorder.has_solids)


def index_document(title: str, cards: Picture) -> str:
    return _html(title, '<main id="course"></main>', "page-index.js", cards, Store())


def empty_size(solids: bool) -> int:
    """The bytes of a page's scripts and styles."""
    return len(_html("", FRAME, "page.js", {}, Store(), solids).encode())


def is_page(path: Path) -> bool:
    """Whether this file is one that was written here."""
    with path.open("rb") as file:
        return file.read(len(OPENING)) == OPENING.encode()


def _html(
    title: str, body: str, script: str, content: object, store: Store, solids: bool = False
) -> str:
    offset, length = store.put(content)
    return f"""{OPENING}>
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{escape(title)}</title>
<link rel="icon" href="data:,">
{browser.import_map(script, solids=solids)}
<style>{browser.styles()}</style>
</head>
<body data-loading>
<p id="waiting">{NEEDS}</p>
{body}
<script id="data" type="application/octet-stream">{store.finish()}</script>
<script type="module">
import {{open}} from "levycore/{script}"
import {{start}} from "levycore/saved.js"
start(document.getElementById("data").textContent, [{offset}, {length}], open)
</script>
</body>
</html>
"""
