"""Outlines on their way to and from the browser: files that are dropped, and the copy it keeps."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from levycore import InputError
from levycore.teaching.given import Given

from ..server.jobs import once
from ..server.limits import LONG_SECONDS
from ..state.session import Session
from ..views.data.holding import hold, name_of
from ..views.fit import work
from ..views.fit.uploads import Uploads, as_file
from ..widgets.component import Component

_JOB = "outlines"


class Holder:
    """The server's end of `scripts/given.js`."""

    def __init__(self, session: Session) -> None:
        self._session, self._uploads = session, Uploads()
        self._mark = ""
        self.component = Component(session, "given.js", None, self._receive, sizing_mode=None)
        session.watch(self._refresh)

    def _refresh(self) -> None:
        """The radii travel once, and not with every state."""
        given, own = self._session.shown.given, self._session.shown.own
        if self._mark != (mark := given.mark if given else ""):
            self._mark = mark
            text, aside = (
                given.dumps() if given else "",
                own.given.mark if own and own.given else "",
            )
            self.component.content = {"mark": mark, "text": text, "aside": aside}

    def _receive(self, message: Any) -> None:
        match message:
            case {"announce": list(announced)}:
                self._session.jobs.cancel(_JOB)
                self._uploads = Uploads()
                if repeated := self._uploads.announce(announced):
                    self._uploads = Uploads()
                    raise InputError(repeated[0], "came twice; each file needs a name of its own")
            case {"piece": [str(name), int(number), str(encoded)]}:
                self._uploads.add(name, number, encoded)
        if self._uploads.held and self._uploads.complete:
            files = {name: bytes(upload.data) for name, upload in self._uploads.held.items()}
            self._uploads = Uploads()
            self._read(files)

    def _read(self, files: dict[str, bytes]) -> None:
        session = self._session
        if len(files) == 1 and (scenario := as_file(*next(iter(files.items()))).scenario):
            session.load(scenario)
            return

        def read() -> Given:
            return Given.of(work.read(files, {}), name_of([*files]))

        def fail(error: Exception) -> None:
            advice = "The Fit page has more ways to read files, and can bring them here."
            session.notify(f"Not read. {work.why_unread(error).rstrip('.')}. {advice}", "error")

        def arrive(given: Given) -> None:
            hold(session, given)
            if given.outlines.notes:
                session.notify("Your data, under Covariance, says what was assumed in reading.")

        session.jobs.start(_JOB, once(read), arrive, fail, urgent=False, seconds=LONG_SECONDS)


def reference(given: Given | None) -> dict[str, Any] | None:
    """All of it but the outlines, which the browser keeps under their mark."""
    keys = "name", "mark", "group", "followed", "wants_sizes"
    return {key: getattr(given, key) for key in keys} if given else None


def referred(table: Any, copies: Mapping[str, Any]) -> Given | None:
    """What a `reference` stands for, if it is among the browser's `copies`."""
    match table:
        case {"name": str(name), "mark": str(mark), "wants_sizes": bool() | None as sizes} if (
            mark in copies
        ):
            given = replace(Given.loads(copies[mark], name), wants_sizes=sizes)
            return given.in_group(table["group"]).following(int(table["followed"]))
    return None
