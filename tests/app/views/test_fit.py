"""The fit page, from a dropped file to the explorer."""

import csv
import io

import numpy as np
import pytest

import levycore as lv
from tests.outlines.made import written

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
# The width over the height of one unit of a sheet, as it is drawn.
ASPECT = """(name) => {
    const {frame} = Bokeh.index.find_one(Bokeh.documents[0].get_model_by_name(name))
    const span = ({start, end}) => end - start
    return frame.bbox.width / span(frame.x_range) / (frame.bbox.height / span(frame.y_range))
}"""


def drop(app, files):
    given = [{"name": name, "mimeType": "", "buffer": data} for name, data in files.items()]
    app.page.locator(".fit-tray input").set_input_files(given)


def mask(radius, row, column=500):
    """A disc, in a picture of a megabyte."""
    y, x = np.ogrid[:999, :999]
    return np.hypot(x - column, y - row) < radius


def table(run):
    return run.to_pandas().to_csv(index=False).encode()


def open_fit(visit, **options):
    return visit(lv.Scenario(ARCS, [10, 20], 24), page="fit", **options)


def saved(app, button):
    with app.page.expect_download() as download:
        app.set(button)
    return download.value.path().read_bytes()


def asks_before_leaving(app):
    return app.page.evaluate("!dispatchEvent(new Event('beforeunload', {cancelable: true}))")


def row(app, name):
    """The estimate and the interval beside a parameter."""
    return app.page.locator(f"tr:has(code:text-is('{name}')) td")


@pytest.mark.slow
def test_a_fit_belongs_to_its_outlines_and_outlasts_a_lost_connection(visit):
    run = ARCS.simulate([10, 12, 14, 16, 18], 24, seed=1, size=6)
    run = lv.Profiles(run.times, run.radius, objects=["<b>a", *"bcdef"])
    app = open_fit(visit)
    page = app.page
    start = lv.Scenario(ARCS.with_parameters(weight=4)).dumps().encode()
    drop(app, {"run.csv": table(run), "mine.toml": start})
    page.get_by_role("checkbox", name="b", exact=True).click()
    page.get_by_text("5 objects, 5 times").wait_for()
    app.set("use-model").set("free.width", False).set("fit")

    # The line is cut with the estimate on the page, and its checks still to come.
    row(app, "weight").first.wait_for()
    page.locator("body[data-kept]").wait_for()
    estimate = row(app, "weight").first.inner_text()
    assert (float(estimate), row(app, "width").count()) == (pytest.approx(1.5, rel=0.15), 0)
    page.evaluate(CUT)
    page.get_by_role("checkbox", name="y points down").click()
    assert "reloading brings it back" in page.locator("#lost:visible").inner_text()
    page.locator("#lost").get_by_role("button", name="Reload").click()
    page.locator("#lost").wait_for(state="hidden")
    app.field("explore-ambit").wait_for()
    assert row(app, "weight").first.inner_text() == estimate
    assert not asks_before_leaving(app)
    assert page.get_by_role("img", name="Simulated from the fit").count() == 3

    rows = {
        r["parameter"]: r for r in csv.DictReader(io.StringIO(saved(app, "save-table").decode()))
    }
    assert float(rows["weight"]["low"]) < 1.5 < float(rows["weight"]["high"])
    assert "tracing_error" in rows
    radii = lv.read_outlines({"radii.csv": saved(app, "save-radii")})
    assert radii.objects == ("<b>a", *"cdef")
    np.testing.assert_array_equal(radii.radius, run.radius[[0, 2, 3, 4, 5]])
    app.set("forecast-object", "3").set("forecast-until", 25)
    page.get_by_text("t = 25, forecast").wait_for()

    # Other outlines put the whole fit aside. Our own picture of the checks is no mask.
    drop(app, {"other.csv": table(ARCS.simulate([10, 12], 24)), "c.png": saved(app, "save-checks")})
    page.get_by_text("the fit is put aside").wait_for()
    page.get_by_text("6 objects, 5 times from 10 to 18, 3 missing").wait_for()
    assert "no outlines: c.png" in page.locator(".fit-left-out").inner_text()
    for name in ("Checks", "Forecast", "Ambit set"):
        assert not page.get_by_role("heading", name=name).is_visible()
    page.get_by_role("button", name="Remove other.csv").click()
    page.get_by_text("t = 25, forecast").wait_for()
    assert row(app, "weight").first.inner_text() == estimate

    scenario, _ = app.set("explore-ambit").state()
    assert scenario.title == "Estimated ambit set"
    scenario, view = app.open("fit").set("explore").state()
    assert "page" not in view["place"]
    assert scenario.model.parameters["weight"] == pytest.approx(float(estimate), rel=1e-3)


@pytest.mark.slow
def test_masks_are_received_checked_and_kept_for_each_tab(visit):
    app = open_fit(visit)
    page = app.page
    files = {f"day{d}.npy": mask(40 * d, 350 + 90 * d * (-1) ** d) for d in (1, 2, 3, 4)}
    files["day4.npy"] |= mask(30, 100, 100)
    files = {name: written(np.save, pixels) for name, pixels in files.items()}
    drop(app, {"day1.npy": files.pop("day1.npy")})
    page.get_by_text("1 object, one time").wait_for()
    assert app.settle().page.evaluate(ASPECT, "fit-outlines") == pytest.approx(1, abs=0.01)

    # Fit is held while files are on their way, and they go on coming behind another page.
    page.evaluate(HOLD)
    drop(app, files | {"day5.png": b""})
    page.get_by_text("Receiving: 4 of 5 files").wait_for()
    assert app.field("fit").locator("button").is_disabled()
    app.open("about")
    page.evaluate("release()")
    app.open("fit")
    page.get_by_text("4 times from 1 to 4").wait_for()
    assert page.get_by_text("pictures that are not registered").is_visible()
    assert page.get_by_text("an empty file of 0 bytes: day5.png").is_visible()
    assert page.get_by_role("img", name="What was left out").is_visible()

    # A refused option is explained, and both the picture and what was typed stay.
    app.set("times", "1, 2, 3")
    page.locator("[data-field=problem]").get_by_text("Times: 3 given").wait_for()
    assert app.field("times").get_by_role("textbox").input_value() == "1, 2, 3"
    app.set("times", "2, 4, 6, 8").set("pixel_size", "3.2")
    page.get_by_text("multiplied by the pixel size, 3.2").wait_for()
    radii = saved(app, "save-radii")

    # A tab that is opened from this one starts as its duplicate, and then goes its own way.
    with app.context.expect_page() as opened:
        page.evaluate("void open(location.href)")
    app.page = opened.value
    app.page.get_by_text("4 times from 2 to 8").wait_for()
    app.set("clear")
    drop(app, {"radii.csv": radii})
    app.page.get_by_text("4 times from 2 to 8").wait_for()
    assert saved(app, "save-radii").split(b"\ntime,")[1] == radii.split(b"\ntime,")[1]
    app.page.get_by_text("Kept in this browser: 6 files").wait_for()
    app.page.close()

    app.page = page
    page.clock.set_system_time("2040-01-01")
    page.reload()
    page.get_by_text("4 times from 2 to 8").wait_for()
    page.get_by_text("Kept in this browser: 6 files").click()
    app.set("clear")
    page.get_by_text("Bring outlines").wait_for()
    page.get_by_text("Kept in this browser: 1 file").wait_for()
    page.get_by_role("button", name="Open", exact=True).click()
    page.get_by_role("button", name="Remove radii.csv").wait_for()
    page.get_by_text("Kept in this browser: 2 files").wait_for()
    for left in (1, 0):
        page.get_by_role("button", name="Delete the copy").first.click()
        page.locator(".fit-kept li").nth(left).wait_for(state="detached")
    assert asks_before_leaving(app)


@pytest.mark.slow
def test_unclear_names_are_marked_and_then_corrected_and_compared(visit):
    y, x = np.ogrid[-45:45, -45:45]
    files = {
        f"dox{hours}h_m{mouse}_day{day}.npy": written(np.save, np.hypot(x, y) < 9 + speed * day)
        for hours in (24, 48)
        for mouse, speed in enumerate(hours / 24 + np.array([0, 0.1, 0.2]), 1)
        for day in (2, 6, 12)
    }
    app = open_fit(visit)
    page = app.page
    drop(app, files)
    page.get_by_text("could each be the time").wait_for()
    assert page.locator("[data-field=problem]").count() == 0
    for word, clicks in (("dox24h", 2), ("m1", 1), ("day2", 3)):
        page.locator(".fit-parts [data-role]", has_text=word).click(click_count=clicks)
    page.get_by_role("button", name="Read the names so").click()
    page.get_by_role("checkbox", name="dox24h m1 at 6").click()
    page.get_by_text("6 objects, 3 times from 2 to 12, 1 missing").wait_for()
    drawn = page.locator(".fit-grid polygon").evaluate_all("all => all.map(p => p.getBBox().width)")
    assert drawn[2] / drawn[0] == pytest.approx(21 / 11, rel=0.1)
    page.get_by_label("Correct time 12").fill("13")
    page.keyboard.press("Enter")
    page.get_by_text("from 2 to 13").wait_for()
    page.locator("tr:has-text('dox24h − dox48h'):has-text('differs')").wait_for()
    data = lv.read_outlines({"a.csv": saved(app, "save-radii")})
    assert (data.times.tolist(), data.groups[::3]) == ([2, 6, 13], ("dox24h", "dox48h"))
    assert (data.seen.sum(), data.units["time"]) == (17, "day")
    page.get_by_role("checkbox", name="dox48h m2 at 13").hover()
    page.get_by_label("Time of dox48h m2 at 13").fill("14")
    page.keyboard.press("Enter")
    page.get_by_text("4 times from 2 to 14").wait_for()


@pytest.mark.slow
def test_the_sample_is_ranked_with_the_error_and_growth_that_were_chosen(visit):
    app = open_fit(visit).set("sample")
    page = app.page
    page.get_by_text("simulated, not measured").wait_for()
    for name in ("Share", "Export", "Undo", "Reset"):
        assert not page.get_by_role("button", name=name).is_visible()
    page.set_viewport_size({"width": 1366, "height": 400})
    app.settle().set("error", 0.01).set("growth", "exponential").set("rank")
    for scroll in (0, 9999):
        page.locator("#page").evaluate("(page, top) => page.scrollTop = top", scroll)
        assert 0 < app.field("cancel").bounding_box()["y"] < 370
    assert app.set("cancel").page.locator("[data-field=progress]").count() == 0
    app.set("rank")
    page.get_by_role("heading", name="Ranking").wait_for(timeout=240_000)
    assert page.locator("th button[aria-pressed=true]").inner_text().startswith("Tumour model")
    assert float(row(app, "beta").first.inner_text()) == pytest.approx(0.033, rel=0.1)

    page.get_by_role("button", name="Layers, Gaussian").click()
    page.get_by_role("heading", name="Layers, Gaussian").wait_for()
    menus = app.field("fitting").locator("option:checked").all_inner_texts()
    assert menus[:3] == ["Layers", "Gaussian", "Exponential"]
    assert page.get_by_text("The growth law is exponential").is_visible()
    assert page.locator("tr:has-text('Tracing error') td").first.inner_text() == "0.01"
