"""What a release offers: the calls, options and examples that its docs show, and what it stores.

To record a release, run `python -m tests.promises.record` on it, with a new folder under
tests/data/releases as the argument. `objects` uses the first release's interface alone,
`samples.py` that of the second, and `third_samples.py` that of the third.
"""

import inspect
import json
import pickle
import re
import subprocess
import sys
from pathlib import Path
from pkgutil import resolve_name
from typing import get_args

import strongimpl as si
from strongimpl import catalog, paper, polyhedra
from strongimpl.model.constraints import Constraint
from tests import test_docs
from tests.promises import third_samples

RULES = [si.BudgetBalance(), si.Participation(), si.PaymentBounds(-5, "7/2", everywhere=False)]


def parameters(name):
    """Those of a function or a method; `None` for an attribute or a class of results."""
    owner, _, last = name.rpartition(".")
    thing = getattr(resolve_name(owner), last)
    is_built = inspect.isclass(thing) and name.removeprefix("strongimpl.") in _CONSTRUCTED
    if not (inspect.isroutine(thing) and callable(thing) or is_built):
        return None
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(thing).parameters.values()
    ]


# The classes that the docs call directly. The others are built by a function.
_CONSTRUCTED = {"Objective", "Lottery", "OneOf", *(kind.__name__ for kind in get_args(Constraint))}


def documented_names():
    reference = (test_docs.ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    for entry in reference.split("::: ")[1:]:
        heading = re.search(r"heading: (strongimpl\S+)", entry)
        name = heading[1] if heading else entry.split()[0]
        if name in ("strongimpl.catalog", "strongimpl.plot", "strongimpl.testing"):
            yield from (f"{name}.{own}" for own in resolve_name(name).__all__)
            continue
        yield name
        members = re.search(r"members: \[(.*)\]", entry)
        yield from (f"{name}.{own}" for own in re.findall(r"\w+", members[1] if members else ""))


def programs():
    """Page → its examples, as one program."""
    found = {page: test_docs.blocks(page, "python") for page in test_docs.PAGES}
    return {
        page.relative_to(test_docs.ROOT).as_posix(): "".join(code for _, code in blocks)
        for page, blocks in found.items()
        if blocks
    }


def options():
    """Command → its options."""

    def listed(command):
        text = subprocess.check_output(
            [sys.executable, "-m", "strongimpl", command, "-h"], text=True
        )
        return sorted(set(re.findall(r"--[a-z][a-z-]*[a-z]", text)))

    return {command: listed(command) for command in ("decide", "design", "verify", "examples")}


def caught(work):
    try:
        work()
    except Exception as error:
        return error
    raise AssertionError("no error was raised")


def objects():
    expert, trade, several = (
        catalog.flag_needed(),
        catalog.bilateral_trade(6),
        catalog.several_deceptions(),
    )
    yes = si.decide(expert, constraints=RULES)
    simple = si.simplify(expert, yes.witness)
    unpaid = si.Mechanism.build(bids=expert.types, outcome=expert.choose)
    lie = si.implements(expert, unpaid).equilibrium
    truth = si.StrategyProfile.truthful(expert)
    square = polyhedra.System.build(2, [([1, 0], ">=", 0), ([1, 0], "<=", 0), ([1, 1], "<", 1)])
    return {
        "instance": expert,
        "constraints": RULES,
        "decisions": [
            yes,
            si.decide(expert, method="polyhedral"),
            si.decide(catalog.king_solomon(), on_support=True),
            si.decide(catalog.negative_three_cycle()),
            si.decide(several),
            si.decide(several, method="polyhedral"),
            si.decide(trade, constraints=RULES[:2]),
        ],
        "witnesses": [yes.witness, simple],
        "mechanisms": [
            yes.mechanism,
            si.augment(expert, simple),
            si.reveal(expert, yes.mechanism, truth),
        ],
        "profile": lie,
        "reports": [si.implements(expert, unpaid), si.is_equilibrium(expert, unpaid, truth)],
        "survey": [*si.survey([expert]), *si.survey([expert], time_limit=0)],
        "compression": paper.compression(expert, simple),
        "eliminations": [paper.find_elimination(expert, unpaid, p) for p in (lie, truth)],
        "polyhedra": [
            square,
            square.solve(),
            square.generators(),
            square.with_rows([polyhedra.Inequality.build([0, 1], ">", 1)]).solve(),
        ],
        "inputs": [
            si.independent({"a": {0: 1}}),
            si.normalized({(0,): 2}),
            si.private({("x", 0): 1}),
        ],
        "example": catalog.EXAMPLES["tilted-prior"],
        "errors": [
            caught(lambda: si.load("absent.json")),
            caught(lambda: expert.types["nobody"]),
            caught(lambda: catalog.auction(2, 10**9)),
            polyhedra.BackendMissing("missing"),
        ],
    }


def write_by_line(path, entries):
    lines = (f"{json.dumps(name)}: {json.dumps(value)}" for name, value in entries.items())
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    folder.mkdir(parents=True)
    write_by_line(folder / "surface.json", {name: parameters(name) for name in documented_names()})
    write_by_line(folder / "options.json", options())
    write_by_line(folder / "programs.json", programs())
    (folder / "objects.pickle").write_bytes(pickle.dumps(objects(), protocol=4))
    third_samples.write(folder)
