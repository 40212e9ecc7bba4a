"""The witness that a proof stands for (docs/theory.md, Theorem A)."""

from __future__ import annotations

from ..model.beliefs import Viewpoint, viewpoints
from ..model.certificates import Blocking, Completed, Elimination, PureYes, Unmixed
from ..model.instance import Instance
from ..model.mechanism import direct_mechanism
from ..model.question import Question
from ..model.witness import Witness
from .sufficiency import Pricing, proved_flags


def witness_from(
    instance: Instance, question: Question, proof: PureYes | Unmixed, pricing: Pricing
) -> Witness:
    views, inner = unwrapped(instance, proof)
    payments = pricing(views, inner)
    direct = direct_mechanism(views[0].instance, payments)
    flags = proved_flags(views, inner, payments, direct) if has_use_for_flags(views) else ()
    return Witness(direct, flags or (), question.on_support, question.constraints)


def has_use_for_flags(views: list[Viewpoint]) -> bool:
    return len(views) > 1 and len(set(views[0].instance.choices)) > 1


def unwrapped(
    instance: Instance, proof: PureYes | Unmixed
) -> tuple[list[Viewpoint], Blocking | Elimination]:
    """The proof in pure strategies, with the choice function that it is for."""
    pure = proof.proof if isinstance(proof, Unmixed) else proof
    if isinstance(pure, Completed):
        return viewpoints(instance.completed(pure.choices)), pure.proof
    return viewpoints(instance), pure
