"""The place to drop files, which `scripts/fit-tray.js` draws."""

import json
from collections.abc import Callable
from typing import Any

from levycore.outlines.trace import listed

from ...state.session import Session
from ...widgets.component import Component
from .uploads import UPLOAD_BYTES, Uploads


class Tray:
    """`changed()` follows each change to `uploads`, down to the arrival of a part of a file."""

    def __init__(self, session: Session, changed: Callable[[], None]) -> None:
        self.uploads = Uploads()
        self.component = Component(session, "fit-tray.js", on_message=self._receive)
        self._session, self._changed = session, changed
        self._announced = 0

    def show(self) -> None:
        files = [[name, f.number, f.size, f.whole] for name, f in self.uploads.held.items()]
        content = {
            "files": files,
            "announced": self._announced,
            "limit": UPLOAD_BYTES,
        }
        self.component.content = json.dumps(content)

    def _receive(self, message: Any) -> None:
        uploads = self.uploads
        before = len(uploads.held), uploads.share
        match message:
            case {"announce": list(files), "upTo": int(last)}:
                self._announced = last
                try:
                    repeated = uploads.announce(files)
                finally:
                    self.show()
                if repeated:
                    text = f"Of files with one name, only the last is kept: {listed(repeated)}."
                    self._session.notify(text, "warning")
                self._changed()
                return
            case {"pieces": list(pieces)}:
                for piece in pieces:
                    uploads.add(*piece)
            case {"remove": str(name)}:
                uploads.held.pop(name, None)
        if before != (len(uploads.held), uploads.share):
            self._changed()
