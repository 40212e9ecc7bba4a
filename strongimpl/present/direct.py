"""What every yes starts from: a direct mechanism in which the truth is an equilibrium."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import chain, count, product
from operator import mul
from typing import cast

from ..model.beliefs import Viewpoint, viewpoints
from ..model.conditions import Condition, Scope
from ..model.constraints import conditions_of
from ..model.field import ratio
from ..model.instance import Instance
from ..model.limits import Clock
from ..model.numbers import BITS_PER_ENTRY, over_common_denominator
from ..model.question import Question
from ..model.text import room
from ..proofs.certificate import Selected
from ..proofs.flags import Elimination, TableFlag
from ..proofs.mixed import Unmixed
from ..search.construction import Payments
from ..search.programs.rows import condition_rows, ex_post_incentive
from ..search.programs.unknowns import Unknowns
from ..verify.preferences import widest_range
from .narrator import Narrator, narrator
from .page import Page, Words, bullets, has_no_money
from .rows import is_about_money

Flags = Sequence[Sequence[TableFlag]]

MECHANISM, TRUTH = "The mechanism", "The truth is an equilibrium"
# Past this many steps, only lies to a neighbouring type are compared.
_ALL_LIES_WORK = 1_000_000


@dataclass
class YesNarrator(Narrator):
    """Gives the direct mechanism, and leaves it to the theorem why no other play goes wrong.

    Its `instance` is the `given` one, with the outcomes that the proof selects or fills in.
    """

    def __post_init__(self) -> None:
        self.given = self.instance
        self.instance = self.given.completed(getattr(self.proof, "choices", ()))

    @cached_property
    def views(self) -> list[Viewpoint]:
        return viewpoints(self.instance)

    def payments(self) -> Payments:
        return cast(Elimination, self.proof).payments

    def flags(self) -> Flags:
        """Those that are listed with the reports."""
        return getattr(self.proof, "flags", ())

    def reason(self) -> list[str]:
        """How the mechanism works, in a few lines."""
        return []

    @abstractmethod
    def all_play(self, page: Page, payments_too: bool = False) -> None:
        """Why no play goes wrong. With `payments_too`, it must bring the truthful payments."""

    def summary(self) -> list[str]:
        return [*self.reason(), *on_the_path(self.views, self.payments(), self.no_money)]

    def write(self, page: Page) -> None:
        direct_part(page, self.instance, self.question, self.payments(), self.flags())
        self.all_play(page)

    def why_kept(self) -> str:
        """The case of Proposition P by which all play keeps the constraints."""
        return (
            "Any play that counts, good or bad, makes only bids that some case of the argument "
            "above leaves. By the tables, each constraint holds there even if every state gets "
            "the bids that are worst for it."
        )

    def reaches_value(self, page: Page, payments_too: bool) -> None:
        """Why all play reaches the value of a design."""
        self.all_play(page, payments_too)
        page.say("So all such play reaches this value.")


yes_narrator = cast(Callable[..., YesNarrator], narrator)


def on_the_path(views: Sequence[Viewpoint], payments: Payments, no_money: bool) -> list[str]:
    """The payments of the truthful equilibrium in words, and the lie that costs least."""
    words, lines = Words(views[0].instance), []
    if any(paid[state] for paid in payments for state in words.instance.watched_states(True)):
        rules = (f"{words.agent(v.agent)} {_rule(words, v, payments[v.agent])}." for v in views)
        lines = ["When all tell the truth:", *bullets(rules, 3, "agent")]
    elif not no_money:
        lines = ["No money changes hands when all tell the truth."]
    return lines + _tightest_incentive(words, views, payments)


def _rule(words: Words, view: Viewpoint, paid: Sequence[Fraction]) -> str:
    """One agent's payments, by state if there are few."""
    support = view.instance.watched_states(on_support=True)
    paying = [state for state in support if paid[state]]
    if all(paid[state] == paid[support[0]] for state in support):
        return f"always {words.transfer(paid[support[0]])}"
    if len(paying) <= room(4):
        listed = words.some(f"{words.transfer(paid[k])} in state {words.state(k)}" for k in paying)
        return listed + (", and pays nothing otherwise" if len(paying) < len(support) else "")
    ends = (
        f"{words.transfer(view.expected_payment(t, paid))} as type {words.type(view.agent, t)}"
        for t in (0, len(view.types) - 1)
    )
    return f"on average {words.some(ends, separator=', and ')}"


def _tightest_incentive(words: Words, views: Sequence[Viewpoint], payments: Payments) -> list[str]:
    """Among the lies that change f's row, the one that loses least."""
    grid = words.instance.grid
    slowness = 1 + (words.instance.total_weight.bit_length() // BITS_PER_ENTRY) ** 2
    neighbours_only = grid.size * sum(grid.sizes) * slowness > _ALL_LIES_WORK
    losses = []
    for view, paid in zip(views, payments, strict=True):
        whole, unit = over_common_denominator(paid)
        by_report = [[whole[state] for state in states] for states in view.states]
        for t, belief in enumerate(view.beliefs):
            reports = range(len(view.types))
            reports = reports[max(t - 1, 0) : t + 2] if neighbours_only else reports
            utilities = {
                s: view.worth(t, s)
                + Fraction(sum(map(mul, belief, by_report[s])), unit * view.mass[t])
                for s in reports
                if s == t or view.rows[s] != view.rows[t]
            }
            losses += [(utilities[t] - u, view.agent, t, s) for s, u in utilities.items() if s != t]
    if not losses:
        return []
    loss, agent, t, s = min(losses)
    among = ", among neighbouring types" if neighbours_only else ""
    lie = words.gains(agent, t, s, -loss)
    return [f"The tightest incentive against a lie that can change the outcome{among}: {lie}."]


def direct_part(
    page: Page,
    instance: Instance,
    question: Question,
    payments: Payments,
    flags: Flags = (),
    heading: str = MECHANISM,
) -> None:
    page.heading(heading)
    page.instance, views = instance, viewpoints(instance)
    no_money = has_no_money(instance, question.constraints)
    payment_table(page, "Each agent may report a type:", () if no_money else payments)
    flags = flags or [()] * len(views)
    names = bid_names(page, flags)
    flag_table(page, views, flags, names, "Or she may raise a flag:")
    page.heading(TRUTH)
    page.say("If the others are truthful, no bid gives a type more than her own report does.")

    def utilities(i: int) -> Iterator[list[object]]:
        options = views[i].report_rows(payments[i])
        options += [(flag.outcomes, list(flag.payments)) for flag in flags[i]]
        for t in range(len(views[i].types)):
            yield [page.type(i, t), *(views[i].expected(t, *option) for option in options)]

    shown = [i for i, bids in enumerate(names) if len(bids) > 1 or question.constraints]
    if len(shown) > 1 and all(bids == names[0] for bids in names):
        title = "The interim utilities, by agent, type and bid:"
        rows = ([page.agent(i), *row] for i in shown for row in utilities(i))
        page.table(title, ["agent", "type", *names[0]], rows, keys=2)
    else:
        for i in shown:
            title = f"The interim utilities of {page.agent(i)}, by type and bid:"
            page.table(title, ["type", *names[i]], utilities(i))
    for condition in conditions_of(instance, question.constraints):
        if not (no_money and is_about_money(condition)):
            page.say(_met(page, condition, payments))


def payment_table(page: Page, title: str, payments: Payments) -> None:
    rows = (
        [page.state(k), page.outcome(choice), *(own[k] for own in payments)]
        for k, choice in enumerate(page.instance.choices)
    )
    heads = (f"to {page.agent(i)}" for i in range(len(payments)))
    page.table(title, ["reports", "outcome", *heads], rows)


def _met(page: Page, condition: Condition, payments: Payments) -> str:
    if condition.is_equation:
        return f"- Met exactly: {condition.words}."
    instance, unknowns, point = page.instance, Unknowns(page.instance), list(chain(*payments))
    by = {Scope.EX_ANTE: "", Scope.INTERIM: ", by type"}.get(condition.scope, ", by state")
    if condition.scope is Scope.EX_POST and not all(instance.weights):
        by += " of positive probability"
    if condition.deters_lies:
        agent = condition.agent or 0
        lies = product(instance.watched_states(True), range(instance.grid.sizes[agent]))
        rows = [ex_post_incentive(unknowns, agent, *lie) for lie in lies]
        by += " and report"
    else:
        rows = list(condition_rows(unknowns, [condition], Clock()))
    slacks = ", ".join(page.number(row.form.at(point)) for row in rows)
    return f"- Met: {condition.words}, with this much to spare{by}: {slacks}."


def bid_names(page: Page, flags: Flags, noun: str = "flag") -> list[list[str]]:
    numbers = count(1)
    return [
        [*map(page.name, types), *(f"{noun} {next(numbers)}" for _ in own)]
        for types, own in zip(page.instance.grid.axes, flags, strict=True)
    ]


def flag_table(
    page: Page, views: Sequence[Viewpoint], flags: Flags, names: Sequence[Sequence[str]], title: str
) -> None:
    rows = (
        [name, page.agent(view.agent), page.others(view, u), page.outcome(x), flag.payments[u]]
        for view, own, bids in zip(views, flags, names, strict=True)
        for flag, name in zip(own, bids[len(view.types) :], strict=True)
        for u, x in enumerate(flag.outcomes)
    )
    page.table(title, ["bid", "of", "others report", "outcome", "to her"], rows, keys=3)


def value_range(view: Viewpoint) -> Fraction:
    """The most that her values differ within one state."""
    return ratio(widest_range(view), view.scale)


class Wrapper(YesNarrator):
    """Whatever it does not add is told by the narrator of the `inner` proof."""

    @property
    def inner(self) -> YesNarrator:
        proof = cast(Selected | Unmixed, self.proof).proof
        return yes_narrator(proof, self.instance, self.question, self.mechanism, self.keeping)

    def all_play(self, page: Page, payments_too: bool = False) -> None:
        self.inner.all_play(page, payments_too)

    def write(self, page: Page) -> None:
        self.inner.write(page)

    def why_kept(self) -> str:
        return self.inner.why_kept()
