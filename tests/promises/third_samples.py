"""What version 3 added: other concepts, choice sets, requirements and ranges; and typed files."""

import dataclasses
import json
import pickle
import warnings

import sympy

import strongimpl as si
from strongimpl import catalog
from tests.promises import samples
from tests.support import cases

HEADER = {"format": "strongimpl", "version": 3}
FAIR = [si.BudgetBalance(), si.Participation()]
_TIED = {
    "agents": [{"name": "Ann", "types": [1, 2], "private_values": [[1, 1], [2, 1]]}],
    "outcomes": ["trade", "keep"],
    "prior": "uniform",
    "choice": "efficient",
}
_BOUNDS = {"is": "PaymentBounds", "low": 0, "high": 0}
# Files as people type them, which lean on the defaults of their day.
TYPED = {
    "typed-efficient": {"kind": "instance", **_TIED},
    "typed-family": {
        "kind": "family",
        "parameter": "p",
        "interval": [0, 1],
        "closed": [True, True],
        **_TIED,
    },
    "typed-bounds": {"kind": "constraint", **_BOUNDS},
    "typed-certificate": {
        "kind": "certificate",
        "implementable": False,
        "proof": {"is": "OffsetRefutation", "nodes": [{"is": "Cycle", "agent": 0, "types": [0]}]},
        "constraints": [_BOUNDS],
    },
    "typed-rounded": {
        "kind": "instance",
        "agents": [{"name": "Ann", "types": [0.1 + 0.2], "private_values": [[0.1 + 0.2, 0.3]]}],
        "outcomes": ["efficient", "b"],
        "choice": ["efficient"],
    },
}


def decisions():
    for name in ("concepts", "sets", "requirements"):
        for case in (case for case in cases.read_cases(name) if "maximize" not in case):
            for more in ({}, {"mixed": True}, {"rationalizable": True}):
                try:
                    yield si.decide(cases.build(case), **cases.question(case) | more, time_limit=1)
                except si.LimitExceeded:
                    continue


def with_each_rule(found):
    """One decision for each kind of proof, and one for each kind of mechanism."""
    found = list(found)
    kept = samples.one_of_each(found)
    by_proof = {type(d.certificate.proof): d for d in reversed(found)}
    more = [
        si.decide(catalog.flag_needed()),
        si.decide(catalog.auction(2, 5), mixed=True),
        si.decide(catalog.auction(2, 5), rationalizable=True),
        si.decide(catalog.cremer_mclean("3/4"), rationalizable=True),
        si.decide(catalog.bilateral_trade(3), constraints=FAIR, mixed=True),
    ]
    return list({id(d): d for d in [*kept, *by_proof.values(), *more]}.values())


def designs():
    auction, willing = catalog.auction(2, 2, ties="any"), [si.Participation()]
    quota = si.Requirement(si.Objective(lambda x, _: x == "bidder 2"), low="1/2", name="quota")
    return [
        si.design(auction, maximize="revenue", constraints=willing, keep_choice=True),
        si.design(auction, maximize="revenue", constraints=[*willing, quota]),
        si.design(auction, maximize="revenue", constraints=willing, mixed=True, within="1/10"),
        si.design(auction, maximize="revenue", constraints=willing, rationalizable=True, within=1),
        si.design(
            auction, maximize="revenue", constraints=[si.PaymentBounds(-1, 1, everywhere=False)]
        ),
        si.design(auction, maximize="revenue", constraints=[si.Participation(outside=9), *FAIR]),
    ]


def ranges():
    p = sympy.Symbol("p", positive=True)
    trade = si.Family.build(
        p,
        sympy.Interval.open(0, sympy.oo),
        types={"buyer": ["low", "high"], "seller": ["cheap", "dear"]},
        outcomes=["keep", "trade"],
        prior="uniform",
        valuations={"buyer": si.private([[0, 1], [0, 5]]), "seller": si.private([[0, 0], [0, -p]])},
        choice=si.efficient("first"),
    )
    forecast = si.Family.build(
        p,
        sympy.Interval.open(0, 1),
        types={"expert": ["rain", "sun"], "client": ["uninformed"]},
        outcomes=["umbrella", "hat"],
        prior=[[p**2], [1 - p**2]],
        valuations=dict.fromkeys(["expert", "client"], lambda outcome, state: 0),
        choice=[["umbrella"], ["hat"]],
    )
    return [
        si.decide_over(trade, constraints=FAIR),
        si.decide_over(trade, constraints=[si.PaymentBounds(-3, 3, everywhere=False)]),
        si.decide_over(trade, rationalizable=True),
        si.decide_over(forecast),
        si.design_over(trade, maximize="revenue", constraints=FAIR[1:]),
        si.design_over(trade, maximize="welfare", constraints=FAIR, keep_choice=True),
    ]


def false_claim():
    """An infeasible design for one choice function, dressed up as one for all of them."""
    buyer = si.Instance.build(
        types={"buyer": [1, 2]},
        outcomes=["sell", "keep"],
        valuations={"buyer": si.private([[1, 0], [2, 0]])},
        choice=["sell", "sell"],
    )
    backwards = buyer.with_choice(["sell", "keep"])
    true = si.design(backwards, maximize="welfare", keep_choice=True)
    free = dataclasses.replace(true.certificate.question, keep_choice=False)
    certificate = dataclasses.replace(true.certificate, question=free)
    return dataclasses.replace(true, instance=buyer, given=backwards, certificate=certificate)


def parts():
    return [
        si.OneOf("a", ("b", 1)),
        si.Requirement("revenue", low=1, high=2, ex_post=True),
        si.Requirement(si.Objective(utilities={"Ann": 1}), low=0, interim="Ann", name="Ann's"),
        si.PaymentBounds(0, None, everywhere=False),
        catalog.auction(2, 2, ties="any"),
    ]


def write(folder):
    """Each file has a twin, under its name, among the pickled `files`."""
    answers = {
        "decisions": with_each_rule([*decisions(), *samples.decisions()]),
        "designs": [*designs(), *samples.designs()],
        "ranges": ranges(),
        "false": false_claim(),
    }
    files = {f"part-{k}": part for k, part in enumerate([*samples.parts(), *parts()])}
    for k, decision in enumerate(answers["decisions"]):
        for part in ("instance", "certificate", "witness", "mechanism", "selection"):
            if getattr(decision, part) is not None and (
                part != "selection" or decision.instance.sets
            ):
                files[f"decision-{k}-{part}"] = getattr(decision, part)
    for k, design in enumerate(answers["designs"]):
        files |= {f"design-{k}": design, f"design-{k}-certificate": design.certificate}
    for k, answer in enumerate(answers["ranges"]):
        files |= {f"range-{k}": answer, f"range-{k}-certificate": answer.certificate}
        files[f"range-{k}-family"] = answer.family
    files["false-design"] = answers["false"]
    (folder / "files").mkdir()
    for name, thing in files.items():
        si.save(thing, folder / "files" / f"{name}.json")
    for name, tree in TYPED.items():
        (path := folder / "files" / f"{name}.json").write_text(json.dumps(HEADER | tree) + "\n")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            files[name] = si.load(path)
    unsaved = [*samples.unsaved(), si.efficient()]
    everything = {**answers, "files": files, "unsaved": unsaved}
    (folder / "samples.pickle").write_bytes(pickle.dumps(everything, protocol=4))
