"""The fit page, from a dropped file to the explorer."""

import base64
import csv
import io

import numpy as np
import pytest
from PIL import Image

import levycore as lv
from app.views.fit.choices import Choices
from app.views.fit.recipe import Recipe
from app.views.fit.selection import Selection, same_measurements
from app.views.fit.uploads import Uploads
from levycore.errors import InputError, LimitError

ARCS = lv.Model(
    lv.Gaussian(),
    lv.Kernel("width", "0.4*t", weight="weight"),
    trend="30 + t",
    parameters={"width": 0.3, "weight": 1.5},
)


# Holds back all that the page reads from files, after its first batch.
HOLD = """() => {
    const gate = new Promise((open) => { window.release = open })
    let reads = 0
    FileReader = class extends FileReader {
        async readAsDataURL(blob) { if (++reads > 3) await gate; super.readAsDataURL(blob) }
    }
}"""
# Closes the line to the server when it is next used.
CUT = "() => { WebSocket.prototype.send = function () { this.close() } }"
# The mean height, from 0 at the top to 1, of the pixels of each colour of the key.
HEIGHTS = """(canvas, colours) => {
    const {width, height} = canvas
    const {data} = canvas.getContext("2d").getImageData(0, 0, width, height)
    return colours.map((colour) => {
        const wanted = colour.match(/\\d+/g), rows = []
        for (let i = 0; i < data.length; i += 4)
            if (wanted.every((v, j) => Math.abs(data[i + j] - v) < 9)) rows.push(i / 4 / width)
        return rows.reduce((a, b) => a + b, 0) / rows.length / height
    })
}"""


def drop(app, files):
    given = [{"name": name, "mimeType": "", "buffer": data} for name, data in files.items()]
    app.page.locator(".fit-tray input").set_input_files(given)


def mask(radius, row):
    """A disc about column 500 of this row, as an NPY file of a megabyte."""
    y, x = np.ogrid[:999, :999]
    file = io.BytesIO()
    np.save(file, np.hypot(x - 500, y - row) < radius)
    return file.getvalue()


def saved(app, button):
    with app.page.expect_download() as download:
        app.set(button)
    return download.value.path().read_bytes()


def asks_before_leaving(app):
    return app.page.evaluate("!dispatchEvent(new Event('beforeunload', {cancelable: true}))")


def row(app, name):
    """The estimate and the interval beside a parameter."""
    return app.page.locator(f"tr:has(code:text-is('{name}')) td")


def test_the_sample_is_fitted_and_carried_into_the_explorer(visit):
    app = visit(lv.Scenario(ARCS, [10, 20], 100), page="fit").set("sample")
    app.page.get_by_text("simulated, not measured").wait_for()
    assert not asks_before_leaving(app)
    for name in ("Share", "Export", "Undo", "Reset"):
        assert not app.page.get_by_role("button", name=name).is_visible()
    app.page.set_viewport_size({"width": 1366, "height": 400})
    app.settle().set("fit")
    app.page.get_by_role("heading", name="Tumour model (39)").wait_for(timeout=120_000)
    beta = float(row(app, "beta").first.inner_text())
    assert beta == pytest.approx(0.033, rel=0.1)

    for scroll in (0, 9999):
        app.page.locator("#page").evaluate("(page, top) => page.scrollTop = top", scroll)
        assert 0 < app.field("cancel").bounding_box()["y"] < 370
    app.set("cancel")
    app.field("resume").wait_for()
    assert row(app, "beta").last.inner_text() == "–"
    assert app.page.locator("[data-field=progress]").count() == 0

    scenario, view = app.set("explore").state()
    assert "page" not in view["place"]
    assert app.page.get_by_role("button", name="Export").is_visible()
    assert scenario.model.parameters["beta"] == pytest.approx(beta, rel=1e-3)
    assert app.radius()[-1].mean() == pytest.approx(np.exp(3.6 + 0.03 * 55), rel=0.1)


def test_dropped_outlines_are_checked_fitted_and_ranked(visit):
    run = ARCS.simulate([10], 360, seed=1, size=2)
    table = run.to_pandas().rename(columns={"angle": "Angle (°)"})
    table["Angle (°)"] = np.degrees(table["Angle (°)"])
    app = visit(lv.Scenario(ARCS.with_parameters(weight=4), [10, 20], 100), page="fit")
    page = app.page
    drop(app, {"<b>mine.csv": table.to_csv(index=False, sep=";", decimal=",").encode("cp1252")})
    page.get_by_text("2 objects, one time").wait_for()
    page.get_by_text("Each outline", exact=True).click()
    assert page.get_by_role("rowheader", name="<b>mine.csv").count() == 2
    assert not page.get_by_role("checkbox", name="y points down").is_checked()

    # A refused option is explained, and both the picture and what was typed stay.
    app.set("times", "1, 2, 3")
    page.locator("[data-field=problem]").get_by_text("times").wait_for()
    assert app.field("times").get_by_role("textbox").input_value() == "1, 2, 3"
    assert page.get_by_role("img", name="Object 2 of 2").is_visible()
    app.set("times", "10").set("pixel_size", 2)
    page.get_by_text("multiplied by the pixel size, 2").wait_for()

    app.set("model", "own").set("free.width", False).set("fit")
    row(app, "weight").get_by_text(" to ").wait_for()
    assert row(app, "width").count() == 0
    # The radii were doubled, which the weight can follow and the fixed trend cannot.
    assert float(row(app, "weight").first.inner_text()) == pytest.approx(3, rel=0.15)
    page.get_by_text("differ from the model's simulations in size").wait_for()
    assert app.source("fit-size")["observed"] == pytest.approx([2 * run.radius.mean()])
    assert page.get_by_role("img", name="Simulated from the fit").count() == 3
    estimate, _ = csv.DictReader(saved(app, "save-table").decode().splitlines())
    assert float(estimate["low"]) < 3 < float(estimate["high"])
    assert Image.open(io.BytesIO(saved(app, "save-checks"))).width > 1000

    # A file that changes no outline leaves the fit alone.
    drop(app, {"notes.md": b"day 10"})
    page.get_by_text("no known type: notes.md").wait_for()
    assert row(app, "weight").count() == 2

    # Leaving an object out puts the fit aside, and taking it in again brings the fit back.
    page.get_by_text("Leave out objects").click()
    page.get_by_role("checkbox", name="Object 1 of 2").click()
    page.get_by_text("the fit is put aside").wait_for()
    assert row(app, "weight").count() == 0
    radii = lv.read_outlines({"radii.csv": saved(app, "save-radii")})
    assert radii.radius == pytest.approx(2 * run.radius[1:])
    page.get_by_role("checkbox", name="Object 1 of 2").click()
    row(app, "weight").get_by_text(" to ").wait_for()

    app.set("rank")
    page.get_by_role("heading", name="Ranking").wait_for(timeout=120_000)
    scores = page.locator("tr:has(button) td:nth-of-type(1)").all_inner_texts()
    assert len(scores) == 7
    assert scores == sorted(scores, key=float)
    assert page.locator("th button").first.get_attribute("aria-pressed") == "true"

    def chosen():
        return ", ".join(app.field("fitting").locator("option:checked").all_inner_texts()[:2])

    assert chosen() == page.locator("th button").first.inner_text()
    page.get_by_role("button", name="Layers, Gaussian").click()
    page.get_by_role("heading", name="Layers, Gaussian").wait_for()
    assert chosen() == "Layers, Gaussian"
    app.set("clear").set("times", "")
    page.get_by_text("Bring outlines").wait_for()

    # Fit is held while files are on their way, and they go on coming behind another page.
    drop(app, {"day1.npy": mask(100, 400)})
    page.get_by_text("1 object, one time").wait_for()
    page.evaluate(HOLD)
    drop(app, {f"day{day}.npy": mask(100 * day, 350 + 50 * day) for day in (2, 3, 4)})
    page.get_by_text("Receiving: 3 of 4 files").wait_for()
    assert app.field("fit").locator("button").is_disabled()
    app.open("lessons")
    page.evaluate("release()")
    app.open("fit")
    page.get_by_text("4 times from 1 to 4").wait_for()
    assert app.field("fit").locator("button").is_enabled()

    # The discs move down the image, and so down the picture, each in the colour of its key.
    colours = page.locator(".fit-key input").evaluate_all(
        "(keys) => keys.map((key) => getComputedStyle(key).backgroundColor)"
    )
    heights = app.settle().page.locator(".fit-tiles canvas").evaluate(HEIGHTS, colours)
    assert np.diff(heights) == pytest.approx(50 / 1100, abs=0.015)
    page.get_by_role("checkbox", name="Time 4").click()
    page.get_by_text("3 times from 1 to 3").wait_for()
    page.get_by_role("button", name="Remove day1.npy").click()
    page.get_by_text("none is left out now").wait_for()
    page.get_by_text("3 times from 2 to 4").wait_for()


def test_a_lost_connection_loses_neither_uploads_nor_the_fit(visit):
    run = ARCS.simulate([10, 12, 14, 16, 18], 60, seed=1, size=6)
    app = visit(lv.Scenario(ARCS, [10, 20], 100), page="fit")
    page = app.page
    drop(app, {"run.csv": run.to_pandas().to_csv(index=False).encode()})
    page.get_by_role("checkbox", name="Object 2 of 6").click()
    app.set("pixel_size", 2).set("model", "arcs").set("fit")
    row(app, "width").get_by_text(" to ").wait_for()
    before = page.locator("tr:has(code)").all_inner_texts()

    # The forecast plays from the observed outlines on, and the set is drawn beside the fitted one.
    page.get_by_text("t = 20, forecast").wait_for()
    page.get_by_role("slider", name="Time in the forecast").fill("0")
    page.get_by_text("t = 10, observed").wait_for()
    app.set("forecast-object", 2)
    page.get_by_text("Object 2 is not among those that were fitted").wait_for()
    app.set("forecast-object", 3).set("forecast-until", 25)
    page.get_by_text("t = 25, forecast").wait_for()
    app.field("explore-ambit").wait_for()

    page.locator("body[data-kept]").wait_for()
    page.evaluate(CUT)
    page.get_by_role("checkbox", name="y points down").click()
    page.locator("#lost").wait_for()
    assert "reloading brings it back" in page.locator("#lost").inner_text()
    page.locator("#lost").get_by_role("button", name="Reload").click()
    page.locator("#lost").wait_for(state="hidden")
    row(app, "width").get_by_text(" to ").wait_for()
    assert page.locator("tr:has(code)").all_inner_texts() == before
    page.get_by_text("5 objects, 5 times").wait_for()

    app.field("explore-ambit").wait_for()
    scenario, _ = app.set("explore-ambit").state()
    assert scenario.title == "Estimated ambit set"
    read = lv.read_outlines({"run.csv": run.to_pandas().to_csv(index=False)})
    shape = lv.fitting.estimate_ambit(Selection(read).toggled("object", 1).data)
    assert scenario.model.ambit(18)[0][1][-1] == pytest.approx(shape.half_width.value[0], rel=0.01)

    assert not asks_before_leaving(app)

    # Files that were removed stay removed.
    app.open("fit").set("clear")
    page.locator("body:not([data-kept])").wait_for()
    page.reload()
    page.get_by_text("Bring outlines").wait_for()
    assert app.settle().page.locator(".fit-tray li").count() == 0


@pytest.mark.parametrize("text", ["", "[]", '{"choices": 3}', None])
def test_a_damaged_recipe_is_refused(text):
    with pytest.raises(InputError, match="could not be brought back"):
        Recipe.loads(text)


def test_only_choices_that_the_controls_offer_come_back():
    choices = Choices(print)
    choices.restore({"model": "gone", "basis": "gamma", "pixel_size": [], "free.w": False, "x": 1})
    assert choices.values == Choices(print).values | {"basis": "gamma", "free.w": False}


def test_outlines_that_are_left_out_are_not_fitted():
    run = ARCS.simulate([10, 20, 30], 24, seed=1, size=3)
    source = lv.read_outlines({"run.csv": run.to_pandas().to_csv(index=False)}, 24)
    selection = Selection(source).toggled("object", 0).toggled("time", 1)
    data = selection.data
    assert data.radius == pytest.approx(run.radius[1:, ::2])
    assert data.notes[0] == "Left out: object 0, t = 20."
    assert [name[:8] for name in data.names] == ["object 1"] * 2 + ["object 2"] * 2
    assert not same_measurements(data, source)
    assert same_measurements(selection.toggled("object", 0).toggled("time", 1).data, source)
    with pytest.raises(InputError, match="At least one object must stay"):
        selection.toggled("object", 1).toggled("object", 2)


def test_the_server_keeps_no_upload_past_its_limit():
    uploads = Uploads(most=1000)
    piece = base64.b64encode(bytes(400)).decode()
    uploads.announce([("frames/a.png", 1, 900)])
    with pytest.raises(LimitError, match=r"b\.png: not added, as this takes the upload past its"):
        uploads.announce([("b.png", 2, 900)])
    for _ in range(4):
        uploads.add("frames/a.png", 1, piece)
        uploads.add("b.png", 2, piece)
    assert uploads.files() == {"frames/a.png": bytes(900)}

    # A file takes the place of its namesake, whose late pieces are not mixed in.
    assert uploads.announce([("frames/a.png", 3, 400)]) == ["frames/a.png"]
    uploads.add("frames/a.png", 1, piece)
    assert not uploads.complete
    assert uploads.files() == {}
