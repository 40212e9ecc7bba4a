"""`save` and `load`."""

from __future__ import annotations

import os
import shutil
from contextlib import suppress
from pathlib import Path
from typing import Any

from ..model.errors import InputError
from ..model.text import brief
from . import answers, environments, instances, json_text, mechanisms, populations, values
from .migrations.files import upgrade
from .nodes import Node
from .records import Kinds, register

VERSION = 4

KINDS: Kinds = {}
for _module in (instances, answers, mechanisms, values, environments, populations):
    KINDS |= _module.KINDS
for _kind, _form in KINDS.values():
    if isinstance(_kind, type):  # A constraint is one of several records.
        register(_kind, _form)


class MissingFile(InputError, FileNotFoundError):
    """Bad input to us, and the usual error to a caller who handles files."""


def kind_of(thing: object) -> str | None:
    return next((name for name, (kind, _) in KINDS.items() if isinstance(thing, kind)), None)


def dumps(thing: object) -> str:
    """The text that `save` writes."""
    kind = kind_of(thing)
    if kind is None:
        raise InputError(f"cannot save {brief(thing)}: a file holds one of {', '.join(KINDS)}")
    _, form = KINDS[kind]
    header = {"format": "strongimpl", "version": VERSION, "kind": kind}
    return json_text.render(header | form.write(thing)) + "\n"


def _path(path: object) -> Path:
    if not isinstance(path, str | os.PathLike) or "\0" in str(path):
        raise InputError(f"the path must be a string or a Path, not {brief(path)}")
    return Path(path)


def save(thing: object, path: str | os.PathLike[str]) -> None:
    """Write an instance, a family, an answer, a survey result, or a part of one of those.

    A decision is saved with its mechanism, which is made first if it has not been asked for.
    The file is replaced in one step, so a failure leaves any earlier one whole.

    Raises:
        InputError: If the thing, or one of its labels, cannot be saved without loss.
        OSError: If the file cannot be written, or is read-only.
    """
    target = Path(os.path.realpath(_path(path)))
    data = dumps(thing).encode()
    if target.exists() and not target.is_file():
        raise InputError(f"{path} is not a regular file, so it cannot be replaced")
    draft = target.with_name(f".strongimpl-{os.urandom(8).hex()}.tmp")
    try:
        with suppress(FileNotFoundError):
            # Replacing needs only the folder's permission, so ask for the file's own first.
            os.close(os.open(target, os.O_WRONLY))
        with draft.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        with suppress(FileNotFoundError):
            shutil.copymode(target, draft)
        os.replace(draft, target)
    except OSError as error:
        raise OSError(error.errno, error.strerror or str(error), os.fspath(path)) from None
    finally:
        with suppress(OSError):
            draft.unlink()


def load(path: str | os.PathLike[str]) -> Any:
    """Read what `save` wrote, or an instance typed by hand. Runs no code from the file.

    Returns:
        An object of the kind that the file names, such as an `Instance`.

    Raises:
        InputError: With the file, the place in it, and the cause.
    """
    try:
        data = _path(path).read_bytes()
    except OSError as error:
        kind = MissingFile if isinstance(error, FileNotFoundError) else InputError
        raise kind(f"{path}: {error.strerror}") from None
    try:
        return _read(Node(json_text.parse(data)))
    except InputError as error:
        raise type(error)(f"{path}: {error}") from None
    except RecursionError:
        raise InputError(f"{path}: the file is nested too deeply") from None


def _read(root: Node) -> object:
    if root["format"].value != "strongimpl":
        raise root["format"].expected('"strongimpl"')
    version = root["version"].integer()
    if version > VERSION:
        raise root["version"].error(
            f"format version {brief(version)} is newer than {VERSION}, the latest that this "
            "release reads; upgrade strongimpl"
        )
    if version < 1:
        raise root["version"].error(f"there is no format version {brief(version)}")
    _, form = KINDS[root["kind"].one_of(KINDS, "kind")]
    upgrade(root.value, version)
    return form.read(root.without("format", "version", "kind"))
