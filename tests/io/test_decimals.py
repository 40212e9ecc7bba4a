"""A file's decimals are exact, and one that looks like a rounded float brings a warning."""

import json
import warnings
from fractions import Fraction

import pytest

import strongimpl as si
from strongimpl import cli


def file_with(number, folder):
    agent = {"name": "Ann", "types": [1, 2], "private_values": [[0.3, "NUMBER"], [0, 0]]}
    tree = {"format": "strongimpl", "version": 1, "kind": "instance", "agents": [agent]}
    text = json.dumps({**tree, "outcomes": ["a", "b"], "choice": "efficient"})
    (folder / "i.json").write_text(text.replace('"NUMBER"', number))
    return folder / "i.json"


@pytest.mark.parametrize(
    "number",
    ["0.30000000000000004", "0.333333333333333", "0.10000000000000001", "3.3333333333333335e-07"],
)
def test_a_rounded_float_in_a_file_opens_with_a_warning(number, tmp_path, capsys):
    path = file_with(number, tmp_path)
    with pytest.warns(UserWarning, match=r"agents\[0\].private_values\[0\]\[1\].*rounded"):
        instance = si.load(path)
    assert instance.value("Ann", "b", (1,)) == Fraction(number)
    assert cli.main(["decide", str(path), "--json"]) in (0, 1)
    printed = capsys.readouterr()
    assert "rounded" in printed.err and "implementable" in json.loads(printed.out)
    si.save(instance, path)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert si.load(path) == instance


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "number",
    ["0.123456789012", "0.30000000000000001", "0.10000000000000000001", '"0.30000000000000004"'],
)
def test_a_deliberate_decimal_is_silent(number, tmp_path):
    assert si.load(file_with(number, tmp_path)).value("Ann", "b", (1,)) == Fraction(
        number.strip('"')
    )
