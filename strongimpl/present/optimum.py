"""A design: who gets what, what binds, and why no mechanism does better.

A multiplier is a shadow price. Its row is in money, so easing the row by one unit raises the
ceiling that the certificate proves by the multiplier, and the optimum by at most that.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import chain

from ..games.evaluation import evaluate
from ..lp import Form
from ..mechanisms.mechanism import Mechanism
from ..mechanisms.report import Evaluation
from ..model.beliefs import Viewpoint, viewpoints
from ..model.conditions import Quantity, Scope
from ..model.instance import Instance
from ..model.lottery import Choice, chances_of, is_random
from ..model.objective import Goal, goal_of
from ..model.question import INFEASIBLE, Concept, DesignQuestion, Question, in_full
from ..model.text import agent_name, count, name, number_text, room, short_number
from ..proofs.audits import Audits
from ..proofs.optimum import DesignCertificate, DesignProof
from ..proofs.rows import Farkas, Fix
from ..search.programs.unknowns import Unknowns
from . import verdicts  # noqa: F401 (it registers the narrators of the guarantees)
from .direct import direct_part, yes_narrator
from .display.blocks import Block
from .page import Page, within_limit
from .phrases import amount, first_and_last, has_no_money, some, state_name, who
from .regions import Regions, revelation
from .rows import (
    Cited,
    cited_constraints,
    cited_rows,
    clash,
    is_budget,
    least_subsidy,
    rows_by_origin,
    without_money,
)
from .setting import write_choice, write_quantities, write_setting
from .sums import Line, Sums

_AGENTS, _TYPES = 3, 3


def design_summary(
    instance: Instance, certificate: DesignCertificate, mechanism: Mechanism | None
) -> str:
    """`instance` has the optimal choice function, if there is one."""
    status = certificate.status
    opening = status.capitalize() if certificate.bound is None else "Nearly optimal"
    claim = certificate.question.claim(status, certificate.value, certificate.bound, _stated)
    lines = [f"{opening}: {claim}."]
    if mechanism is not None:
        lines += _optimal(instance, certificate, mechanism)
        lines += _guarantee(instance, certificate, mechanism)
    else:
        lines += (_infeasible if status == INFEASIBLE else _unbounded)(instance, certificate)
    return "\n".join(lines)


def _stated(number: Fraction) -> str:
    exact, near = short_number(number), amount(number)
    return exact if near == exact else f"{exact} ({near})"


def _guarantee(
    instance: Instance, certificate: DesignCertificate, mechanism: Mechanism
) -> list[str]:
    """Which play reaches a design's value, and why."""
    proof, question = certificate.proof.guarantee, certificate.question.as_decision
    if proof is None:
        return ["Other equilibria may do worse. With mixed=True, all must reach the value."]
    reached = "Every equilibrium reaches the value, mixed ones too."
    if question.concept is Concept.RATIONALIZABLE:
        reached = "All rationalizable bids reach the value."
    return [reached, *yes_narrator(proof, instance, question, mechanism).reason()]


def _optimal(instance: Instance, certificate: DesignCertificate, mechanism: Mechanism) -> list[str]:
    question, result = certificate.question, evaluate(instance, mechanism)
    views = viewpoints(instance)
    lines = [
        f"{'When all tell the truth, welfare' if question.concept.mixes else 'Welfare'}"
        f"{_welfare(instance, goal_of(instance, question.maximize), result.welfare)}. "
        f"The designer's revenue is {amount(result.revenue)}, "
        f"and the agents keep {amount(result.welfare - result.revenue)}.",
        _outcomes(instance),
        *_no_withholding(instance, certificate),
        "In expectation:",
        *(line for view in views[: room(_AGENTS)] for line in _types(view, result)),
    ]
    if len(views) > room(_AGENTS):
        lines.append(f"- and {count(len(views) - room(_AGENTS), 'more agent')}")
    # Shadow prices belong to the optimum, and its rows need not bind short of it.
    return lines + (_shadow_prices(instance, certificate) if certificate.bound is None else [])


def _welfare(instance: Instance, goal: Goal, valuations: Fraction) -> str:
    """The rest of a sentence on welfare, and on what could be had if the types were known."""
    own = Quantity({}, goal.values, goal.scale)
    ones = (Fraction(1),) * len(instance.agents)
    surplus = Quantity.of(instance, goal._replace(revenue=Fraction(1), utilities=ones))
    words = f" is {amount(valuations)}"
    if any(own.values):
        value = Unknowns(instance).expectation(own, list(enumerate(instance.weights))).intercept
        words = (
            f", with the designer's own value of {amount(value)}, is {amount(valuations + value)}"
        )
    aim = Quantity.of(instance, goal)
    if aim.payments or aim == surplus:
        return f"{words}, where the first best is {amount(_first_best(instance, surplus))}"
    return f"{words}. The objective's first best is {amount(_first_best(instance, aim))}"


def _first_best(instance: Instance, quantity: Quantity) -> Fraction:
    """Its expectation with the best outcome in each state."""
    width = len(instance.outcomes)
    total = sum(
        weight * max(quantity.values[k * width : (k + 1) * width], default=0)
        for k, weight in enumerate(instance.weights)
    )
    return Fraction(total, quantity.scale * instance.total_weight)


def _likeliest(instance: Instance, states: Iterable[int]) -> list[tuple[int, Fraction]]:
    """Each outcome with its probability, given that the state is one of these."""
    by_choice: Counter[Choice] = Counter()
    for state in states:
        by_choice[instance.choices[state]] += instance.weights[state]
    mass = sum(by_choice.values())
    chances = dict.fromkeys(range(len(instance.outcomes)), Fraction(0))
    for choice, weight in by_choice.items():
        for x, p in chances_of(choice):
            chances[x] += p * weight / mass
    return sorted(((x, p) for x, p in chances.items() if p), key=lambda pair: -pair[1])


def _with_probabilities(instance: Instance, chances: Sequence[tuple[int, Fraction]]) -> str:
    if chances[0][1] == 1:
        return f"{name(instance.outcomes[chances[0][0]])} for sure"
    words = (
        f"{name(instance.outcomes[x])} with {'' if k else 'probability '}{amount(p)}"
        for k, (x, p) in enumerate(chances)
    )
    return some(words, 3)


def _outcomes(instance: Instance) -> str:
    states = range(instance.grid.size)
    line = f"The outcome is then {_with_probabilities(instance, _likeliest(instance, states))}."
    drawn = [state for state in states if is_random(instance.choices[state])]
    if not drawn:
        return f"{line} No report draws a lottery."
    where = f"{len(drawn):,} of {count(len(states), 'state')}"
    lottery = _with_probabilities(instance, chances_of(instance.choices[drawn[0]]))
    example = f"{state_name(instance, drawn[0])} it is {lottery}"
    return f"{line} A lottery is drawn in {where}; in {example}."


def _no_withholding(instance: Instance, certificate: DesignCertificate) -> list[str]:
    """Myerson's seller gains by keeping the good, which she can do only if that is an outcome."""
    width = len(instance.outcomes)
    can_keep = any(not any(any(table[x::width]) for table in instance.values) for x in range(width))
    if can_keep or certificate.keep_choice or certificate.maximize != "revenue":
        return []
    return [
        "No outcome is worth 0 to everyone. If a good is for sale, an outcome in which the seller "
        "keeps the good may earn more."
    ]


def _types(view: Viewpoint, result: Evaluation) -> list[str]:
    """Her first, middle and last type, with the outcomes that matter to each."""
    instance, last, lines = view.instance, len(view.types) - 1, []
    for t in range(last + 1) if last <= room(_TYPES) else (0, last // 2, last):
        chances = _likeliest(instance, view.states[t])
        values = [[view.value(t, u, x) for u, _ in view.support(t)] for x in range(view.width)]
        if min(map(min, values)) == 0:  # An outcome worth 0 is then her worst, as for a loser.
            chances = [(x, p) for x, p in chances if any(values[x])]
        gets = "nothing that she values"
        if chances:
            gets = f"the outcome {_with_probabilities(instance, chances)}"
        paid = result.payment(view.label, view.types[t])
        pays = f"{'receives' if paid > 0 else 'pays'} {amount(abs(paid)) if paid else 'nothing'}"
        utility = amount(result.utility(view.label, view.types[t]))
        lines.append(
            f"- {who(instance, view.agent, t)} gets {gets}, {pays}, and has utility {utility}."
        )
    if hidden := len(view.types) - len(lines):
        lines.append(f"- and {count(hidden, 'more type')} of {agent_name(view.label)}")
    return lines


def _shadow_prices(instance: Instance, certificate: DesignCertificate) -> list[str]:
    root, *rest = certificate.proof.nodes
    if isinstance(root, Fix):
        cases = count((len(rest) + 2) // 2, "case")
        return [
            f"The proof bounds {cases} of sure outcomes one by one, so no one set of shadow "
            "prices holds. Allow lotteries to see those of the relaxed problem."
        ]
    if not root.multipliers:
        return ["No constraint has a shadow price: the designer could do no better without them."]
    rows = cited_rows(instance, certificate.constraints, root.multipliers)
    rows.sort(key=lambda r: (r.condition.deters_lies, r.condition.key, -abs(r.weight), r.place))
    groups: dict[str, list[str]] = {}
    for row in rows:
        if not is_budget(instance, row):
            case = f"{_case(instance, row)} [{amount(row.weight)}]"
            groups.setdefault(row.condition.words, []).append(case)
    lines = [f"- {title}: {some(cases, 3)}" for title, cases in groups.items()]
    budgets = [row for row in rows if is_budget(instance, row)]
    if price := _price_of_a_subsidy(budgets):
        title, eased = budgets[0].condition.words, "a subsidy" if price > 0 else "a surplus"
        lines.insert(0, f"- {title}, against {eased} in every state [{amount(abs(price))}]")
    elif budgets:
        lines = rows_by_origin(instance, budgets) + lines
    return [
        "These bind. Easing one by a unit adds at most its [shadow price] to the optimum:",
        *first_and_last(lines, "more such group"),
    ]


def _case(instance: Instance, row: Cited) -> str:
    """The type or state that a row is about, and the lie that it deters."""
    if row.condition.scope is Scope.EX_ANTE:
        return "in expectation"
    (place, *report), types = row.place, instance.grid.axes[row.condition.agent or 0]
    by_type = row.condition.scope is Scope.INTERIM
    where = f"type {name(types[place])}" if by_type else f"in {state_name(instance, place)}"
    return where + "".join(f" not to report {name(types[s])}" for s in report)


def _price_of_a_subsidy(budgets: Iterable[Cited]) -> Fraction:
    return Fraction(sum(-row.weight * row.condition.quantity.payments[0] for row in budgets))


def _infeasible(instance: Instance, certificate: DesignCertificate) -> list[str]:
    question = certificate.question
    leaves = [node for node in certificate.proof.nodes if isinstance(node, Farkas)]
    multipliers = {(m.kind, m.index): m for leaf in leaves for m in leaf.multipliers}.values()
    cited = cited_rows(instance, question.constraints, multipliers)
    lines = []
    needed = cited_constraints(instance, question.constraints, cited)
    if len(needed) < len(question.constraints):
        culprits = f"needs only {in_full(needed)}" if needed else "is among the incentives"
        lines.append(f"The conflict {culprits}.")
    open_states = question.open_states(instance)
    lines += least_subsidy(instance, question.constraints, open_states, question.bounds_lotteries)
    no_money = has_no_money(instance, question.constraints)
    if len(leaves) > 1:
        opening = f"In each of {count(len(leaves), 'case')} of sure outcomes, some of these clash:"
        return [
            *lines,
            opening,
            *rows_by_origin(instance, without_money(cited) if no_money else cited),
        ]
    whatever = "Whichever outcomes the designer picks" if open_states else ""
    return lines + clash(instance, cited, no_money, whatever)


def _unbounded(instance: Instance, certificate: DesignCertificate) -> list[str]:
    question = certificate.question
    goal = goal_of(instance, question.maximize)
    charged: list[str] = []
    paid: list[str] = []
    for agent, weight, ray in zip(
        instance.agents, goal.utilities, certificate.proof.ray, strict=True
    ):
        change = sum([w * p for w, p in zip(instance.weights, ray, strict=True)])
        if change * (weight - goal.revenue) > 0:
            (paid if change > 0 else charged).append(agent_name(agent))
    lines = []
    if charged:
        lines.append(
            f"Nothing stops the designer from charging {some(charged)} ever more. "
            "Add Participation(), so that each type may stay away."
        )
    if paid:
        lines.append(
            f"Nothing stops the designer from paying {some(paid)} ever more. "
            "Add NoDeficit() with Participation(), or PaymentBounds(high=...)."
        )
    return lines


def design_proof(
    instance: Instance, certificate: DesignCertificate, mechanism: Mechanism | None
) -> list[Block]:
    """`instance` is the one that was asked about."""
    question, status = certificate.question, certificate.status
    bound = certificate.value if certificate.bound is None else certificate.bound

    def write(page: Page) -> None:
        write_setting(page, instance, question.constraints)
        if question.keep_choice:
            write_choice(page, instance, on_support=False)
        write_quantities(page, instance, question.constraints, question.maximize)
        write_optimum(page, instance, question, status, bound, certificate.proof, mechanism)

    claim = question.claim(status, certificate.value, bound, number_text)
    return within_limit(f"Claim: {claim}.", [write])


def write_optimum(
    page: Page,
    instance: Instance,
    question: DesignQuestion,
    status: str,
    bound: Fraction | None,
    proof: DesignProof,
    mechanism: Mechanism | None = None,
) -> None:
    quantity = Quantity.of(instance, goal_of(instance, question.maximize))
    if status != INFEASIBLE:
        _reached(
            page,
            instance.with_choices(proof.choices),
            question.as_decision,
            quantity,
            proof,
            mechanism,
        )
    if proof.ray:
        return
    page.heading("No mechanism will do" if bound is None else "No mechanism does better")
    revelation(page, question.concept, question.constraints)
    unknowns = Unknowns(instance, question.open_states(instance))
    sums, beating = Sums(page, unknowns, question.constraints), None
    if bound is not None:
        objective = sums.known(unknowns.expectation(quantity, list(enumerate(instance.weights))))
        step = Fraction(0) if question.bounds_lotteries else quantity.step(instance)
        if step:
            page.say(
                "With sure outcomes, the expected objective is a multiple of {step}.", step=step
            )
        excess = objective - Form.of({}, bound + step)
        beating = Line(
            Fraction(1), excess, ">=" if step else ">", "supposing that the objective is higher"
        )
    Regions(sums, question.concept, beating).write(proof.nodes)


def _reached(
    page: Page,
    instance: Instance,
    question: Question,
    quantity: Quantity,
    proof: DesignProof,
    mechanism: Mechanism | None,
) -> None:
    teller = proof.guarantee and yes_narrator(proof.guarantee, instance, question, mechanism)
    if teller and isinstance(proof.guarantee, Audits):  # They bring payments of their own.
        teller.write(page)
    else:
        direct_part(page, instance, question, proof.payments, teller.flags() if teller else ())
    unknowns, prior = Unknowns(instance), list(enumerate(instance.weights))
    point = list(chain(*proof.payments))
    page.heading("Its value")
    page.by_state(
        "The objective", instance, lambda k: unknowns.expectation(quantity, [(k, 1)]).at(point)
    )
    page.say("Its expectation is {value}.", value=unknowns.expectation(quantity, prior).at(point))
    if proof.ray:
        by_state = enumerate(zip(*proof.ray, strict=True))
        rows = ([page.state(instance, k), *own] for k, own in by_state)
        heads = (f"to {page.agent(instance, i)}" for i in range(len(proof.ray)))
        page.table("Any multiple of these payments may be added:", ["reports", *heads], rows)
        page.say(
            "By them no lie gains on the truth, and no constraint tightens. Each time that they "
            "are added, the objective rises by {rise}.",
            rise=unknowns.expectation(Quantity(quantity.payments), prior).at(
                list(chain(*proof.ray))
            ),
        )
        if question.concept.mixes:
            page.say(
                "It rises as much in all other play if each agent instead gets her mean of them, "
                "since a constant changes no best reply."
            )
    elif teller:
        is_paid = bool(quantity.payments) and not teller.no_money
        teller.reaches_value(page, payments_too=is_paid)
