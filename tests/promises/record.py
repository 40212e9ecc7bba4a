"""What a release offers: its signatures, its command-line options, and one pickle of each class.

To record a release, run `python -m tests.promises.record` on it, with a new folder under
tests/data/releases as the argument. `objects` uses the first release's interface alone, and
`samples.py` that of the second.
"""

import dataclasses
import inspect
import json
import pickle
import re
import subprocess
import sys
from pathlib import Path

import strongimpl as si
from strongimpl import catalog, paper, plot, polyhedra, testing
from tests.promises import samples

RULES = [si.BudgetBalance(), si.Participation(), si.PaymentBounds(-5, "7/2")]


def parameters(function):
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
    ]


def surface():
    """Public name → its parameters, or `None` if it cannot be called."""
    found = {}
    for module in (si, catalog, paper, plot, polyhedra, testing):
        for name in module.__all__:
            thing, path = getattr(module, name), f"{module.__name__}.{name}"
            is_error = inspect.isclass(thing) and issubclass(thing, Exception)
            found[path] = parameters(thing) if callable(thing) and not is_error else None
            if inspect.isclass(thing) and not is_error:
                fields = [field.name for field in dataclasses.fields(thing)]
                for member in [*fields, *(m for m in vars(thing) if not m.startswith("_"))]:
                    value = getattr(thing, member, None)
                    found[f"{path}.{member}"] = (
                        parameters(value) if inspect.isroutine(value) and callable(value) else None
                    )
    return found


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


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    folder.mkdir(parents=True)
    lines = (f"{json.dumps(name)}: {json.dumps(value)}" for name, value in surface().items())
    (folder / "surface.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
    (folder / "options.json").write_text(json.dumps(options()) + "\n")
    (folder / "objects.pickle").write_bytes(pickle.dumps(objects(), protocol=4))
    samples.write(folder)
