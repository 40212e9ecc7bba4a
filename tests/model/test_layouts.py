"""One table, laid out in many ways, gives the same instance or a refusal, and never another."""

import io
import random
from itertools import product

import pandas as pd
import pytest

import strongimpl as si

# Agents often share their types, and the entries look like types, so wrong readings fit too.
LABELS = [[1, 2], [1, 2], [0, 1], [2, 1, 3], ["low", "high"], ["low", "high"], ["Ann", "Bob"]]
OUTCOMES = [["x", "y"], ["Ann", "Bob"], [1, 2]]
FOREIGN = ["cost", "wtp", "signal", "kind"]
FLAWS = ["no header", "title", "notes", "total", "hole", "two headers", "repeat"]


class Case:
    """A table as a mapping from tuples of labels, and the instance that each form of it gives."""

    def __init__(self, rng):
        shared = rng.choice(LABELS)
        agents = ["Ann", "Bob", "Cy"][: rng.choice([1, 2, 2, 2, 3])]
        self.types = {a: shared if rng.random() < 0.7 else rng.choice(LABELS) for a in agents}
        self.outcomes = rng.choice(OUTCOMES)
        self.has_clash = ["Ann", "Bob"] in (*self.types.values(), self.outcomes)
        self.kind = rng.choice(["prior", "prior", "private", "values", "choice"])
        self.axes = {"Ann": self.types["Ann"]} if self.kind == "private" else dict(self.types)
        if self.kind in ("private", "values"):
            self.axes["outcome"] = self.outcomes
        entries = self.outcomes if self.kind == "choice" else [1, 2, 3][: rng.choice([2, 3])]
        self.cells = {key: rng.choice(entries) for key in product(*self.axes.values())}

    def clean(self):
        return self.instance(
            {
                "private": lambda x, t: self.cells[t, x],
                "values": lambda x, state: self.cells[(*state, x)],
            }.get(self.kind, self.cells)
        )

    def instance(self, table):
        own = {"private": si.private(table), "values": table}.get(self.kind, lambda *_: 0)
        return si.Instance.build(
            types=self.types,
            outcomes=self.outcomes,
            prior=si.normalized(table) if self.kind == "prior" else "uniform",
            valuations=dict.fromkeys(self.types, lambda *_: 0) | {"Ann": own},
            choice=table if self.kind == "choice" else None,
        )


def laid_out(case, rng, naming, flaw):
    """The text of a file, and how many of its columns hold labels."""
    order = list(range(len(case.axes)))
    if naming != "none":  # Without names, the order is all that says what is meant.
        rng.shuffle(order)
    own = [list(case.axes)[k] for k in order]
    names = {
        "own": own if case.has_clash else [rng.choice([x, x.upper(), f" {x}"]) for x in own],
        "some": [rng.choice([name, other]) for name, other in zip(own, FOREIGN, strict=False)],
        "none": [""] * len(own),
    }[naming]
    cells = {tuple(key[k] for k in order): entry for key, entry in case.cells.items()}
    if is_wide := len(own) > 1 and rng.random() < 0.5:
        heads = rng.sample(case.axes[own[-1]], len(case.axes[own[-1]]))
        keys = dict.fromkeys(key[:-1] for key in cells)
        header = [*names[:-1], *heads]
        rows = [[*key, *(cells[(*key, head)] for head in heads)] for key in keys]
    else:
        header, rows = [*names, "n"], [[*key, entry] for key, entry in cells.items()]
    rng.shuffle(rows)
    keyed = len(own) - is_wide
    notes = ["ok"] if case.kind == "choice" else [1, 2]  # Numbers would be a table of chances.
    lines = {
        "no header": rows,
        "title": [["Survey", *[""] * rng.choice([0, len(header) - 1])], header, *rows],
        "notes": [[*header, "notes"], *([*row, rng.choice(notes)] for row in rows)],
        "total": [header, *rows, ["Total", *rows[0][1:]]],
        "hole": [header, rows[0][:-1], *rows[1:]],
        "two headers": [[""] * keyed + [names[-1]] * (len(header) - keyed), header, *rows],
        "repeat": [header, *rows, [*rows[0][:-1], 3]],
        None: [header, *rows, *[[""] * len(header)] * rng.choice([0, 1])],
    }[flaw]
    if not is_wide and naming != "none" and flaw in (None, "hole") and rng.random() < 0.5:
        lines, keyed = [line[::-1] for line in lines], 0
    return "".join(",".join(map(str, line)) + "\n" for line in lines), keyed


def parsed(text, keyed, rng, flaw):
    options = {"header": [0, 1]} if flaw == "two headers" else {}
    index = list(range(rng.randint(0, keyed)))
    table = pd.read_csv(io.StringIO(text), index_col=index or None, **options)
    if flaw is None and not index and rng.random() < 0.3:
        return rng.choice([table.to_records(index=False), table.iloc[::-1]])
    return table


@pytest.mark.parametrize("seed", range(3))
def test_a_table_is_read_rightly_or_refused(seed):
    rng, read = random.Random(seed), 0
    for _ in range(200):
        case = Case(rng)
        naming, flaw = rng.choice(["own", "some", "none"]), rng.choice([None] * 7 + FLAWS)
        text, keyed = laid_out(case, rng, naming, flaw)
        try:
            table = parsed(text, keyed, rng, flaw)
        except (pd.errors.ParserError, ValueError, IndexError):
            continue
        try:
            found = case.instance(table)
        except si.InputError as error:
            is_plain = (naming, flaw) == ("own", None)
            # In a choice, a column headed "Ann" could hold her types, outcomes or chances.
            assert not is_plain or (case.kind == "choice" and case.has_clash), f"{error}\n{table}"
        else:
            assert found == case.clean(), f"{case.kind} over {case.axes}:\n{text}\n{table}"
            read += 1
    assert read > 60
