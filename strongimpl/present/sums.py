"""Inequalities with whole weights, whose sum is false. Each step of a no ends in one such sum."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import product

from ..lp import Form, Infeasible, Program
from ..lp.forms import holds
from ..model.conditions import Scope
from ..model.constraints import Constraint
from ..model.field import gcd, is_formula, ratio
from ..model.limits import Clock
from ..model.numbers import over_common_denominator
from ..proofs.rows import Multiplier
from ..search.programs.unknowns import Unknowns
from .display.blocks import Math, math
from .display.latex import in_formula
from .page import Page
from .phrases import has_no_money
from .rows import Cited, cited_rows

Symbol = tuple[str, ...]  # its letter, then the labels in its brackets
Terms = dict[Symbol, Fraction]
Allowed = Mapping[int, Sequence[int]]  # the outcomes that each open state may have

# Past this many inequalities, they stand as the certificate has them.
_MOST_TO_REDUCE = 60
_MEANINGS = {
    "P": "$P[i, t]$ is the payment that agent $i$ of type $t$ expects when all tell the truth.",
    "p": "$p[i, s]$ is the payment to agent $i$ at the reports $s$.",
    "X": "$X[i, t, o]$ is the chance of outcome $o$, given that agent $i$ has type $t$.",
    "x": "$x[s, o]$ is the chance of outcome $o$ at the reports $s$.",
}
_RELATIONS = {">=": ">=", ">": ">", "==": "="}


@dataclass(frozen=True)
class Line:
    """`form relation 0`, its weight in the sum, and why it holds."""

    weight: Fraction
    form: Form
    relation: str
    why: str

    @property
    def is_trivial(self) -> bool:
        """Whether it has no unknown and is true, so that a false sum is false without it."""
        return not self.form.terms and holds(self.form.intercept, self.relation)


class Sums:
    """For the direct mechanisms of one instance, whose variables are those of `unknowns`."""

    def __init__(self, page: Page, unknowns: Unknowns, constraints: Sequence[Constraint]) -> None:
        self.page, self.unknowns, self.constraints = page, unknowns, constraints
        self.instance = unknowns.instance
        self.no_money = has_no_money(self.instance, constraints)

    def known(self, form: Form) -> Form:
        """Where there is no money, the payments are 0 and no unknowns."""
        return form.given([0] * len(self.unknowns.payments)) if self.no_money else form

    def lines(self, multipliers: Sequence[Multiplier], cuts: Mapping[int, Line]) -> list[Line]:
        """Rows of one condition whose weights follow the prior make one line, in expectation."""
        by_condition: dict[object, list[Cited]] = defaultdict(list)
        for row in cited_rows(self.instance, self.constraints, multipliers):
            if row.weight:
                by_condition[row.condition].append(row)
        # A cut that has only one side is not in `cuts`, and adds nothing.
        supposed = (m for m in multipliers if m.kind == "cut" and m.index[0] in cuts)
        lines = [replace(cuts[m.index[0]], weight=m.weight) for m in supposed]
        for rows in by_condition.values():
            if self._follows_the_prior(rows):
                total = sum(row.weight for row in rows)
                mean = Form.sum((row.weight / total, row.form(self.unknowns)) for row in rows)
                why = f"{rows[0].condition.words}, averaged over the states"
                lines.append(Line(ratio(total), self.known(mean), _relation(rows[0]), why))
            else:
                self.page.require_room(len(rows))
                in_order = sorted(rows, key=lambda row: row.place)
                lines += [self._line(row) for row in in_order]
        return lines

    def _follows_the_prior(self, rows: Sequence[Cited]) -> bool:
        condition, weights = rows[0].condition, self.instance.weights
        if condition.scope in (Scope.EX_ANTE, Scope.INTERIM) or condition.deters_lies:
            return False
        shares = {row.place[0]: row.weight for row in rows}
        return len(shares) > 1 and _factor(shares, dict(enumerate(weights))) is not None

    def _line(self, row: Cited) -> Line:
        page, instance, condition = self.page, self.instance, row.condition
        why, agent = condition.words, condition.agent or 0
        if condition.scope is Scope.INTERIM:
            why += f"{',' if condition.is_named else ''} of type "
            why += page.type(instance, agent, row.place[0])
        elif row.place:
            why += f" in state {page.state(instance, row.place[0])}"
        if condition.deters_lies:
            why += f" not to report {page.type(instance, agent, row.place[1])}"
        return Line(row.weight, self.known(row.form(self.unknowns)), _relation(row), why)

    def refute(self, lines: Sequence[Line], allowed: Allowed) -> None:
        """Print the lines, their sum, and why it is false."""
        lines = self._reduced(
            [line for line in lines if line.weight and not line.is_trivial], allowed
        )
        total, relation = self.add_up(lines)
        greatest = total.intercept
        if total.terms:
            greatest += self._best_outcomes(total, allowed)
            self.page.say("So the left side of the sum is at most {most}.", most=greatest)
        assert greatest < 0 or (greatest == 0 and relation == ">")
        self.page.say("The sum is false.")

    def add_up(self, lines: Sequence[Line]) -> tuple[Form, str]:
        page, total = self.page, Form.sum((line.weight, line.form) for line in lines)
        named = self._in_symbols([line.form for line in lines])
        for letter in sorted({symbol[0] for terms in named for symbol in terms}, key="PpXx".index):
            page.say_once(_MEANINGS[letter])
        summed: Terms = defaultdict(Fraction)
        for line, terms in zip(lines, named, strict=True):
            left = self._written(terms, line.form.intercept)
            template = "- Weight {weight}: ${left} " + _RELATIONS[line.relation] + " 0$, by {why}."
            page.say(template, weight=line.weight, left=left, why=line.why)
            for symbol, coefficient in terms.items():
                summed[symbol] += line.weight * coefficient
        relation = ">" if any(line.relation == ">" for line in lines) else ">="
        page.say(
            "Their sum: ${left} " + relation + " 0$.", left=self._written(summed, total.intercept)
        )
        return total, relation

    def _best_outcomes(self, total: Form, allowed: Allowed) -> Fraction:
        page, instance, coefficients = self.page, self.instance, total.coefficients()
        assert not coefficients.keys() & set(self.unknowns.payments)
        rows, best = [], Fraction(0)
        for state, chances in self.unknowns.chances.items():
            own = [coefficients.get(chance, Fraction(0)) for chance in chances]
            if any(own):
                most = max(own[x] for x in allowed[state])
                best += most
                cells = [c if x in allowed[state] else "(out)" for x, c in enumerate(own)]
                rows.append([page.state(instance, state), *cells, most])
        title = "What each outcome adds to that sum, if it is chosen at these reports:"
        page.table(title, ["reports", *map(page.name, instance.outcomes), "best"], rows)
        return best

    def _reduced(self, lines: list[Line], allowed: Allowed) -> list[Line]:
        """So few that none can be left out, with the least whole weights."""
        if self.instance.is_symbolic:
            return lines
        for spare in list(lines) if 2 < len(lines) <= _MOST_TO_REDUCE else ():
            rest = [line for line in lines if line.form is not spare.form]
            if len(rest) < len(lines) and (weights := self._clash(rest, allowed)):
                lines = [replace(rest[k], weight=weight) for k, weight in weights.items()]
        whole, _ = over_common_denominator([line.weight for line in lines])
        common = gcd(*whole)
        return [
            replace(line, weight=Fraction(w, common)) for line, w in zip(lines, whole, strict=True)
        ]

    def _clash(self, lines: Sequence[Line], allowed: Allowed) -> dict[int, Fraction]:
        program = Program(Clock())
        program.variables(self.unknowns.dimension)
        for line in lines:
            program.require(line.form, line.relation)
        for state, chances in self.unknowns.chances.items():
            program.require(Form(dict.fromkeys(chances, 1), -1), "==")
            for x, chance in enumerate(chances):
                program.set_bounds(chance, 0, None if x in allowed[state] else 0)
        found = program.find_point()
        weights = found.weights if isinstance(found, Infeasible) else {}
        return {k: weight for k, weight in weights.items() if k < len(lines)}

    def written(self, form: Form) -> Math:
        (terms,) = self._in_symbols([form])
        for letter in sorted({symbol[0] for symbol in terms}):
            self.page.say_once(_MEANINGS[letter])
        return self._written(terms, form.intercept)

    def _in_symbols(self, forms: Sequence[Form]) -> list[Terms]:
        """A type's expectation stands for its terms, wherever they come in its proportions."""
        page, instance, unknowns = self.page, self.instance, self.unknowns
        left, size = [form.coefficients() for form in forms], instance.grid.size
        named: list[Terms] = [{} for _ in forms]
        for view in unknowns.views:
            for t, states in enumerate(view.states):
                mean = {
                    view.agent * size + states[u]: ratio(w, view.mass[t])
                    for u, w in view.support(t)
                }
                symbol = "P", page.agent(instance, view.agent), page.name(view.types[t])
                _abbreviate({symbol: mean}, left, named)
        for view in unknowns.views if len(unknowns.chances) == size else ():
            agent, means = page.agent(instance, view.agent), dict[Symbol, dict[int, Fraction]]()
            for t, x in product(range(len(view.types)), range(view.width)):
                means["X", agent, page.name(view.types[t]), page.outcome(instance, x)] = {
                    unknowns.chances[view.states[t][u]][x]: ratio(w, view.mass[t])
                    for u, w in view.support(t)
                }
            for own, terms in zip(left, named, strict=True):
                _abbreviate(means, [own], [terms])
        for own, terms in zip(left, named, strict=True):
            terms.update((self._symbol(variable), c) for variable, c in sorted(own.items()))
        return named

    def _symbol(self, variable: int) -> Symbol:
        page, instance, first = self.page, self.instance, self.unknowns.payments.stop
        if variable < first:
            agent, state = divmod(variable, instance.grid.size)
            return "p", page.agent(instance, agent), page.state(instance, state)
        state, x = divmod(variable - first, len(instance.outcomes))
        return "x", page.state(instance, state), page.outcome(instance, x)

    def _written(self, terms: Terms, constant: Fraction) -> Math:
        parts = [self._term(c, symbol) for symbol, c in terms.items() if c]
        if not parts:
            number = self.page.shown(constant)
            return math(str(number), in_formula(number))
        if constant:
            parts.append(self._term(constant, ()))
        sides = (" ".join(side) for side in zip(*parts, strict=True))
        return math(*(side[2:] if side[0] == "+" else f"-{side[2:]}" for side in sides))

    def _term(self, coefficient: Fraction, symbol: Symbol) -> tuple[str, str]:
        """With its sign in front, as text and as LaTeX."""
        size = self.page.shown(coefficient)
        if is_formula(coefficient) and not isinstance(size, Fraction):
            sign, text, latex = "+", [f"({size})"], [f"({size.latex})"]
        else:
            sign, size = "-" if coefficient < 0 else "+", self.page.shown(abs(coefficient))
            text, latex = ([], []) if symbol and size == 1 else ([str(size)], [in_formula(size)])
        if symbol:
            letter, *labels = symbol
            text.append(f"{letter}[{', '.join(labels)}]")
            latex.append(f"{letter}[{','.join(map(in_formula, labels))}]")
        return " ".join([sign, *text]), " ".join([sign, *latex])


def _relation(row: Cited) -> str:
    return "==" if row.condition.is_equation else ">="


def _factor(given: Mapping[int, Fraction], shares: Mapping[int, int | Fraction]) -> Fraction | None:
    """The c for which `given` is c times the shares, on their keys."""
    first = next(key for key, share in shares.items() if share)
    factor = ratio(given.get(first, 0), shares[first])
    return factor if all(given.get(k, 0) == factor * w for k, w in shares.items()) else None


def _abbreviate(
    means: Mapping[Symbol, Mapping[int, Fraction]],
    forms: Iterable[dict[int, Fraction]],
    named: Sequence[Terms],
) -> None:
    """Move terms from the forms to `named`, if every mean can be taken out of every form."""
    factors = [(own, {s: _factor(own, mean) for s, mean in means.items()}) for own in forms]
    if any(factor is None for _, by_symbol in factors for factor in by_symbol.values()):
        return
    for (own, by_symbol), terms in zip(factors, named, strict=True):
        for symbol, factor in by_symbol.items():
            if factor:
                terms[symbol] = factor
                for variable in means[symbol]:
                    del own[variable]
