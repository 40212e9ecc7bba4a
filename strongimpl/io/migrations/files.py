"""A file of an older format version, rewritten so that today's reader finds the same meaning.

Versions 2 and 3 only added to version 1. Version 4 changed what three things mean:

- `"choice": "efficient"` gave a tie to the outcome listed first, and accepts any efficient one.
- Payment bounds that leave out `everywhere` bound the truthful path, and bind every bid profile.
- A bare decimal that looks like a rounded float was read as written, and is refused.

It also made the record `Completed` a field of the `Elimination` that it held.
"""

from __future__ import annotations

from ...model.numbers import exact, looks_rounded
from ..json_text import JsonObject, NumberText


def upgrade(root: JsonObject, version: int) -> None:
    """Rewrite the file's tree in place."""
    if version <= 3:
        _spell_out_bounds([root])
        _upgrade_to_4(root)


def _upgrade_to_4(value: object) -> object:
    if isinstance(value, NumberText) and looks_rounded(value.text):
        return exact(value.text, "bad number")
    if isinstance(value, list):
        value[:] = map(_upgrade_to_4, value)
    if isinstance(value, JsonObject):
        value.update({key: _upgrade_to_4(entry) for key, entry in value.items()})
        _spell_out_bounds(value.get("constraints"))
        if value.get("is") == "Completed" and isinstance(value.get("proof"), JsonObject):
            value.update(value.pop("proof"))
        if "outcomes" in value and value.get("choice") == "efficient":
            value["choice"] = JsonObject([("efficient", JsonObject([("ties", "first")]))])
    return value


def _spell_out_bounds(constraints: object) -> None:
    for constraint in constraints if isinstance(constraints, list) else ():
        if isinstance(constraint, JsonObject) and constraint.get("is") == "PaymentBounds":
            constraint.setdefault("everywhere", False)
