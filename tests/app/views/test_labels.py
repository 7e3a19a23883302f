"""No label is clipped, in any view or export."""

import pytest
from matplotlib.text import Text

import levycore as lv
from app.sidebar import edits
from app.state import runs
from app.views.base import tabs
from app.views.export import files
from levycore import figures
from tests.app.views.shared import MODEL, SCENARIO, export

# Its labels are long, of both signs, and far from 1.
AWKWARD = SCENARIO.replace(model=lv.Model(MODEL.basis, lv.Kernel(0.25, 2, weight=1234), trend=9e4))
# Beneath the page's own care: where the ink of each label falls, in the canvas's pixels.
WATCH = """{
    const draw = CanvasRenderingContext2D.prototype.fillText
    window.labels = 0
    window.clipped = []
    CanvasRenderingContext2D.prototype.fillText = function (text, x, y, most = Infinity) {
        const ink = this.measureText(text), narrowed = Math.min(most / ink.width, 1)
        const corners = [
            {x: x - narrowed * ink.actualBoundingBoxLeft, y: y - ink.actualBoundingBoxAscent},
            {x: x + narrowed * ink.actualBoundingBoxRight, y: y + ink.actualBoundingBoxDescent},
        ].map((corner) => this.getTransform().transformPoint(corner))
        const {width, height} = this.canvas
        const inside = corners.map(({x, y}) => x > -1 && y > -1 && x < width + 1 && y < height + 1)
        labels += 1
        if (inside[0] !== inside[1]) clipped.push(text)
        draw.call(this, text, x, y, most)
    }
}"""
# Words that their own box cuts, or that stick out of the view.
CUT = """(view) => {
    const under = (root) => [...root.querySelectorAll("*")]
        .flatMap((el) => el.shadowRoot ? [el, ...under(el.shadowRoot)] : [el])
    const words = "p, .key, .caption, .button, input.number, h3, .shape-label"
    const room = view.getBoundingClientRect()
    return under(view).filter((el) => el.matches(words) && el.checkVisibility()).filter((el) => {
        const {left, right} = el.getBoundingClientRect()
        const spills = el.scrollWidth > el.clientWidth + 1 || el.scrollHeight > el.clientHeight + 2
        const cut = spills && el.matches("input, .ambit > p")
        return cut || left < room.left - 1 || right > room.right + 1
    }).map((el) => el.value ?? el.textContent)
}"""


def watched(visit, scenario, **options):
    app = visit(scenario, script=WATCH, **options)
    assert app.page.evaluate("labels") > 0
    return app


def faults(app):
    return app.page.evaluate("clipped.splice(0)") + app.page.locator("#tab").evaluate(CUT)


@pytest.mark.parametrize(
    "size", [(1366, 768), pytest.param((320, 568), marks=pytest.mark.slow)], ids=["laptop", "phone"]
)
def test_no_label_of_a_view_or_of_its_picture_is_clipped(visit, size):
    app = watched(visit, AWKWARD, size=size, options={"ambit": {"lag": -0.1234, "earlier": 1}})
    found = {}
    for name in tabs():
        app.open(name).page.locator("#tab .view-part").first.wait_for()
        if size[0] < 1000 or name in ("unrolled", "surface"):
            export(app.open("export"), "This view as PNG")
            app.page.keyboard.press("Escape")
        found[name] = faults(app.settle())
    assert {name: labels for name, labels in found.items() if labels} == {}

    app.script(
        "stage.js",
        "CanvasRenderingContext2D.prototype.fillText.call(m.stage.back.context, '−100', -9, 20)",
    )
    assert faults(app) == ["−100"], "the watch sees a label that is cut"


@pytest.mark.parametrize(
    ("item", "scenario"),
    [
        ("outlines", edits.with_times(lv.preset("welcome"), stop=40)),
        ("outlines", AWKWARD.replace(title="A long title " * 12)),
        ("curves", AWKWARD),
        ("surface", AWKWARD),
    ],
)
def test_no_label_of_an_exported_figure_is_clipped(monkeypatch, item, scenario):
    def drawn(text, renderer, draw=Text.draw):
        if text.get_visible() and text.get_text():
            boxes.append((text.get_text(), text.get_window_extent(renderer), renderer))
        draw(text, renderer)

    def render(figure, ending, render=figures.render):
        figure.canvas.mpl_connect("draw_event", lambda _: passes.append(len(boxes)))
        return render(figure, ending)

    boxes, passes, run = [], [0], runs.simulate(scenario)
    monkeypatch.setattr(Text, "draw", drawn)
    monkeypatch.setattr(figures, "render", render)
    if item == "outlines":
        files.of_run(run, item, "png", dark=False)
    else:
        files.of_covariance(run, {}, item, "png")
    last = boxes[passes[-2] :]
    assert len(last) > 10
    for words, box, renderer in last:
        assert min(box.x0, box.y0, renderer.width - box.x1, renderer.height - box.y1) >= 0, words


def test_the_outlines_are_drawn_at_hidden_times_only_while_those_suit_the_run():
    welcome = lv.preset("welcome")
    assert files.figure_times(runs.simulate(welcome)) == welcome.figure_times != ()
    # As a link of release 1.1 has it.
    shorter = edits.with_times(welcome, stop=40).replace(figure_times=(20,))
    for scenario in (
        shorter,
        edits.with_times(welcome, stop=160),
        edits.with_times(welcome, count=7),
    ):
        assert files.figure_times(runs.simulate(scenario.replace(n_angles=12))) == ()
