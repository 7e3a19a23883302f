"""A model with closed forms, and the waiting that the tests of several views share."""

from itertools import islice

from playwright.sync_api import expect

import levycore as lv
from app.state import runs
from app.views.base import Shown, resolved, suited, views
from levycore.scenario import Scenario, Slider, TimeRange

# At t = 4, R − 6 is Gamma with shape 3 · 2 · 0.25 · 2 = 3 and rate 2.
MODEL = lv.Model(
    lv.Gamma(beta=3, alpha=2),
    lv.Kernel("width", "depth"),
    trend="2 + t",
    parameters={"width": 0.25, "depth": 2},
)
SLIDERS = {"width": Slider(0.1, 0.5), "depth": Slider(1, 9)}
SCENARIO = Scenario(MODEL, TimeRange(0, 4, 5), n_angles=120, seed=1, sliders=SLIDERS)


def finished(app):
    """The verdict, once sampling has stopped."""
    expect(app.field("more").locator("button")).to_be_enabled(timeout=30_000)
    return app.field("agreement").inner_text()


def filled(app, count):
    expect(app.page.locator(".shape[data-state='drawn']")).to_have_count(count, timeout=30_000)
    return app.settle().page.locator(".shape")


def export(app, label):
    with app.page.expect_download() as saving:
        app.page.get_by_role("button", name=label).click()
    return saving.value


def download(app, field_id):
    with app.page.expect_download() as saving:
        app.set(field_id)
    return {saving.value.suggested_filename: saving.value.path().read_bytes()}


def shown(scenario, name, stored=None, results=2):
    """The view after its first results, with no session, page or browser."""
    run = runs.simulate(scenario)
    view = suited(views()[name](), run)
    _, options = resolved(view, run, stored or {})
    *_, picture = islice(view.compute(run, options), results)
    assert vars(view) == {}, "a view holds nothing"
    return Shown(view, run, options, picture)
