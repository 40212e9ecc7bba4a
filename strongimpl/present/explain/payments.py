"""The payments of a truthful equilibrium in words, and the lie that costs least under them."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from operator import mul

from ...model.beliefs import Viewpoint, viewpoints
from ...model.instance import Instance
from ...model.numbers import BITS_PER_ENTRY, over_common_denominator
from ...model.text import agent_name, count, name, room, short_number
from .phrases import chosen, some, state_name, transfer, who

Payments = Sequence[Sequence[Fraction]]

_AGENTS_SHOWN = 3
_STATES_SHOWN = 4
# Past this many steps, only lies to a neighbouring type are compared.
_ALL_LIES_WORK = 1_000_000


def on_the_path(instance: Instance, payments: Payments) -> list[str]:
    support, views = instance.watched_states(on_support=True), viewpoints(instance)
    if not any(paid[state] for paid in payments for state in support):
        lines = ["No money changes hands when all tell the truth."]
    else:
        lines = ["When all tell the truth:"]
        for view, paid in zip(views[: room(_AGENTS_SHOWN)], payments, strict=False):
            lines.append(f"- {agent_name(view.label)} {_rule(view, paid, support)}.")
        if hidden := views[room(_AGENTS_SHOWN) :]:
            lines.append(
                f"- The mechanism lists the payments of {count(len(hidden), 'more agent')}."
            )
    return lines + _tightest_incentive(views, payments)


def _rule(view: Viewpoint, paid: Sequence[Fraction], support: Sequence[int]) -> str:
    """The shortest true description that we know of one agent's payments."""
    instance = view.instance
    paying = [state for state in support if paid[state]]
    if len({paid[state] for state in support}) == 1:
        return f"always {transfer(paid[support[0]])}" if paying else "pays nothing"
    otherwise = ", and pays nothing otherwise" if len(paying) < len(support) else ""
    by_type = [
        {paid[view.states[t][u]] for u, _ in view.support(t)} for t in range(len(view.types))
    ]
    if all(len(amounts) == 1 for amounts in by_type):
        pairs = zip(view.types, by_type, strict=True)
        return some(f"{transfer(*amounts)} as type {name(label)}" for label, amounts in pairs)
    if len(paying) <= room(_STATES_SHOWN):
        return (
            some(f"{transfer(paid[k])} in state {state_name(instance, k)}" for k in paying)
            + otherwise
        )
    low, high = min(paid[k] for k in paying), max(paid[k] for k in paying)
    if low == high:
        amounts = transfer(low)
    elif high < 0:
        amounts = f"pays from {short_number(-high)} to {short_number(-low)}"
    elif low < 0:
        amounts = f"pays up to {short_number(-low)} or receives up to {short_number(high)}"
    else:
        amounts = f"receives from {short_number(low)} to {short_number(high)}"
    if len({instance.choices[k] for k in paying}) == 1 and otherwise:
        amounts += f", and only when the outcome is {chosen(instance, paying[0])}"
    elif otherwise:
        amounts += " in some states, and nothing in the rest"
    ends = (
        f"{transfer(view.expected_payment(t, paid))} as type {name(view.types[t])}"
        for t in (0, len(view.types) - 1)
    )
    return f"{amounts}; on average she {some(ends, separator=' and ')}"


def _tightest_incentive(views: Sequence[Viewpoint], payments: Payments) -> list[str]:
    """Among the lies that change f's row, the one that loses least."""
    grid = views[0].instance.grid
    slowness = 1 + (views[0].instance.total_weight.bit_length() // BITS_PER_ENTRY) ** 2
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
    return [
        f"The tightest incentive against a lie that can change the outcome{among}: "
        f"{who(views[0].instance, agent, t)} loses {short_number(loss) if loss else 'nothing'} "
        f"by reporting {name(grid.axes[agent][s])}."
    ]
