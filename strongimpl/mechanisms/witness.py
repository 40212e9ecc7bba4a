"""The paper's certificate (Theorem 3): direct payments, and flags against the bad equilibria."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence, Set
from dataclasses import dataclass

from ..model.beliefs import Viewpoint, viewpoints
from ..model.constraints import Constraint, read_constraints
from ..model.errors import read_switch
from ..model.frozen import Label, Shown, require_type
from ..model.instance import Instance
from ..model.labels import read_list
from ..model.lottery import Lottery, is_random
from ..model.question import Question
from ..model.text import count
from .flags import Flag, FlagRules
from .matched import read_direct, read_strategies
from .mechanism import Mechanism, Strategies, StrategyProfile

_FEW_FLAGS = 500


@dataclass(frozen=True, repr=False)
class Witness(Shown):
    """An incentive compatible direct mechanism, and flags that eliminate its bad equilibria.

    Attributes:
        direct: The direct mechanism Γ(f, P).
        flags: A sequence of `Flag`.
        on_support: The question it was made for, which `simplify` and `compress` keep.
        constraints: Likewise. `verify` checks the question that *it* is given.
    """

    direct: Mechanism
    flags: Sequence[Flag] = ()
    on_support: bool = False
    constraints: Sequence[Constraint] = ()

    def __post_init__(self) -> None:
        require_type(self.direct, Mechanism, "a witness's direct mechanism")
        require_type(self.flags, Iterable, "a witness's flags")
        flags = self.flags
        if not isinstance(flags, FlagRules):
            if isinstance(flags, Set):  # Flags are numbered, and not by the hash seed.
                flags = sorted(flags, key=lambda flag: repr(getattr(flag, "__dict__", None)))
            object.__setattr__(self, "flags", read_list(flags, "a witness's flags"))
            for flag in self.flags:
                require_type(flag, Flag, "each of a witness's flags")
        object.__setattr__(self, "on_support", read_switch(self.on_support, "on_support"))
        object.__setattr__(self, "constraints", read_constraints(self.constraints))

    def question(self, instance: Instance, **changes: object) -> Question:
        """The question it was made for, with any of the `changes` that are not `None`."""
        require_type(instance, Instance, "instance")
        own: dict[str, object] = {"on_support": self.on_support, "constraints": self.constraints}
        own |= {keyword: given for keyword, given in changes.items() if given is not None}
        lotteries = self.draws_lotteries(instance) or instance.is_random
        return Question.read(instance, lotteries=lotteries, **own)

    def draws_lotteries(self, instance: Instance) -> bool:
        if isinstance(self.flags, FlagRules):
            flagged = any(is_random(x) for flag in self.flags.blocking for _, x in flag.changes)
        else:
            entries = (entry for flag in self.flags for entry in flag.table.values())
            flagged = any(isinstance(outcome, Lottery) for outcome, _ in entries)
        return flagged or any(map(is_random, read_direct(instance, self.direct)[0]))

    def eliminate(self, instance: Instance, profile: StrategyProfile) -> tuple[Flag, Label] | None:
        """A flag and a type θ̄ that meet both conditions of Definition 6 against `profile`.

        Returns:
            The pair `(flag, type)`, or `None` if no flag of this witness eliminates the profile.
        """
        outcomes, payments = read_direct(instance, self.direct)
        strategies = read_strategies(instance, instance.grid, profile)
        views = viewpoints(instance)
        for flag in self._candidates(views, strategies):
            view = views[instance.grid.agent_numbers[flag.agent]]
            offer, reports = flag.numbered(view), view.reports_of_others(strategies)
            rows = [
                ([outcomes[k] for k in row], [payments[view.agent][k] for k in row])
                for row in view.states
            ]
            tempted = [
                view.types[t]
                for t, s in enumerate(strategies[view.agent])
                if view.expected(t, *offer, reports) > view.expected(t, *rows[s], reports)
            ]
            if tempted and all(
                view.expected(t, *row) >= view.expected(t, *offer) for t, row in enumerate(rows)
            ):
                return flag, tempted[0]
        return None

    def _candidates(self, views: list[Viewpoint], strategies: Strategies) -> Iterator[Flag]:
        """Every flag. If they are many, first any bet that the profile makes a winning one."""
        flags, grid = self.flags, views[0].instance.grid
        if (
            isinstance(flags, FlagRules)
            and len(flags) > _FEW_FLAGS
            and flags.direct.grid.axes == grid.axes
        ):
            for view in (views[agent] for agent in flags.bettors):
                reports = view.reports_of_others(strategies)
                for t, s in enumerate(strategies[view.agent]):
                    seen: Counter[int] = Counter()
                    for v, weight in view.support(t):
                        seen[reports[v]] += weight
                    for u, weight in seen.items():
                        if weight * view.mass[s] > view.beliefs[s][u] * view.mass[t]:
                            yield flags[flags.bet_position(view.agent, s, u)]
        yield from flags

    def __hash__(self) -> int:
        # Flags made on demand equal the tuple of the same flags, and are too many to hash.
        return hash((self.direct, len(self.flags)))

    def __repr__(self) -> str:
        agents = count(len(self.direct.agents), "agent")
        return f"<Witness: {agents}, {count(len(self.flags), 'flag')}>"
