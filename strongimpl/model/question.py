"""What was asked, as one value that goes to the methods, the certificate and the verifier."""

from __future__ import annotations

from dataclasses import dataclass

from .constraints import Constraint, read_constraints, read_switch


@dataclass(frozen=True)
class Question:
    """The keywords of `decide` that change the answer."""

    on_support: bool = False
    constraints: tuple[Constraint, ...] = ()

    @classmethod
    def read(cls, *, on_support: object = False, constraints: object = ()) -> Question:
        return cls(read_switch(on_support, "on_support"), read_constraints(constraints))
