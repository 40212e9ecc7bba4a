"""What is loaded for what."""

import re
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import strongimpl as si
from strongimpl.present.narrator import narrator
from strongimpl.proofs.certificate import Selected
from strongimpl.verify.certificate import KINDS
from tests.support.cases import DATA
from tests.support.kinds import sale

SOLVERS = ("strongimpl.lp", "strongimpl.search", "strongimpl.games", "strongimpl.polyhedra")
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


def test_nor_does_checking_an_environment_a_population_or_a_contest(tmp_path):
    answers = [si.decide(si.catalog.pareto()), si.decide(si.catalog.borda()), si.decide(sale(3))]
    answers += [si.design(sale(3), maximize="revenue", constraints=[si.Participation()])]
    answers += [si.decide(si.catalog.majority_voting(), constraints=[si.PaymentBounds(0, 0)])]
    for k, answer in enumerate(answers):
        si.save(answer, tmp_path / f"{k}.json")
    modules = loaded_by(
        f"from pathlib import Path\nanswers = map(si.load, Path({str(tmp_path)!r}).iterdir())\n"
        "assert all(si.verify(answer.instance, answer) for answer in answers)"
    )
    assert not [name for name in modules if name.startswith(SOLVERS) or name in LIBRARIES]
    assert not [name for name in modules if name.endswith((".search", ".game_forms"))]


def test_every_public_name_is_there_whatever_was_imported_first():
    loaded_by(
        "import strongimpl.verify.rows, strongimpl.api.designing\n"
        "assert callable(si.verify) and set(si.__all__) <= set(dir(si))\n"
        "from strongimpl import *"
    )


def test_type_checkers_see_the_names_that_are_exported():
    stub = Path(si.__file__).with_suffix(".pyi").read_text(encoding="utf-8")
    listed = re.findall(r"from (\S+) import (\w+) as", stub)
    assert sorted(name for _, name in listed) == dir(si)
    for module, name in listed:
        assert getattr(import_module(module, "strongimpl"), name) is getattr(si, name)


def test_a_theorem_has_one_name_in_the_proofs_the_checks_and_the_narrators():
    import_module("strongimpl.present.verdicts")
    package = Path(si.__file__).parent
    for kind in KINDS.keys() - {Selected}:
        theorem = kind.__module__.removeprefix("strongimpl.proofs.")
        assert list(package.glob(f"verify/{theorem}*"))
        told_in = "payments" if theorem == "quiet" else theorem
        assert narrator.dispatch(kind).__module__ == f"strongimpl.present.{told_in}"
