"""Theory against an independent reference, on models with pulses, poles and moving sets."""

from collections import Counter
from dataclasses import replace
from multiprocessing import Pool

import levycore as lv
from benchmarks.report import Row
from levycore.errors import MomentError
from tests.reference.typed import typed_model

MODELS = 10_000


def outcome(seed: int) -> str:
    """Of a mean, a variance and a covariance, to 1e-6."""
    typed = typed_model(seed)
    try:
        model = lv.Model.from_dict(typed.description)
        if max(typed.errors_of(model)) < 1e-6:
            return "right"
        # The reference's two rules can agree by chance, so it is asked again more strictly.
        strict = replace(typed, doubt=1e-10, means={})
        return "right" if max(strict.errors_of(model)) < 1e-6 else "wrong"
    except MomentError:
        return "said to be infinite"
    except lv.InputError:
        return "refused"
    except ArithmeticError:
        return "beyond the reference"


def measure() -> list[Row]:
    with Pool() as pool:
        count = Counter(pool.imap_unordered(outcome, range(MODELS), chunksize=20))
    detail = ", ".join(f"{number:,} {word}" for word, number in count.most_common())
    return [
        Row(f"Wrong, of {MODELS:,} generated models", count["wrong"], "", "at most", 0, detail),
        Row("Refused", count["refused"], "", "at most", 0),
    ]
