"""Whatever still verifies, after any field is changed, is true of the caller's own problem.

Answers come in groups, to related problems and questions, and also swap fields within a group.
Z3 and brute force say what is true. `ALTERATION_SEEDS=0:100` runs more groups.
"""

import json
import os
import random
from collections import Counter
from contextlib import suppress
from fractions import Fraction
from functools import cached_property, partial
from itertools import product
from math import prod

import pytest
import sympy

import strongimpl as si
from strongimpl.io.files import dumps
from tests.optimum.oracle import design_case, design_question, environment, z3_optimum
from tests.support import brute_force, generators
from tests.support.cases import build, question, states
from tests.support.families import p, rational
from tests.support.mixed_oracle import has_bad_equilibrium
from tests.support.rationalizable_oracle import has_bad_bids
from tests.support.z3_oracle import verdicts
from tests.verify.alterations import NARRATORS, in_file, in_memory, paths_of

SEEDS = range(*map(int, os.environ.get("ALTERATION_SEEDS", "0:1").split(":")))
SHAPES = [(2,), (3,), (2, 1), (2, 2), (2, 2)]
PLACES = [Fraction(0), Fraction(2, 5), Fraction(1)]


def tables_of(instance, choice=True):
    """All that the public getters show."""
    every = instance.states()
    values = product(instance.agents, instance.outcomes, every)
    shown = [every, list(map(instance.probability, every)), [instance.value(*k) for k in values]]
    return [*shown, [instance.choose(s) for s in every if choice and instance.probability(s)]]


def is_small(instance, mechanism):
    sizes = (getattr(bids, "size", None) or len(bids) for bids in mechanism.bids.values())
    return prod(map(pow, sizes, map(len, instance.types.values()))) <= 700


def plays_of(mechanism):
    bids = product(*(mechanism.bids[agent] for agent in mechanism.agents))
    return tuple((own, mechanism.outcome(own), mechanism.payments(own)) for own in bids)


class Deciding:
    """A caller of `decide`: her problem, her question, and what is true of them."""

    def __init__(self, case):
        self.case, self.problem, self.sound = case, build(case), set()
        self.keywords = {"lotteries": None, "direct": False, "mixed": False} | question(case)
        self.keywords["rationalizable"] = case.get("rationalizable", False)
        self.mixes = self.keywords["mixed"] or self.keywords["rationalizable"]

    @cached_property
    def answer(self):
        with suppress(si.Undecided):
            return si.decide(self.problem, **self.keywords)

    @cached_property
    def pure_verdicts(self):
        return verdicts({**self.case, "lotteries": self.case["lotteries"] or self.mixes})

    def confirm(self, evidence):
        weakly, strongly = self.pure_verdicts
        if getattr(evidence, "implementable", True):
            assert strongly
        else:
            # No oracle refutes every mechanism's mixed play, but each yes's mechanism is tested.
            assert not (self.answer if self.mixes else strongly)
        if isinstance(evidence, si.Witness):
            asked = self.keywords["on_support"], self.keywords["constraints"]
            witness = si.Witness(evidence.direct, evidence.flags, *asked)
            self.confirm_mechanism(si.augment(self.problem, witness))
        if not isinstance(evidence, si.Decision):
            return
        assert evidence.weakly_implementable is weakly and bool(evidence) is evidence.implementable
        assert tables_of(evidence.instance) == tables_of(self.problem)
        truth = si.StrategyProfile.truthful(self.problem)
        assert truth not in evidence.deceptions or self.problem.sets or self.case["on_support"]
        if not evidence:
            assert evidence.mechanism is evidence.selection is evidence.witness is None
            return
        self.confirm_mechanism(evidence.mechanism)
        for state in filter(self.problem.probability, self.problem.states()):
            wanted = self.problem.choose(state)
            assert brute_force.is_wanted(wanted, evidence.selection.choose(state))

    def confirm_mechanism(self, mechanism):
        instance, on_support = self.problem, self.case["on_support"]
        if not is_small(instance, mechanism) or (plays := plays_of(mechanism)) in self.sound:
            return
        assert brute_force.implements(instance, mechanism, on_support)
        if self.keywords["rationalizable"]:
            assert not has_bad_bids(instance, mechanism, on_support)
        elif self.mixes and len(instance.agents) == 2:
            assert not has_bad_equilibrium(instance, mechanism, on_support)
        if self.keywords["direct"]:
            assert all(set(mechanism.bids[a]) == set(instance.types[a]) for a in instance.agents)
        self.sound.add(plays)


class Designing:
    def __init__(self, case):
        self.case, self.problem = case, environment(case)
        self.keywords = design_question(case) | {key: case.get(key) for key in ["within"]}
        self.keywords |= {"mixed": case.get("mixed", False), "rationalizable": False}

    @cached_property
    def answer(self):
        with suppress(si.Undecided):
            return si.design(self.problem, **self.keywords)

    @cached_property
    def optimum(self):
        lotteries = self.case["lotteries"] or self.keywords["mixed"]
        return z3_optimum({**self.case, "lotteries": lotteries})

    def confirm(self, evidence):
        if evidence.status != "optimal":
            assert evidence.status == self.optimum and evidence.value is evidence.bound is None
        else:
            bound = evidence.value if evidence.bound is None else evidence.bound
            assert evidence.value <= self.optimum <= bound
            assert bound - evidence.value <= (self.keywords["within"] or 0)
        if not isinstance(evidence, si.Design):
            return
        keeps = self.case["keep_choice"] and evidence.certificate.keep_choice
        for shown in filter(None, [evidence.instance, evidence.given]):
            assert tables_of(shown, keeps) == tables_of(self.problem, keeps)
        if not evidence:
            assert evidence.mechanism is None
            return
        every, mechanism = self.problem.states(), evidence.mechanism
        assert all(mechanism.outcome(state) == evidence.instance.choose(state) for state in every)
        if is_small(self.problem, mechanism):
            truth = tuple(self.problem.types.values())
            assert truth in brute_force.equilibria(self.problem, mechanism)
        if self.case["maximize"] == "revenue":
            paid = (self.problem.probability(s) * sum(mechanism.payments(s)) for s in every)
            assert -sum(paid) == evidence.value


def member(case, at):
    """The values run from the case's own to its `far_values`."""
    tables = zip(case["values"], case["far_values"], strict=True)
    values = [
        [
            [(1 - at) * a + at * b for a, b in zip(*rows, strict=True)]
            for rows in zip(*own, strict=True)
        ]
        for own in tables
    ]
    return {**case, "values": values}


def family_of(case):
    start, number = build(case), {state: k for k, state in enumerate(states(case))}
    return si.Family.build(
        p,
        sympy.Interval(0, 1),
        types=start.types,
        outcomes=start.outcomes,
        prior=start.probability,
        valuations={
            i: lambda x, state, table=table: table[number[state]][x]
            for i, table in enumerate(member(case, p)["values"])
        },
        choice=start.choose,
    )


class DecidingOver:
    def __init__(self, case):
        self.case = case | {"lotteries": True}
        self.problem, self.keywords = family_of(case), question(self.case)
        self.answer = si.decide_over(self.problem, **self.keywords)

    @cached_property
    def truths(self):
        return {rational(at): verdicts(member(self.case, at)) for at in PLACES}

    def confirm(self, evidence):
        found = evidence if hasattr(evidence, "family") else si.DecisionOver(self.problem, evidence)
        yes, no, weak = found.yes, found.no, found.weak
        assert sympy.Union(yes, no, found.undecided) == self.problem.over
        for at, (weakly, strongly) in self.truths.items():
            assert at not in (no if strongly else yes)
            assert (at in weak) == weakly or (weakly and at in found.undecided)


class DesigningOver:
    def __init__(self, case):
        self.case = case | {"lotteries": True, "left_out": []}
        self.problem, self.keywords = family_of(case), design_question(self.case)
        self.answer = si.design_over(self.problem, **self.keywords)

    @cached_property
    def truths(self):
        return {rational(at): z3_optimum(member(self.case, at)) for at in PLACES}

    def confirm(self, evidence):
        found = evidence if hasattr(evidence, "family") else si.DesignOver(self.problem, evidence)
        for at, optimum in self.truths.items():
            if isinstance(optimum, str):
                assert at in getattr(found, optimum) or at in found.undecided
            else:
                assert found.value.subs(p, at) == rational(optimum) or at in found.undecided


def pure_case(rng, shapes):
    make = rng.choice([generators.textbook_case, generators.set_case])
    return make(rng, shapes)


def concept_case(rng, shapes, concept):
    prior = rng.choice(["independent", "correlated"])
    case = generators.mixed_case(rng, shapes, prior, rng.choice(["private", "interdependent"]))
    asked = {"on_support": False, "lotteries": True, "direct": False}
    asked["constraints"] = rng.choice([[], [], ["participation"], ["balance", "participation"]])
    return case | asked | {rng.choice([concept, concept, "mixed", "pure"]): True}


def guaranteed_case(rng, shapes):
    case = design_case(rng, shapes) | {"constraints": ["participation"], "left_out": []}
    return case | {"mixed": rng.random() < 0.8, "within": Fraction(1, 10), "lotteries": True}


KINDS = {
    "pure": (Deciding, pure_case),
    "mixed": (Deciding, partial(concept_case, concept="mixed")),
    "rationalizable": (Deciding, partial(concept_case, concept="rationalizable")),
    "design": (Designing, design_case),
    "guaranteed design": (Designing, guaranteed_case),
    "decision over": (DecidingOver, partial(generators.random_case, constrained=True)),
    "design over": (DesigningOver, design_case),
}
ENVIRONMENT, CHOICE = ["values", "prior", "left_out"], ["choice", "allowed"]


def related_cases(make, rng):
    """A case, and others with another question, another choice and other values."""
    first = make(rng, SHAPES)
    while (other := make(rng, [first["sizes"]]))["outcomes"] != first["outcomes"]:
        pass
    first["far_values"] = other["far_values"] = other["values"]

    def mixed(keys, case, donor):
        kept = {key: case[key] for key in case if key not in keys}
        return kept | {key: donor[key] for key in keys if key in donor}

    cases = [first, mixed(ENVIRONMENT + CHOICE, other, first), mixed(CHOICE, first, other)]
    cases.append(mixed(["values"], first, other))
    if "keep_choice" in first:
        cases[1]["keep_choice"], cases[2]["keep_choice"] = True, True
    for case in cases:
        case["lotteries"] = case.get("lotteries", False) or list in map(type, case["choice"])
    return cases


def forms_of(answer):
    forms = {"answer": answer, "certificate": answer.certificate}
    witness = getattr(answer, "witness", None)
    return forms if witness is None else forms | {"witness": witness}


def forgeries(evidence, donors, rng, folder):
    """Each field is changed, then swapped, and then swapped together with some others.

    With each forgery comes whether its own problem is one that `build` or `load` can make.
    """
    every = paths_of(evidence)
    is_saved = not isinstance(evidence, si.Decision)
    tree, *trees = (json.loads(dumps(own)) if is_saved else None for own in [evidence, *donors])
    for path, how in product(every, ["changed", "swapped", "with others"][: 1 + 2 * bool(donors)]):
        paths = [path, *(other for other in every if how == "with others" and rng.random() < 0.4)]
        k = None if how == "changed" else rng.randrange(len(donors))
        is_built = k is not None or path[0] not in ("instance", "given", "family")
        yield in_memory(evidence, paths, None if k is None else donors[k], rng), is_built
        if is_saved:
            changed = in_file(tree, paths, None if k is None else trees[k], rng)
            (folder / "forged.json").write_text(json.dumps(changed))
            try:
                loaded = si.load(folder / "forged.json")
            except si.InputError:
                continue
            yield loaded, True


def confirm_narration(answer, narrate):
    """It is told exactly if it verifies, and never gives a traceback."""
    try:
        narrate(answer)
    except si.InputError as error:
        assert "does not verify" in str(error)
        with suppress(Exception):  # A hand-made answer may hold no instance.
            if si.verify(answer.problem(), answer):
                pytest.fail("an answer that verifies is not told")
    else:
        assert si.verify(answer.problem(), answer)


def alter_group(kind, seed, folder):
    """Counts the forgeries that passed, and those that were refused."""
    rng, (caller_of, make), counts = random.Random(seed), KINDS[kind], Counter()
    callers = [caller_of(case) for case in related_cases(make, rng)]
    callers = [caller for caller in callers if caller.answer is not None]
    forms = [forms_of(caller.answer) for caller in callers]
    for caller, own in zip(callers, forms, strict=True):
        for form, evidence in own.items():
            if form != "witness" or not caller.mixes:
                assert si.verify(caller.problem, evidence, **caller.keywords)
                caller.confirm(evidence)
            donors = [other[form] for other in forms if other is not own and form in other]
            for forged, is_built in forgeries(evidence, donors, rng, folder):
                asking = caller if rng.random() < 0.7 else rng.choice(callers)
                passes = bool(si.verify(asking.problem, forged, **asking.keywords))
                counts[passes] += 1
                if passes:
                    asking.confirm(forged)
                if form == "answer" and is_built and rng.random() < (0.5 if passes else 0.2):
                    confirm_narration(forged, rng.choice(NARRATORS))
    return counts


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("kind", KINDS)
def test_whatever_still_verifies_is_true(kind, seed, tmp_path):
    counts = alter_group(kind, seed, tmp_path)
    assert counts[True] and counts[False]
