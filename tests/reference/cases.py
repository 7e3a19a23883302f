"""Lists of cases of which the plain test command runs only the first few."""

import pytest

import levycore as lv
from levycore.presets import presets

FLAT_PRESETS = [name for name, each in presets().items() if isinstance(each.model, lv.Model)]


def few_of(cases, quick):
    """Mark all but the first `quick` of some cases as slow. A tuple holds a case's arguments."""
    return [
        pytest.param(
            *(case if isinstance(case, tuple) else [case]), marks=[pytest.mark.slow] * (i >= quick)
        )
        for i, case in enumerate(cases)
    ]
