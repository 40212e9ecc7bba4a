"""Remove the bids of a linear agent form that are a best reply to no mixture of the others' bids.

These are the bids that some mixture of the mover's own bids beats, which `Game.prune` cannot see.
Each costs a linear program: the most that the bid can gain over a best reply is 0, or less.
"""

from __future__ import annotations

from ..lp import Form, Optimal, Program
from .agent_form import AgentForm, Move, Mover


def without_dominated(form: AgentForm) -> AgentForm:
    """Repeat until every bid that is left is sometimes a best reply."""
    while True:
        domains = [list(row) for row in form.domains]
        for i, t in form.movers:
            domains[i][t] = _possible_replies(form, (i, t))
        if domains == form.domains:
            return form
        form = AgentForm(form.game, domains)


def _possible_replies(form: AgentForm, mover: Mover) -> tuple[int, ...]:
    program, gains = Program(form.clock), form.gains[mover]
    (best,) = program.variables(1)
    chances: dict[Move, int] = {}
    for rival in dict.fromkeys(monomial[0][:2] for monomial in gains if monomial):
        moves = form.moves(rival)[1:]
        variables = program.variables(len(moves), low=0)
        program.require(Form(dict.fromkeys(variables, -1), 1))
        chances.update(zip(moves, variables, strict=True))
    losses = {}
    for k, (_, _, bid) in enumerate(form.moves(mover)):
        form.clock.tick()
        terms = {chances[monomial[0]]: -row[k] for monomial, row in gains.items() if monomial}
        losses[bid] = Form({**terms, best: 1}, -gains[()][k] if () in gains else 0)
        program.require(losses[bid])
    replies: set[int] = set()
    for bid, loss in losses.items():
        if bid not in replies:
            least = program.maximize(-loss)
            assert isinstance(least, Optimal)
            replies.update(other for other in losses if losses[other].at(least.point) == 0)
    return tuple(bid for bid in losses if bid in replies)
