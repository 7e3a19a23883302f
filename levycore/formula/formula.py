"""A number, a formula or a Python callable as one checked, vectorised function."""

import math
import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import lru_cache
from numbers import Real
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from levycore._support.arrays import Floats, distinct
from levycore._support.checkpoint import checkpoint
from levycore._support.lazy import cached_property
from levycore.errors import InputError, LimitError, shown, time_in_words
from levycore.formula import tree
from levycore.formula.algebra import AGE, apart_from_time, direction, may_have_pole, shifted, walk
from levycore.formula.features import Features
from levycore.formula.latex import latex
from levycore.formula.parser import NAME, SPELLINGS, parse
from levycore.formula.scope import Scope
from levycore.numerics.intervals import NO_CUTS, Cuts, divided
from levycore.numerics.poles import PoleError

Source = float | str | Callable[..., Any]

# An "extent" is a width or a depth: not negative, and infinite where it means "all there is".
Domain = Literal["real", "non-negative", "positive", "extent"]

_RESERVED = {"t", "s", "d", "k", "theta", "phi", "pi", *tree.FUNCTIONS, *SPELLINGS}
# Rounding at the edge of a window may leave a width or an intensity this far below 0.
_ROUNDING = 1e-9
# A pole's power is read from the function at so many spacings from it, and 256 times nearer.
_BESIDE_POLE, _NEARER = 2.0**24, 256
# A function that grows by a lesser power is bounded, and merely steep.
_LEAST_POWER = 0.01


def check_parameter_name(name: object) -> str:
    if not isinstance(name, str) or len(name) > 60 or not re.fullmatch(NAME, name):
        raise InputError("", f"{shown(name)} is no name: use up to 60 letters, digits and _")
    if name in _RESERVED:
        raise InputError(name, "already has a meaning in formulas; choose another name")
    return name


class Formula:
    """A function of `variables`, called by keyword with arrays that broadcast.

    A value outside `domain` raises an `InputError` that names `key` and the place.
    """

    def __init__(
        self,
        source: Source,
        variables: Sequence[str],
        parameters: Mapping[str, float] | None = None,
        key: str = "",
        domain: Domain = "real",
    ) -> None:
        checkpoint()
        self.source, self.key, self.domain = source, key, domain
        try:
            self.tree = _build(source, variables, parameters or {})
        except InputError as error:
            raise type(error)(key, error.reason) from None
        # The user's time at which this formula's t and s are 0.
        self.origin, self.scope = 0.0, Scope()
        self._constant: Floats | None = None
        # Shared with its factors, which are often alike.
        self._features: dict[tuple[tree.Node, Scope, bool], Features] = {}
        self._splits: dict[frozenset[str], tuple[Formula, Formula]] = {}
        if not self.uses:
            self()

    @property
    def uses(self) -> frozenset[str]:
        """The variables that the value depends on."""
        return self.tree.uses

    def __call__(self, **values: ArrayLike) -> Floats:
        arrays = {name: np.asarray(value, dtype=np.float64) for name, value in values.items()}
        result = self._evaluated(arrays) if self._constant is None else self._constant
        shape = np.broadcast(result, *arrays.values()).shape
        if result.shape == shape:
            return result
        # A small copy is quicker to make than a view.
        return np.full(shape, result) if math.prod(shape) < 2000 else np.broadcast_to(result, shape)

    def _evaluated(self, arrays: Mapping[str, Floats]) -> Floats:
        try:
            with np.errstate(all="ignore"):
                result = np.asarray(self.tree.evaluate(arrays), dtype=np.float64)
        except InputError:
            raise
        except (ArithmeticError, LookupError, TypeError, ValueError) as error:
            if not callable(self.source):
                raise
            reason = f"the function gave no number ({type(error).__name__}: {error})"
            raise InputError(self.key, reason) from error
        if result.size:
            result = self._checked(result, arrays)
        if not self.uses:
            self._constant = result = np.array(result).reshape(())
            result.flags.writeable = False
        return result

    def _allows(self, value: Any) -> Any:
        least = {"real": -math.inf, "positive": 0.0}.get(self.domain, -_ROUNDING)
        return (value > least) & ((value < math.inf) | (self.domain == "extent"))

    def _checked(self, result: Floats, arrays: Mapping[str, Floats]) -> Floats:
        least, most = (
            (float(result.min()), float(result.max())) if result.ndim else [float(result)] * 2
        )
        if self._allows(least) and self._allows(most):
            return np.maximum(result, 0) if self.domain != "real" and least < 0 else result
        names = sorted(self.uses)
        values, *places = np.broadcast_arrays(result, *(arrays[name] for name in names))
        first = np.argmin(self._allows(values))
        value = values.flat[first]
        where = ", ".join(
            f"{name} = {self._in_words(name, place.flat[first])}"
            for name, place in zip(names, places, strict=True)
        )
        where = f" at {where}" if where else ""
        if not math.isfinite(value):
            problem = "undefined" if math.isnan(value) else "infinite or too large"
            if self.calls_python and self.origin and math.isinf(value):
                where += "; so far from time 0, double precision resolves a pole only in a formula"
            raise InputError(self.key, f"{shown(self.source)} is {problem}{where}")
        rule = "must be positive" if self.domain == "positive" else "must not be negative"
        subject = f"{shown(self.source)} is" if isinstance(self.source, str) else "it is"
        raise InputError(self.key, f"{rule}, but {subject} {value:.6g}{where}")

    def _in_words(self, name: str, value: float) -> str:
        if name in tree.TIMES and self.origin:
            return time_in_words(self.origin + float(f"{value:.6g}"))
        return f"{value:.6g}"

    def since(self, origin: float, scope: Scope) -> "Formula":
        """Make the same function of times that are counted from `origin`, and lie in `scope`."""
        if self.uses.isdisjoint(tree.TIMES):
            return self
        moved = self.with_tree(shifted(self.tree, origin))
        moved.domain, moved.origin, moved.scope = self.domain, self.origin + origin, scope
        if self.calls_python:
            moved._features = {}
        return moved

    def with_tree(self, node: tree.Node) -> "Formula":
        """Make another real-valued function, whose faults are blamed on this one's key."""
        derived = object.__new__(type(self))
        vars(derived).update(vars(self))
        derived.tree, derived.domain, derived._constant = node, "real", None
        derived._splits = {}
        for cached in ("apart_from_theta", "may_have_pole", "calls_python", "factors_of_age"):
            vars(derived).pop(cached, None)
        return derived

    @cached_property
    def may_have_pole(self) -> bool:
        return may_have_pole(self.tree)

    @cached_property
    def calls_python(self) -> bool:
        return any(isinstance(part, tree.PythonFunction) for part in walk(self.tree))

    @cached_property
    def factors_of_age(self) -> "list[Formula]":
        """Its factors that are functions of t − s alone."""
        ageing = (part for part in self._factors() if direction(part[0]) == AGE)
        return [self.with_tree(tree.product([part])) for part in ageing]

    def features(self, horizon: float, with_turns: bool = False) -> Features:
        """Find its pulses, steps, kinks and poles, in its scope and at least up to `horizon`."""
        scope = self.scope._replace(latest=max(horizon, self.scope.latest))
        if self.uses.isdisjoint(tree.TIMES):
            scope = Scope()
        # A Python function is sampled just where it is used. One search of a tree serves widely.
        if not (self.calls_python and self.scope.latest >= horizon and scope.latest):
            scope = scope.widened()
        if (search := (self.tree, scope, with_turns)) not in self._features:
            try:
                self._features[search] = Features(*search)
            except LimitError as error:
                raise LimitError(self.key, f"{shown(self.source)} {error.reason}") from error
        return self._features[search]

    def cuts(
        self, name: str, low: Floats, high: Floats, with_turns: bool = False, **fixed: Floats
    ) -> Cuts:
        """Find its features in one variable from each low to high, with other variables `fixed`."""
        if name not in self.uses or not low.size:
            return NO_CUTS
        times = [values for key, values in (fixed | {name: high}).items() if key in ("s", "t")]
        horizon = max((float(values.max()) for values in times), default=0.0)
        return self.features(horizon, with_turns).along(name, low, high, fixed)

    def poles(self, name: str, low: Floats, high: Floats, **fixed: Floats) -> tuple[Cuts, Floats]:
        """Find where it is infinite from each low to high, like distance^(−p); and each p."""
        if name not in self.uses or not self.may_have_pole or not (high > low).any():
            return NO_CUTS, np.zeros(0)
        row, start, end = divided(low, high, self.cuts(name, low, high, False, **fixed))
        near = np.minimum(_BESIDE_POLE * np.spacing(np.abs(start) + np.abs(end)), (end - start) / 2)
        row, ends = np.tile(row, 2), np.append(start, end)
        x = ends[:, None] + np.append(near, -near)[:, None] * [1, 1 / _NEARER]
        try:
            sizes = np.abs(self(**{k: v[row, None] for k, v in fixed.items()}, **{name: x}))
        except InputError:
            # Whatever needs the formula there will say what is wrong with it.
            return NO_CUTS, np.zeros(0)
        with np.errstate(all="ignore"):
            power = np.log(sizes[:, 1] / sizes[:, 0]) / np.log(_NEARER)
        found = np.flatnonzero(np.isfinite(power) & (power > _LEAST_POWER))
        found = found[distinct(row[found], ends[found])[0]]
        return Cuts(row[found], ends[found]), power[found]

    @cached_property
    def apart_from_theta(self) -> "tuple[Formula, ...]":
        """A density as a factor free of θ and one in θ, if it is such a product; or else itself."""
        parts = [self.with_tree(part.tree) for part in self.split({"theta"})]
        if not all(part.uses for part in parts):
            return (self,)
        # Any place will do at which the factors are defined and not 0.
        first, last, _ = self.scope
        place = {"s": np.float64(first + 0.731 * (last - first or 1)), "theta": np.float64(0.417)}
        with np.errstate(all="ignore"):
            signs = [part.tree.evaluate(place) for part in parts]
        if self.domain != "real" and not min(signs) > 0:
            return (self,)
        for part in parts:
            part.domain = self.domain
        return tuple(parts)

    def split(self, names: Collection[str]) -> "tuple[Formula, Formula]":
        """Give two functions whose product is this one; the first uses none of `names`."""
        if (names := frozenset(names)) not in self._splits:
            self._splits[names] = self._split(names)
        return self._splits[names]

    def _factors(self) -> list[tuple[tree.Node, bool]]:
        factors = tree.factors(self.tree)
        return [(each, divides) for part, divides in factors for each in apart_from_time(part)]

    def _split(self, names: frozenset[str]) -> "tuple[Formula, Formula]":
        parts = self._factors()
        free = [part for part in parts if part[0].uses.isdisjoint(names)]
        tied = [part for part in parts if not part[0].uses.isdisjoint(names)]
        return self.with_tree(tree.product(free)), self.with_tree(tree.product(tied))

    def latex(self, as_factor: bool = False) -> str:
        return latex(self.tree, as_factor)


@contextmanager
def naming_poles(formulas: Iterable[Formula]) -> Iterator[None]:
    """Say which of `formulas` is at fault, if an integral inside is infinite."""
    try:
        yield
    except PoleError as error:
        suspects = {f.key: f for f in formulas if f.may_have_pole}
        if not suspects or error.__suppress_context__:
            raise
        first = suspects.pop(error.key, None) or suspects.pop(next(iter(suspects)))
        others = "".join(f", or else {key}," for key in suspects)
        reason = (
            f"{shown(first.source)}{others} {error.reason}; a mean needs a power "
            "above −1, and a variance needs a weight's power to be above −0.5"
        )
        raise PoleError(first.key, reason) from None


@lru_cache(256)
def _parsed(
    text: str, variables: tuple[str, ...], parameters: tuple[tuple[str, float], ...]
) -> tree.Node:
    """Most formulas of a new model are those of the one before, and trees never change."""
    return parse(text, variables, dict(parameters))


def _build(source: object, variables: Sequence[str], parameters: Mapping[str, float]) -> tree.Node:
    if isinstance(source, str):
        return _parsed(source, tuple(variables), tuple(parameters.items()))
    if isinstance(source, Real) and not isinstance(source, bool):
        try:
            return tree.Number(float(source))
        except OverflowError:
            raise InputError("", f"{shown(source)} is too large") from None
    if not callable(source):
        raise InputError("", f"must be a number or a formula, not {shown(source)}")
    names = tree.required_arguments(source)
    known = [name in variables or name in parameters for name in names]
    if not any(known) and len(names) <= len(variables) and _RESERVED.isdisjoint(names):
        names = tuple(variables[: len(names)])
    elif not all(known):
        allowed = ", ".join([*variables, *parameters])
        raise InputError("", f"the function takes {', '.join(names)}, but may take only {allowed}")
    return tree.PythonFunction(source, names, {n: parameters[n] for n in names if n in parameters})
