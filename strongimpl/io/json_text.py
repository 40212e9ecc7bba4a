"""Bytes to a JSON tree and back: exact numbers, any Unicode encoding, and errors with a place."""

from __future__ import annotations

import json
import re
from dataclasses import dataclass
from typing import Any

from ..model.errors import InputError
from ..model.limits import DEEPEST
from ..model.text import number_text

_LINE = 96
_STRUCTURE = re.compile(r'"(?:[^"\\]+|\\.)*"?|[\[\]{}]', re.DOTALL)
_FOREIGN = {
    b"PK\x03\x04": "a zip archive or an office document",
    b"\x1f\x8b": "compressed with gzip",
    b"{\\rtf": "rich text",
    b"%PDF": "a PDF",
    b"\xd0\xcf\x11\xe0": "an office document",
}
# What stands at the place of a syntax error, and what to do about it.
_CAUSES = (
    (r"[“”‘’„«»]", 'typographic quotes; use plain "double quotes"'),
    (r"'", 'single quotes; use "double quotes"'),
    (r"//|/\*|#", "a comment, which JSON does not allow"),
    (r"/", 'a fraction must be in quotes, as in "1/3"'),
    (r"%", 'a percentage must be in quotes, as in "25%"'),
    (r"\(", "round brackets; write tuples and lists in [square] ones"),
    (r"True|False|None", "Python's spelling; write true, false or null"),
    (r"[\u2212\u2013\u2014]", "a typographic minus; use a plain hyphen"),
    (r"\+|-?\.", "a number needs digits on both sides of its point, and no plus sign"),
    (r"[\xa0\u2000-\u200f\u202f\u3000\ufeff]", "an invisible or non-breaking space; delete it"),
    (r"```", "a Markdown fence around the JSON; delete it"),
)


@dataclass(frozen=True)
class NumberText:
    """A decimal or a very long integer, kept as typed until its place in the file is known."""

    text: str


class JsonObject(dict[str, Any]):
    def __init__(self, pairs: list[tuple[str, Any]]) -> None:
        super().__init__()
        self.repeated = None
        for key, value in pairs:
            if key in self:
                self.repeated = key
            self[key] = value


def parse(data: bytes) -> Any:
    text = _decode(data)
    if not text.strip():
        raise InputError("the file is empty")
    _require_shallow(text)
    try:
        return json.loads(
            text,
            object_pairs_hook=JsonObject,
            parse_int=lambda digits: int(digits) if len(digits) < 600 else NumberText(digits),
            parse_float=NumberText,
            parse_constant=NumberText,
        )
    except json.JSONDecodeError as error:
        raise InputError(f"{_place(text, error.pos)}: {_cause(text, error)}") from None


def _decode(data: bytes) -> str:
    for magic, kind in _FOREIGN.items():
        if data.startswith(magic):
            raise InputError(f"the file is {kind}; save it as plain JSON text")
    encoding = json.detect_encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        cut_short = "end of data" in error.reason or "truncated" in error.reason
        cause = (
            "the file is truncated"
            if cut_short
            else "save the file as UTF-8, not a legacy code page"
        )
        raise InputError(
            f"line {line}: the text is not valid {encoding.upper()}; {cause}"
        ) from None
    # Editors may add a second byte-order mark, or an end-of-file character.
    return text.lstrip("\ufeff").rstrip("\x1a\x00 \t\r\n").replace("\r\n", "\n").replace("\r", "\n")


def _place(text: str, position: int) -> str:
    line, column = text.count("\n", 0, position) + 1, position - text.rfind("\n", 0, position)
    return f"line {line}, column {column}"


def _require_shallow(text: str) -> None:
    depth = 0
    for token in _STRUCTURE.finditer(text):
        depth += (token[0] in "[{") - (token[0] in "]}")
        if depth > DEEPEST:
            raise InputError(f"{_place(text, token.start())}: nested more than {DEEPEST} deep")


def _cause(text: str, error: json.JSONDecodeError) -> str:
    rest = text[error.pos :]
    if (
        error.msg.startswith("Unterminated")
        or re.fullmatch(r"[\w.+\\-]*", rest)
        and "Extra" not in error.msg
        and error.pos
    ):
        return "the JSON stops early: the file is truncated, or a bracket or quote is not closed"
    if "trailing comma" in error.msg or (
        rest[:1] in "]}" and text[: error.pos].rstrip().endswith(",")
    ):
        return "a comma before a closing bracket; delete it"
    for pattern, cause in _CAUSES:
        if re.match(pattern, rest):
            return cause
    if error.msg.startswith("Extra"):
        return "more text follows the end of the JSON; a file holds one object"
    return f"not valid JSON ({error.msg.removesuffix(' at').lower()})"


def render(tree: Any) -> str:
    """JSON with short lists on one line, so that tables look like tables."""
    text = _render(tree, "") + "\n"
    _require_shallow(text)
    return text


def _render(tree: Any, indent: str) -> str:
    if isinstance(tree, str):
        return json.dumps(tree, ensure_ascii=not tree.isprintable())
    if type(tree) is int:
        return str(tree) if tree.bit_length() < 64 else number_text(tree)
    if not isinstance(tree, dict | list):
        return json.dumps(tree)
    inner = indent + "  "
    if isinstance(tree, dict):
        parts, (start, end) = [f'"{k}": {_render(v, inner)}' for k, v in tree.items()], "{}"
    else:
        parts, (start, end) = [_render(item, inner) for item in tree], "[]"
    flat = isinstance(tree, list) and not any(isinstance(item, dict | list) for item in tree)
    line = ", ".join(parts)
    if flat or (indent and len(line) + len(inner) <= _LINE and "\n" not in line):
        return start + line + end
    return f"{start}\n{inner}" + f",\n{inner}".join(parts) + f"\n{indent}{end}"
