"""Write the tables of gallery.md, by deciding each catalogue example under each question."""

from contextlib import suppress
from itertools import product

import strongimpl as si
from strongimpl.catalog import EXAMPLES

CONCEPTS = {"pure": {}, "mixed": {"mixed": True}, "rationalizable": {"rationalizable": True}}
RESTRICTIONS = {
    "direct": {"direct": True},
    "balance": {"constraints": [si.BudgetBalance()]},
    "voluntary": {"constraints": [si.BudgetBalance(), si.Participation()]},
    "no money": {"constraints": [si.PaymentBounds(0, 0)]},
}
# Where staying away is worth something, participation is measured against this outcome.
STATUS_QUO = {"lemons": "no trade"}
# The catalogue breaks their ties, but the textbook asks for any efficient outcome.
EFFICIENT = {"auction", "cremer-mclean", "bilateral-trade", "public-project", "majority-voting"}
WORDS = {True: "**yes**", False: "no", None: "open"}


def decided(instance, **question):
    """The verified decision, or `None` if the question stays open."""
    try:
        decision = si.decide(instance, **question)
    except si.Undecided:
        return None
    assert si.verify(instance, decision)
    return decision


def word(decision):
    return WORDS[None if decision is None else bool(decision)]


def under_other_priors(instance):
    """Each prior is uniform on some of the states."""
    states = instance.states()
    valuations = {i: lambda x, s, i=i: instance.value(i, x, s) for i in instance.agents}
    for weights in product([1, 0], repeat=len(states)):
        with suppress(si.InputError):  # Some type has probability 0.
            yield si.Instance.build(
                types=instance.types,
                outcomes=instance.outcomes,
                prior=si.normalized(dict(zip(states, weights, strict=True))),
                valuations=valuations,
                choice=instance.choose,
            )


def belief_free(instance):
    """A belief-free mechanism works under every prior, so one prior can refute it."""
    strict = {"direct": True, "constraints": [si.ExPostIncentives()]}
    candidate = decided(instance, rationalizable=True, **strict)
    if candidate and si.implements(instance, candidate.mechanism, belief_free=True):
        return True
    answers = (decided(other, rationalizable=True) for other in under_other_priors(instance))
    return False if any(answer is not None and not answer for answer in answers) else None


def by_concept(key, instance):
    weak = decided(instance).weakly_implementable
    strong = (word(decided(instance, **question)) for question in CONCEPTS.values())
    return [f"{key}: {EXAMPLES[key].summary}", WORDS[weak], *strong, WORDS[belief_free(instance)]]


def by_restriction(key, instance):
    questions = dict(RESTRICTIONS)
    if key in STATUS_QUO:
        staying = si.Participation(status_quo=STATUS_QUO[key])
        questions["voluntary"] = {"constraints": [si.BudgetBalance(), staying]}
    decisions = (decided(instance, **question) for question in questions.values())
    return [key, *("weakly" if is_weak_only(d) else word(d) for d in decisions)]


def is_weak_only(decision):
    return decision is not None and not decision and decision.weakly_implementable


def show(header, rows):
    for row in (header, ["---"] * len(header), *rows):
        print(f"| {' | '.join(row)} |")
    print()


goals = {
    key: e.instance.with_choice("efficient") if key in EFFICIENT else e.instance
    for key, e in EXAMPLES.items()
}
show(["example", "weak", *CONCEPTS, "belief-free"], (by_concept(*goal) for goal in goals.items()))
show(["example", *RESTRICTIONS], (by_restriction(*goal) for goal in goals.items()))
