"""What a proof is checked against, and the guards on the positions that it names there."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Any

from ..model.beliefs import Viewpoint, viewpoints
from ..model.instance import Instance
from ..model.limits import Clock
from ..model.lottery import Choice
from ..model.question import Question
from .checks import in_range, require, state_name
from .demands import Demands


@dataclass(frozen=True)
class Setting:
    """The caller's instance and question, and the clock of her time limit.

    Attributes:
        on_close: Is told of the cases that a yes goes through, as in `CaseTree.replay`.
    """

    instance: Instance
    question: Question
    clock: Clock
    on_close: Callable[[Any], object] | None = None

    @cached_property
    def views(self) -> list[Viewpoint]:
        return viewpoints(self.instance)

    @cached_property
    def demands(self) -> Demands:
        return Demands(self.instance, self.question.constraints)

    @cached_property
    def watched(self) -> list[int]:
        """The states that the question counts."""
        return self.instance.watched_states(self.question.on_support)

    def about(self, instance: Instance) -> Setting:
        return replace(self, instance=instance)

    def asking(self, **changes: Any) -> Setting:
        return replace(self, question=replace(self.question, **changes))

    def completed(self, changes: Sequence[tuple[int, Choice]]) -> Setting:
        """f may be changed where the question does not look."""
        on_support = self.question.on_support
        require(on_support or not changes, "the proof changes f, which needs on_support=True")
        require(len(dict(changes)) == len(changes), "the proof completes a state twice")
        for state, _ in changes:
            require(not self.weight(state), "the proof changes f on the support of the prior")
        return self.about(self.instance.completed(changes))

    def weight(self, state: int) -> int:
        """The prior's weight on a state that a proof names."""
        return self.instance.weights[in_range(state, self.instance.grid.size, "state")]

    def counts(self, state: int) -> bool:
        return bool(self.weight(state)) or not self.question.on_support

    def require_watched(self, state: int) -> None:
        require(self.counts(state), f"{state_name(self.instance, state)} has probability 0")

    def require_choices(self, choices: Iterable[Choice]) -> None:
        """Each is an outcome or, if the question allows lotteries, a draw in its one spelling.

        So two choices are equal exactly when they are the same lottery.
        """
        width, lotteries = len(self.instance.outcomes), self.question.lotteries
        # Tables repeat a few objects, and hashing a draw costs as much as checking it.
        for choice in {id(choice): choice for choice in choices}.values():
            self.clock.tick()
            if isinstance(choice, int):
                in_range(choice, width, "outcome")
                continue
            require(lotteries, "the mechanism randomises, which needs lotteries=True")
            outcomes = [in_range(x, width, "a lottery's outcome") for x, _ in choice]
            require(len(outcomes) >= 2, "a lottery needs two outcomes or more")
            require(all(x < y for x, y in pairwise(outcomes)), "a lottery's outcomes must ascend")
            require(all(p > 0 for _, p in choice), "a lottery's probabilities must be positive")
            require(sum(p for _, p in choice) == 1, "a lottery's probabilities must sum to 1")
