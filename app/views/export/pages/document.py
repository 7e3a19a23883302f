"""The HTML of a page. Users' text is escaped, or else among the packed data."""

from collections.abc import Mapping
from html import escape
from typing import Any

from ....widgets import browser
from .recorder import Recorder

UNTITLED = "A Lévy-based growth model"


def document(title: str, page: Mapping[str, Any], recorder: Recorder, source: str = "") -> str:
    """`page` is a `Page` of `scripts/page.js`. `source` is kept for whoever reads the file."""
    title = title or UNTITLED
    offset, length = recorder.store.put({**page, "title": title})
    return f"""<!DOCTYPE html>
<html lang="en" data-compact data-saved>
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{escape(title)}</title>
<template id="source">
{escape(source, quote=False)}</template>
<link rel="icon" href="data:,">
{browser.import_map("page.js", solids=recorder.has_solids)}
<style>{browser.styles()}</style>
</head>
<body data-loading>
<noscript><p class="cannot-run">This page needs JavaScript.</p></noscript>
<main id="explorer">
  <section id="card" aria-label="Lesson"></section>
  <aside id="controls" aria-label="Model"></aside>
  <section id="player" aria-label="Boundary"></section>
  <section id="views" aria-label="View"><div id="tab"></div></section>
</main>
<script id="data" type="application/octet-stream">{recorder.store.finish()}</script>
<script type="module">
import {{open}} from "levycore/page.js"
open(document.getElementById("data").textContent, [{offset}, {length}])
</script>
</body>
</html>
"""
