"""The files that a command is asked to write. It replaces only a file of the same kind."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path

from ..io import json_text
from ..io.files import save
from ..model.errors import InputError
from .options import plain_kind

_STANDARD_STREAMS = (1, 2)


class Outputs:
    """`paths` holds, by the name of its option, each path that is still to be written."""

    def __init__(self, paths: Mapping[str, str]) -> None:
        self.paths = dict(paths)
        self._kinds: Mapping[str, str] = {}

    def check(self, kinds: Mapping[str, str], inputs: Iterable[str | None]) -> None:
        """Refuse, before the work, what could not be written after it. `kinds` is by option."""
        self._kinds = kinds
        taken = {os.path.realpath(path): "an input" for path in inputs if path is not None}
        for option, path in self.paths.items():
            if (other := taken.get(real := os.path.realpath(path))) is not None:
                raise InputError(
                    f"{option} {path} is also {other}; inputs and outputs need files of their own"
                )
            taken[real] = f"the file of {option}"
            self._require_replaceable(option)

    def write(self, option: str, thing: object) -> None:
        """Save the thing, if it was asked for and is not `None`."""
        if option in self.paths and thing is not None:
            self._require_replaceable(option)  # The work may have taken hours.
            save(thing, self.paths[option])
            del self.paths[option]

    def unwritten(self) -> str:
        """Words for the paths that were not written, since an older file may pass for new."""
        names = (
            f"{path} (the file there is unchanged)" if os.path.isfile(path) else path
            for path in dict.fromkeys(self.paths.values())
        )
        return f"nothing was written to {' or '.join(names)}"

    def _require_replaceable(self, option: str) -> None:
        path, kind = self.paths[option], self._kinds[option]
        if obstacle := _obstacle(os.path.realpath(path), kind):
            raise InputError(f"{option} {path} {obstacle}")


def _obstacle(path: str, kind: str) -> str | None:
    folder = os.path.dirname(path)
    if not os.path.isdir(folder):
        return "is in a folder that does not exist"
    if not os.access(folder, os.W_OK):
        return "is in a read-only folder"
    if not os.path.lexists(path):
        return None
    if not os.path.isfile(path):
        return "is not a regular file"
    if not os.access(path, os.W_OK):
        return "is read-only"
    if _is_printed_to(path):
        return "also receives what the command prints; outputs need files of their own"
    # An empty file, as `mktemp` makes, has nothing to lose.
    if os.path.getsize(path) and plain_kind(held := _kind_in(path)) != kind:
        found = f"its kind is {held}" if held else "it is not a file that strongimpl can read"
        return f"would replace a file that holds no {kind}: {found}. Name another file"
    return None


def _is_printed_to(path: str) -> bool:
    for descriptor in _STANDARD_STREAMS:
        with suppress(OSError):  # The stream may be closed.
            if os.path.samestat(os.stat(path), os.fstat(descriptor)):
                return True
    return False


def _kind_in(path: str) -> object:
    """The kind that the file's header names, whether or not the rest would load."""
    try:
        tree = json_text.parse(Path(path).read_bytes())
    except (InputError, RecursionError):
        return None
    if isinstance(tree, dict) and tree.get("format") == "strongimpl":
        return tree.get("kind")
    return None
