"""The dashboard for one visitor, in Chromium: ``python -m benchmarks.dashboard``."""

from pathlib import Path
from statistics import median

from app.views.base import in_slot
from benchmarks.report import Row
from tests.app.driver import SOLID_IS_DRAWN, Server, Visit, chromium

BASELINES = Path(__file__).parent / "baselines"
PROBES = (BASELINES / "probes.js").read_text(encoding="utf-8")
CONTROL = "parameters.width"
MOVES = 25
PLAY_SECONDS = 6
VIEW_SECONDS = 4
VIEW_PRESETS = {"cox": "cox-shot-noise", "neighbours": "neighbours"}


def measure() -> list[Row]:
    with Server("app", str(BASELINES / "bare_widget.py")) as server, chromium() as browser:
        visit = Visit(browser, server)
        visit.page.add_init_script(PROBES)
        rows = [*_repaint(visit), *_animation(visit), *_solid(visit)]
        if visit.problems:
            raise RuntimeError(visit.problems)
        return rows


def _repaint(visit: Visit) -> list[Row]:
    page = visit.page
    page.goto(f"{visit.server.origin}/bare_widget")
    page.wait_for_selector(".echo pre")
    page.wait_for_timeout(1000)
    echo = {"handle": page.query_selector(".noUi-handle"), "echo": page.query_selector(".echo")}
    bare = median(page.evaluate("(a) => probes.echoes(a)", echo | {"moves": MOVES}))

    visit.start()
    slider = visit.field(CONTROL).locator("[type=range]").element_handle()
    moved = median(page.evaluate("(a) => probes.moves(a)", {"slider": slider, "moves": MOVES}))
    return [
        Row(
            "Control moved to boundary and theory repainted",
            moved / bare,
            "× a bare widget's round trip",
            "at most",
            2,
            f"medians of {MOVES}: {moved:.0f} ms and {bare:.0f} ms, while playing and sampling",
        ),
    ]


def _animation(visit: Visit) -> list[Row]:
    page = visit.page
    # A wide set takes thousands of realisations to settle, and a narrow one a hundred.
    more = visit.start().set(CONTROL, 2).field("more").locator("button")
    played = page.evaluate("(a) => probes.play(a)", {"seconds": PLAY_SECONDS})
    if more.is_enabled():
        raise RuntimeError("Sampling ended before the measurement did")
    rates = {}
    for view in in_slot("tab"):
        visit.start(VIEW_PRESETS.get(view.name, "welcome"), tab=view.name)
        rates[view.title] = page.evaluate("(a) => probes.play(a)", {"seconds": VIEW_SECONDS})["fps"]
    slowest = ", ".join(f"{name} {rates[name]:.1f}" for name in sorted(rates, key=rates.get)[:3])
    detail = f"over {PLAY_SECONDS} s with {played['updates']} repaints of the estimate, no GPU"
    return [
        Row("Animation while covariances stream", played["fps"], "fps", "at least", 55, detail),
        Row(
            f"Animation in the slowest of {len(rates)} views",
            min(rates.values()),
            "fps",
            "at least",
            55,
            f"over {VIEW_SECONDS} s from its first picture: {slowest}",
        ),
    ]


def _solid(visit: Visit) -> list[Row]:
    """Each frame builds and draws the whole surface anew, so turning it costs the same."""
    rates = {}
    for tab in ("covariance", "ambit", "slice"):
        visit.start("solid-spheroid", tab=tab)
        visit.page.wait_for_function(SOLID_IS_DRAWN)
        played = visit.page.evaluate("(a) => probes.play(a)", {"seconds": VIEW_SECONDS})
        rates[tab] = played["fps"]
    detail = ", ".join(f"{name} {rate:.1f}" for name, rate in rates.items()) + "; no GPU"
    return [Row("A solid of 5,000 directions", min(rates.values()), "fps", "at least", 30, detail)]


if __name__ == "__main__":
    print(*(row.markdown() for row in measure()), sep="\n")
