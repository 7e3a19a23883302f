"""Dates and clock times in text. One way of writing them must fit all the texts."""

import re
from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta

EPOCH = date(2000, 1, 1)
REMEDY = "write dates as 2024-01-31 or 2024-01-31T09-30"

# A form spells its pattern in these letters.
_FIELDS = {
    "Y": r"(?P<year>(?:19|20)\d\d)",
    "y": r"(?P<year>\d\d)",
    "M": r"(?P<month>\d\d)",
    "m": r"(?P<month>\d\d?)",
    "b": r"(?<![a-z])(?P<month>jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?"
    r"|aug(?:ust)?|sep(?:t|tember)?|oct(?:ober)?|(?:nov|dec)(?:ember)?)(?![a-z])",
    "D": r"(?P<day>\d\d)",
    "d": r"(?P<day>\d\d?)(?!\d)(?:st|nd|rd|th)?",
    "-": r"(?P<mark>[-_./ ])",
    ".": r"(?P<mark>[-./])",
    "?": r"(?P<mark>[-_./ ]?)",
    "=": r"(?P=mark)",  # the same separator again
    "~": r"[-_.,/]? ?",
    "1": "y",  # the letters in 2024y01m30d
    "2": "m",
    "3": "d",
}
# From the surest forms to the least sure. Those of one rank compete.
_RANKS = (
    "Y-m=d YMD Y1M2D3 Y~b~d d~b~Y b~d~Y d-m=Y m-d=Y DMY MDY",
    "y.M=D D.M=y M.D=y d.m=y m.d=y d?b=y y?b=D",
    "d~b b~d",
    "yMD DMy MDy",
)
_CLOCK = re.compile(
    r"(?P<lead>_?T| at |,? |[-_./]{0,2})(?P<hour>[01]\d|2[0-3]|\d(?=[:h]|\.\d\d\.))"
    r"(?P<mark>[-_.:h]?)(?P<minute>[0-5]\d)"
    r"(?:(?:(?P=mark)|m)(?P<second>[0-5]\d)(?:\.\d+|s)?|min|m|h)?"
    r"(?:[ _]?(?P<half>[ap]m))?Z?(?![^\W_])",
    re.IGNORECASE,
)
_COUNTER = re.compile(r"00\d{4}")  # padded, and no date in 2000
_YEAR = 365


@dataclass(frozen=True)
class Dates:
    """A date in each text: where it stands, and its days since `EPOCH`.

    `doubt` says why the days cannot be relied on, as in "… is an ambiguous date".
    """

    form: str
    spans: list[tuple[int, int]]
    days: list[float]
    has_clock: bool
    doubt: str = ""

    @property
    def has_year(self) -> bool:
        return "y" in self.form.lower()

    @property
    def names_month(self) -> bool:
        return "b" in self.form

    @property
    def is_sure(self) -> bool:
        """Six digits in a row may as well be a serial number."""
        return self.form not in _RANKS[-1].split()

    @property
    def length(self) -> float:
        return max(self.days) - min(self.days)

    @property
    def assumed(self) -> str:
        """How the dates were read, for a note."""
        fields = {"y": "year", "m": "month", "b": "month", "d": "day"}
        order = ", ".join(fields[letter] for letter in self.form.lower() if letter in fields)
        order += " and clock time" * self.has_clock
        return order if self.has_year else f"{order}, within half a year and with no leap day added"


def as_text(day: float) -> str:
    """A day since `EPOCH` as an ISO date, with its clock time if it has one."""
    moment = datetime.combine(EPOCH, time()) + timedelta(seconds=round(day * 86400))
    return moment.isoformat(" ").removesuffix(":00").removesuffix(" 00:00")


def find(texts: list[str]) -> Dates | None:
    """The surest date that every text holds."""
    for rank in _RANKS:
        found = [reading for form in rank.split() if (reading := _read(form, texts))]
        if found and (dates := _chosen(found)):
            return dates
    return None


def _chosen(found: list[tuple[int, Dates]]) -> Dates | None:
    """The reading that explains the most characters, in doubt if another does as well."""
    most = max(explained for explained, _ in found)
    best = [dates for explained, dates in found if explained == most]
    start, end = best[0].spans[0]
    rivals = [dates for dates in best if dates.spans[0][0] < end and start < dates.spans[0][1]]
    first = rivals[0]
    if "y" in first.form:
        # A day taken for a year of two digits spreads the series over years.
        rivals = [dates for dates in rivals if dates.length < _YEAR]
        if not rivals:
            return replace(first, doubt="as its year has two digits") if first.names_month else None
        first = rivals[0]
    for other in rivals:
        if other.days != first.days:
            return replace(first, doubt=f"either ({first.assumed}) or ({other.assumed})")
    if not first.has_year and first.length > _YEAR / 2:
        return replace(first, doubt="as it has no year")
    return first


def _read(form: str, texts: list[str]) -> tuple[int, Dates] | None:
    """The texts' dates in one form, and how many characters those take up."""
    glued_clock = r"(?:\d{4}|\d{6})?" * (form == "YMD")
    fields = "".join(_FIELDS[letter] for letter in form)
    pattern = re.compile(rf"(?<!\d){fields}(?={glued_clock}(?!\d))", re.IGNORECASE)
    candidates = [
        [m for m in pattern.finditer(text) if not _COUNTER.fullmatch(m[0])] for text in texts
    ]
    if not all(candidates):
        return None
    day_of = _days(form, [match for row in candidates for match in row])
    matches = [match for row in candidates for match in [m for m in row if m in day_of][:1]]
    if len(matches) < len(texts):
        return None
    days = [day_of[match] for match in matches]
    if "year" not in pattern.groupindex:
        days = _within_a_year(days)
    clocks = _clocks(matches)
    spans = [(m.start(), (clock or m).end()) for m, clock in zip(matches, clocks, strict=True)]
    moments = [day + _share_of_day(clock) for day, clock in zip(days, clocks, strict=True)]
    return sum(len(match[0]) for match in matches), Dates(form, spans, moments, any(clocks))


def _days(form: str, matches: list[re.Match[str]]) -> dict[re.Match[str], int]:
    """The days since `EPOCH` of those matches that are dates of the calendar."""
    import pandas

    layout = f"{'%y' if 'y' in form else '%Y'} {'%b' if 'b' in form else '%m'} %d"
    texts = [
        f"{m.groupdict().get('year', EPOCH.year)} {m['month'][:3]} {m['day']}" for m in matches
    ]
    found = pandas.to_datetime(texts, format=layout, errors="coerce") - pandas.Timestamp(EPOCH)
    return {m: int(day) for m, day in zip(matches, found.days, strict=True) if pandas.notna(day)}


def _within_a_year(days: list[int]) -> list[int]:
    """Days of the epoch's leap year as a series that starts after their longest gap."""
    leap_day = 31 + 28
    year = _YEAR + (leap_day in days)
    days = [day - (day > leap_day and year == _YEAR) for day in days]
    rising = sorted(set(days))
    start = rising[max(range(len(rising)), key=lambda i: (rising[i] - rising[i - 1]) % year)]
    return [day + year * (day < start) for day in days]


def _clocks(dates: list[re.Match[str]]) -> list[re.Match[str] | None]:
    """The clock time after each date. Bare digits are one only if all are, and do not count up."""
    clocks = [_CLOCK.match(match.string, match.end()) for match in dates]
    plain = [
        c
        if c and ("T" in c["lead"] or c["mark"] in (":", "h") or c["half"] or not c["lead"])
        else None
        for c in clocks
    ]
    numbers = {int(c["hour"] + c["minute"] + (c["second"] or "")) for c in clocks if c}
    if not all(clocks) or max(numbers) < 100 or 0 < max(numbers) - min(numbers) < len(numbers):
        return plain
    return clocks


def _share_of_day(clock: re.Match[str] | None) -> float:
    if clock is None:
        return 0.0
    hour = int(clock["hour"])
    if clock["half"]:
        hour = hour % 12 + 12 * (clock["half"].lower() == "pm")
    return (3600 * hour + 60 * int(clock["minute"]) + int(clock["second"] or 0)) / 86400
