"""A piece of the page that a script in `scripts/` draws."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import param
from panel.custom import JSComponent

if TYPE_CHECKING:
    from ..state.session import Session


class Component(JSComponent):
    """Shows `content` by calling ``mount(host)`` of its script; `scripts/mount.js` has the terms.

    `content` is JSON, in which NumPy arrays (float32, say) travel as binary and arrive as typed
    arrays with a ``shape``. `on_message` gets what the script sends, which is untrusted.
    """

    script = param.String()
    channel = param.String()
    content = param.Parameter()

    _esm = """export const render = async (context) =>
        (await window.levycoreImport("mount.js")).render(context)"""

    def __init__(
        self,
        session: "Session | None",
        script: str,
        content: Any = None,
        on_message: Callable[[Any], None] | None = None,
        **layout: Any,
    ) -> None:
        layout = {"margin": 0, "sizing_mode": "stretch_width", **layout}
        channel = session.listen(on_message) if session and on_message else ""
        super().__init__(script=script, channel=channel, content=content, **layout)  # type: ignore[no-untyped-call]
