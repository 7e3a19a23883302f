"""What levycore raises and warns."""

from collections.abc import Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """What levycore raises on bad input. It is a `ValueError`.

    Parameters
    ----------
    key
        Where the fault is, as in ``kernel[0].depth``.
    reason
        What is wrong there.

    Examples
    --------
    >>> try:
    ...     lv.Model(lv.Gaussian(), lv.Kernel(half_width=0.25, depth="t/"))
    ... except lv.InputError as error:
    ...     print(error.key)
    kernel[0].depth
    """

    def __init__(self, key: str, reason: str) -> None:
        super().__init__(key, reason)
        self.key = key
        self.reason = reason

    def __str__(self) -> str:
        return f"{self.key}: {self.reason}" if self.key else self.reason


class LimitError(InputError):
    """Input past a stated limit on size or work."""


class MomentError(InputError):
    """The model is valid, but the moment asked for is infinite."""


class AccuracyWarning(UserWarning):
    """A result misses the accuracy that levycore promises; the message says by how much.

    Examples
    --------
    To have such a result stop your program instead:

    >>> import warnings
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("error", lv.AccuracyWarning)
    ...     run = lv.preset("welcome").simulate()
    """


@contextmanager
def under(prefix: str) -> Iterator[None]:
    """Put `prefix` before the key of any `InputError` raised inside."""
    try:
        yield
    except InputError as error:
        key = f"{prefix}.{error.key}" if error.key else prefix
        raise type(error)(key, error.reason) from None


def shown(value: object, most: int = 60) -> str:
    """`value` as a message quotes it: its repr, cut short."""
    try:
        text = repr(value)
    except (ValueError, RecursionError):
        text = f"<a huge {type(value).__name__}>"
    return text if len(text) <= most else text[: most - 1] + "…"


def time_in_words(time: float) -> str:
    """Write a time with enough digits to tell neighbours apart, even in epoch seconds."""
    return f"{time:.14g}"
