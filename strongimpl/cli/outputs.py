"""The files that a command is asked to write. It replaces only a file of the same kind."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path

from ..io import json_text
from ..model.errors import InputError
from .options import plain_kind

_STANDARD_STREAMS = (1, 2)
_OWN_FILES = "inputs and outputs need files of their own"


def require_own_files(outputs: Mapping[str, str], inputs: Iterable[str | None]) -> None:
    """`outputs` has each path by the name of its option."""
    taken = {os.path.realpath(path): "an input" for path in inputs if path is not None}
    for option, path in outputs.items():
        real = os.path.realpath(path)
        if real in taken:
            raise InputError(f"{option} {path} is also {taken[real]}; {_OWN_FILES}")
        taken[real] = f"the file of {option}"


def require_replaceable(option: str, path: str, kind: str | None) -> None:
    if obstacle := _obstacle(os.path.realpath(path), kind):
        raise InputError(f"{option} {path} {obstacle}")


def unwritten(paths: Iterable[str]) -> str:
    """Words for the paths that were not written, since an older file may pass for new."""
    names = (
        f"{path} (the file there is unchanged)" if os.path.isfile(path) else path for path in paths
    )
    return f"nothing was written to {' or '.join(dict.fromkeys(names))}"


def _obstacle(path: str, kind: str | None) -> str | None:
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
    for descriptor in _STANDARD_STREAMS:
        with suppress(OSError):  # The stream may be closed.
            if os.path.samestat(os.stat(path), os.fstat(descriptor)):
                return f"also receives what the command prints; {_OWN_FILES}"
    # An empty file, as `mktemp` makes, has nothing to lose.
    if os.path.getsize(path) and plain_kind(held := _kind_in(path)) != kind:
        found = f"its kind is {held}" if held else "it is not a file that strongimpl can read"
        return f"would replace a file that holds no {kind}: {found}. Name another file"
    return None


def _kind_in(path: str) -> object:
    """The kind that the file's header names, whether or not the rest would load."""
    with suppress(InputError, RecursionError):
        tree = json_text.parse(Path(path).read_bytes())
        if isinstance(tree, dict) and tree.get("format") == "strongimpl":
            return tree.get("kind")
    return None
