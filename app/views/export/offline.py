"""A run as one HTML file that plays with no server and no network."""

import base64
import json
from html import escape

import numpy as np

from ...plotting.boundary import frames
from ...state.runs import Run
from ...widgets import browser


def offline_page(run: Run) -> str:
    scenario = run.scenario
    title = escape(scenario.title or "A Lévy-based growth model")
    fields = {
        name: base64.b64encode(np.asarray(values, dtype="<f4").tobytes()).decode()
        for name, values in frames(run).items()
        if name != "times"
    }
    flags = "".join(f'<p class="note warning">{escape(flag)}</p>' for flag in run.flags)
    envelope = '<span class="key"><span class="swatch theory band"></span>Mean ± 2 sd</span>'
    return f"""<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title}</title>
<link rel="icon" href="data:,">
{browser.import_map("offline.js")}
<style>{browser.styles("base.css", "form.css", "player.css", "export.css")}</style>
</head>
<body class="offline">
<main class="player">
  <div class="player-head"><h2>{title}</h2>
    <p class="description">{escape(scenario.description)}</p></div>
  <div class="player-body">
    <div class="boundary" role="img" aria-label="The growing boundary"></div></div>
  <div class="flags">{flags}</div>
  <div class="legend">
    <span class="key"><span class="swatch simulated"></span>Simulated boundary</span>
    {envelope if run.envelope is not None else ""}</div>
</main>
<details><summary>The scenario, as a file for levycore</summary>
<pre>{escape(scenario.dumps())}</pre></details>
<script type="module">
import {{play}} from "levycore/offline.js"
play({json.dumps(run.times.tolist())}, {json.dumps(fields)})
</script>
</body>
</html>
"""
