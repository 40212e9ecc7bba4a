"""Why no bid tempts a type away from her report, when the others lie as well (Theorem D)."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from ...lp import Form
from ...model.beliefs import Viewpoint
from ...model.constraints import conditions_of
from ...model.field import ratio
from ...model.limits import Clock
from ...proofs.cases import Case
from ...proofs.payments import NoGain
from ...proofs.rows import Motzkin, Tempting
from ...search.programs.rows import payment_range
from ...verify.survival import leaves
from .sums import Allowed, Line, Sums

NO_LOTTERIES = "The mechanism may not randomise, so cases on its outcomes cover everything."
_METHOD = (
    "For one type, take any bid, and weights on her agent's types. No type gains by that bid when "
    "the others are truthful. If the weighted beliefs are the distribution of reports that she "
    "sees, she expects the weighted sum of those types' payments from it. So it gives her at most "
    "the weighted sum of their truthful utilities, plus the sum over the others' reports $u$ of "
    "the greatest $g(u, o)$. That is her value of outcome $o$ on the event $u$, less theirs, each "
    "times its probability. Less the utility of her report, this is the most that she can gain."
)


class Lie(NamedTuple):
    """A type's report, her conjecture by (types, reports) of the others, and her argument."""

    view: Viewpoint
    type: int
    report: int
    conjecture: Mapping[tuple[int, int], Fraction]
    argument: Sequence[Any]


class Flags:
    """In one region of a no, which `cuts` and `allowed` describe."""

    def __init__(self, sums: Sums, cuts: Mapping[int, Line], allowed: Allowed) -> None:
        self.sums, self.cuts, self.allowed = sums, cuts, allowed
        self.page, self.unknowns, self.instance = sums.page, sums.unknowns, sums.instance

    def none_tempts(self, lies: Iterable[Lie]) -> None:
        alike = []
        for lie in lies:
            if self._is_like_her_report(lie):
                alike.append(self.page.who(self.instance, lie.view.agent, lie.type))
                continue
            for leaf, path in leaves(lie.argument, _outcomes_of, Clock()):
                self._no_flag(lie, leaf, {case.others: x for case, x in path})
        if alike:
            self.page.say(
                "For {who}: she sees the same distribution of reports as the type that she "
                "reports does under the truth, and against each she expects the same differences "
                "between outcomes. So what is best for that type is best for her.",
                who="; ".join(alike),
            )

    def no_report_tempts(self, lies: Iterable[Lie]) -> None:
        for lie in lies:
            for argument in lie.argument:
                assert isinstance(argument, NoGain)
                gain = self._utility(lie, argument.report) - self._utility(lie, lie.report)
                who, other = self._who(lie), self.page.name(lie.view.types[argument.report])
                if not gain.terms:
                    self.page.say(
                        "For {who}, reporting {other} adds {gain}.",
                        who=who,
                        other=other,
                        gain=gain.intercept,
                    )
                    continue
                self.page.say(
                    "Suppose that {who} gains by reporting {other}.", who=who, other=other
                )
                self._refute(Line(Fraction(1), gain, ">", "that gain"), argument)

    def _who(self, lie: Lie) -> str:
        who = self.page.who(self.instance, lie.view.agent, lie.type)
        return f"{who} (who reports {self.page.name(lie.view.types[lie.report])})"

    def _utility(self, lie: Lie, report: int) -> Form:
        view, ex_post = lie.view, self.unknowns.ex_post
        return Form.sum(
            (chance, ex_post(view.agent, view.states[lie.type][v], view.states[report][u]))
            for (v, u), chance in lie.conjecture.items()
        )

    def _is_like_her_report(self, lie: Lie) -> bool:
        weights = [Fraction(k == lie.report) for k in range(len(lie.view.types))]
        rows = _gains(lie, weights, own=1).values()
        return all(
            seen == mixed and all(g == gains[0] for g in gains) for seen, mixed, *gains in rows
        )

    def _no_flag(self, lie: Lie, leaf: Motzkin | Tempting, fixed: Mapping[int, int]) -> None:
        page, instance, view, own = (
            self.page,
            self.instance,
            lie.view,
            int(isinstance(leaf, Motzkin)),
        )
        page.say_once(_METHOD)
        if fixed:
            page.say_once(NO_LOTTERIES)
        weighted = [(k, weight) for k, weight in enumerate(leaf.weights) if weight]
        others = [page.labels(view.others.labels(u)) for u in range(view.others.size)]
        cases = (f"{page.outcome(instance, x)} against {others[u]}" for u, x in fixed.items())
        page.say(
            "For {who}{cases}, take the weights {weights}."
            + " Leave her own terms out." * (not own),
            who=self._who(lie),
            cases=f" and a bid that gives {', '.join(cases)}" * bool(fixed),
            weights=page.joined(
                page.phrase("{w} on {k}", w=w, k=page.name(view.types[k])) for k, w in weighted
            )
            or "0 on every type",
        )
        rows, most = _gains(lie, leaf.weights, own), Fraction(0)
        bounds = payment_range(conditions_of(instance, self.sums.constraints), view.agent, True)
        for u, (seen, mixed, *gains) in rows.items():
            most += gains[fixed[u]] if u in fixed else max(gains)
            if seen != mixed:
                most += (seen - mixed) * (bounds[seen > mixed] or 0)
        header = ["u", "she sees", "beliefs", *(f"g: {page.name(x)}" for x in instance.outcomes)]
        page.table("", header, ([others[u], *row] for u, row in sorted(rows.items())))
        if any(seen != mixed for seen, mixed, *_ in rows.values()):
            page.say(
                "Where the two probabilities differ, take the bid's payment at its better bound."
            )
        truthful = ((w, self.unknowns.interim(view.agent, k, k)) for k, w in weighted)
        form = Form.sum([*truthful, (-own, self._utility(lie, lie.report))]) + Form.of({}, most)
        if own and not form.terms:
            page.say("She can gain at most {gain}.", gain=form.intercept)
        elif own:
            self._refute(Line(Fraction(1), form, ">", "supposing that she gains"), leaf)
        else:
            self._refute(Line(Fraction(1), form, ">=", "the bid's tempting no truthful type"), leaf)

    def _refute(self, supposed: Line, leaf: Motzkin | Tempting | NoGain) -> None:
        self.sums.refute([supposed, *self.sums.lines(leaf.multipliers, self.cuts)], self.allowed)


def _outcomes_of(node: object) -> Sequence[int]:
    return node.outcomes if isinstance(node, Case) else ()


def _gains(lie: Lie, weights: Sequence[Fraction], own: int) -> dict[int, list[Fraction]]:
    """By u: its probability to her and to the weighted types, then g(u, x) for each outcome."""
    view = lie.view
    rows: dict[int, list[Fraction]] = defaultdict(lambda: [Fraction(0)] * (2 + view.width))
    events = [(0, lie.type, v, u, own * chance) for (v, u), chance in lie.conjecture.items()]
    events += [
        (1, k, u, u, weight * ratio(w, view.mass[k]))
        for k, weight in enumerate(weights)
        if weight
        for u, w in view.support(k)
    ]
    for side, t, v, u, chance in events:
        rows[u][side] += chance
        for x in range(view.width):
            rows[u][2 + x] += (-chance if side else chance) * ratio(view.value(t, v, x), view.scale)
    return rows
