"""Design questions as plain cases, and their optima from Z3, which shares no code with `design`."""

from fractions import Fraction

import z3

import strongimpl as si

from ..support.cases import build, question, states
from ..support.generators import MORE_CONSTRAINT_SETS, random_case
from ..support.z3_oracle import Formula, real, satisfiable

CONSTRAINT_SETS = [
    *MORE_CONSTRAINT_SETS,
    ["participation"],
    ["participation"],
    ["participation", "balance"],
    ["status-quo", "no-deficit"],
    ["status-quo", "balance-everywhere", "no-deficit-ex-ante"],
    ["participation-ex-post"],
    ["participation-ex-post", "ex-post-incentives", "within-1"],
    ["outside-2", "within-1"],
    ["outside-2", "balance"],
    ["unpaid"],
]


def design_case(rng, shapes):
    case = random_case(rng, shapes)
    case["constraints"] = rng.choice(CONSTRAINT_SETS)
    case["lotteries"], case["keep_choice"] = rng.random() < 0.6, rng.random() < 0.2
    case["left_out"] = [k for k, p in enumerate(case["prior"]) if not p and rng.random() < 0.5]
    weights = [0, 0, 1, Fraction(1, 2), -1]
    own = {
        "value": [[rng.randint(-2, 3) for _ in range(case["outcomes"])] for _ in case["prior"]],
        "revenue": rng.choice(weights),
        "utilities": [rng.choice(weights) for _ in case["sizes"]],
    }
    case["maximize"] = rng.choice(["revenue", "revenue", "welfare", "welfare", own])
    return case


def environment(case):
    """The case's instance, without the choice at the states `left_out`."""
    instance = build(case)
    if not case.get("left_out"):
        return instance
    kept = (state for k, state in enumerate(instance.states()) if k not in case["left_out"])
    return instance.with_choice({state: instance.choose(state) for state in kept})


def design_question(case):
    maximize = case["maximize"]
    if not isinstance(maximize, str):
        table = dict(zip(states(case), maximize["value"], strict=True))
        weights = dict(enumerate(maximize["utilities"]))
        maximize = si.Objective(lambda x, s: table[s][x], maximize["revenue"], weights)
    return {
        "maximize": maximize,
        "constraints": question(case)["constraints"],
        "lotteries": case["lotteries"],
        "keep_choice": case.get("keep_choice", False),
    }


def answer(best):
    return best.value if best else best.status


def open_states(case):
    return case.get("left_out", ()) if case["keep_choice"] else range(len(case["prior"]))


def z3_program(case):
    """The formula, its conditions and its objective."""
    formula = Formula(case, open_states(case))
    maximize, terms = case["maximize"], []
    for s in formula.states:
        revenue = -z3.Sum([paid[s] for paid in formula.P])
        if maximize == "revenue":
            gain = revenue
        elif maximize == "welfare":
            gain = z3.Sum([formula.value(i, s, formula.g[s]) for i in formula.agents])
        else:
            gain = formula.quantity(maximize, s)
        terms.append(real(formula.p[s]) * gain)
    conditions = [formula.equilibrium(formula.truth), *formula.constraints(), *formula.sides]
    return formula, conditions, z3.Sum(terms)


def z3_maximum(conditions, objective):
    optimizer = z3.Optimize()
    optimizer.add(*conditions)
    handle = optimizer.maximize(objective)
    if not satisfiable(optimizer):
        return "infeasible"
    infinite, finite, _ = (Fraction(str(part)) for part in handle.upper_values())
    return "unbounded" if infinite else finite


def z3_optimum(case):
    return z3_maximum(*z3_program(case)[1:])
