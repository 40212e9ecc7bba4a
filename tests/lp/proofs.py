"""Programs as plain data, and checks of their answers that share no code with the solver."""

from dataclasses import dataclass, field
from fractions import Fraction

from strongimpl.lp import Feasible, Form, Infeasible, Optimal, Program, Unbounded
from strongimpl.model.limits import Clock


def value(form, point, constant=True):
    total = sum(c * point[v] for v, c in form.terms.items())
    return Fraction(total + constant * form.constant, form.unit)


@dataclass
class Case:
    """Takes the same calls as a `Program`, and passes them on to one."""

    program: Program = field(default_factory=lambda: Program(Clock()))
    bounds: list = field(default_factory=list)
    rows: list = field(default_factory=list)
    objective: Form = Form({})

    def variables(self, count, low=None, high=None):
        self.bounds += [(low, high)] * count
        return self.program.variables(count, low, high)

    def set_bounds(self, variable, low, high):
        self.bounds[variable] = low, high
        self.program.set_bounds(variable, low, high)

    def require(self, form, relation=">="):
        self.rows.append((form, relation))
        return self.program.require(form, relation)

    def maximize(self):
        return self.check(self.program.maximize(self.objective))

    def check(self, answer):
        """Assert that the answer proves itself, and return it."""
        if isinstance(answer, Infeasible):
            if not any(None not in pair and pair[0] > pair[1] for pair in self.bounds):
                greatest = self._greatest(Form({}), answer.weights)
                strict = any(self.rows[k][1] == ">" for k in answer.weights)
                assert greatest < 0 or (greatest == 0 and strict)
            return answer
        self._check_point(answer.point)
        if isinstance(answer, Optimal):
            assert value(self.objective, answer.point) == answer.value
            assert self._greatest(self.objective, answer.duals) == answer.value
        elif isinstance(answer, Unbounded):
            self._check_point(answer.ray, constant=False)
            assert value(self.objective, answer.ray, constant=False) > 0
        else:
            assert isinstance(answer, Feasible)
        return answer

    def _check_point(self, point, constant=True):
        for x, (low, high) in zip(point, self.bounds, strict=True):
            assert type(x) is Fraction
            assert low is None or x >= low * constant
            assert high is None or x <= high * constant
        for form, relation in self.rows:
            slack = value(form, point, constant)
            assert {">=": slack >= 0, ">": slack > 0, "==": slack == 0}[relation]

    def _greatest(self, objective, weights):
        assert all(w > 0 or (w and self.rows[k][1] == "==") for k, w in weights.items())
        slopes, total = [0] * len(self.bounds), 0
        for weight, form in [(1, objective), *((w, self.rows[k][0]) for k, w in weights.items())]:
            total += Fraction(weight * form.constant, form.unit)
            for v, c in form.terms.items():
                slopes[v] += Fraction(weight * c, form.unit)
        return total + sum(c * self.bounds[v][c > 0] for v, c in enumerate(slopes) if c)
