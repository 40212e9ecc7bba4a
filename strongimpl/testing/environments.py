"""Hypothesis strategies for environments and game forms. They favour ties and small sets."""

from __future__ import annotations

from itertools import product
from string import ascii_lowercase

try:
    from hypothesis import strategies as st
except ImportError:
    raise ImportError(
        "this module needs Hypothesis: install strongimpl's `testing` extra"
    ) from None

from ..environments.model import Environment
from ..environments.orders import AllOf
from ..mechanisms.mechanism import Mechanism
from ..model.errors import read_count, read_switch
from ..model.frozen import require_type
from ..model.grid import require_table_fits
from ..model.lottery import OneOf


def environments(
    *,
    min_agents: int = 1,
    max_agents: int = 3,
    max_outcomes: int = 4,
    max_states: int = 4,
    ties: bool = True,
    choice_sets: bool = False,
) -> st.SearchStrategy[Environment]:
    """Environments with listed states and a rule. Many of them are Nash implementable.

    Args:
        ties: Allow an agent to be indifferent.
        choice_sets: Allow `OneOf`, beside single outcomes and `AllOf`.
    """
    min_agents = read_count(min_agents, "min_agents")
    max_agents = read_count(max_agents, "max_agents", least=min_agents)
    max_outcomes = read_count(max_outcomes, "max_outcomes", most=len(ascii_lowercase))
    max_states = read_count(max_states, "max_states")
    ties = read_switch(ties, "ties")
    kinds = [AllOf, OneOf] if read_switch(choice_sets, "choice_sets") else [AllOf]

    @st.composite
    def build(draw: st.DrawFn) -> Environment:
        agents = [f"agent {k + 1}" for k in range(draw(st.integers(min_agents, max_agents)))]
        outcomes = list(ascii_lowercase[: draw(st.integers(1, max_outcomes))])
        states, width = range(1, draw(st.integers(1, max_states)) + 1), len(outcomes)
        values = st.permutations(range(width))
        if ties:
            values |= st.lists(st.integers(0, width - 1), min_size=width, max_size=width)
        utilities = {
            state: {agent: dict(zip(outcomes, draw(values), strict=True)) for agent in agents}
            for state in states
        }
        winners = st.lists(st.sampled_from(outcomes), min_size=1, unique=True)
        chosen = {state: draw(winners) for state in states}
        environment = Environment.build(outcomes=outcomes, utilities=utilities, choice=chosen)
        if draw(st.booleans()):  # Most rules fail at the first hurdle, so mend that in half.
            environment = environment.monotonic_extension()

        def restated(state: int) -> object:
            wanted = environment.choose(state)
            return draw(st.sampled_from(kinds))(*wanted) if isinstance(wanted, AllOf) else wanted

        return environment.with_choice(restated)

    return build()


def game_forms(environment: Environment, *, max_bids: int = 3) -> st.SearchStrategy[Mechanism]:
    """Mechanisms for the environment's agents and outcomes, with no payments and no lotteries."""
    require_type(environment, Environment, "environment")
    max_bids = read_count(max_bids, "max_bids")
    require_table_fits([max_bids] * len(environment.agents), len(environment.agents))

    @st.composite
    def build(draw: st.DrawFn) -> Mechanism:
        bids = {agent: range(draw(st.integers(1, max_bids))) for agent in environment.agents}
        outcomes = st.sampled_from(environment.outcomes)
        table = {cell: draw(outcomes) for cell in product(*bids.values())}
        return Mechanism.build(bids=bids, outcome=table)

    return build()
