"""Bytes to a JSON tree and back, with exact numbers."""

from __future__ import annotations

import json
from dataclasses import dataclass
from typing import Any

from ..model.errors import InputError
from ..model.text import number_text

Tree = object  # dictionaries and lists of strings, integers, booleans and None
Keys = dict[str, Tree]

_LINE = 96
_LONGEST_INT = 600  # Python may refuse to read more digits at once.


@dataclass(frozen=True)
class NumberText:
    """A decimal or a very long integer, kept as typed until its place in the file is known."""

    text: str


class JsonObject(dict[str, Any]):
    """It remembers a repeated key, to be refused once its place in the file is known."""

    def __init__(self, pairs: list[tuple[str, Any]]) -> None:
        super().__init__()
        self.repeated = None
        for key, value in pairs:
            if key in self:
                self.repeated = key
            self[key] = value


def parse(data: bytes) -> Any:
    try:
        return json.loads(
            data,
            object_pairs_hook=JsonObject,
            parse_int=lambda text: int(text) if len(text) < _LONGEST_INT else NumberText(text),
            parse_float=NumberText,
            parse_constant=NumberText,
        )
    except json.JSONDecodeError as error:
        place, cause = f"line {error.lineno}, column {error.colno}", error.msg.removesuffix(" at")
        found = error.doc[error.pos : error.pos + 12]
        where = repr(found) if found else "the end of the file"
        raise InputError(f"{place}: not valid JSON ({cause.lower()}) at {where}") from None
    except UnicodeDecodeError as error:
        line = error.object.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"line {line}: not valid {error.encoding.upper()}; save the file as plain text in UTF-8"
        ) from None


def render(tree: Tree, indent: str = "") -> str:
    """JSON with short lists on one line, so that tables look like tables."""
    if isinstance(tree, str):
        return json.dumps(tree, ensure_ascii=not tree.isprintable())
    if type(tree) is int:
        return str(tree) if tree.bit_length() < 64 else number_text(tree)
    if not isinstance(tree, dict | list):
        return json.dumps(tree)
    inner = indent + "  "
    if isinstance(tree, dict):
        parts, (start, end) = [f'"{k}": {render(v, inner)}' for k, v in tree.items()], "{}"
    else:
        parts, (start, end) = [render(item, inner) for item in tree], "[]"
    flat = isinstance(tree, list) and not any(isinstance(item, dict | list) for item in tree)
    line = ", ".join(parts)
    if flat or (indent and len(line) + len(inner) <= _LINE and "\n" not in line):
        return start + line + end
    return f"{start}\n{inner}" + f",\n{inner}".join(parts) + f"\n{indent}{end}"
