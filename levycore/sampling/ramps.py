"""Stencils that fade out, as mixes of far fewer that end sharply.

With the shape g and the gap x, g · (outer − x) / (outer − inner) is a mix of g and g · x, each on
the cells within `outer` less those within `inner`.
"""

from typing import Any

import numpy as np
from scipy.sparse import csr_array

from levycore._support.arrays import Ints, distinct
from levycore.sampling.filters import covered
from levycore.sampling.shaped import ShapedFilter
from levycore.sampling.stencils import Stencils

# A set that fades out within less than this share of its half-width is taken to end sharply. The
# mix loses as many digits.
SHARP = 0.003


class Ramps:
    """For the first `count` tracks of a filter whose shape is a function of d alone."""

    def __init__(self, of: ShapedFilter, count: int) -> None:
        assert of.fade is not None
        self._of, self.count, (inner, outer) = of, count, of.fade[:2, :count]
        ends = np.stack([of.first[:count], of.count[:count]])
        within = np.array(covered(inner, of.offset[:count], of.n_angles))
        sharp = (within[1] == ends[1]) | (outer - inner < SHARP * outer)
        first, length = np.hstack([np.where(sharp, ends, within), ends])
        some, arc = distinct(length, first, np.tile(of.lane[:count], 2))
        self._track, self._first, self._length = some % count, first[some], length[some]
        self.n_kinds = 2 * some.size
        slope = np.divide(1, outer - inner, out=np.zeros(count), where=~sharp)
        self._kind = np.append(arc, arc + some.size).reshape(4, -1).T.astype(np.int32, order="C")
        self._share = np.stack([1 - outer * slope, outer * slope, slope, -slope], axis=1)

    def kinds(self) -> Stencils:
        """Those of g, and then those of g · x."""
        _, start, weights = self._of.of_tracks(self._track, fading=False)
        column, first = start + np.arange(weights.shape[1]), self._first[:, None]
        weights *= (first <= column) & (column < first + self._length[:, None])
        both = np.vstack([weights, weights * self._of.gaps(self._track, column)])
        return Stencils(np.tile(self._track, 2), start, both)

    def mixing(self, tracks: Ints) -> Any:
        """The matrix that takes the kinds to some tracks."""
        starts = np.arange(0, 4 * tracks.size + 1, 4, dtype=np.int32)
        entries = self._share[tracks].ravel(), self._kind[tracks].ravel(), starts
        return csr_array(entries, shape=(tracks.size, self.n_kinds))
