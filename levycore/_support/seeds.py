"""What `seed=` may be, wherever levycore takes one."""

from typing import TypeAlias

import numpy as np

from levycore._support.limits import MAX_SEED, whole_number

Seed: TypeAlias = "int | np.random.Generator | None"

# A browser holds whole numbers exactly up to here, so a drawn seed can go into a link.
_DRAWN_BELOW = 2**53


def seed_number(seed: Seed) -> int:
    """`seed` itself, the next draw of a NumPy generator, or a fresh number for None.

    Call it once where the seed comes in, and pass the number on: each call may give another.
    """
    random = np.random
    sources = random.Generator | random.BitGenerator | random.SeedSequence | random.RandomState
    if seed is None or isinstance(seed, sources):
        return int(random.default_rng(seed).integers(_DRAWN_BELOW))
    return whole_number("seed", seed, 0, MAX_SEED)
