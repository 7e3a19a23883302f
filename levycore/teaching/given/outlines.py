"""Given outlines as an immutable value, which can be kept as text."""

import base64
import hashlib
import json
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from levycore._support.arrays import Floats, Ints
from levycore._support.lazy import cached_property
from levycore._support.limits import MAX_FIT_ANGLES, MIN_FIT_ANGLES
from levycore.errors import InputError, LimitError
from levycore.fitting.observed import centring_of
from levycore.profiles import Measured, Profiles, object_labels
from levycore.spectral.waves import Complexes

# The radii are kept in single precision, and their squares are drawn in it.
_LARGEST = 1e15
# Bumps give an outline's mean radius about the variance of its longest waves. Beyond this many
# times that, the objects differ in size for some other reason.
_UNEQUAL = 4.0
_LONGEST_NAME = 80
_DESCRIPTION = ("notes", "objects", "groups", "units", "centring")


@dataclass(frozen=True)
class Given:
    """Outlines, and how they are looked at. `mark` is a digest of them.

    The curves are of one `group`, or of all objects if that is empty. `followed` is the place of
    the object that is drawn over the boundary. `wants_sizes` is the user's word on `keeps_sizes`.
    """

    name: str
    mark: str
    outlines: Measured = field(compare=False, repr=False)
    group: str = ""
    followed: int = 0
    wants_sizes: bool | None = None

    @classmethod
    def of(cls, data: Profiles, name: str) -> Self:
        """Less the objects and times that have no outline, and all that the curves do not need."""
        rows, frames = data.seen.any(axis=1), data.seen.any(axis=0)
        radius = data.by_object[rows][:, frames]
        if not radius.size:
            raise InputError("", "there are no outlines")
        if (n := radius.shape[2]) < MIN_FIT_ANGLES:
            raise InputError("", f"an outline needs {MIN_FIT_ANGLES} angles, and these have {n}")
        if n > MAX_FIT_ANGLES:
            raise LimitError("", f"{n:,} angles are above the limit of {MAX_FIT_ANGLES:,}")
        if not 1 / _LARGEST < (largest := np.nanmax(np.abs(radius))) < _LARGEST:
            raise InputError("", f"the largest radius is {largest:.3g}; use another unit of length")
        places = np.flatnonzero(rows)
        outlines = Measured(
            data.times[frames],
            radius.astype(np.float32),
            objects=tuple(np.array(object_labels(data))[places]),
            groups=data.groups and tuple(data.groups[place] for place in places),
            notes=data.notes,
            units=data.units,
            centring=centring_of(data, None),
        )
        mark = hashlib.blake2b(_text(outlines).encode(), digest_size=12).hexdigest()
        return cls(name[:_LONGEST_NAME], mark, outlines)

    def dumps(self) -> str:
        """The outlines alone."""
        return _text(self.outlines)

    @classmethod
    def loads(cls, text: str, name: str) -> Self:
        try:
            table = json.loads(text)
            radius = np.frombuffer(base64.b64decode(table.pop("radius")), "<f4")
            outlines = Measured(radius=radius.reshape(table.pop("shape")), **table)
        except (ValueError, TypeError, KeyError, AttributeError):
            raise InputError("", "the kept outlines are damaged") from None
        return cls.of(outlines, name)

    @property
    def times(self) -> Floats:
        return self.outlines.times

    @property
    def n_angles(self) -> int:
        return int(self.outlines.radius.shape[-1])

    @property
    def groups(self) -> list[str]:
        return [group for group in dict.fromkeys(self.outlines.groups or ()) if group]

    def in_group(self, group: str) -> Self:
        """Of that group, or else of all. The followed object is one of its members."""
        chosen = replace(self, group=group if group in self.groups else "")
        return chosen.following(self.followed)

    def following(self, place: int) -> Self:
        return replace(self, followed=place if place in self.members else int(self.members[0]))

    @cached_property
    def members(self) -> Ints:
        """The places of the objects that the curves are of."""
        groups = self.outlines.groups or [""] * len(self.outlines)
        return np.flatnonzero([self.group in ("", group) for group in groups])

    @cached_property
    def counts(self) -> Ints:
        """How many members have an outline at each time."""
        return np.asarray(self.outlines.seen[self.members].sum(axis=0))

    @cached_property
    def frames(self) -> Ints:
        """The places of the times at which any member has an outline."""
        return np.flatnonzero(self.counts)

    @property
    def usual_frame(self) -> int:
        """The last of the times that most members have."""
        return int(np.flatnonzero(self.counts == self.counts.max())[-1])

    def frame_at(self, time: float) -> int:
        return int(self.frames[np.abs(self.times[self.frames] - time).argmin()])

    def waves(self, frames: Ints) -> Complexes:
        """The members' Fourier coefficients as (objects, frames, orders). Order 0 is the size."""
        distinct, places = np.unique(frames, return_inverse=True)
        radius = self.outlines.radius[self.members[:, None], distinct]
        return np.fft.rfft(radius, norm="forward")[:, places]

    @cached_property
    def sizes_differ(self) -> bool:
        """Whether the members' sizes vary more than their bumps would make them."""
        waves = self.waves(np.flatnonzero(self.counts > 1))[..., :4]
        if not waves.size:
            return False
        bumps = np.nanmean(np.abs(waves[..., 1:]) ** 2, axis=0).sum(axis=0).max()
        return bool(np.nanvar(waves[..., 0].real, axis=0, ddof=1).sum() > _UNEQUAL * bumps)

    @property
    def can_keep_sizes(self) -> bool:
        """A variance of sizes takes two objects, at every time."""
        return bool(self.counts[self.frames].min() > 1)

    @property
    def keeps_sizes(self) -> bool:
        """If not, each outline is taken less its own mean radius, and so are the model's."""
        wanted = not self.sizes_differ if self.wants_sizes is None else self.wants_sizes
        return wanted and self.can_keep_sizes

    @property
    def is_centred(self) -> bool:
        """Whether the centres were found from the outlines, which takes their order 1 away."""
        return self.outlines.centring != "given"

    @property
    def lost_orders(self) -> list[int]:
        """The Fourier orders that are left out of both the data and the theory."""
        return [0] * (not self.keeps_sizes) + [1] * self.is_centred


def _text(outlines: Measured) -> str:
    table = {key: getattr(outlines, key) for key in _DESCRIPTION}
    radius = base64.b64encode(outlines.radius.astype("<f4").tobytes()).decode()
    grid = {"times": outlines.times.tolist(), "shape": outlines.radius.shape}
    return json.dumps(table | grid | {"radius": radius})
