"""What is loaded for what."""

import ast
import re
import subprocess
import sys

from tests.support.cases import DATA

PACKAGE = DATA.parent.parent / "strongimpl"
MOVED = ("arrays", "choices", "tabulate")
SOLVERS = ("strongimpl.lp", "strongimpl.methods", "strongimpl.games", "strongimpl.polyhedra")
LIBRARIES = ("numpy", "sympy", "highspy", "cdd", "z3", "pandas")


def loaded_by(code):
    script = f"import sys, strongimpl as si\n{code}\nprint(*sys.modules)"
    return subprocess.check_output([sys.executable, "-c", script], text=True).split()


def test_loading_and_checking_files_loads_no_solver():
    files = DATA / "releases" / "f15eb58" / "files"
    modules = loaded_by(
        f"from pathlib import Path\nfiles = Path({str(files)!r})\n"
        "things = {file.stem: si.load(file) for file in files.iterdir()}\n"
        "assert si.verify(things['design-4'].instance, things['design-4'])\n"
        "assert str(things['design-4'].instance)"
    )
    assert not [name for name in modules if name.startswith(SOLVERS) or name in LIBRARIES]


def test_every_public_name_is_there_whatever_was_imported_first():
    loaded_by(
        "import strongimpl.verify.rows, strongimpl.optimum\n"
        "assert callable(si.verify) and set(si.__all__) <= set(dir(si))\n"
        "from strongimpl import *"
    )


def imported_by(*files):
    """These files of the package, and all that they import as they are loaded."""
    found, waiting = set(), [PACKAGE / file for file in files]
    while waiting:
        found.add(file := waiting.pop())
        for node in ast.parse(file.read_text(encoding="utf-8")).body:
            if isinstance(node, ast.ImportFrom) and node.level:
                target = file.parents[node.level - 1].joinpath(*node.module.split("."))
                waiting += {target.with_suffix(".py")} - found
    return found


def names_in(folder, files):
    return {file.stem for file in files if file.relative_to(PACKAGE).parts[0] == folder}


def test_the_reading_lists_are_what_the_checks_import():
    page = (PACKAGE.parent / "docs" / "architecture.md").read_text(encoding="utf-8")
    section = page.split("## What a sceptic must read")[1].split("\n## ")[0]
    cells = [line.split("|")[2] for line in section.splitlines() if line.startswith("| ")]
    always, model, *kinds = (re.findall(r"`(\w+)`", cell) for cell in cells[2:])
    base = imported_by("verify/__init__.py")
    assert (set(always), set(model)) == (names_in("verify", base), names_in("model", base))
    for files in kinds:
        more = imported_by(f"verify/{files[0]}.py") - base
        assert sorted(files) == sorted(file.stem for file in more), files[0]
    every = {file.stem for file in (PACKAGE / "verify").glob("*.py")}
    assert every <= set(always).union(*kinds)
    loaded = {name.split(".")[-1] for name in loaded_by("") if name.startswith("strongimpl.")}
    assert loaded - {*always, *model} <= {
        "model",
        "parameter",
        "verify",
        "moved",
        "version",
        *MOVED,
    }
