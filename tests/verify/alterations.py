"""Random changes to one field of an answer, in memory or in the tree of its file."""

import copy
from dataclasses import fields, is_dataclass
from fractions import Fraction
from functools import partial

import numpy as np

import strongimpl as si
from strongimpl.model.frozen import FrozenMap

JUNK = [None, True, False, 0, 1, 1.0, Fraction(99), "optimal", "infeasible", "unbounded", (), "?"]
FILE_JUNK = [None, True, False, 0, 1, 99, "1/2", "optimal", "infeasible", "unbounded", [], {}]
NARRATORS = [
    lambda answer: answer.explain(),
    lambda answer: answer.explain(full=True),
    lambda answer: answer._repr_html_(),
    str,
    si.to_latex,
    partial(si.to_latex, full=True),
]


def with_field(original, key, value):
    """As `dataclasses.replace`, but no constructor has a say."""
    changed = object.__new__(type(original))
    for field in fields(original):
        object.__setattr__(changed, field.name, getattr(original, field.name))
    object.__setattr__(changed, key, value)
    return changed


def altered(value, rng):
    """The value with one change, at any depth. Some changes leave it `==`."""
    if rng.random() < 0.08:
        return rng.choice([*JUNK, np.zeros(2)])
    if is_dataclass(value) and fields(value):
        key = rng.choice(fields(value)).name
        return with_field(value, key, altered(getattr(value, key), rng))
    if isinstance(value, FrozenMap) and value:
        items = list(value.items())
        k = rng.randrange(len(items))
        changed = [*items[:k], (items[k][0], altered(items[k][1], rng)), *items[k + 1 :]]
        return FrozenMap(rng.choice([items[::-1], changed]))
    if isinstance(value, tuple) and value:
        return tuple(_altered_list(list(value), rng, altered))
    if isinstance(value, bool):
        return rng.choice([not value, not value, int(value)])
    if isinstance(value, int | Fraction):
        twins = [float(value), Fraction(value), bool(value)]
        return rng.choice([value + 1, value - 1, 2 * value, 0 * value, rng.choice(twins)])
    return rng.choice(JUNK)


def _altered_list(items, rng, alter):
    k = rng.randrange(len(items))
    if rng.random() < 0.7:
        return [*items[:k], alter(items[k], rng), *items[k + 1 :]]
    return rng.choice([items[::-1], items[:k] + items[k + 1 :], [*items, items[k]], []])


def altered_tree(tree, rng):
    if rng.random() < 0.08:
        return rng.choice(FILE_JUNK)
    if isinstance(tree, dict) and tree:
        key = rng.choice(list(tree))
        if rng.random() < 0.85:
            return {**tree, key: altered_tree(tree[key], rng)}
        return rng.choice([dict(reversed(tree.items())), {k: tree[k] for k in tree if k != key}])
    if isinstance(tree, list) and tree:
        return _altered_list(tree, rng, altered_tree)
    if isinstance(tree, bool):
        return not tree
    if isinstance(tree, int):
        return rng.choice([tree + 1, tree - 1, 0, bool(tree)])
    return rng.choice(FILE_JUNK)


def paths_of(answer):
    """Each field, each field of its certificate, and what a decision makes on first use."""
    paths = [(field.name,) for field in fields(answer)]
    if hasattr(answer, "certificate"):
        paths += [("certificate", field.name) for field in fields(answer.certificate)]
    return paths + [(key,) for key in ("mechanism", "mechanism_proof") if hasattr(answer, "method")]


def in_memory(answer, paths, donor, rng):
    """Each path gets the donor's value or, without a donor, a change of its own."""
    # A copy forgets what a decision has made, so that is put in last.
    for key, *inner in sorted(paths, key=lambda path: path[0].startswith("mechanism")):
        if inner and is_dataclass(answer.certificate):
            theirs = None if donor is None else donor.certificate
            value = in_memory(answer.certificate, [inner], theirs, rng)
        else:
            value = altered(getattr(answer, key), rng) if donor is None else getattr(donor, key)
        answer = with_field(answer, key, value)
    return answer


def in_file(tree, paths, donor, rng):
    """Likewise. A key that the donor's file lacks is left out."""
    tree = copy.deepcopy(tree)
    for *outer, key in paths:
        holder = tree[outer[0]] if outer else tree
        if not isinstance(holder, dict):
            continue
        if donor is None:
            holder[key] = altered_tree(holder.get(key), rng)
        elif key in (theirs := donor[outer[0]] if outer else donor):
            holder[key] = copy.deepcopy(theirs[key])
        else:
            holder.pop(key, None)
    return tree
