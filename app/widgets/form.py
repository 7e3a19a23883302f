"""Any number of controls as one component, which keeps pages quick to build and to update."""

import json
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from levycore import InputError

from .component import Component
from .fields import Control, MendableError, describe, leaves
from .wording import in_words

if TYPE_CHECKING:
    from ..state.session import Session


class Form:
    """Call `show` as often as you like: controls with the same id keep focus and typed text."""

    def __init__(
        self,
        session: "Session",
        fields: Sequence[Control] = (),
        *,
        inline: bool = False,
        script: str = "form.js",
    ) -> None:
        self._session = session
        self._inline = inline
        # The id of a field, and an occasion: the field takes the focus whenever that changes.
        self.focus: tuple[str, str] | None = None
        # Controls elsewhere on the page, which a refusal may have to name.
        self.others: Sequence[Control] = ()
        # More content, for a `script` that puts fields of its own round these.
        self.extra: dict[str, Any] = {}
        self._errors: dict[str, str] = {}
        self._by_id: dict[str, Control] = {}
        self._mendable: dict[str, MendableError] = {}
        self.component = Component(session, script, on_message=self._receive)
        self.show(fields)

    def __panel__(self) -> Component:
        return self.component

    def show(self, fields: Sequence[Control]) -> None:
        before, self._by_id = self._by_id, {field.id: field for field in leaves(fields)}
        self._fields = fields
        # A refusal is out of date once its control has gone, or has been given another value.
        self._errors = {
            key: text
            for key, text in self._errors.items()
            if key in self._by_id and key in before and self._by_id[key].value == before[key].value
        }
        content = {
            "fields": describe(fields),
            "errors": self._errors,
            "mends": {k: error.label for k, error in self._mendable.items() if k in self._errors},
            "inline": self._inline,
            "focus": self.focus,
            **self.extra,
        }
        # As one string, which Bokeh passes on many times faster than a tree of small values.
        self.component.content = json.dumps(content, default=float)

    def refuse(self, field_id: str, reason: str) -> None:
        """Explain beside a control why its value was not taken. What was typed stays."""
        self._errors = self._errors | {field_id: reason[:1].upper() + reason[1:]}
        self.show(self._fields)

    def forgive(self, *field_ids: str) -> None:
        """Drop the explanations beside these controls; by default, beside all."""
        kept = {key: text for key, text in self._errors.items() if key not in field_ids}
        if (kept := kept if field_ids else {}) != self._errors:
            self._errors = kept
            self.show(self._fields)

    def _receive(self, message: Any) -> None:
        field = self._by_id.get(message["id"])
        if field is None or field.on is None or field.disabled:
            return
        mendable = self._mendable.pop(field.id, None)
        # A family takes the place of whatever was typed, even if its formula is the old one.
        self.forgive(field.id, field.id.removesuffix(".family") + ".formula")
        try:
            with self._session.refusing(lambda error: self._refuse(field.id, error)):
                if "value" in message:
                    field.on(field.read(message["value"]))
                elif mendable and "mend" in message:
                    mendable.mend()
        except InputError as error:
            self._refuse(field.id, error)

    def _refuse(self, field_id: str, error: InputError) -> None:
        if isinstance(error, MendableError):
            self._mendable[field_id] = error
        self.refuse(field_id, in_words(error, [*self._fields, *self.others], field_id))
