"""A program that follows the last release's docs keeps working, after the upgrade steps."""

import json
import re
import sys

import pytest

from tests import test_docs
from tests.promises import record
from tests.support.cases import DATA

LAST = DATA / "releases" / "4cc0533"
# The upgrade steps of CHANGELOG.md: each default that has changed, and how to ask for the old one.
CHANGED_DEFAULTS = {("strongimpl.efficient", "ties"), ("strongimpl.PaymentBounds", "everywhere")}
# Those of `verify` are shown as `...`, for an answer's own, and every call behaves as it did.
QUESTION = ("on_support", "constraints", "lotteries", "direct", "mixed", "rationalizable")
QUESTION += ("maximize", "keep_choice", "within")
CHANGED_DEFAULTS |= {("strongimpl.verify", keyword) for keyword in QUESTION}
UPGRADE_STEPS = {
    r'(choice[=(])"efficient"': r'\1si.efficient(ties="first")',
    r"(PaymentBounds\([^()=]*)\)": r"\1, everywhere=False)",
}


def recorded(name):
    return json.loads((LAST / f"{name}.json").read_text())


def assert_accepts_old_calls(name, old, new):
    by_name = {parameter[0]: parameter for parameter in new}
    for position, (argument, kind, default) in enumerate(old):
        passes_on = name.startswith("strongimpl.testing.assert_")
        if passes_on and kind == "KEYWORD_ONLY" and argument not in by_name:
            continue  # The assertions pass their keywords on, which tests/test_testing.py checks.
        assert argument in by_name, f"{name} lost {argument}"
        if kind not in ("KEYWORD_ONLY", "VAR_KEYWORD"):
            assert new[position][:2] == [argument, kind], f"{name} moved {argument}"
        if default is not None and (name, argument) not in CHANGED_DEFAULTS:
            assert by_name[argument][2] == default, f"{name} changed the default of {argument}"
    for argument, kind, default in new:
        optional = default is not None or kind.startswith("VAR_")
        assert optional or argument in [p[0] for p in old], f"{name} now requires {argument}"


def test_every_documented_call_is_still_accepted():
    for name, old in recorded("surface").items():
        today = record.parameters(name)
        if old is not None:
            assert_accepts_old_calls(name, old, today)


def test_every_command_line_option_is_still_offered():
    today = record.options()
    for command, options in recorded("options").items():
        assert set(options) <= set(today[command])


@pytest.mark.parametrize("page", recorded("programs"))
def test_the_examples_of_its_docs_still_run(page, tmp_path):
    program = recorded("programs")[page]
    for old, new in UPGRADE_STEPS.items():
        program = re.sub(old, new, program)
    (tmp_path / "example.py").write_text(program, encoding="utf-8")
    test_docs.run([sys.executable, "example.py"], tmp_path)
