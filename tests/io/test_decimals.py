"""A file's decimals are exact, and one that looks like a rounded float is refused."""

import json
from fractions import Fraction

import pytest

import strongimpl as si


def file_with(number, folder, version=4):
    agent = {"name": "Ann", "types": [1, 2], "private_values": [[0.3, "NUMBER"], [0, 0]]}
    tree = {"format": "strongimpl", "version": version, "kind": "instance", "agents": [agent]}
    text = json.dumps({**tree, "outcomes": ["a", "b"], "choice": "efficient"})
    (folder / "i.json").write_text(text.replace('"NUMBER"', number))
    return folder / "i.json"


@pytest.mark.parametrize(
    "number",
    ["0.30000000000000004", "0.333333333333333", "0.10000000000000001", "3.3333333333333335e-07"],
)
def test_a_rounded_float_is_refused_unless_the_file_is_older(number, tmp_path):
    with pytest.raises(si.InputError, match=r"agents\[0\].private_values\[0\]\[1\].*rounded"):
        si.load(file_with(number, tmp_path))
    instance = si.load(path := file_with(number, tmp_path, version=3))
    assert instance.value("Ann", "b", (1,)) == Fraction(number)
    si.save(instance, path)
    assert si.load(path) == instance


@pytest.mark.parametrize(
    "number",
    ["0.123456789012", "0.30000000000000001", "0.10000000000000000001", '"0.30000000000000004"'],
)
def test_a_deliberate_decimal_is_read_as_written(number, tmp_path):
    assert si.load(file_with(number, tmp_path)).value("Ann", "b", (1,)) == Fraction(
        number.strip('"')
    )
