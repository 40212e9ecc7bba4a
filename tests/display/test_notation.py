"""The author's symbols replace each label, and nothing else."""

from fractions import Fraction
from itertools import count

import pytest
import sympy

import strongimpl as si
from strongimpl import catalog
from strongimpl.present.display.notation import labels_in
from tests.display.tex import compiled, needs_tex

VOLUNTARY = [si.BudgetBalance(), si.Participation()]


def relabelled(instance, fresh):
    """The instance with the next of the `fresh` labels for each, and a symbol for each of those."""
    agents = [next(fresh) for _ in instance.agents]
    outcomes = {x: next(fresh) for x in instance.outcomes}
    types = [{next(fresh): t for t in own} for own in instance.types.values()]

    def old(state):
        return tuple(own[t] for own, t in zip(types, state, strict=True))

    def valuation(agent):
        return lambda x, state: instance.value(agent, back[x], old(state))

    back = {new: x for x, new in outcomes.items()}
    twin = si.Instance.build(
        types=dict(zip(agents, map(list, types), strict=True)),
        outcomes=list(back),
        prior=lambda state: instance.probability(old(state)),
        valuations={new: valuation(a) for new, a in zip(agents, instance.agents, strict=True)},
        choice=lambda state: outcomes[instance.choose(old(state))],
    )
    labels = [*agents, *back, *(t for own in types for t in own)]
    return twin, {label: rf"\xi_{{{k}}}" for k, label in enumerate(labels)}


def pages(instance, names):
    agent = instance.agents[0]
    bounded = [
        si.PaymentBounds(-1, 2, agents=[agent], everywhere=False),
        si.Participation(outside=1),
    ]
    answers = [si.decide(instance, **asked) for asked in ({}, {"mixed": True})]
    answers += [si.decide(instance, constraints=rules) for rules in (VOLUNTARY, bounded)]
    answers += [si.design(instance, maximize="revenue", constraints=[si.Participation()])]
    yield si.to_latex(instance, names=names)
    for answer in answers:
        yield si.to_latex(answer, names=names)
        yield si.to_latex(answer, names=names, full=True)
        if answer.mechanism is not None:
            own = names.keys() & labels_in(answer.mechanism)
            yield si.to_latex(answer.mechanism, names={label: names[label] for label in own})


@pytest.mark.parametrize("key", ["lemons", "off-centre", "tilted-prior", "flag-needed"])
def test_the_result_does_not_depend_on_the_labels_that_are_replaced(key):
    """Labels that equal the amounts would show a number taken for a label, and words one missed."""
    instance = catalog.EXAMPLES[key].instance
    numbered = list(pages(*relabelled(instance, count())))
    worded = list(pages(*relabelled(instance, (f"word{k}" for k in count()))))
    assert numbered == worded


def sale(low, high, buyer="buyer"):
    return si.Instance.build(
        types={buyer: [low, high]},
        outcomes=["keep", "50% off"],
        prior="uniform",
        valuations={buyer: lambda x, state: (x != "keep") * (1 if state[0] == low else 3)},
        choice=lambda state: "keep" if state[0] == low else "50% off",
    )


@needs_tex
def test_symbols_are_set_as_given_and_other_labels_stay_text(tmp_path):
    yes = si.decide(sale("low", "a_b"))
    names = {"low": r"\underline{\theta}", "buyer": "Ann Lee", "keep": r"no sale ($x_0$)"}
    bodies = [si.to_latex(thing, names=names) for thing in (yes.instance, yes.mechanism)]
    bodies.append(si.to_latex(yes, names=names, full=True))
    for body in bodies:
        for part in (
            r"$\underline{\theta}$",
            "{Ann Lee}",
            "{no sale ($x_0$)}",
            r"a\_b",
            r"50\% off",
        ):
            assert part in body
        assert "buyer" not in body and body.isascii()
    compiled("\n".join(bodies), tmp_path, preamble="")
    assert "low" in yes.explain(full=True) and "Ann" not in si.to_latex(yes, full=True)


@needs_tex
def test_a_sympy_symbol_is_mathematics(tmp_path):
    low, odd, who = sympy.Symbol("theta_L"), sympy.Symbol("a&b%"), sympy.Symbol(r"\mathcal{B}")
    yes = si.decide(sale(low, odd, who))
    bodies = [si.to_latex(yes.instance), si.to_latex(yes.mechanism), si.to_latex(yes, full=True)]
    assert all(r"$\theta_{L}$" in body and r"$\mathcal{B}$" in body for body in bodies)
    compiled("\n".join(bodies), tmp_path, preamble="")
    assert r"\theta" not in si.to_latex(yes.instance, names={low: "v"})


def test_a_part_of_a_label_is_no_label():
    body = si.to_latex(sale((1, 2), (2, 1), buyer=1), names={1: "B", (2, 1): "h"})
    assert "(1, 2)" in body and "$h$" in body and "$B$" in body


def test_a_label_that_is_cut_off_may_still_be_named():
    assert "$h$" not in si.to_latex(sale("low", "high"), names={"high": "h"}, max_rows=1)


def test_a_label_that_looks_like_a_mark_stays_text():
    assert "U+F0000" in si.to_latex(sale("low", "\U000f0000"), names={"low": "l"})


@pytest.mark.parametrize(
    ("names", "message"),
    [
        ({"lwo": "l"}, "'lwo', which is no label of .* did you mean 'low'"),
        ({Fraction(1, 2): "p"}, "no label"),
        ({3: "v"}, "no label"),
        ({"low": 1}, "must give some LaTeX"),
        ({"low": "\theta"}, "raw string"),
        (["low"], "must be a mapping"),
    ],
)
def test_bad_names_are_refused(names, message):
    for full in (False, True):
        with pytest.raises(si.InputError, match=message):
            si.to_latex(si.decide(sale("low", "high")), names=names, full=full)
