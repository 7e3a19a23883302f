"""A place to drop files, whose size is checked on the server as they arrive."""

from collections.abc import Callable
from typing import Any

import panel as pn

from levycore.errors import LimitError
from levycore.outlines import LIMITS

UPLOAD_BYTES = 100_000_000

_STYLE = """
:host { --panel-surface-color: var(--grid); --panel-on-surface-color: var(--muted); }
:host .filepond--root { max-height: 9.5rem; margin: 0; font: 0.8125rem var(--font); }
:host .filepond--root .filepond--panel-root { background: var(--grid); }
:host .filepond--root .filepond--drop-label { min-height: 3.5rem; }
:host .filepond--root .filepond--label-action { color: var(--action); }
"""


class Dropper(pn.widgets.FileDropper):
    """`changed()` follows each file that arrives or is taken away. `files` never pass the limit."""

    def __init__(self, changed: Callable[[], None], most: int = UPLOAD_BYTES) -> None:
        super().__init__(  # type: ignore[no-untyped-call]
            multiple=True,
            previews=[],
            chunk_size=2_000_000,
            max_file_size=f"{most // 1000}KB",
            sizing_mode="stretch_width",
            width=None,
            margin=0,
            stylesheets=[_STYLE],
        )
        self._changed, self._most = changed, most
        self._sizes: dict[str, int] = {}
        self._refused: set[str] = set()

    def files(self) -> dict[str, bytes | str]:
        if self._refused:
            raise LimitError(
                min(self._refused),
                f"this takes the upload past its limit of {self._most / 1e6:g} MB or "
                f"{LIMITS.files:,} files. Remove some; Python and `levycore fit` take more",
            )
        return dict(self.value)

    def _process_event(self, event: Any) -> None:
        name = event.data["name"]
        if event.event_name == "delete_event":
            # A file from a dropped folder arrives under its path, and leaves under its name.
            known = [*self._sizes, *self._refused]
            self._forget(
                next((k for k in sorted(known, key=len) if f"/{k}".endswith(f"/{name}")), "")
            )
            self._changed()
            return
        if event.data["chunk"] == 1:
            self._forget(name)
        elif name not in self._sizes:
            return
        self._sizes[name] = self._sizes.get(name, 0) + len(event.data["data"])
        if sum(self._sizes.values()) > self._most or len(self._sizes) > LIMITS.files:
            self._forget(name)
            self._refused.add(name)
        else:
            super()._process_event(event)
        if name not in self._file_buffer:
            self._changed()

    def _forget(self, name: str) -> None:
        self._refused.discard(name)
        for held in (self._sizes, self._file_buffer, self.value, self.mime_type):
            held.pop(name, None)
