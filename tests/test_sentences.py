"""Each printed claim names its hypotheses, and each figure is of the thing that it says."""

import random
import re
from contextlib import suppress
from fractions import Fraction
from itertools import product

import pytest

import strongimpl as si
from strongimpl import catalog
from tests.support import z3_oracle
from tests.support.cases import build, question, read_cases
from tests.support.handed import with_its_own_mechanism
from tests.support.referee import table_after

SMALL = [case for case in read_cases("concepts") if len(case["prior"]) <= 4]
WILLING = [si.Participation()]
VOLUNTARY = [si.BudgetBalance(), si.Participation()]


def sale(values):
    return si.Instance.build(
        types={"buyer": values},
        outcomes=["keep", "sell"],
        prior="uniform",
        valuations={"buyer": si.private(lambda x, value: value * (x == "sell"))},
    )


def claims(answer):
    """The first line of the summary and of the full proof."""
    return [answer.explain(full=full).splitlines()[0] for full in (False, True)]


@pytest.mark.parametrize(
    ("make", "asked", "says"),
    [
        (
            catalog.auction,
            {},
            "strongly implementable in pure strategies, by a deterministic mechanism with "
            "unrestricted payments.",
        ),
        (
            catalog.several_deceptions,
            {},
            "weakly but not strongly implementable in pure strategies, without lotteries but with "
            "unrestricted payments.",
        ),
        (catalog.several_deceptions, {"lotteries": True}, "in pure strategies, with lotteries"),
        (catalog.king_solomon, {"rationalizable": True}, "in rationalizable strategies"),
        (
            catalog.lemons,
            {"constraints": [si.BudgetBalance(), si.Participation(outside=30)]},
            "under budget balance and participation against an outside option of 30",
        ),
        (
            catalog.king_solomon,
            {"constraints": [si.PaymentBounds(0, 0, everywhere=False)]},
            "any payments off the truthful path",
        ),
    ],
)
def test_a_verdict_names_its_hypotheses(make, asked, says):
    assert all(says in line for line in claims(si.decide(make(), **asked)))


def test_a_claim_leaves_out_no_constraint():
    floors = [si.Requirement("revenue", low=-k) for k in range(1, 9)]
    for line in claims(si.decide(catalog.auction(2, 2), constraints=floors)):
        assert all(f"at least -{k} " in line for k in range(1, 9))


def test_a_yes_says_in_which_play_each_constraint_holds():
    rules = [si.ExPostIncentives(), si.Participation()]
    decision = si.decide(catalog.auction(2, 2), constraints=rules)
    assert decision.keeps_constraints and "Proposition P" in decision.explain(full=True)
    for line in claims(decision):
        assert line.endswith(
            "under ex post incentives, and under participation against an outside option of 0, "
            "a constraint that holds in every pure equilibrium."
        )


def test_a_constraint_that_a_harmless_lie_may_break_is_claimed_only_of_the_truth():
    twins = si.Instance.build(
        types={"agent": ["x", "y"]},
        outcomes=["a", "b"],
        valuations={"agent": lambda outcome, state: 0},
        choice=lambda state: si.OneOf("a", "b"),
    )
    matched = si.Objective(lambda outcome, state: (outcome, *state) in [("a", "x"), ("b", "y")])
    decision = si.decide(twins, constraints=[si.Requirement(matched, low=1)])
    assert decision and "Proposition P" not in decision.explain(full=True)
    assert all(line.endswith("holds when all tell the truth.") for line in claims(decision))


def test_a_no_says_that_states_of_probability_0_count():
    twins = si.Instance.build(
        types={"Ann": [0, 1], "Bob": [0, 1]},
        outcomes=["a", "b"],
        prior={(0, 0): "1/2", (1, 1): "1/2"},
        valuations={"Ann": lambda x, state: 0, "Bob": lambda x, state: 0},
        choice=lambda state: "b" if state == (0, 1) else "a",
    )
    no, yes = si.decide(twins), si.decide(twins, on_support=True)
    assert not no and all("if states of probability 0 count too" in line for line in claims(no))
    assert yes and all("on the support of the prior" in line for line in claims(yes))
    assert "probability 0" not in claims(si.decide(catalog.prior_matters()))[0]


def test_a_sure_mechanism_is_not_said_to_need_lotteries():
    trade = catalog.bilateral_trade(2).with_choice("efficient")
    assert "lotter" not in si.decide(trade, mixed=True).explain()
    drawn = trade.with_choice(si.efficient(ties="random"))
    assert "with lotteries" in claims(si.decide(drawn, mixed=True))[0]


def test_a_design_says_in_which_play_its_value_is_reached():
    asked = {"maximize": "revenue", "constraints": WILLING}
    for line in claims(si.design(catalog.auction(2, 3), **asked)):
        assert "is 17/9 when all tell the truth, with lotteries" in line
    for line in claims(si.design(catalog.auction(2, 3), mixed=True, keep_choice=True, **asked)):
        assert "is 17/9 in every equilibrium, pure or mixed" in line
        assert "keeping the choice when all tell the truth" in line


def test_a_design_with_audits_gives_the_figures_of_its_own_mechanism():
    solomon = catalog.king_solomon()
    best = si.design(solomon, maximize="welfare", keep_choice=True, mixed=True)
    paid = [best.mechanism.payments(s) for s in solomon.states() if solomon.probability(s)]
    revenue = -sum(map(sum, paid)) / len(paid)
    assert "Audits do it" in best.explain() and revenue != 0
    assert f"The designer's revenue is {revenue}," in best.explain()
    assert "\nThe mechanism\n" not in best.explain(full=True)


def test_the_first_best_counts_the_designers_own_cost():
    def cost(x, state):
        return -2 * (x == "sell")

    # She sells to the values 3 and 4 alone, which gains 1 and 2.
    for aim in (si.Objective(cost, revenue=1), si.Objective(cost, revenue=1, utilities=1)):
        best = si.design(sale([1, 3, 4]), maximize=aim, constraints=WILLING)
        assert "where the first best is 1." in best.explain()
    own = si.Objective(lambda x, state: (x == "sell") == (state == (1,)))
    best = si.design(sale([1, 3]), maximize=own)
    assert best.value == Fraction(1, 2) and "The objective's first best is 1." in best.explain()


def is_affordable(values, outside, subsidy):
    """Whether a buyer of these equally likely values can be served within the subsidy."""
    z3, real = z3_oracle.z3, z3_oracle.real
    sold, paid = ({v: z3.Real(f"{letter}{v}") for v in values} for letter in "xp")
    solver = z3.Solver()
    for t, s in product(values, values):
        own = t * sold[t] + paid[t]
        solver.add(sold[t] >= 0, sold[t] <= 1, own >= outside, own >= t * sold[s] + paid[s])
    solver.add(sum(paid.values()) <= real(subsidy * len(values)))
    return z3_oracle.satisfiable(solver)


@pytest.mark.parametrize("seed", range(5))
def test_the_subsidy_is_the_least(seed):
    rng = random.Random(seed)
    values, outside = rng.sample(range(1, 9), 3), rng.randint(8, 12)
    rules = [si.Participation(outside=outside), si.NoDeficit()]
    text = si.design(sale(values), maximize="welfare", constraints=rules).explain()
    subsidy = Fraction(re.search(r"subsidy of at least ([\d/]+), and that much is enough", text)[1])
    assert is_affordable(values, outside, subsidy)
    assert not is_affordable(values, outside, subsidy - Fraction(1, 10**9))


def test_a_weak_no_gives_the_least_subsidy_too():
    trade = catalog.bilateral_trade(6)
    deficit = -si.design(trade, maximize="revenue", constraints=WILLING, keep_choice=True).value
    assert f"subsidy of at least {deficit}," in si.decide(trade, constraints=VOLUNTARY).explain()


def test_an_ideal_point_worth_0_is_an_outcome():
    voter = si.Instance.build(
        types={"voter": [0, 1]},
        outcomes=[0, 1],
        prior="uniform",
        valuations={"voter": si.private(lambda x, ideal: -abs(x - ideal))},
    )
    text = si.design(voter, maximize="welfare").explain()
    assert "voter of type 1 gets the outcome 1 for sure" in text and "gets nothing" not in text


def test_each_weighing_gives_the_sum_of_its_best_entries():
    text = si.decide(catalog.bilateral_trade(3), mixed=True).explain(full=True)
    steps = [line for line in text.splitlines() if "best entries" in line]
    assert steps
    for step in steps:
        best = {}
        for entry, t in re.findall(r"(\S+) if type (\d) bids", step):
            best[t] = max(best.get(t, Fraction(entry)), Fraction(entry))
        assert f"add up to {sum(best.values())}." in step
        assert ("That is below 0" in step) == (sum(best.values()) < 0)


def test_the_printed_mechanism_is_the_one_handed_over():
    decision = si.decide(catalog.auction(2, 12))
    with si.limits(proof_lines=5000):
        lines = decision.explain(full=True).splitlines()
    _, rows = table_after(lines, lines.index("Each agent may report a type:"))
    for state, (_, _, *paid) in zip(decision.instance.states(), rows, strict=True):
        assert list(map(Fraction, paid)) == list(decision.mechanism.payments(state))


@pytest.mark.parametrize(
    ("rules", "fines"),
    [
        ([], "she pays F and the watcher gets R"),
        ([si.BudgetBalance(everywhere=True)], "she pays R to the watcher"),
    ],
)
def test_theorem_b_is_stated_for_the_fines_that_are_built(rules, fines):
    lines = si.decide(catalog.flag_needed(), constraints=rules).explain(full=True).splitlines()
    assert any(line.startswith("Theorem B") and fines in line for line in lines)
    title = next(k for k, line in enumerate(lines) if line.startswith("With F = "))
    fine, reward = map(Fraction, re.findall(r"= ([\d/]+)", lines[title]))
    for _, swing, belief, _ in table_after(lines, title)[1]:
        assert fine > Fraction(swing)
        assert not belief or reward > (Fraction(swing) + fine) / Fraction(belief)


SLIPS = re.compile(r" ,|\(\)|: ?\.| 0 (dominated|flag|case)|(?<![\d,/] )\b1 (types|bids|cases)\.")


def test_no_sentence_is_left_with_an_empty_list():
    read = 0
    for case, concept in product(SMALL[::2], ["mixed", "rationalizable"]):
        with suppress(si.Undecided):
            decision = si.decide(build(case), **question(case) | {concept: True})
            for full in (False, True):
                assert not SLIPS.search(decision.explain(full=full))
                read += 1
    assert read > 10


def test_pooled_types_are_not_said_to_tell_the_truth():
    pooled = 0
    for case in SMALL:
        with suppress(si.Undecided):
            decision = si.decide(build(case), **question(case) | {"rationalizable": True})
            pools = getattr(getattr(decision.certificate.proof, "terms", None), "pools", ())
            if any(len(set(own)) < len(own) for own in pools):
                with_its_own_mechanism(decision)
                assert "So nobody tells such a lie" in decision.explain()
                pooled += 1
    assert pooled


def test_a_lone_type_is_counted_in_the_singular():
    assert str(sale([1])).startswith("Instance: 1 agent, 1 type,")
