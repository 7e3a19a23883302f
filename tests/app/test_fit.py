"""The fit page, from a dropped file to the explorer."""

import csv
from types import SimpleNamespace

import numpy as np
import pytest

import levycore as lv
from app.fitting.dropper import Dropper
from levycore.errors import LimitError

ARCS = lv.Model(
    lv.Gaussian(),
    lv.Kernel("width", "0.4*t", weight="weight"),
    trend="30 + t",
    parameters={"width": 0.3, "weight": 1.5},
)


def drop(app, name, text):
    file = {"name": name, "mimeType": "text/csv", "buffer": text.encode("cp1252")}
    app.page.locator("input.filepond--browser").set_input_files(file)


def row(app, name):
    """The estimate and the interval beside a parameter."""
    return app.page.locator(f"tr:has(code:text-is('{name}')) td")


def test_the_sample_is_fitted_and_carried_into_the_explorer(visit):
    app = visit(lv.Scenario(ARCS, [10, 20], 100), page="fit").set("sample")
    app.page.get_by_text("simulated, not measured").wait_for()
    app.set("fit")
    beta = float(row(app, "beta").first.inner_text())
    assert beta == pytest.approx(0.033, rel=0.1)

    app.set("cancel")
    app.field("resume").wait_for()
    assert row(app, "beta").last.inner_text() == "–"
    assert app.page.locator("[data-field=progress]").count() == 0

    scenario, view = app.set("explore").state()
    assert "page" not in view["place"]
    assert scenario.model.parameters["beta"] == pytest.approx(beta, rel=1e-3)
    assert app.radius()[-1].mean() == pytest.approx(np.exp(3.6 + 0.03 * 55), rel=0.1)


def test_dropped_outlines_are_checked_fitted_and_ranked(visit):
    run = ARCS.simulate([10], 360, seed=1, size=2)
    table = run.to_pandas().rename(columns={"angle": "Angle (°)"})
    table["Angle (°)"] = np.degrees(table["Angle (°)"])
    app = visit(lv.Scenario(ARCS.with_parameters(weight=4), [10, 20], 100), page="fit")
    page = app.page
    drop(app, "<b>mine.csv", table.to_csv(index=False, sep=";", decimal=","))
    page.get_by_text("2 objects, one time").wait_for()
    page.get_by_text("Each outline", exact=True).click()
    assert page.get_by_role("rowheader", name="<b>mine.csv").count() == 2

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
    with page.expect_download() as saved:
        app.set("save-table")
    (estimate,) = csv.DictReader(saved.value.path().read_text().splitlines())
    assert float(estimate["low"]) < 3 < float(estimate["high"])

    app.set("rank")
    page.get_by_role("heading", name="Ranking").wait_for(timeout=120_000)
    scores = page.locator("tr:has(button) td:nth-of-type(1)").all_inner_texts()
    assert len(scores) == 7
    assert scores == sorted(scores, key=float)
    assert page.locator("th button").first.get_attribute("aria-pressed") == "true"
    page.get_by_role("button", name="Layers, Gaussian").click()
    page.get_by_role("heading", name="Layers, Gaussian").wait_for()
    app.set("clear")
    page.get_by_text("Bring outlines").wait_for()


def test_the_server_keeps_no_upload_past_its_limit():
    dropper = Dropper(lambda: None, most=1000)

    def send(event, name, chunk=1, size=0):
        data = {"name": name, "chunk": chunk, "total_chunks": 3, "data": bytes(size), "type": ""}
        dropper._process_event(SimpleNamespace(event_name=f"{event}_event", data=data))

    for name in ("frames/a.png", "b.png"):
        for chunk in (1, 2, 3):
            send("upload", name, chunk, 300)
    with pytest.raises(LimitError, match=r"b\.png: this takes the upload past its limit"):
        dropper.files()
    send("delete", "b.png")
    assert dropper.files() == {"frames/a.png": bytes(900)}
    send("delete", "a.png")
    assert dropper.files() == {}
