"""A name for each object, in the words that its files use."""

import re

from levycore.outlines.trace import Series, Trace

_WORD = re.compile(r"[^\s/_,()]+")
_SUFFIX = re.compile(r"\.[A-Za-z]{3,7}(?=$|/)")
_NOT_NAMES = re.compile(r"shape \d+|t = \S+")


def object_names(objects: list[Series]) -> tuple[str, ...] | None:
    """The names that the files state, or else what sets each object's sources apart, or numbers.

    A single object has a name only if one is stated. Numbers from 0 are how levycore's own tables
    list objects that have no names.
    """
    stated = [series[0].group for series in objects]
    if stated == [str(place) for place in range(len(objects))]:
        return None
    if len(objects) == 1:
        return (stated[0],) if stated[0] not in ("", "1") else None
    own = [_lasting_words(series) for series in objects]
    shared = set.intersection(*map(set, own))
    # A bare number or letter needs the word before it: "mouse A", "value 3".
    distinct = [
        " ".join(
            word
            for word, after in zip(words, [*words[1:], ""], strict=False)
            if word not in shared or (after and after not in shared and _is_bare(after))
        )
        for words in own
    ]
    for names in (stated, distinct):
        if all(names) and len(set(names)) == len(names):
            return tuple(names)
    return tuple(str(number) for number in range(1, len(objects) + 1))


def _is_bare(word: str) -> bool:
    return word.isdigit() or len(word) == 1


def _words(trace: Trace) -> list[str]:
    label = trace.group or _NOT_NAMES.sub("", trace.label)
    return _WORD.findall(f"{_SUFFIX.sub('', trace.file)} {label}")


def _lasting_words(series: Series) -> list[str]:
    """The words that all of an object's outlines have, which leaves out their times."""
    always = set.intersection(*(set(_words(trace)) for trace in series))
    return list(dict.fromkeys(word for word in _words(series[0]) if word in always))
