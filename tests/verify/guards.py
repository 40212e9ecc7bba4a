"""Find the verifier's guards in its source, see which one refuses, and switch one off.

A *site* is a call, outside checks.py, of `Failure`, `refuse`, `in_range` or a function whose name
begins with `require`. The *guard* of a failure is the innermost site on the stack when it is made.
"""

import ast
import re
import sys
from contextlib import contextmanager
from functools import cache
from importlib import import_module
from pathlib import Path
from unittest import mock

from strongimpl.mechanisms.report import Failure
from strongimpl.verify import checks

FOLDER = Path(checks.__file__).parent
# These two answer questions of their own, and check no evidence.
_QUESTIONS = {FOLDER / "equilibrium.py", FOLDER / "satisfaction.py"}
FILES = sorted(set(FOLDER.rglob("*.py")) - {FOLDER / "checks.py"} - _QUESTIONS)
for _file in FILES:  # The checks of a range load on demand, and all must be there to be patched.
    _parts = _file.relative_to(FOLDER.parent.parent).with_suffix("").parts
    import_module(".".join(_parts).removesuffix(".__init__"))
GUARD_NAME = re.compile(r"_?require(_\w+)?|refuse|in_range|Failure|Refused")
# These check the caller's arguments and limits, and raise errors.
NOT_GUARDS = {"require_type", "require_within", "require_choice", "require_fit"}
# This adds a note to a refusal that has already happened.
NOTES = {"_other_question"}


@cache
def sites():
    """(file, first line) → last line."""
    found = {}
    for file in FILES:
        tree = ast.parse(file.read_text(encoding="utf-8"))
        for node in ast.walk(tree):
            if getattr(node, "name", None) in NOTES:
                node.body = []
        for call in ast.walk(tree):
            if isinstance(call, ast.Call):
                name = getattr(call.func, "id", None) or getattr(call.func, "attr", "")
                if GUARD_NAME.fullmatch(name) and name not in NOT_GUARDS:
                    site = str(file), call.lineno
                    found[site] = max(call.end_lineno, found.get(site, 0))
    return found


def _sites_on_the_stack():
    """Innermost first."""
    frame, found = sys._getframe(), []
    while frame:
        around = [
            (file, first)
            for (file, first), last in sites().items()
            if file == frame.f_code.co_filename and first <= frame.f_lineno <= last
        ]
        found += sorted(around, reverse=True)
        frame = frame.f_back
    return found


@contextmanager
def watching(switched_off=None):
    """Gives a list that receives the sites behind each failure. One guard may be switched off."""
    stacks, ignored = [], []
    make_failure, require_none = Failure.__init__, checks.require_none

    def record(failure, *arguments, **keywords):
        make_failure(failure, *arguments, **keywords)
        if stack := _sites_on_the_stack():
            stacks.append(stack)
            if stack[0] == switched_off:
                ignored.append(failure)

    def require_no_other(failures, *rest):
        require_none((f for f in failures if not any(f is other for other in ignored)), *rest)

    users = [
        module
        for name, module in sys.modules.items()
        if name.startswith("strongimpl.verify") and hasattr(module, "require_none")
    ]
    patches = [mock.patch.object(module, "require_none", require_no_other) for module in users]
    patches.append(mock.patch.object(Failure, "__init__", record))
    for patch in patches:
        patch.start()
    try:
        yield stacks
    finally:
        for patch in patches:
            patch.stop()
