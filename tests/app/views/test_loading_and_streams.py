"""Finding the views, and sharing a stream, without a browser."""

import importlib
import pkgutil

import pytest

import app.views
from levycore.presets import preset

WELCOME = preset("welcome")


@pytest.mark.parametrize("module", [m.name for m in pkgutil.iter_modules(app.views.__path__)])
def test_every_view_module_loads(module):
    assert importlib.import_module(f"app.views.{module}")
