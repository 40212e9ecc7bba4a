"""A verdict can hang on how the efficient choice breaks its ties, so that is never left unsaid."""

from __future__ import annotations

from ..model.instance import Instance
from ..model.lottery import is_random
from ..model.tables.choices import efficient
from ..model.text import count


def broken_ties(instance: Instance, on_support: bool) -> list[str]:
    if instance.sets:
        return []
    drawn = instance.with_choice(efficient(ties="random")).choices
    tied = [state for state in instance.watched_states(on_support) if is_random(drawn[state])]
    if tied and instance.choices == drawn:
        rule = "draws among them"
    elif tied and instance.choices == instance.with_choice(efficient("first")).choices:
        rule = "takes the first listed"
    else:
        return []
    return [
        f"Efficient outcomes tie in {count(len(tied), 'state')}, where f {rule}. "
        'The answer may hang on that; efficient(ties="any") accepts each of them.'
    ]
