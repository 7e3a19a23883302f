"""A MkDocs hook: the tutorials' live figures, which are interactive pages.

A comment `<!-- live NAME: caption -->` marks the place of each, and shows nowhere else.
"""

import re
from functools import cache
from html import escape

from mkdocs.structure.files import File

import levycore as lv
from app.state.state import State
from app.views.export.pages.demo import demo_page
from app.views.export.pages.plan import Budget
from levycore.scenario import Slider, TimeRange

MARK = re.compile(r"<!-- live ([\w-]+): (.*?) -->", re.DOTALL)
# Small enough to load as one reads, and for the manual to build within a minute.
BUDGET = Budget(size=2_000_000, seconds=4, values=7)
SLIDERS = {
    "width": Slider(0.05, 1.5, log=True, label="Half-width"),
    "depth": Slider(1, 10, step=1, label="Depth"),
}


def state(basis, width, depth, trend, end, view, weight=1, **options):
    kernel, values = lv.Kernel("width", "depth", weight=weight), {"width": width, "depth": depth}
    model = lv.Model(basis, kernel, trend=trend, parameters=values)
    scenario = lv.Scenario(model, TimeRange(end / 40, end, 40), 360, seed=1, sliders=SLIDERS)
    return State(scenario, options).at(tab=view).paused(end)


# The tutorials' own models, each with the arguments that make its page.
FIGURES = {
    "points": {
        "state": state(lv.Poisson(intensity=2), 0.4, 5, "3*t", 20, "ambit", ambit={"zoom": "whole"})
    },
    "bases": {
        "state": state(lv.Gamma(beta=0.36, alpha=0.3, centred=True), 0.1, 5, "t", 20, "marginal"),
        "values": {"width": [0.05, 0.1, 0.2, 0.4, 0.8]},
        "bases": ["gaussian", "poisson"],
    },
    "overlap": {
        "state": state(
            lv.Gaussian(), 0.5, 4, "10 + t", 10, "ambit", ambit={"lag": 0.4, "earlier": 1}
        )
    },
    "estimate": {
        "state": state(lv.Gaussian(), 0.5, 4, "10 + t", 10, "covariance", covariance={"time": 10}),
        "values": {"width": [0.125, 0.25, 0.5, 1], "depth": [2, 4, 6]},
    },
    "memory": {
        "state": state(
            lv.Gaussian(),
            0.3,
            8,
            "60 + 8*t",
            20,
            "covariance",
            weight=3,
            covariance={"time": 10, "kind": "correlation"},
        ),
        "sliders": ["depth"],
    },
}


@cache
def page(name: str) -> str:
    return demo_page(**FIGURES[name], budget=BUDGET)


def on_files(files, config):
    for name in FIGURES:
        files.append(File.generated(config, f"live/{name}.html", content=page(name)))


def on_page_markdown(markdown, **_):
    def figure(mark: re.Match[str]) -> str:
        name, caption = mark[1], escape(" ".join(mark[2].split()))
        frame = f'<iframe src="live/{name}.html" title="{caption}" loading="lazy"></iframe>'
        return f'<figure class="live">{frame}<figcaption>{caption}</figcaption></figure>'

    return MARK.sub(figure, markdown)
