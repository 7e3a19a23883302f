import io
import json
from functools import partial
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from PIL import Image

from app.state import runs
from app.views.base import in_slot
from app.views.export import files
from levycore.saved import load_run
from levycore.scenario import Scenario
from tests.app.views.shared import SCENARIO as BOX
from tests.app.views.shared import export, finished
from tests.fixtures import SCENARIO

TITLE = "</title></pre><script>throw 1</script> ../$x$"
RINGS = SCENARIO.replace(title=TITLE, description="<img src=x onerror=oops>")


@pytest.mark.slow
def test_the_run_as_data_code_and_pictures(visit):
    app = visit(RINGS, dark=True).open("export")
    shown = app.radius()

    for syntax in ("CSV", "NPZ"):
        download = export(app, f"Radii as {syntax}")
        profiles, scenario = load_run(download.path())
        assert scenario == RINGS
        np.testing.assert_array_equal(profiles.radius.astype(np.float32), shown)
    assert download.suggested_filename == "levycore-title-pre-script-throw-1-script-x-profiles.npz"

    names = {}
    exec(export(app, "Code as Python").path().read_text(encoding="utf-8"), names)
    np.testing.assert_array_equal(names["run"].radius, profiles.radius)

    with Image.open(export(app, "Animation as GIF").path()) as gif:
        assert gif.n_frames == 4
        assert gif.convert("L").getpixel((0, 0)) < 50
    for item in ("Outlines", "Covariance curves"):
        assert export(app, f"{item} as PNG").path().read_bytes().startswith(b"\x89PNG")


def test_covariances_follow_the_views_options_even_if_it_was_never_shown():
    options = {"covariance": {"time": 20, "kind": "correlation"}}
    written = partial(files.of_covariance, runs.simulate(SCENARIO), options)

    data = written("covariance", "csv")
    table = pd.read_csv(io.BytesIO(data), comment="#").query("time == 20")
    np.testing.assert_allclose(table.theory, np.maximum(0, 1 - abs(table.lag) / 1.256), atol=1e-9)
    assert (abs(table.estimate - table.theory) < 4 * table.error + 1e-9).all()
    assert 0 < table.error.max() < 0.05
    with np.load(io.BytesIO(written("covariance", "npz"))) as archive:
        np.testing.assert_allclose(archive["estimate"][0], table.estimate)
        assert json.loads(str(archive["scenario"])) == SCENARIO.to_dict()

    svg = written("curves", "svg")
    assert ElementTree.fromstring(svg).tag.endswith("svg")
    assert b"By angle, at t = 20" in svg
    with Image.open(io.BytesIO(written("surface", "png"))) as png:
        assert png.width > 2 * png.height


def numbers(app):
    data = export(app, "This view as CSV").path().read_text(encoding="utf-8")
    about = dict(line[2:].split(": ", 1) for line in data.splitlines()[1:] if line[0] == "#")
    assert Scenario.from_dict(json.loads(about["scenario"])).model == BOX.model
    return pd.read_csv(io.StringIO(data), comment="#")


def colours(download):
    """How many pixels are clearly blue, clearly orange, and dark like text."""
    with Image.open(download.path()) as png:
        red, green, blue = np.asarray(png.convert("RGB"), dtype=int).transpose(2, 0, 1)
    below_title = slice(150, None)
    masks = blue - red > 60, red - blue > 60, (red + green + blue < 420)
    return [int(mask[below_title].sum()) for mask in masks]


@pytest.mark.slow
def test_a_picture_says_what_is_in_it_and_at_which_moment(visit):
    listen = """{
        const draw = CanvasRenderingContext2D.prototype.fillText
        CanvasRenderingContext2D.prototype.fillText = function (text, ...place) {
            window.said = [text, window.said?.[0]]
            if (!this.canvas.isConnected) window.heading = said
            draw.call(this, text, ...place)
        }
    }"""
    app = visit(BOX.replace(title="Mine"), tab="compare", playback={"time": 2}, script=listen)
    export(app.open("export"), "This view as PNG")
    assert app.page.evaluate("heading") == [
        "Mine",
        "Compare · Covariance · t₀ = 3 · Seed 1 · t = 2",
    ]
    app.page.keyboard.press("Escape")
    export(app.open("neighbours").open("export"), "This view as PNG")
    assert app.page.evaluate("heading[0]") == "The Richardson model, and a fitted Lévy model"


@pytest.mark.slow
def test_the_view_on_screen_is_saved_as_a_picture_and_as_its_numbers(visit):
    app = visit(BOX, tab="moments")
    finished(app)
    app.open("export")
    picture = export(app, "This view as PNG")
    assert picture.suggested_filename == "levycore-scenario-moments-view.png"
    assert min(colours(picture)) > 300
    assert colours(export(app, "Boundary as PNG"))[1] > 1000

    variance = numbers(app).query("plot == 'Variance'")
    theory, estimate = (variance[variance.series == name] for name in ("theory", "estimate"))
    np.testing.assert_allclose(theory.value, 0.375 * np.minimum(theory.x, 2))
    np.testing.assert_allclose(estimate.high, app.source("variance-estimate")["high"])


@pytest.mark.slow
def test_every_view_is_saved_as_a_picture_and_as_numbers(visit):
    app = visit(BOX.replace(outbursts=[(theta, BOX.time_grid[-1], 1) for theta in range(-1, 3)]))
    # Your data is empty until files are dropped on it.
    for view in (view for view in in_slot("tab") if view.name != "data"):
        app.open(view.name)
        # Some views draw in several steps, and the first may have no numbers.
        app.page.wait_for_function(DRAWN)
        app.open("export")
        assert sum(colours(export(app, "This view as PNG"))) > 1000, view.name
        assert numbers(app).notna().to_numpy().sum() > 10, view.name
        app.page.keyboard.press("Escape")


DRAWN = """() => {
    levycoreImport("chart.js").then((module) => { window.charts = module.charts })
    return window.charts && [...charts.values()].some((chart) => chart.rulers) >= (charts.size > 0)
}"""
