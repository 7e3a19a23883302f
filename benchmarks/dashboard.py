"""The dashboard for one visitor, in Chromium: ``python -m benchmarks.dashboard``."""

from pathlib import Path
from statistics import median

from app.views.base import in_slot
from benchmarks.report import Row
from levycore.presets import preset
from tests.app.driver import Server, Visit, chromium

BASELINES = Path(__file__).parent / "baselines"
PROBES = (BASELINES / "probes.js").read_text(encoding="utf-8")
CONTROL = "parameters.width"
MOVES = 25
LOADS = 5
DRAG_SECONDS = 3
PLAY_SECONDS = 6
VIEW_SECONDS = 4
VIEW_PRESETS = {"cox": "cox-shot-noise", "neighbours": "neighbours"}


def measure() -> list[Row]:
    apps = ("app", *(str(BASELINES / name) for name in ("bare_widget.py", "one_plot.py")))
    with Server(*apps) as server, chromium() as browser:
        visit = Visit(browser, server)
        visit.page.add_init_script(PROBES)
        rows = [*_repaint(visit), *_animation(visit), *_first_plot(visit)]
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
    drag = page.evaluate("(a) => probes.drag(a)", {"slider": slider, "seconds": DRAG_SECONDS})
    return [
        Row(
            "Control moved to boundary and theory repainted",
            moved / bare,
            "× a bare widget's round trip",
            "at most",
            1.5,
            f"medians of {MOVES}: {moved:.0f} ms and {bare:.0f} ms, while playing and sampling",
        ),
        Row(
            f"Last picture after a drag of {DRAG_SECONDS} s",
            drag["lag"] / moved,
            "× a single move",
            "at most",
            2.5,
            f"{drag['lag']:.0f} ms; {drag['pictures']} pictures for {drag['events']} slider events",
        ),
    ]


def _animation(visit: Visit) -> list[Row]:
    page, received = visit.page, []
    page.on("websocket", lambda socket: socket.on("framereceived", received.append))
    # A wide set takes thousands of realisations to settle, and a narrow one a hundred.
    more = visit.start().set(CONTROL, 2).field("more").locator("button")
    played = page.evaluate("(a) => probes.play(a)", {"seconds": PLAY_SECONDS})
    if more.is_enabled():
        raise RuntimeError("Sampling ended before the measurement did")
    visit.set(CONTROL, 0.02)
    more.click(trial=True, timeout=120_000)
    page.wait_for_timeout(500)
    received.clear()
    quiet = page.evaluate("(a) => probes.play(a)", {"seconds": 2})
    messages = len(received)
    rates = {}
    for view in in_slot("tab"):
        visit.start(VIEW_PRESETS.get(view.name, "welcome"), tab=view.name)
        rates[view.title] = page.evaluate("(a) => probes.play(a)", {"seconds": VIEW_SECONDS})["fps"]
    slowest = ", ".join(f"{name} {rates[name]:.1f}" for name in sorted(rates, key=rates.get)[:3])
    detail = f"over {PLAY_SECONDS} s with {played['updates']} repaints of the estimate, no GPU"
    return [
        Row("Animation while covariances stream", played["fps"], "fps", "at least", 58, detail),
        Row(
            f"Animation in the slowest of {len(rates)} views",
            min(rates.values()),
            "fps",
            "at least",
            58,
            f"over {VIEW_SECONDS} s from its first picture: {slowest}",
        ),
        Row(
            "Server messages for frames",
            messages,
            "messages",
            "at most",
            0,
            f"during 2 s of play at {quiet['fps']:.0f} fps",
        ),
    ]


def _first_plot(visit: Visit) -> list[Row]:
    def load(path: str) -> dict[str, float]:
        visit.page.goto("about:blank")
        visit.page.wait_for_timeout(500)
        visit.page.goto(f"{visit.server.origin}/{path}")
        return dict(visit.page.evaluate("(app) => probes.firstPlot(app)", path == "app"))

    loads = [(load("one_plot"), load("app")) for _ in range(LOADS + 1)][1:]
    plain = median(one["plots"] for one, _ in loads)
    boundary, plots = (median(app[key] for _, app in loads) for key in ("boundary", "plots"))
    detail = (
        f"medians of {LOADS}: the boundary of “{preset('welcome').title}” at {boundary:.0f} ms, "
        f"both covariance plots at {plots:.0f} ms, the one plot at {plain:.0f} ms"
    )
    unit = "× a one-plot page"
    return [Row("Covariance plots on a warm server", plots / plain, unit, "at most", 1.5, detail)]


if __name__ == "__main__":
    print(*(row.markdown() for row in measure()), sep="\n")
