"""System (1)-(4): everything that a witness satisfies, as inequalities Ax + By ≤ b.

x holds the direct payments, and y one block of flag payments for each bad equilibrium.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from itertools import product
from typing import Any

from ..api.verifying import verify
from ..lp import Form
from ..mechanisms.flags import Flag
from ..mechanisms.matched import labelled_profile, read_direct_for
from ..mechanisms.mechanism import Strategies, StrategyProfile
from ..mechanisms.witness import Witness
from ..model.beliefs import Viewpoint
from ..model.constraints import Constraint, conditions_of
from ..model.errors import InputError
from ..model.frozen import Label, Record, State, require_type
from ..model.instance import Instance
from ..model.limits import Clock, require_within
from ..model.question import keywords_of
from ..model.text import count, label_text, name
from ..polyhedra import Inequality, System
from ..present.display import latex_of
from ..present.display.latex import in_formula
from ..search.programs.rows import truthful_rows
from ..search.programs.unknowns import Unknowns, bid_utility

Matrix = tuple[tuple[Fraction, ...], ...]
_TERMS_A_LINE = 4


@dataclass(frozen=True, repr=False)
class Row(Record):
    """One inequality and where it comes from.

    Attributes:
        origin: The paper's number, 1 to 4; or a constraint's kind of row, such as `"balance"`.
        inequality: The row of Ax + By ≤ b; strict for origins 1 and 3.
        profile: The strategy profile α it belongs to, if any.
        agent: Whose incentive it is.
        type: Of which type.
        deviation: For origins 1 and 2, the other report.
    """

    origin: int | str
    inequality: Inequality
    profile: StrategyProfile | None = None
    agent: Label = None
    type: Label = None
    deviation: Label = None


@dataclass(frozen=True, repr=False)
class Block(Record):
    """One bad equilibrium's rows (3) and (4), the only ones that hold its variables yⱼ.

    Attributes:
        profile: The bad equilibrium.
        flag: The witness's flag that eliminates it.
        type: θ̄.
        rows: The positions of its rows.
        variables: The positions of its variables, which follow those of x.
    """

    profile: StrategyProfile
    flag: Flag
    type: Label
    rows: range
    variables: range


@dataclass(frozen=True, repr=False)
class PaperSystem:
    """System (1)-(4) of one witness.

    Attributes:
        variables: For each variable (block number or `None` for x, agent, state or `others`).
        rows: Every row, in the paper's order, with any constraints after rows (2).
        blocks: One for each bad equilibrium.
        point: The witness's own payments, which solve the system.
    """

    variables: tuple[tuple[int | None, Label, State], ...]
    rows: tuple[Row, ...]
    blocks: tuple[Block, ...]
    point: tuple[Fraction, ...]

    @property
    def direct_variables(self) -> range:
        """The positions of x."""
        return range(self.blocks[0].variables.start if self.blocks else len(self.variables))

    @property
    def A(self) -> Matrix:
        """The coefficients of the direct payments."""
        return self._columns(self.direct_variables)

    @property
    def B(self) -> Matrix:
        """The coefficients of the flag payments: zero rows, then the diagonal blocks."""
        return self._columns(range(len(self.direct_variables), len(self.variables)))

    @property
    def b(self) -> tuple[Fraction, ...]:
        """The right sides."""
        return tuple(row.inequality.bound for row in self.rows)

    def _columns(self, variables: range) -> Matrix:
        require_within("table_entries", len(self.rows) * len(variables), "entries of the matrix")
        sparse, zero = (dict(row.inequality.terms) for row in self.rows), Fraction(0)
        return tuple(tuple([terms.get(v, zero) for v in variables]) for terms in sparse)

    def polyhedron(self) -> System:
        """The rows as a `strongimpl.polyhedra.System`."""
        return System(len(self.variables), [row.inequality for row in self.rows])

    def symbols(self) -> list[Any]:
        """A sympy symbol for each variable, such as `P_Ann(1, 2)`. They are distinct."""
        import sympy

        names = [
            ("P" if block is None else f"Pbar{block + 1}")
            + f"_{name(agent)}({', '.join(map(name, at))})"
            for block, agent, at in self.variables
        ]
        if len(set(names)) < len(names):  # Labels such as 1 and "1" print alike.
            names = [f"{text}#{k}" for k, text in enumerate(names)]
        return [sympy.Symbol(text, real=True) for text in names]

    def to_sympy(self) -> list[Any]:
        """One unevaluated sympy relation a row, in the symbols of `symbols()`."""
        import sympy

        symbols, kinds = self.symbols(), {"<=": sympy.Le, "<": sympy.Lt, "==": sympy.Eq}
        return [
            kinds[row.relation](
                sympy.Add(
                    *(sympy.Rational(*c.as_integer_ratio()) * symbols[v] for v, c in row.terms)
                ),
                sympy.Rational(*row.bound.as_integer_ratio()),
                evaluate=False,
            )
            for row in (row.inequality for row in self.rows)
        ]

    def to_latex(self) -> str:
        """The distinct rows as an `align*` environment (amsmath), each tagged with its origin."""
        symbols = [
            ("P" if block is None else rf"\bar P^{{{block + 1}}}")
            + f"_{{{in_formula(label_text(agent))}}}({in_formula(', '.join(map(label_text, at)))})"
            for block, agent, at in self.variables
        ]
        lines = [
            rf"& {_latex_row(row, symbols)} \tag{{{origin}}}"
            for origin, row in dict.fromkeys((row.origin, row.inequality) for row in self.rows)
            if row.terms or not row.holds(())
        ]
        body = " \\\\\n".join(lines) or r"& 0 \le 0"
        return f"{{\\allowdisplaybreaks\n\\begin{{align*}}\n{body}\n\\end{{align*}}}}\n"

    def __repr__(self) -> str:
        rows, variables = count(len(self.rows), "row"), count(len(self.variables), "variable")
        return f"<PaperSystem: {rows}, {variables}, {count(len(self.blocks), 'block')}>"


latex_of.register(PaperSystem, lambda system, most: system.to_latex())


def _latex_row(row: Inequality, symbols: Sequence[str]) -> str:
    terms = [
        ("" if k % _TERMS_A_LINE or not k else "\\\\\n&\\quad ")
        + ("- " if c < 0 else "+ " if k else "")
        + ("" if abs(c) == 1 else in_formula(abs(c)) + " ")
        + symbols[variable]
        for k, (variable, c) in enumerate(row.terms)
    ]
    relation = {"<=": r"\le", "<": "<", "==": "="}[row.relation]
    return f"{' '.join(terms)} {relation} {in_formula(row.bound)}".replace(r"\frac", r"\tfrac")


def inequality_system(
    instance: Instance,
    witness: Witness,
    *,
    constraints: Iterable[Constraint] | None = None,
    time_limit: float | None = None,
) -> PaperSystem:
    """Write out system (1)-(4) for a valid witness, with the witness's constraints unless given.

    Raises:
        InputError: If the witness does not verify.
        LimitExceeded: At once, if there are too many strategy profiles.
    """
    clock = Clock(time_limit)
    require_type(witness, Witness, "witness")
    question = witness.question(instance, constraints=constraints)
    require_within(
        "system_profiles", instance.deception_count, "strategy profiles in system (1)-(4)"
    )
    with clock.shared() as time_left:
        report = verify(instance, witness, **keywords_of(question), time_limit=time_left)
    if not report:
        raise InputError(f"the witness is not valid: {report.failures[0]}")
    return _Writer(instance, witness, clock).system(question.constraints)


class _Writer:
    def __init__(self, instance: Instance, witness: Witness, clock: Clock) -> None:
        self.instance, self.point = read_direct_for(instance, witness.direct, witness.on_support)
        self.witness, self.clock = witness, clock
        self.unknowns = Unknowns(self.instance)
        self.views = self.unknowns.views
        self._payments = tuple(self.point)
        self._utility = cache(self._report_utility)

    def _report_utility(
        self, i: int, t: int, s: int, reports: tuple[int, ...]
    ) -> tuple[Form, Fraction]:
        self.clock.tick()
        form = self.unknowns.against(i, t, s, reports)
        return form, form.at(self._payments)

    def _comparisons(
        self, strategies: Strategies
    ) -> Iterator[tuple[bool, Form, Form, tuple[Any, ...]]]:
        """For each type and other report: whether it pays, both utilities, and their labels."""
        for i, view in enumerate(self.views):
            reports = tuple(view.reports_of_others(strategies))
            for (t, s), other in product(enumerate(strategies[i]), range(len(view.types))):
                (played, now), (rival, then) = (self._utility(i, t, r, reports) for r in (s, other))
                yield then > now, played, rival, (view.label, view.types[t], view.types[other])

    def system(self, constraints: Sequence[Constraint]) -> PaperSystem:
        instance, grid = self.instance, self.instance.grid
        watched = instance.watched_states(self.witness.on_support)
        first, second, bad = [], [], []
        for strategies in product(*(product(range(k), repeat=k) for k in grid.sizes)):
            self.clock.tick()
            profile = labelled_profile(instance, grid, strategies)
            if gain := next((c for c in self._comparisons(strategies) if c[0]), None):
                first.append(
                    Row(1, Inequality.from_form(gain[2] - gain[1], ">"), profile, *gain[3])
                )
                continue
            second += [
                Row(2, Inequality.from_form(played - rival), profile, *who)
                for _, played, rival, who in self._comparisons(strategies)
            ]
            reported = grid.images(strategies)
            if any(instance.choices[reported[k]] != instance.choices[k] for k in watched):
                bad.append((strategies, profile))
        rows = first + second
        for needed in truthful_rows(
            self.unknowns, conditions_of(instance, constraints), self.clock
        ):
            if needed.kind != "incentive":
                rows.append(Row(needed.kind, Inequality.from_form(needed.form, needed.relation)))
        variables: list[tuple[int | None, Label, State]] = [
            (None, a, s) for a in grid.agents for s in grid
        ]
        blocks: list[Block] = []
        for strategies, profile in bad:
            self.clock.tick()
            found = self.witness.eliminate(instance, profile)
            assert found is not None  # The witness has verified.
            view, start = self.views[grid.agent_numbers[found[0].agent]], len(rows)
            own = range(len(variables), len(variables) + view.others.size)
            variables += [(len(blocks), view.label, others) for others in view.others]
            rows += self._flag_rows(view, strategies, profile, *found, own)
            blocks.append(Block(profile, *found, range(start, len(rows)), own))
        return PaperSystem(tuple(variables), tuple(rows), tuple(blocks), tuple(self.point))

    def _flag_rows(
        self,
        view: Viewpoint,
        strategies: Strategies,
        profile: StrategyProfile,
        flag: Flag,
        tempted: Label,
        variables: range,
    ) -> list[Row]:
        outcomes, payments = flag.numbered(view)
        self.point += payments
        t, reports = view.types.index(tempted), view.reports_of_others(strategies)
        offers = list(zip(outcomes, variables, strict=True))
        gain = bid_utility(view, t, offers, reports)
        gain -= self.unknowns.against(view.agent, t, strategies[view.agent][t], reports)
        rows = [Row(3, Inequality.from_form(gain, ">"), profile, view.label, tempted)]
        for k, label in enumerate(view.types):
            loss = self.unknowns.interim(view.agent, k, k) - bid_utility(view, k, offers)
            rows.append(Row(4, Inequality.from_form(loss), profile, view.label, label))
        return rows
