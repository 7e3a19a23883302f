"""Theory against an independent reference, on models with pulses, poles and moving sets."""

from collections import Counter
from dataclasses import replace
from multiprocessing import Pool

import levycore as lv
from benchmarks.report import Row
from tests.reference.typed import typed_model

MODELS = 10_000


def worst_error(seed: int) -> float | None:
    """Of a mean, a variance and a covariance; None if the model is refused."""
    typed = typed_model(seed)
    try:
        model = lv.Model.from_dict(typed.description)
        if (error := max(typed.errors_of(model))) > 1e-6:
            # The reference's two rules can agree by chance, so it is asked again more strictly.
            error = max(replace(typed, doubt=1e-10, means={}).errors_of(model))
        return float(error)
    except lv.InputError:
        return None


def measure() -> list[Row]:
    with Pool() as pool:
        errors = pool.map(worst_error, range(MODELS), chunksize=20)
    count = Counter("refused" if e is None else "right" if e < 1e-6 else "wrong" for e in errors)
    detail = f"{count['right']:,} right to 1e-6; worst {max(filter(None, errors)):.1e}"
    return [
        Row(f"Wrong, of {MODELS:,} generated models", count["wrong"], "", "at most", 0, detail),
        Row("Refused", count["refused"], "", "at most", 0),
    ]
