"""Write the tables of gallery.md, by deciding each catalogue example under each question."""

import strongimpl as si
from strongimpl.catalog import EXAMPLES

QUESTIONS = {
    "pure": {},
    "direct": {"direct": True},
    "mixed": {"mixed": True},
    "balance": {"constraints": [si.BudgetBalance()]},
    "voluntary": {"constraints": [si.BudgetBalance(), si.Participation()]},
    "no money": {"constraints": [si.PaymentBounds(0, 0, everywhere=True)]},
}
# Where staying away is worth something, participation is measured against this outcome.
STATUS_QUO = {"lemons": "no trade"}
# The textbook asks for any efficient outcome.
EFFICIENT = {"auction", "cremer-mclean", "bilateral-trade", "public-project", "majority-voting"}


def verdict(key, title):
    instance, question = EXAMPLES[key].instance, QUESTIONS[title]
    if key in EFFICIENT:
        instance = instance.with_choice(si.efficient(ties="any"))
    if title == "voluntary" and key in STATUS_QUO:
        staying = si.Participation(status_quo=STATUS_QUO[key])
        question = {"constraints": [si.BudgetBalance(), staying]}
    try:
        decision = si.decide(instance, **question)
    except si.Undecided:
        return "open"
    assert si.verify(instance, decision)
    return "**yes**" if decision else "weakly" if decision.weakly_implementable else "no"


def show(header, rows):
    for row in (header, ["---"] * len(header), *rows):
        print(f"| {' | '.join(row)} |")
    print()


show(["example", *QUESTIONS], ([key, *(verdict(key, q) for q in QUESTIONS)] for key in EXAMPLES))
show(
    ["example", "what it is", "source"], ([key, e.summary, e.source] for key, e in EXAMPLES.items())
)
