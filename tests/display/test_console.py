"""Whatever the library itself writes prints on an ASCII console."""

import ast
from pathlib import Path

import strongimpl as si
from strongimpl import catalog

PACKAGE = Path(si.__file__).parent
# These recognise symbols in input, or draw them. None prints one.
READ_OR_DRAW = {"numbers.py", "latex.py", "plot.py"}


def test_our_own_text_is_ascii():
    found = []
    for source in PACKAGE.rglob("*.py"):
        nodes = list(ast.walk(ast.parse(source.read_bytes())))
        docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
        texts = (n for n in nodes if isinstance(n, ast.Constant) and isinstance(n.value, str))
        found += [
            f"{source.relative_to(PACKAGE)}:{text.lineno}"
            for text in texts
            if not (text.value.isascii() or text in docstrings or source.name in READ_OR_DRAW)
        ]
    assert not found


def test_results_print_on_a_legacy_console():
    for example in catalog.EXAMPLES.values():
        decision = si.decide(example.instance)
        things = [example, decision, decision.instance, decision.witness, decision.mechanism]
        assert all(f"{thing} {thing!r}".isascii() for thing in things)
