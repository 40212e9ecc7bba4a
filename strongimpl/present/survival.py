"""Theorems D and L: lies that survive, since no bid tempts a type away from her report."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import product
from math import prod
from typing import NamedTuple

from ..lp import Form
from ..mechanisms.mechanism import Strategies
from ..model.beliefs import Viewpoint
from ..model.constraints import conditions_of
from ..model.field import ratio
from ..model.limits import Clock
from ..model.question import Concept
from ..proofs.cases import Case, Mixture
from ..proofs.offsets import Deception
from ..proofs.payments import DirectSurvivor, NoGain, Survivor, Unstopped
from ..proofs.quiet import QuietMixing, QuietSets
from ..proofs.rows import Motzkin, Tempting
from ..search.programs.rows import payment_range
from ..verify.survival import leaves
from .page import ALARMS, Words, cited
from .sums import Line, Sums

PureLeaf = Deception | Survivor | DirectSurvivor
Leaf = Unstopped | Deception

NO_LOTTERIES = "The mechanism may not randomise, so cases on its outcomes cover everything."
EVERY_BEST_REPLY = (
    f"With two agents some equilibrium plays every best reply, by {cited('Theorem M', ALARMS)}"
)
_METHOD = (
    "For one type, take any bid, and weights on her agent's types. No type gains by that bid when "
    "the others are truthful. {}So it gives her at most the weighted sum of their truthful "
    "utilities, plus the sum over the others' reports $u$ of the greatest $g(u, o)$. That is her "
    "value of outcome $o$ on the event $u$, less theirs, each times its probability. Less the "
    "utility of her report, this is the most that she can gain."
)
_ITS_PAYMENTS = (
    "If the weighted beliefs are the distribution of reports that she sees, she expects the "
    "weighted sum of those types' payments from it. "
)


def _mixtures(leaf: PureLeaf | QuietMixing | Strategies) -> Sequence[Sequence[Mixture]]:
    """By agent and type, her pairs of a report and its probability."""
    if isinstance(leaf, QuietMixing):
        return leaf.strategies
    reports = leaf.reports if isinstance(leaf, PureLeaf) else leaf
    return [[((s, Fraction(1)),) for s in own] for own in reports]


def _plans(words: Words, leaf: Leaf | Strategies) -> Iterator[tuple[int, int, str]]:
    """Each agent and type that lies, with what she reports."""
    if isinstance(leaf, QuietSets):
        yield from ((q.agent, q.type, words.type(q.agent, q.report)) for q in leaf.lies)
        return
    for i, strategy in enumerate(_mixtures(leaf)):
        for t, mixture in enumerate(strategy):
            if len(mixture) > 1:
                drawn = (f"{words.type(i, s)} ({words.number(p)})" for s, p in mixture)
                yield i, t, words.some(drawn, separator=" or ")
            elif mixture[0][0] != t:
                yield i, t, words.type(i, mixture[0][0])


def lies_told(words: Words, leaf: Leaf | Strategies) -> str:
    by_agent = defaultdict(list)
    for i, t, plan in _plans(words, leaf):
        by_agent[i].append(f"{plan} when of type {words.type(i, t)}")
    lies = (f"{words.agent(i)} reports {words.some(own)}" for i, own in by_agent.items())
    return words.some(lies, 3, "; ")


def harm(words: Words, leaf: Leaf, open_states: Collection[int]) -> str:
    """Where the lies go wrong."""
    state, grid = leaf.state, words.instance.grid
    image = grid.images(leaf.reports)[state] if isinstance(leaf, PureLeaf) else leaf.image
    if image in open_states:
        return (
            f"State {words.state(state)} may then be reported as {words.state(image)}. In this "
            "case the lies do harm, there or in another state."
        )
    if not isinstance(leaf, PureLeaf):
        return words.misreported(state, image)
    outcomes = f"{words.outcome(words.instance.choices[image])} instead of {words.wanted(state)}"
    return f"In state {words.state(state)} the outcome is then {outcomes}."


class Lie(NamedTuple):
    """A type's report, her conjecture by (types, reports) of the others, and her argument."""

    view: Viewpoint
    type: int
    report: int
    conjecture: Mapping[tuple[int, int], Fraction]
    argument: Sequence[Case | Motzkin | Tempting | NoGain]

    def who(self, words: Words) -> str:
        i = self.view.agent
        return f"{words.who(i, self.type)} (who reports {words.type(i, self.report)})"

    def utility(self, sums: Sums, report: int) -> Form:
        i, states = self.view.agent, self.view.states
        terms = (
            (chance, sums.unknowns.ex_post(i, states[self.type][v], states[report][u]))
            for (v, u), chance in self.conjecture.items()
        )
        return sums.known(Form.sum(terms))

    def gains(self, weights: Mapping[int, Fraction], counts_her: bool) -> dict[int, list[Fraction]]:
        """By u: its probability to her and to the weighted types, then g(u, x) for each x."""
        view = self.view
        rows: dict[int, list[Fraction]] = defaultdict(lambda: [Fraction(0)] * (2 + view.width))

        def add(t: int, v: int, u: int, chance: Fraction) -> None:
            for x in range(view.width):
                rows[u][2 + x] += chance * ratio(view.value(t, v, x), view.scale)

        for (v, u), chance in self.conjecture.items() if counts_her else ():
            rows[u][0] += chance
            add(self.type, v, u, chance)
        for t, weight in weights.items():
            for u, w in view.support(t):
                rows[u][1] += weight * ratio(w, view.mass[t])
                add(t, u, u, -weight * ratio(w, view.mass[t]))
        return rows

    def is_like_her_report(self) -> bool:
        rows = self.gains({self.report: Fraction(1)}, counts_her=True).values()
        return all(seen == mixed and all(x == g[0] for x in g) for seen, mixed, *g in rows)


def _lies(views: Sequence[Viewpoint], leaf: Unstopped) -> Iterator[Lie]:
    if isinstance(leaf, QuietSets):
        for q in leaf.lies:
            conjecture = {(v, u): chance for v, u, chance in q.conjecture}
            yield Lie(views[q.agent], q.type, q.report, conjecture, [q.reason])
        return
    plans = _mixtures(leaf)
    for i, view in enumerate(views):
        rivals = [*plans[:i], *plans[i + 1 :]]
        for t, mixture in enumerate(plans[i]):
            conjecture = {}
            for v, weight in view.support(t):
                theirs = (own[k] for own, k in zip(rivals, view.others.positions(v), strict=True))
                for drawn in product(*theirs):
                    u = view.others.flatten([s for s, _ in drawn])
                    conjecture[v, u] = ratio(weight, view.mass[t]) * prod(p for _, p in drawn)
            for k, (s, _) in enumerate(mixture):
                if isinstance(leaf, QuietMixing):
                    yield Lie(view, t, s, conjecture, [leaf.reasons[i][t][k]])
                else:
                    arguments = leaf.unblocked if isinstance(leaf, Survivor) else leaf.unbeaten
                    yield Lie(view, t, s, conjecture, arguments[i][t])


def conclusion(leaf: Leaf, concept: Concept) -> str:
    if not isinstance(leaf, QuietSets):
        return "So this is an equilibrium, and it is bad."
    if concept is Concept.RATIONALIZABLE:
        return "Each of these lies is a best reply to the rest, so all are rationalizable."
    return f"{EVERY_BEST_REPLY}. Taken as the truthful one, it tells these lies."


def write_survival(sums: Sums, leaf: Unstopped, concept: Concept) -> None:
    page, lies, alike = sums.page, list(_lies(sums.unknowns.views, leaf)), []
    if isinstance(leaf, QuietSets):
        page.say("Let each type bid as herself, or else as follows:")
        for lie in lies:
            page.say(f"- {lie.who(page)} expects {_conjecture(page, lie)}.")
    else:
        page.say("Let these types bid as others do, and the rest as themselves:")
        for i, t, plan in _plans(page, leaf):
            page.say(f"- {page.who(i, t)} reports {plan}.")
    rest = "It remains to see that no type gains by another bid."
    page.say(f"{harm(page, leaf, sums.unknowns.chances)} {rest}")
    for lie in lies:
        if isinstance(leaf, DirectSurvivor):
            _no_report_tempts(sums, lie)
        elif lie.is_like_her_report():
            alike.append(page.who(lie.view.agent, lie.type))
        else:
            for end, path in leaves(lie.argument, _outcomes_of, Clock()):
                _no_bid_tempts(sums, lie, end, {case.others: x for case, x in path})
    if alike:
        page.say(
            f"For {'; '.join(alike)}: she sees the same distribution of reports as the type that "
            "she reports does under the truth, and against each she expects the same differences "
            "between outcomes. So what is best for that type is best for her."
        )
    page.say(conclusion(leaf, concept))


def _outcomes_of(node: object) -> Sequence[int]:
    return node.outcomes if isinstance(node, Case) else ()


def _conjecture(words: Words, lie: Lie) -> str:
    if all(v == u for v, u in lie.conjecture):
        return "the truth from the others"
    return ", ".join(
        f"{words.others(lie.view, v)} reporting {words.others(lie.view, u)} with probability "
        f"{words.number(chance)}"
        for (v, u), chance in lie.conjecture.items()
    )


def _no_report_tempts(sums: Sums, lie: Lie) -> None:
    page = sums.page
    for argument in lie.argument:
        assert isinstance(argument, NoGain)
        gain = lie.utility(sums, argument.report) - lie.utility(sums, lie.report)
        other = page.type(lie.view.agent, argument.report)
        if not gain.terms and gain.intercept <= 0:
            page.say(f"For {lie.who(page)}, reporting {other} adds {page.number(gain.intercept)}.")
        else:
            page.say(f"Suppose that {lie.who(page)} gains by reporting {other}.")
            sums.refute(argument.multipliers, Line(gain, ">", "that gain"))


def _no_bid_tempts(sums: Sums, lie: Lie, end: Motzkin | Tempting, fixed: dict[int, int]) -> None:
    """No bid with the `fixed` outcomes tempts her. For `Tempting`, there is no such bid."""
    page, view, i, counts_her = sums.page, lie.view, lie.view.agent, isinstance(end, Motzkin)
    weights = {t: weight for t, weight in enumerate(end.weights) if weight}
    rows, most = lie.gains(weights, counts_her), Fraction(0)
    bounds = payment_range(conditions_of(view.instance, sums.constraints), i, True)
    for u, (seen, mixed, *gains) in rows.items():
        most += gains[fixed[u]] if u in fixed else max(gains)
        if seen != mixed:
            most += (seen - mixed) * (bounds[seen > mixed] or 0)
    truthful = sums.known(Form.sum((w, sums.unknowns.interim(i, t, t)) for t, w in weights.items()))
    gain = truthful + Form.of({}, most)
    if counts_her:
        gain -= lie.utility(sums, lie.report)
    bid = "any bid"
    if fixed:
        page.say_once(NO_LOTTERIES)
        cases = (f"{page.outcome(x)} against {page.others(view, u)}" for u, x in fixed.items())
        bid = f"a bid that gives {', '.join(cases)}"
    # Without money, most cases compare two numbers that the tables of values show at a glance.
    is_plain = sums.no_money and not gain.terms
    if is_plain and counts_her and not weights and gain.intercept <= 0:
        worth = f"{page.number(most)}, and her report is worth {page.number(most - gain.intercept)}"
        page.say(f"- For {lie.who(page)}, {bid} is worth at most {worth}.")
        return
    if is_plain and not counts_her and len(weights) == 1 and gain.intercept < 0:
        ((t, weight),) = weights.items()
        page.say(
            f"- When the others are truthful, {bid} is worth at least "
            f"{page.number(-most / weight)} to {page.who(i, t)}, and the truth only "
            f"{page.number(truthful.intercept / weight)}. So she has no such bid."
        )
        return
    page.say_once(_METHOD.format("" if sums.no_money else _ITS_PAYMENTS))
    listed = ", ".join(f"{page.number(w)} on {page.type(i, t)}" for t, w in weights.items())
    title = f"For {lie.who(page)} and {bid}, take the weights {listed or '0 on every type'}."
    page.say(title if counts_her else f"{title} Leave her own terms out.")
    header = ["u", "she sees", "beliefs", *(f"g: {x}" for x in page.outcomes())]
    page.table("", header, ([page.others(view, u), *row] for u, row in sorted(rows.items())))
    if not sums.no_money and any(seen != mixed for seen, mixed, *_ in rows.values()):
        page.say("Where the two probabilities differ, take the bid's payment at its better bound.")
    if not counts_her:
        sums.refute(end.multipliers, Line(gain, ">=", "the bid's tempting no truthful type"))
    elif gain.terms or gain.intercept > 0:
        sums.refute(end.multipliers, Line(gain, ">", "supposing that she gains"))
    else:
        page.say(f"She can gain at most {page.number(gain.intercept)}.")
