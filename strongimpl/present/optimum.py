"""A design: who gets what, what binds, and why no mechanism does better.

A multiplier is a shadow price. Its row is in money, so easing the row by one unit raises the
ceiling that the certificate proves by the multiplier, and the optimum by at most that.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from decimal import Context, Decimal
from fractions import Fraction
from itertools import chain

from ..games.evaluation import evaluate
from ..lp import Form
from ..mechanisms.mechanism import Mechanism
from ..mechanisms.report import Evaluation
from ..model.beliefs import Viewpoint, viewpoints
from ..model.conditions import Quantity
from ..model.instance import Instance
from ..model.lottery import chances_of, is_random
from ..model.objective import Goal, goal_of
from ..model.question import INFEASIBLE, Concept, DesignQuestion, Question, in_full
from ..model.text import count, number_text, room, short_number
from ..proofs.audits import Audits
from ..proofs.optimum import DesignCertificate, DesignProof
from ..proofs.rows import Fix
from ..search.programs.unknowns import Unknowns
from . import verdicts  # noqa: F401 (it registers the narrators of the guarantees)
from .direct import direct_part, payment_table, yes_narrator
from .display.blocks import Block
from .page import Page, Words, within_limit
from .payments import suppose_a_mechanism, write_cases
from .rows import by_condition, cited_constraints, cited_rows, clash, clashing, least_subsidy
from .setting import write_choice, write_quantities, write_setting
from .sums import Line

_AGENTS, _TYPES, _LONGEST_FRACTION = 3, 3, 11


class _Rounding(Words):
    def number(self, number: int | Fraction) -> str:
        """The exact number, unless it is too long to take in."""
        exact = short_number(number)
        if len(exact) <= _LONGEST_FRACTION:
            return exact
        return f"about {Context(prec=4).divide(Decimal(number.numerator), number.denominator):g}"

    def both_ways(self, number: Fraction) -> str:
        exact, near = short_number(number), self.number(number)
        return exact if near == exact else f"{exact} ({near})"


def design_summary(
    instance: Instance, certificate: DesignCertificate, mechanism: Mechanism | None
) -> str:
    """`instance` has the optimal choice function, if there is one."""
    question, status, words = certificate.question, certificate.status, _Rounding(instance)
    opening = status.capitalize() if certificate.bound is None else "Nearly optimal"
    claim = question.claim(status, certificate.value, certificate.bound, words.both_ways)
    if mechanism is not None:
        lines = _optimal(words, certificate, mechanism)
    else:
        lines = (_infeasible if status == INFEASIBLE else _unbounded)(words, certificate)
    return "\n".join([f"{opening}: {claim}.", *lines])


def _optimal(words: Words, certificate: DesignCertificate, mechanism: Mechanism) -> Iterator[str]:
    instance, question = words.instance, certificate.question
    result, views = evaluate(instance, mechanism), viewpoints(instance)
    yield (
        f"{'When all tell the truth, welfare' if question.concept.mixes else 'Welfare'}"
        f"{_welfare(words, goal_of(instance, question.maximize), result.welfare)}. "
        f"The designer's revenue is {words.number(result.revenue)}, "
        f"and the agents keep {words.number(result.welfare - result.revenue)}."
    )
    drawn = sum(map(is_random, instance.choices))
    lotteries = f"A lottery is drawn in {count(drawn, 'state')}" if drawn else "No lottery is drawn"
    yield f"The outcome is then {_likeliest(words, range(instance.grid.size))}. {lotteries}."
    # Myerson's seller gains by keeping the good, which she can do only if that is an outcome.
    width = len(instance.outcomes)
    can_keep = any(not any(any(table[x::width]) for table in instance.values) for x in range(width))
    if question.maximize == "revenue" and not (can_keep or question.keep_choice):
        yield (
            "No outcome is worth 0 to everyone. If a good is for sale, an outcome in which the "
            "seller keeps the good may earn more."
        )
    yield "In expectation:"
    for view in views[: room(_AGENTS)]:
        yield from _types(words, view, result)
    if len(views) > room(_AGENTS):
        yield f"- and {count(len(views) - room(_AGENTS), 'more agent')}"
    if certificate.bound is None:  # Short of the optimum, the rows that prove it need not bind.
        yield from _shadow_prices(words, certificate)
    guarantee = certificate.proof.guarantee
    if guarantee is None:
        yield "Other equilibria may do worse. With mixed=True, all must reach the value."
        return
    if question.concept is Concept.RATIONALIZABLE:
        yield "All rationalizable bids reach the value."
    else:
        yield "Every equilibrium reaches the value, mixed ones too."
    yield from yes_narrator(guarantee, instance, question.as_decision, mechanism).reason()


def _welfare(words: Words, goal: Goal, valuations: Fraction) -> str:
    """The rest of a sentence on welfare, and on what could be had if the types were known."""
    instance, number, width = words.instance, words.number, len(words.instance.outcomes)

    def first_best(quantity: Quantity) -> str:
        total = 0
        for k, weight in enumerate(instance.weights):
            total += weight * max(quantity.values[k * width : (k + 1) * width], default=0)
        return number(Fraction(total, quantity.scale * instance.total_weight))

    text = f" is {number(valuations)}"
    if any(goal.values):
        own = Quantity({}, goal.values, goal.scale)
        value = Unknowns(instance).expectation(own, list(enumerate(instance.weights))).intercept
        text = f", with the designer's value of {number(value)}, is {number(valuations + value)}"
    aim, ones = Quantity.of(instance, goal), (Fraction(1),) * len(instance.agents)
    surplus = Quantity.of(instance, goal._replace(revenue=Fraction(1), utilities=ones))
    if aim.payments or aim == surplus:
        return f"{text}, where the first best is {first_best(surplus)}"
    return f"{text}. The objective's first best is {first_best(aim)}"


def _likeliest(words: Words, states: Sequence[int], ignored: Collection[int] = ()) -> str:
    """The outcomes with their probabilities, given that the state is one of these."""
    instance, weights = words.instance, defaultdict[int, int | Fraction](int)
    for state in states:
        for x, p in chances_of(instance.choices[state]):
            weights[x] += p * instance.weights[state]
    mass, parts = sum(weights.values()), []
    for x in sorted(weights, key=lambda x: (-weights[x], x)):
        if weights[x] and x not in ignored:
            chance = f"with probability {words.number(Fraction(weights[x], mass))}"
            parts.append(f"{words.outcome(x)} {'for sure' if weights[x] == mass else chance}")
    return words.some(parts, 3)


def _types(words: Words, view: Viewpoint, result: Evaluation) -> Iterator[str]:
    """Her first, middle and last type, with the outcomes that matter to each."""
    last = len(view.types) - 1
    shown = range(last + 1) if last <= room(_TYPES) else (0, last // 2, last)
    for t in shown:
        values = [[view.value(t, u, x) for u, _ in view.support(t)] for x in range(view.width)]
        worthless = []
        if min(map(min, values)) == 0:  # An outcome worth 0 is then her worst, as for a loser.
            worthless = [x for x, own in enumerate(values) if not any(own)]
        outcomes = _likeliest(words, view.states[t], worthless)
        gets = f"the outcome {outcomes}" if outcomes else "nothing that she values"
        pays = words.transfer(result.payment(view.label, view.types[t]))
        utility = words.number(result.utility(view.label, view.types[t]))
        yield f"- {words.who(view.agent, t)} gets {gets}, {pays}, and has utility {utility}."
    if hidden := len(view.types) - len(shown):
        yield f"- and {count(hidden, 'more type')} of {words.agent(view.agent)}"


def _shadow_prices(words: Words, certificate: DesignCertificate) -> list[str]:
    instance, (root, *rest) = words.instance, certificate.proof.nodes
    if isinstance(root, Fix):
        return [
            f"The proof bounds {len(rest) // 2 + 1:,} cases of sure outcomes one by one, so no one "
            "set of shadow prices holds. Allow lotteries to see those of the relaxed problem."
        ]
    if not root.multipliers:
        return ["No constraint has a shadow price: the designer could do no better without them."]
    rows = cited_rows(instance, certificate.constraints, root.multipliers)
    rows.sort(key=lambda row: (row.condition.key, -abs(row.weight), row.place))
    lines = ["These bind. Easing one by a unit adds at most its [shadow price] to the optimum:"]
    budgets = [row for row in rows if row.is_budget(instance)]
    if price := sum(-row.weight * row.condition.quantity.payments[0] for row in budgets):
        title, eased = budgets[0].condition.words, "a subsidy" if price > 0 else "a surplus"
        lines.append(f"- {title}, against {eased} in every state [{words.number(abs(price))}]")
        rows = [row for row in rows if not row.is_budget(instance)]
    return lines + by_condition(words, rows, lambda row: f" [{words.number(abs(row.weight))}]")


def _infeasible(words: Words, certificate: DesignCertificate) -> Iterator[str]:
    instance, question, nodes = words.instance, certificate.question, certificate.proof.nodes
    needed = cited_constraints(instance, question.constraints, clashing(nodes))
    if len(needed) < len(question.constraints):
        culprits = f"needs only {in_full(needed)}" if needed else "is among the incentives"
        yield f"The conflict {culprits}."
    open_states = question.open_states(instance)
    yield from least_subsidy(instance, question.constraints, open_states, question.bounds_lotteries)
    whatever = f"Whichever {'sure outcomes' if len(nodes) > 1 else 'outcomes'} the designer picks"
    yield from clash(instance, question.constraints, nodes, whatever if open_states else "")


def _unbounded(words: Words, certificate: DesignCertificate) -> Iterator[str]:
    goal = goal_of(words.instance, certificate.question.maximize)
    charged, paid = list[str](), list[str]()
    for i, ray in enumerate(certificate.proof.ray):
        change = sum([w * p for w, p in zip(words.instance.weights, ray, strict=True)])
        if change * (goal.utilities[i] - goal.revenue) > 0:
            (paid if change > 0 else charged).append(words.agent(i))
    if charged:
        yield f"Nothing stops the designer from charging {words.some(charged)} ever more."
        yield "Add Participation(), so that each type may stay away."
    if paid:
        yield f"Nothing stops the designer from paying {words.some(paid)} ever more."
        yield "Add NoDeficit() with Participation(), or PaymentBounds(high=...)."


def design_proof(
    instance: Instance, certificate: DesignCertificate, mechanism: Mechanism | None
) -> list[Block]:
    """`instance` is the one that was asked about."""
    question, status = certificate.question, certificate.status
    bound = certificate.value if certificate.bound is None else certificate.bound

    def write(page: Page) -> None:
        write_setting(page, instance, question.constraints)
        if question.keep_choice:
            write_choice(page, on_support=False)
        write_quantities(page, question)
        write_optimum(page, question, bound, certificate.proof, mechanism)

    claim = question.claim(status, certificate.value, bound, number_text)
    return within_limit(f"Claim: {claim}.", [write])


def write_optimum(
    page: Page,
    question: DesignQuestion,
    bound: Fraction | None,
    proof: DesignProof,
    mechanism: Mechanism | None = None,
) -> None:
    """There is no `bound` if the design is infeasible, or has a ray."""
    instance, beating = page.instance, []
    quantity = Quantity.of(instance, goal_of(instance, question.maximize))
    if bound is not None or proof.ray:
        _reached(page, question.as_decision, quantity, proof, mechanism)
        page.instance = instance
    if proof.ray:
        return
    does = "will do" if bound is None else "does better"
    sums = suppose_a_mechanism(page, question, question.open_states(instance), does)
    if bound is not None:
        objective = sums.unknowns.expectation(quantity, list(enumerate(instance.weights)))
        step = Fraction(0) if question.bounds_lotteries else quantity.step(instance)
        if step:
            page.say(f"With sure outcomes, any value is a multiple of {page.number(step)}.")
        excess = sums.known(objective) - Form.of({}, bound + step)
        beating = [Line(excess, ">=" if step else ">", "supposing that the objective is higher")]
    write_cases(sums, proof.nodes, question.concept, *beating)


def _reached(
    page: Page, question: Question, aim: Quantity, proof: DesignProof, mechanism: Mechanism | None
) -> None:
    instance = page.instance.with_choices(proof.choices)
    teller = proof.guarantee and yes_narrator(proof.guarantee, instance, question, mechanism)
    if teller and isinstance(proof.guarantee, Audits):  # They bring payments of their own.
        teller.write(page)
    else:
        direct_part(page, instance, question, proof.payments, teller.flags() if teller else ())
    mean, prior = Unknowns(instance).expectation, list(enumerate(instance.weights))
    point = list(chain(*proof.payments))
    page.heading("Its value")
    page.by_state("The objective", lambda k: mean(aim, [(k, 1)]).at(point))
    page.say(f"Its expectation is {page.number(mean(aim, prior).at(point))}.")
    if proof.ray:
        payment_table(page, "Any multiple of these payments may be added:", proof.ray)
        rise = mean(Quantity(aim.payments), prior).at(list(chain(*proof.ray)))
        page.say(
            "By them no lie gains on the truth, and no constraint tightens. Each time that they "
            f"are added, the objective rises by {page.number(rise)}."
        )
        if question.concept.mixes:
            page.say(
                "It rises as much in all other play if each agent instead gets her mean of them, "
                "since a constant changes no best reply."
            )
    elif teller:
        teller.reaches_value(page, payments_too=bool(aim.payments) and not teller.no_money)
